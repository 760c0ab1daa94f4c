"""An estimator for each way of seeing the target: its odometry, its pose, or a camera."""

from __future__ import annotations

import math

import numpy as np

from softcapture_ros.estimation.estimator import Estimator
from softcapture_ros.estimation.filters.drift import MOTION
from softcapture_ros.estimation.filters.innovation_gate import Decision
from softcapture_ros.estimation.filters.target_track import TargetTrack
from softcapture_ros.estimation.filters.translation import TranslationFilter
from softcapture_ros.estimation.filters.tumble import TumbleFilter
from softcapture_ros.estimation.inputs.validation import Sample, Validator
from softcapture_ros.estimation.notices import Notices
from softcapture_ros.estimation.pose.filter import PoseFilter
from softcapture_ros.estimation.pose.sighting import PoseSynchroniser, Sighting
from softcapture_ros.estimation.state import Uncertainty
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.scalar import ZERO, Floats, Vector, add, subtract
from softcapture_ros.scenario.parameters import Scenario


def estimator_for(scenario: Scenario, notices: Notices) -> Estimator:
    """Return a new estimator of the kind that `rig.target_input` asks for."""
    if scenario.rig.target_input == "odometry":
        return _ByOdometry(scenario, notices)
    return (_ByCamera if scenario.rig.is_relative else _ByPose)(scenario, notices)


class _ByOdometry(Estimator):
    """Both craft have odometry."""

    def __init__(self, scenario: Scenario, notices: Notices) -> None:
        self._track, tumble = TargetTrack(scenario), TumbleFilter(scenario)
        self._translation = TranslationFilter(scenario, self._track)
        super().__init__(scenario, notices, self._translation.drift, tumble.spin)
        self._filters["chaser"] = {"position": self._translation, "attitude": self._attitude}
        self._filters["target"] = {"position": self._track, "attitude": tumble}

    def allow_for(self, linear: float, angular: float) -> None:
        super().allow_for(linear, angular)
        self._track.unmodelled = self.drift.unmodelled

    def _observe_target(self, sample: Sample, now: float) -> list[Sample]:
        self._observe_odometry("target", sample, now)
        return []

    def _translations(self, now: float) -> tuple[Floats, Floats, Vector]:
        (position, velocity), track = self.drift.at(now), self._track
        return position + velocity, (*track.position(now), *track.velocity), self.drift.disturbance

    def _sigmas(self, now: float) -> Uncertainty:
        ours, theirs = self._translation.variances(now), self._track.variances(now)
        position, velocity = math.sqrt(ours[0] + theirs[0]), math.sqrt(ours[1] + theirs[1])
        own = math.sqrt(ours[0]), math.sqrt(ours[1])
        return Uncertainty(position, velocity, ZERO, position, position, velocity, of_chaser=own)

    def covariances(self, now: float) -> tuple[Array, Array]:
        theirs = np.diag(np.repeat(self._track.variances(now), 3) / 3)
        return self.drift.covariance(now)[MOTION, MOTION], theirs


class _ByPose(Estimator):
    """The target has a pose in the world frame, and the chaser has odometry."""

    def __init__(self, scenario: Scenario, notices: Notices) -> None:
        self._pose = pose = PoseFilter(scenario)
        self._translation = (
            None if scenario.rig.is_relative else TranslationFilter(scenario, pose.state)
        )
        super().__init__(
            scenario, notices, (self._translation or pose.state).drift, pose.state.spin
        )
        self._filters["target"] = {"pose": pose}
        if self._translation:
            self._filters["chaser"]["position"] = self._translation
        self._filters["chaser"]["attitude"] = self._attitude

    def allow_for(self, linear: float, angular: float) -> None:
        super().allow_for(linear, angular)
        self._pose.state.drift.unmodelled = self.drift.unmodelled

    def _observe_target(self, sample: Sample, now: float) -> list[Sample]:
        sample = sample._replace(velocity=None, rate_in_body=None)
        return self._observe_pose(sample, now) if all(self._channels["target"].take(sample)) else []

    def _observe_pose(self, pose: Sample, now: float) -> list[Sample]:
        chaser = self.drift.position if self._attitude.started else pose.position
        self._filter(Sighting(pose, math.dist(pose.position, chaser)), now)
        return []

    def _filter(self, sighting: Sighting, now: float) -> None:
        self._heed("target", {"pose": self._pose.observe(sighting)}, now)
        if self._pose.flipped:
            text = "some of the target's poses are half a turn off, and are turned back"
            self._notices.warn("flips", now, text, lasting=True)

    @property
    def _is_ambiguous(self) -> bool:
        return self._pose.sides.is_contested and any(self._pose.state.marker)

    def _doubt(self) -> str:
        unclear = "the target's poses to agree on which way round it is"
        return super()._doubt() or ("" if self._pose.sides.is_clear else unclear)

    def _translations(self, now: float) -> tuple[Floats, Floats, Vector]:
        (position, velocity), state = self.drift.at(now), self._pose.state
        (arm, swing, pull), in_world = state.wobble(now), ZERO + ZERO
        if self._translation:  # else the target is the origin
            in_world = add(state.position(now), arm) + add(state.velocity, swing)
        relative = subtract(position, arm) + subtract(velocity, swing)
        return relative, in_world, subtract(self.drift.disturbance, pull)

    def _sigmas(self, now: float) -> Uncertainty:
        state, marker = self._pose.state, self._scenario.target.marker_position
        ours = self._translation.variances(now) if self._translation else (0.0, 0.0)
        (position, velocity), (miss, slip) = (
            np.sqrt(_sums(state.covariance_at(point, now)) + ours).tolist()
            for point in (ZERO, self._scenario.target.capture_point)
        )
        at_marker = np.abs(np.linalg.eigvalsh(state.covariance_at(marker, now)[:3, :3]))
        shift = math.sqrt(at_marker[-1] + ours[0])
        angle, rate = np.sqrt(_sums(state.errors.P)).tolist()
        # The variance of a tracked position goes with the noise's to the power 3/4.
        relief = math.sqrt(at_marker.sum() * (1 - self._pose.noise_at_capture**0.75))
        gain = None if self._translation else state.thrust_gain
        own = math.sqrt(ours[0]), math.sqrt(ours[1])
        return Uncertainty(
            position, velocity, marker, shift, miss, slip, angle, rate, relief, gain, own
        )

    def covariances(self, now: float) -> tuple[Array, Array]:
        seen = self._pose.state.covariance_at(ZERO, now)
        if self._translation:
            return self.drift.covariance(now)[MOTION, MOTION], seen
        return seen, np.zeros((6, 6))  # the target is the origin


class _ByCamera(_ByPose):
    """The chaser has its attitude and rate alone, and sees the target."""

    def __init__(self, scenario: Scenario, notices: Notices) -> None:
        super().__init__(scenario, notices)
        # A camera's axes are not the floor's, so its poses are flattened later.
        self._validators["target"] = Validator("target pose", notices)
        self._synchroniser = PoseSynchroniser(scenario)

    def _observe_chaser(self, sample: Sample, now: float) -> list[Sample]:
        if not (usable := self._channels["chaser"].take_attitude(sample)):
            return []
        decision = self._attitude.observe(usable)
        self._heed("chaser", {"attitude": decision}, now)
        if self._attitude.barred or decision is Decision.RESTART:
            self._synchroniser.reset()
        if decision is not Decision.REJECT:
            attitude, sigma = self._attitude.at(sample.stamp)[0], self._attitude.sigmas[0]
            self._synchroniser.add_attitude(sample.stamp, attitude, sigma)
        return self._catch_up(now)

    def _observe_pose(self, pose: Sample, now: float) -> list[Sample]:
        self._synchroniser.add_pose(pose)
        return self._catch_up(now)

    def _catch_up(self, now: float) -> list[Sample]:
        positions = []
        for sighting in self._synchroniser.sightings():
            if sighting is None:
                text = "the chaser's attitude at its stamp is not known"
                self._validators["target"].drop(now, "no_attitude", text)
                continue
            self._filter(sighting, now)
            if self._pose.chaser_sample:
                positions.append(self._pose.chaser_sample)
        return positions


def _sums(covariance: Array) -> Array:
    """Return the summed variances of the first three errors, and of the next three."""
    sums: Array = np.abs(covariance.diagonal()[:6]).reshape(2, 3).sum(axis=1)
    return sums
