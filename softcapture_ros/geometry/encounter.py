"""What follows from the two craft's shapes and ports, worked out once per scenario."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from softcapture_ros.geometry.clearance import HullPair
from softcapture_ros.geometry.hull import Hull
from softcapture_ros.geometry.layout import layout_of
from softcapture_ros.geometry.shapes import hulls_of
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import from_matrix, from_rotvec, multiply, rotate, to_matrix
from softcapture_ros.maths.vectors import (
    angle_between,
    apply_inverse,
    cross,
    norm,
    perpendicular,
    unit,
)
from softcapture_ros.scenario.parameters import Chaser, Numbers, Scenario, Target
from softcapture_ros.scenario.thrusters import default_limits

_POINTING_SHARE = 0.7  # of the pointing limit that lining up with the port may use
_TORQUE_SHARE = 0.2  # of shared thrusters, left for the turning that goes with a full burn


def _mating_axes(forward: Array, roll_reference: Numbers) -> Array:
    """Return the matrix whose columns are sideways, the roll reference and forward."""
    up = np.array(roll_reference) if roll_reference else perpendicular(forward)
    side = unit(cross(up, forward))
    return np.column_stack([side, cross(forward, side), forward])


def _core_radius(hulls: Sequence[Hull]) -> float:
    """Return how deep a craft's centre lies in any one part; −∞ if it is in none."""
    depth = max(float(hull.offsets.min()) for hull in hulls)
    return depth if depth >= 0 else -math.inf


def _angular_accelerations(chaser: Chaser, planar: bool, torque: float) -> tuple[float, float]:
    """Return what the chaser has about any axis with this torque, and the most about some one."""
    most = min(chaser.max_torque, math.hypot(*chaser.max_axis_torque))
    if chaser.thrusters:  # a pulse is at full force, however little was asked for
        most = max(most, default_limits(chaser.thrusters, wheels=False).get("max_torque", 0.0))
    if planar:
        return torque / chaser.inertia[8], most / chaser.inertia[8]
    inertia = np.reshape(chaser.inertia, (3, 3))
    moments, by_axis = np.linalg.eigvalsh(inertia), chaser.max_axis_torque / norm(inertia)
    return float(min(torque / moments[-1], *by_axis)), float(most / moments[0])


class Geometry:
    """Hulls, ports and the capture pose. Lengths are in m, each in its own craft's axes."""

    def __init__(self, chaser: Chaser, target: Target, planar: bool) -> None:
        # Without its thrusters, so that losing one in flight reads no mesh again.
        self.chaser, self.target = hulls_of(replace(chaser, thrusters=())), hulls_of(target)
        self.boresight = unit(np.array(chaser.boresight))
        self.arm = np.array(chaser.capture_point)
        self.port = np.array(target.capture_point)
        self.capture_axis = unit(np.array(target.capture_axis))
        self.port_axes = _mating_axes(self.capture_axis, ()).T[::-1]  # rows: along, then across
        self.pairs = tuple(
            HullPair(t, c, self.capture_axis, self.boresight, planar)
            for t in self.target
            for c in self.chaser
        )
        self.target_vertices = np.vstack([hull.vertices for hull in self.target])
        chaser_vertices = np.vstack([hull.vertices for hull in self.chaser])
        self.swept_radius = float(norm(self.target_vertices).max())
        self.chaser_radius = float(norm(chaser_vertices).max())
        self.chaser_front = float((chaser_vertices @ self.boresight).max())
        # Beyond this range no attitude of either craft makes them touch.
        self.keep_out_radius = self.swept_radius + self.chaser_radius
        # Within this one every attitude does.
        self.overlap_radius = _core_radius(self.target) + _core_radius(self.chaser)
        self.arm_is_off_boresight = bool(norm(cross(self.arm, self.boresight)) > 1e-6)

        self.chaser_to_target = self._capture_attitude(chaser, target)
        self.mate_position = self.port - rotate(self.chaser_to_target, self.arm)
        forward = rotate(self.chaser_to_target, self.boresight)
        self.mate_tilt = float(angle_between(forward, -self.capture_axis))  # rad
        # The point of the boresight's line at capture that is nearest the target's centre.
        self.aim = self.mate_position - (self.mate_position @ forward) * forward

        # The target's parts that the plane of the chaser's front clears at capture, at any roll.
        front = -self.mate_position @ forward - self.chaser_front
        self.parts_behind_front = [
            hull.vertices for hull in self.target if (hull.vertices @ -forward).max() < front
        ]
        self._behind_front = np.vstack([np.zeros(3), *self.parts_behind_front])
        in_a_recess = len(self.parts_behind_front) < len(self.target)
        self.capture_needs_roll = self.arm_is_off_boresight or in_a_recess
        # Beyond this range a chaser that looks at the target, or at the aim, cannot touch it.
        facing = self.swept_radius + self.chaser_front + float(norm(self.aim))
        self.facing_radius = min(facing, self.keep_out_radius)
        self.mate_range = float(norm(self.mate_position))
        self.mate_gap = float(
            self.clearance(self.mate_position, self.chaser_to_target, np.array([1.0, 0, 0, 0]))
        )

        # What the actuators give in every direction, and the most to plan on, in m/s² and N m.
        self.layout = layout = layout_of(chaser, planar)
        thrust = min(chaser.max_thrust, *chaser.max_axis_thrust[: 2 if planar else 3])
        peak = min(chaser.max_thrust, math.hypot(*chaser.max_axis_thrust))
        torque = min(chaser.max_torque, *chaser.max_axis_torque[2 if planar else 0 :])
        if layout:
            peak = min(peak, layout.force_reach.inradius)
            thrust = min(
                thrust, layout.force_reach.inradius * (1 - _TORQUE_SHARE * (not layout.wheels))
            )
            torque = torque if layout.wheels else min(torque, layout.torque_reach.inradius)
        self.guaranteed_acceleration, self.peak_acceleration = (
            thrust / chaser.mass,
            peak / chaser.mass,
        )
        self.guaranteed_torque = torque
        self.guaranteed_angular_acceleration, self.peak_angular_acceleration = (
            _angular_accelerations(
                chaser, planar, torque if planar or layout else chaser.max_torque
            )
        )
        # The time in which the chaser moves by its distance at capture. Grids and gains use it.
        self.time_scale = math.sqrt(self.mate_range / self.guaranteed_acceleration)

    def _capture_attitude(self, chaser: Chaser, target: Target) -> Array:
        """Line the boresight up with the port, as far as the pointing limit lets it."""
        in_target = _mating_axes(-self.capture_axis, target.roll_reference)
        attitude = from_matrix(in_target @ _mating_axes(self.boresight, chaser.roll_reference).T)
        for _ in range(50):
            forward = rotate(attitude, self.boresight)
            sight = rotate(attitude, self.arm) - self.port
            excess = angle_between(forward, sight) - _POINTING_SHARE * chaser.max_pointing_error
            if excess < 1e-6:
                break
            attitude = multiply(from_rotvec(excess * unit(cross(forward, sight))), attitude)
        return attitude

    def touching_range(self, direction: Array) -> Array:
        """Return the range, along unit vectors in target axes, where the chaser's front touches."""
        heights = self._behind_front @ direction.reshape(-1, 3).T
        touching: Array = heights.max(axis=0).reshape(direction.shape[:-1]) + self.chaser_front
        return touching

    def clearance(self, position: Array, chaser_to_hill: Array, target_to_hill: Array) -> Array:
        """Return a lower bound on the distance between the craft; zero or less may be contact."""
        target = to_matrix(np.reshape(target_to_hill, (-1, 4)))
        chaser_to_target = target.swapaxes(1, 2) @ to_matrix(np.reshape(chaser_to_hill, (-1, 4)))
        in_target = apply_inverse(target, np.reshape(position, (-1, 3)))
        gaps = [
            pair.separation(in_target, chaser_to_target, self.keep_out_radius).gap
            for pair in self.pairs
        ]
        least: Array = np.min(gaps, axis=0)
        return least.reshape(np.shape(position)[:-1])


_geometry = functools.lru_cache(maxsize=16)(Geometry)


def geometry_of(scenario: Scenario) -> Geometry:
    """Return the scenario's geometry, shared with every scenario that has the same craft."""
    return _geometry(scenario.chaser, scenario.target, scenario.workspace.planar)
