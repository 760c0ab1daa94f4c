"""An estimator for each way of seeing the target: its odometry, its pose, or a camera."""

from __future__ import annotations

import math

import numpy as np

from softcapture_ros.estimation.estimator import Estimator, Uncertainty
from softcapture_ros.estimation.filters.drift import Drift
from softcapture_ros.estimation.filters.innovation_gate import Decision
from softcapture_ros.estimation.filters.target_track import TargetTrack
from softcapture_ros.estimation.filters.translation import TranslationFilter
from softcapture_ros.estimation.filters.tumble import TumbleFilter
from softcapture_ros.estimation.inputs.records import Estimate
from softcapture_ros.estimation.inputs.validation import Sample, Validator
from softcapture_ros.estimation.pose.filter import PoseFilter
from softcapture_ros.estimation.pose.sighting import PoseSynchroniser, Sighting
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.scalar import ZERO, Vector, add, subtract
from softcapture_ros.scenario.parameters import Scenario


def estimator_for(scenario: Scenario) -> Estimator:
    """Return a new estimator of the kind that `rig.target_input` asks for."""
    if scenario.rig.target_input == "odometry":
        return _ByOdometry(scenario)
    return _ByCamera(scenario) if scenario.rig.is_relative else _ByWorldPose(scenario)


class _ByOdometry(Estimator):
    """Both craft have odometry."""

    def __init__(self, scenario: Scenario) -> None:
        self._track, tumble = TargetTrack(scenario), TumbleFilter(scenario)
        self._translation = TranslationFilter(scenario, self._track)
        super().__init__(scenario, self._translation.drift, tumble.spin)
        self._filters["chaser"] = {"position": self._translation, "attitude": self._attitude}
        self._filters["target"] = {"position": self._track, "attitude": tumble}

    def observe_chaser(self, estimate: Estimate, now: float) -> list[Sample]:
        return self._observe_odometry("chaser", estimate, now)

    def observe_target(self, estimate: Estimate, now: float) -> list[Sample]:
        if self._observe_odometry("target", estimate, now):
            self._note_floor(estimate)
        return []

    def state_sigma(self, now: float) -> tuple[float, float]:
        ours, theirs = self._translation.variances(now), self._track.variances(now)
        return math.sqrt(ours[0] + theirs[0]), math.sqrt(ours[1] + theirs[1])

    def uncertainty(self, now: float) -> Uncertainty:
        position, velocity = self.state_sigma(now)
        return Uncertainty(ZERO, position, position, velocity, 0.0, 0.0)

    def target_motion(self, now: float) -> tuple[Array, Array]:
        return self._above_floor(self._track.position(now)), np.array(self._track.velocity)


class _ByPose(Estimator):
    """What the two kinds that are given poses of the target share."""

    def __init__(self, scenario: Scenario, pose: PoseFilter, drift: Drift) -> None:
        super().__init__(scenario, drift, pose.state.spin)
        self._pose, self._marker = pose, scenario.target.marker_position
        self._filters["target"] = {"pose": pose}

    @property
    def knows_side(self) -> bool:
        return self._pose.sides.is_clear

    def state(self, now: float) -> Array:
        (position, velocity), (arm, swing, _) = self._drift.at(now), self._pose.state.wobble(now)
        return np.array((*subtract(position, arm), *subtract(velocity, swing)))

    def disturbance(self, now: float) -> Vector:
        return subtract(self._drift.disturbance, self._pose.state.wobble(now)[2])

    def state_sigma(self, now: float) -> tuple[float, float]:
        return self._sigmas(self._pose.state.covariance_at(ZERO, now), now)

    def uncertainty(self, now: float) -> Uncertainty:
        at_port = self._pose.state.covariance_at(self._geometry.port.tolist(), now)
        at_marker = np.abs(
            np.linalg.eigvalsh(self._pose.state.covariance_at(self._marker, now)[:3, :3])
        )
        shift = math.sqrt(at_marker[-1] + self._chaser_variances(now)[0])
        tumble = np.abs(self.tumble().covariance.diagonal()[:6]).reshape(2, 3).sum(axis=1)
        # The variance of a tracked position goes with the noise's to the power 3/4.
        relief = math.sqrt(at_marker.sum() * (1 - self._pose.noise_at_capture**0.75))
        (miss, slip), (angle, rate) = self._sigmas(at_port, now), np.sqrt(tumble).tolist()
        return Uncertainty(self._marker, shift, miss, slip, angle, rate, relief)

    def _chaser_variances(self, now: float) -> tuple[float, float]:
        """Return the variances of the chaser's position and velocity that the pose filter lacks."""
        return 0.0, 0.0

    def _sigmas(self, covariance: Array, now: float) -> tuple[float, float]:
        if not self.ready:
            return math.inf, math.inf
        x, y, z, u, v, w = np.abs(covariance.diagonal()).tolist()
        position, velocity = self._chaser_variances(now)
        return math.sqrt(x + y + z + position), math.sqrt(u + v + w + velocity)

    def _admit_pose(self, estimate: Estimate, now: float) -> Sample | None:
        sample = self._validators["target"].admit(estimate, now)
        if sample is None:
            return None
        sample = sample._replace(velocity=None, rate_in_body=None)
        return sample if all(self._channels["target"].take(sample, now)) else None

    def _observe_pose(self, sighting: Sighting, now: float) -> None:
        self._heed("target", {"pose": self._pose.observe(sighting)}, now)
        if self._pose.flipped:
            text = "some of the target's poses are half a turn off, and are turned back"
            self._notices.warn("flips", now, text, lasting=True)


class _ByWorldPose(_ByPose):
    """The chaser has odometry, and the target a pose in the same frame."""

    def __init__(self, scenario: Scenario) -> None:
        pose = PoseFilter(scenario)
        self._translation = TranslationFilter(scenario, pose.state)
        super().__init__(scenario, pose, self._translation.drift)
        self._filters["chaser"] = {"position": self._translation, "attitude": self._attitude}

    def observe_chaser(self, estimate: Estimate, now: float) -> list[Sample]:
        return self._observe_odometry("chaser", estimate, now)

    def observe_target(self, estimate: Estimate, now: float) -> list[Sample]:
        if sample := self._admit_pose(estimate, now):
            self._note_floor(estimate, self._marker[2])
            chaser = self._drift.position if self._translation.started else sample.position
            self._observe_pose(Sighting(sample, math.dist(sample.position, chaser)), now)
        return []

    def target_motion(self, now: float) -> tuple[Array, Array]:
        arm, swing, _ = self._pose.state.wobble(now)
        position = self._above_floor(add(self._pose.state.position(now), arm))
        return position, np.array(add(self._pose.state.velocity, swing))

    def _chaser_variances(self, now: float) -> tuple[float, float]:
        return self._translation.variances(now)


class _ByCamera(_ByPose):
    """The chaser has its attitude and rate, and sees the target. The target is the origin."""

    def __init__(self, scenario: Scenario) -> None:
        pose = PoseFilter(scenario)
        super().__init__(scenario, pose, pose.state.drift)
        self._filters["chaser"] = {"attitude": self._attitude}
        # A camera's axes are not the floor's, so its poses are flattened later.
        self._validators["target"] = Validator("target pose", self._notices)
        self._developer = PoseSynchroniser(scenario)

    @property
    def thrust_gain(self) -> tuple[float, float]:
        return self._pose.state.thrust_gain

    def observe_chaser(self, estimate: Estimate, now: float) -> list[Sample]:
        sample = self._validators["chaser"].admit(estimate, now)
        if not (sample and (sample := self._channels["chaser"].take_attitude(sample, now))):
            return []
        decision = self._attitude.observe(sample)
        self._heed("chaser", {"attitude": decision}, now)
        if self._attitude.barred or decision is Decision.RESTART:
            self._developer.forget_attitudes()
        if decision is not Decision.REJECT:
            attitude, sigma = self._attitude.at(sample.stamp)[0], self._attitude.attitude_sigma
            self._developer.add_attitude(sample.stamp, attitude, sigma)
        return self._develop(now)

    def observe_target(self, estimate: Estimate, now: float) -> list[Sample]:
        if sample := self._admit_pose(estimate, now):
            self._developer.add_pose(sample)
        return self._develop(now)

    def target_motion(self, now: float) -> tuple[Array, Array]:
        return np.zeros(3), np.zeros(3)

    def _develop(self, now: float) -> list[Sample]:
        positions = []
        for sighting in self._developer.sightings():
            if sighting is None:
                text = "the chaser's attitude at its stamp is not known"
                self._validators["target"].drop(now, "no_attitude", text)
                continue
            self._observe_pose(sighting, now)
            if self._pose.chaser_sample:
                positions.append(self._pose.chaser_sample)
        return positions
