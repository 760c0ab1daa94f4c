"""The chaser's attitude and rate, carried from each estimate's stamp to the present."""

from __future__ import annotations

import math

import numpy as np

from softcapture_ros.estimation.command_log import CommandLog
from softcapture_ros.estimation.filters.base import Filter
from softcapture_ros.estimation.filters.innovation_gate import Decision
from softcapture_ros.estimation.filters.jumps import JumpDetector
from softcapture_ros.estimation.filters.kalman import AxisCovariance
from softcapture_ros.estimation.filters.noise import Noise
from softcapture_ros.estimation.inputs.validation import Sample
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.maths.scalar import (
    ZERO,
    Quaternion,
    Vector,
    add,
    cross,
    dot,
    from_rotvec,
    multiply,
    normalised,
    rotate,
    subtract,
    turn_between,
)
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.scenario.thrusters import default_limits

_PATIENCE = 0.5  # s
_LONGEST_MOVE = 0.5  # s; the closed form in `at` suits short spans
_INERTIA_ERROR = 0.1  # share of a commanded acceleration that may not come about
_NOT_WILD = 0.002**2  # rad² and rad²/s² added to what the gate expects
_BLEND_TIME = 0.5  # s over which measured attitudes override the integrated rate
_UNKNOWN_RATE = 1.0  # rad/s, one sigma, when only poses are given
_LOST = 2.0  # s without odometry


def angular_authority(scenario: Scenario) -> float:
    """Return the angular acceleration that the chaser has about any axis, in rad/s²."""
    chaser, geometry = scenario.chaser, geometry_of(scenario)
    inertia = np.reshape(chaser.inertia, (3, 3))
    if scenario.workspace.planar:
        return geometry.guaranteed_torque / chaser.inertia[8]
    most = geometry.guaranteed_torque if geometry.layout else chaser.max_torque
    by_axis = np.array(chaser.max_axis_torque) / np.linalg.norm(inertia, axis=1)
    return float(min(most / np.linalg.eigvalsh(inertia)[-1], *by_axis))


def _strongest(scenario: Scenario) -> float:
    """Return the most angular acceleration that the chaser has about some axis, in rad/s²."""
    chaser, planar = scenario.chaser, scenario.workspace.planar
    least = (
        chaser.inertia[8] if planar else np.linalg.eigvalsh(np.reshape(chaser.inertia, (3, 3)))[0]
    )
    most = min(chaser.max_torque, math.hypot(*chaser.max_axis_torque))
    if chaser.thrusters:  # a pulse is at full force, however little was asked for
        most = max(most, default_limits(chaser.thrusters, wheels=False).get("max_torque", 0.0))
    return float(most / least)


class AttitudeFilter(Filter[Sample]):
    """Treats each Hill axis as a double integrator of the angular acceleration commanded.

    Without `knows_torque` it allows for any acceleration that the chaser is capable of.
    """

    def __init__(self, scenario: Scenario, knows_torque: bool) -> None:
        authority = angular_authority(scenario)
        super().__init__(_PATIENCE, JumpDetector(_strongest(scenario)))
        self.disturbance = ZERO  # rad/s², Hill axes
        self._commands = CommandLog(0.0, scenario.attitude.command_rate)
        usual = min(authority, scenario.chaser.max_slew_rate)  # the most that is held for 1 s
        self._acceleration_noise = (1e-3 * usual) ** 2 if knows_torque else 0.2 * authority**2
        # Poses alone would give a rate too noisy to use, if it could change that fast.
        self._noise_without_rates = min(self._acceleration_noise, (0.1 * usual) ** 2)
        self._disturbance_variance = (0.02 * usual) ** 2 if knows_torque else 0.0
        self._attitude_noise = Noise(1e-4, 0.02, attitude=True)
        self._rate_noise = Noise(2e-5, 0.01)
        self._time = self._covariance_time = 0.0
        self._attitude: Quaternion = (1.0, 0.0, 0.0, 0.0)
        self._rate = ZERO
        self._covariance = AxisCovariance(0.0, 0.0)

    @property
    def attitude_sigma(self) -> float:
        """The attitude's one sigma per axis at the last estimate, in rad."""
        return math.sqrt(self._covariance.xx)

    @property
    def rate_sigma(self) -> float:
        """The rate's one sigma per axis at the last estimate, in rad/s."""
        return math.sqrt(self._covariance.vv)

    @property
    def shows_noise(self) -> bool:
        """Whether the measured attitudes scatter."""
        return self._attitude_noise.shows

    def record_command(self, now: float, acceleration_in_hill: Vector) -> None:
        """Note the angular acceleration that the torque just sent should give."""
        if now - self._time > _LONGEST_MOVE:
            self._move(now)
            insignificant = dot(self.disturbance, self.disturbance) < 27 * self._covariance.aa
            if insignificant and now - self.accepted > _LOST:
                self.disturbance = ZERO  # noise, which open loop would integrate twice
        self._commands.record(now, acceleration_in_hill)

    def expect(self, push: Vector) -> None:
        """Take a change in the disturbance that began within the last second or so."""
        P, change = self._covariance, math.dist(push, self.disturbance)
        P.xx, P.vv, P.aa = P.xx + (change / 2) ** 2, P.vv + change**2, P.aa + (change / 4) ** 2
        self.disturbance = push

    def at(self, time: float) -> tuple[Quaternion, Vector]:
        """Return the attitude, and the rate in Hill axes."""
        return self._carried(time, *self._commands.effect(self._time, time)[:2])

    def _learn_noise(self, sample: Sample) -> None:
        self._attitude_noise.update(sample.stamp, sample.body_to_hill, sample.attitude_spread)
        if sample.rate_in_body is not None:
            self._rate_noise.update(sample.stamp, sample.rate_in_body, sample.rate_spread)

    def _start(self, sample: Sample) -> None:
        self._time = self._covariance_time = sample.stamp
        self._attitude, self.disturbance = sample.body_to_hill, ZERO
        rate_variance = _UNKNOWN_RATE**2
        if sample.rate_in_body is not None:
            self._rate = rotate(sample.body_to_hill, sample.rate_in_body)
            rate_variance = self._rate_noise.variance
        self._covariance = AxisCovariance(
            self._attitude_noise.variance, rate_variance, self._disturbance_variance
        )

    def _carried(self, time: float, turn: Vector, spin: Vector) -> tuple[Quaternion, Vector]:
        dt = time - self._time
        rate = add(add(self._rate, spin), self.disturbance, dt)
        turn = add(add(turn, self._rate, dt), self.disturbance, dt * dt / 2)
        turn = add(turn, cross(rate, self._rate), dt * dt / 12)  # rotations do not commute
        return multiply(from_rotvec(turn), self._attitude), rate

    def _move(self, time: float) -> float:
        turn, spin, effort = self._commands.effect(self._time, time)
        attitude, self._rate = self._carried(time, turn, spin)
        self._attitude, self._time = normalised(attitude), time
        return effort

    def _update(self, sample: Sample) -> Decision:
        attitude_variance, rate_variance = self._attitude_noise.variance, self._rate_noise.variance
        stamp, since, P = sample.stamp, self._covariance_time, self._covariance
        dt, noise_scale, moved_on = stamp - since, self._gate.noise_scale, self._time != since
        effort = self._move(stamp)
        if moved_on:
            effort = self._commands.effect(since, stamp)[2]
        noise = self._acceleration_noise if sample.rate_in_body else self._noise_without_rates
        gained = noise_scale * (noise * dt + _INERTIA_ERROR**2 * effort)
        gained += self._commands.timing_variance(since, stamp)
        P.predict(dt, gained, noise_scale * self._disturbance_variance * dt / 100)
        P.xx += attitude_variance * (dt / _BLEND_TIME) ** 2
        self._covariance_time = stamp

        turn, spin = turn_between(self._attitude, sample.body_to_hill), None
        if sample.rate_in_body is not None:
            # The predicted attitude is the less noisy, unless it is about to be corrected a lot.
            axes = self._attitude if P.xx < attitude_variance else sample.body_to_hill
            spin = subtract(rotate(axes, sample.rate_in_body), self._rate)
        lenient = attitude_variance + _NOT_WILD, rate_variance + _NOT_WILD
        innovations = (turn, lenient[0] + P.xx), (spin, lenient[1] + P.vv)
        if self._jumps.bars(stamp, stamp - self.accepted, *innovations):
            return Decision.REJECT
        sigmas = P.sigmas(turn, lenient[0], spin, lenient[1])
        decision = self._gate.decide(stamp, sigmas)
        if decision is Decision.INFLATE:
            P.xx += dot(turn, turn)
            P.vv += dot(spin or turn, spin or turn)
            P.aa += self._disturbance_variance
        if decision is Decision.ACCEPT or decision is Decision.INFLATE:
            turn, spin, push = P.update(turn, attitude_variance, spin, rate_variance)
            self._attitude = multiply(from_rotvec(turn), self._attitude)
            self._rate, self.disturbance = add(self._rate, spin), add(self.disturbance, push)
        return decision
