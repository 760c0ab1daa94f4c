"""Plume: m ‖a‖ ≤ F_harmless, or the exhaust cone from r along −a misses the target."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator

import numpy as np

from softcapture_ros.geometry.clearance import HullPair
from softcapture_ros.geometry.encounter import Geometry
from softcapture_ros.geometry.shapes import pyramid_around_cone
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import smallest_rotation, to_matrix
from softcapture_ros.maths.vectors import apply_inverse, norm, unit
from softcapture_ros.planning.constraint import Cones, Constraint, Finding, Role
from softcapture_ros.planning.constraints.certify import least_gap
from softcapture_ros.planning.grid import subdivide
from softcapture_ros.planning.margins import Margins
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.reference import Reference
from softcapture_ros.planning.request import Request
from softcapture_ros.scenario.parameters import Scenario

_SIDES = 12
_AXIS = np.array([0.0, 0.0, 1.0])


class PlumeLimit(Constraint):
    """Impingement on the target. A retreat does not spare it."""

    name, role, binds_retreats = "plume", Role.OPERATIONS, False

    def applies(self, scenario: Scenario) -> bool:
        """Apply where it is turned on."""
        return scenario.plume.enabled

    def cones(self, request: Request, reference: Reference) -> Iterator[Cones]:
        """Yield, for each segment in reach, the nearer of two convex choices.

        Either its thrust stays under the threshold, or its exhaust stays on the clear side of a
        plane through the chaser, for each part of the target.
        """
        plan = reference.plan
        if plan is None:
            return
        trajectory = plan.trajectory
        plume, geometry = request.scenario.plume, request.geometry
        harmless = (
            (1 - 1.5 * request.margins.reserve) * plume.threshold / request.scenario.chaser.mass
        )
        half_angle = math.atan(math.tan(plume.half_angle) / math.cos(math.pi / _SIDES))
        half_angle += request.margins.corridor
        for segment, thrust in enumerate(trajectory.accelerations):
            times = _segment_times(plan, segment)
            if not len(times):
                continue
            size, exhaust = float(norm(thrust)), -unit(thrust)
            position, target = trajectory.at(times)[0][:, :3], request.tumble.matrices(times)
            normals, kept = [], size
            for part in geometry.target if size > harmless / 2 else ():
                offsets = part.vertices @ target.swapaxes(1, 2) - position[:, None]
                normal = _clear_side(offsets.reshape(-1, 3), exhaust)
                if normal is None:
                    kept = 0.0
                    break
                normals.append(normal)
                turn = max(half_angle - math.asin(np.clip(normal @ exhaust, -1, 1)), 0.0)
                kept = min(
                    kept, size * math.cos(min(turn, math.pi / 2)) - size * math.sin(turn) / 2
                )
            steers = bool(normals) and kept > 0.9 * min(harmless, size)
            count = len(normals) if steers else 1
            gain, offset = np.zeros((count, 4, 9)), np.zeros((count, 4))
            gain[:, 1:, 6:] = np.eye(3) * (math.sin(half_angle) if steers else 1.0)
            if steers:
                gain[:, 0, 6:] = -np.array(normals)
            else:
                offset[:, 0] = harmless
            scale = geometry.guaranteed_acceleration
            yield Cones(np.full(count, times.mean()), gain / scale, offset / scale)

    def check(self, plan: Plan, margins: Margins) -> Iterator[Finding]:
        """Prove that no harmful plume reaches the target."""
        yield self.at_least(_least_gap(plan, margins), 1e-9, plan.request.geometry.mate_range)


@functools.lru_cache(maxsize=8)
def _pairs(geometry: Geometry, half_angle: float, length: float) -> list[HullPair]:
    """Pair each target part with a pyramid that holds the cone, apex at the origin, along +z."""
    pyramid = pyramid_around_cone(half_angle, length, _SIDES)
    return [
        HullPair(part, pyramid, geometry.capture_axis, _AXIS, False) for part in geometry.target
    ]


def _segment_times(plan: Plan, segment: int) -> Array:
    """Return samples of one segment, or none if the plume cannot reach the target from there."""
    request, times = plan.request, plan.samples.time
    plume, ends = request.scenario.plume, plan.trajectory.knots[segment : segment + 2]
    inside = (times >= ends[0]) & (times <= ends[1])
    reach = plume.length / math.cos(plume.half_angle) + 1.2 * request.geometry.swept_radius
    travel = norm(plan.samples.velocity[inside]).max() * np.diff(times[inside]).max()
    if norm(plan.samples.position[inside]).min() - travel > reach:
        return np.zeros(0)
    return subdivide(ends, np.diff(ends) / request.near_step / 2, most=200)


def _least_gap(plan: Plan, margins: Margins) -> float:
    """Return the least distance from the target to any harmful plume, in m, or less."""
    request, trajectory = plan.request, plan.trajectory
    plume, geometry = request.scenario.plume, request.geometry
    pairs = _pairs(geometry, plume.half_angle, plume.length)
    harmless = (1 - margins.reserve) * plume.threshold / request.scenario.chaser.mass
    least = plume.length
    for segment in np.flatnonzero(norm(trajectory.accelerations) > harmless + 1e-9).tolist():
        times = _segment_times(plan, segment)
        if not len(times):
            continue
        exhaust = to_matrix(smallest_rotation(_AXIS, -trajectory.accelerations[segment]))

        def gaps_at(when: Array, exhaust: Array = exhaust) -> Array:
            target = request.tumble.matrices(when)
            apex = apply_inverse(target, trajectory.at(when)[0][:, :3])
            turn = target.swapaxes(1, 2) @ exhaust
            gaps: Array = np.min([p.separation(apex, turn, math.inf).gap for p in pairs], axis=0)
            return gaps

        sweep = norm(request.tumble.at(times)[1]).max() * geometry.swept_radius
        speed = norm(trajectory.at(times)[0][:, 3:]).max() + sweep
        speeds = np.full(len(times) - 1, speed)
        least = min(least, least_gap(times, gaps_at(times), speeds, gaps_at, 1e-9))
    return least


def _clear_side(offsets: Array, exhaust: Array) -> Array | None:
    """Return the normal of a plane through the apex that has every offset behind it.

    It is leaned toward the exhaust as far as it will go. None if no such plane is found.
    """
    directions = unit(offsets)
    normal = -unit(directions.mean(axis=0))
    for step in range(1, 30):  # toward the middle of the narrowest cone that holds the target
        heights = directions @ normal
        if heights.max() < -0.02:
            break
        normal = unit(normal - directions[heights.argmax()] / (step + 1))
    else:
        return None
    toward = directions @ exhaust
    room = -(directions @ normal)[toward > 0] / toward[toward > 0]
    return unit(normal + room.min(initial=1e3) * exhaust)
