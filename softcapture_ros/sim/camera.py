"""The target's pose as a vision pipeline gives it: seldom, worse with range, at times wrong."""

from __future__ import annotations

import math

import numpy as np

from softcapture_ros.estimation.inputs.mountings import mounting
from softcapture_ros.estimation.inputs.records import Estimate
from softcapture_ros.geometry.view import marker_face
from softcapture_ros.maths import scalar
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.scalar import Floats
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.sim.imperfections import errors_of, generator
from softcapture_ros.sim.plants.base import Truth
from softcapture_ros.sim.tag import SimulatedTag

_PERSISTENT = 2 / 3  # of each error's variance
_BURST = 3  # poses
_WILD = 0.2, 1.0  # one sigma of an outlier: a share of the range, and rad
_EDGE_ON = 1.48  # rad, or 85°: a tag has no image past a right angle


class SimulatedCamera:
    """Gives the marker's position and the body's attitude, in its own frame or the world's.

    Errors are drawn in the axes of that frame.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._errors = scenario, errors_of(scenario)
        self._mounting = mounting(scenario.camera.position, scenario.camera.orientation)
        self._rng = generator(scenario, "camera")
        biases = [[self._errors.target_position_bias], [self._errors.target_attitude_bias]]
        self._bias = biases * self._rng.normal(size=(2, 3))
        self._wander = self._rng.normal(size=(2, 3))
        self._half_turn = (0.0, *scenario.target.capture_axis)
        self._flips_left = self._outliers_left = 0
        self._last = -math.inf
        self._face, plant = marker_face(scenario), scenario.plant
        self._readable = min(scenario.target.marker_view_angle, plant.marker_view_angle)
        self._tag = SimulatedTag(plant, self._face, self._rng) if plant.tag_size else None

    def sample(self, now: float, truth: Truth) -> Estimate | None:
        """Return the pose, if an image is due and the marker is in it."""
        errors, relative = self._errors, self._scenario.rig.is_relative
        if now - self._last < errors.pose_period - 1e-9:
            return None
        marker = scalar.rotate(truth.target_to_hill, self._scenario.target.marker_position)
        offset, camera_to_hill = self._mounting.on(truth.chaser_to_hill)
        sight = scalar.subtract(marker, scalar.add(truth.position, offset))
        in_camera, distance = scalar.unrotate(camera_to_hill, sight), math.hypot(*sight)
        position: Floats
        position, attitude = scalar.add(truth.target_position, marker), truth.target_to_hill
        off_axis, oblique = math.atan2(math.hypot(*in_camera[:2]), in_camera[2]), 0.0
        if relative:
            back = scalar.scaled(sight, -1.0)
            oblique = math.hypot(*scalar.smallest_turn(scalar.rotate(attitude, self._face), back))
            position = in_camera
            attitude = scalar.multiply(scalar.conjugate(camera_to_hill), attitude)
        hidden = off_axis > self._scenario.camera.max_view_angle or oblique > self._readable
        if self._tag and relative and not hidden:
            hidden = max(off_axis, oblique) > _EDGE_ON
            position, attitude = (
                (position, attitude) if hidden else self._tag.solve(position, attitude)
            )

        position_sigma = errors.target_position_noise + errors.pose_range_noise * distance
        sigmas = position_sigma, errors.target_attitude_noise
        shift, turn = self._bias + np.array(sigmas)[:, None] * self._unit_errors(now)
        self._flips_left = self._burst(self._flips_left, errors.pose_flips)
        self._outliers_left = self._burst(self._outliers_left, errors.pose_outliers)
        if self._flips_left:
            attitude = scalar.normalised(scalar.multiply(attitude, self._half_turn))
        if self._outliers_left:
            shift, turn = self._rng.normal(size=(2, 3)) * [[_WILD[0] * distance], [_WILD[1]]]
        if hidden:
            return None
        states = relative and errors.send_covariance and not self._tag
        stated = (np.eye(3) * s**2 if s and states else None for s in sigmas)
        seen = np.array(scalar.multiply(scalar.from_rotvec(turn.tolist()), attitude))
        return Estimate(now, position + shift, seen, None, None, *stated)

    def _unit_errors(self, now: float) -> Array:
        """Move on to an image, and return its errors at a variance of 1."""
        persistence, elapsed, self._last = self._errors.pose_persistence, now - self._last, now
        kept = math.exp(-elapsed / persistence) if persistence else 0.0
        fresh, white = self._rng.normal(size=(2, 2, 3))
        self._wander = kept * self._wander + math.sqrt(1 - kept * kept) * fresh
        errors: Array = math.sqrt(_PERSISTENT) * self._wander + math.sqrt(1 - _PERSISTENT) * white
        return errors

    def _burst(self, left: int, share: float) -> int:
        """Return how many poses of a burst are left, this one included."""
        begins = self._rng.random() * (_BURST - (_BURST - 1) * share) < share
        return left - 1 if left > 1 else _BURST * begins
