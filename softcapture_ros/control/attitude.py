"""Quaternion feedback with feedforward, inside the limits on torque and slew rate."""

from __future__ import annotations

import math

import numpy as np

from softcapture_ros.control.nudge import NUDGE_RATE
from softcapture_ros.control.reference import AttitudeReference, AttitudeReport, Duty, Readiness
from softcapture_ros.control.supervisor import Supervisor
from softcapture_ros.estimation.command_log import latency_allowance
from softcapture_ros.estimation.filters.attitude import AttitudeFilter, angular_authority
from softcapture_ros.estimation.filters.innovation_gate import Decision
from softcapture_ros.estimation.health.actuators import Actuator, Symptom
from softcapture_ros.estimation.health.channels import Channels
from softcapture_ros.estimation.inputs.records import Estimate
from softcapture_ros.estimation.inputs.validation import (
    MAX_LEAD,
    UnusableError,
    Validator,
    checked_quaternion,
    checked_vector,
)
from softcapture_ros.estimation.notices import Notices
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.scalar import (
    ZERO,
    Floats,
    Quaternion,
    Vector,
    add,
    apply,
    capped,
    conjugate,
    cross,
    dot,
    from_rotvec,
    multiply,
    rotate,
    scaled,
    share_within,
    subtract,
    to_rotvec,
    unrotate,
)
from softcapture_ros.model.orbit import mean_motion
from softcapture_ros.scenario.parameters import Scenario

_SLEW_SHARE = 0.985  # of the slew limit that may be commanded
_CATCH_UP_SHARE = 0.9  # of it that closing a large error may use
_BRAKING_SHARE = 0.4  # of the angular acceleration that closing an error plans to stop with
_LINEAR_ERROR = 0.02  # rad; the gain is low enough that this does not saturate the torque
_ABSURD = 100.0  # rad/s and rad/s² in a reference
_STILL = 0.1  # of the slew limit, as the survey has it
_STALE = "the attitude reference is stale: damping the rate"
_AFTER = {Symptom.WEAK: Readiness.WEAK, Symptom.DEAD: Readiness.STOPPED}


class AttitudeController:
    """Turns the chaser's odometry and guidance's reference into a torque."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._planar = scenario, scenario.workspace.planar
        self._n = mean_motion(scenario.orbit)
        inertia = np.reshape(scenario.chaser.inertia, (3, 3))
        self._inertia, self._inverse = (
            m.ravel().tolist() for m in (inertia, np.linalg.inv(inertia))
        )
        self._period = 1 / scenario.attitude.command_rate
        lag = latency_allowance(scenario.attitude.command_rate) + self._period / 2
        authority = angular_authority(scenario)
        # Critically damped, and slow enough for the lag that the filter cannot know of.
        bandwidth = min(0.25 / lag, math.sqrt(authority / _LINEAR_ERROR))
        self._attitude_gain, self._rate_gain = bandwidth / 2, 2 * bandwidth
        self._approach_time = lag / 0.3  # a rate that nears its limit no faster cannot overshoot
        self._braking = _BRAKING_SHARE * authority
        self._notices = Notices()
        self._reference: tuple[Quaternion, Floats, Floats, float] | None
        self._duty = Duty.FOLLOW
        self._start_afresh()

    @property
    def dropped(self) -> dict[str, int]:
        """Counts of dropped messages, by cause."""
        return dict(self._notices.dropped)

    def take_warnings(self) -> list[str]:
        """Return the warnings since the last call; each kind comes only once in a while."""
        return self._notices.take()

    def observe(self, estimate: Estimate, now: float) -> None:
        """Take the chaser's odometry."""
        self._watch_clock(now)
        sample = self._odometry.admit(estimate, now)
        sample = sample and self._channels.take_attitude(sample, now)
        if not sample:
            return
        if self._filter.observe(sample) is Decision.REJECT:
            self._odometry.drop(now, "wild", "its attitude or rate is far from the predicted one")
        lasting = self._filter.jump_age >= self._scenario.guidance.input_timeout
        if lasting and (self._is_still(now) or self._supervisor.on_probation):
            self._filter.accept_jump()
            if not self._supervisor.failure:
                self._supervisor.start_over(on_probation=True)
        if self._duty in (Duty.OFF, Duty.JOINED):
            self._supervisor.look_away()
        elif not self._filter.barred and (push := self._supervisor.observe(sample)):
            self._filter.expect(push)

    def assign(self, duty: Duty) -> None:
        """Take what guidance's mode asks."""
        if duty is Duty.OFF:
            self._reference = None
        trying_again = duty is Duty.PROVE and self._supervisor.failure
        if duty is not self._duty and (duty is Duty.OFF or trying_again):
            self._supervisor.start_over(self._supervisor.on_probation)
        self._duty = duty

    def report(self, now: float) -> AttitudeReport:
        """Return how the controller stands."""
        return AttitudeReport(now, self._readiness(), self._supervisor.notice, self._error)

    def follow(self, reference: AttitudeReference, now: float) -> None:
        """Take a reference. It is extrapolated from its stamp until the next, or until stale."""
        self._watch_clock(now)
        if self._duty is Duty.OFF:  # it was on its way when guidance stopped
            return
        try:
            self._reference = (
                checked_quaternion(reference.chaser_to_hill),
                checked_vector("rate", reference.rate_in_hill, _ABSURD),
                checked_vector("acceleration", reference.acceleration_in_hill, _ABSURD),
                self._references.checked_stamp(reference.stamp, now, may_repeat=True),
            )
        except UnusableError as fault:
            self._references.drop(now, *fault.args)

    def step(self, now: float) -> Array:
        """Return the torque in body axes, in N m, to hold for one period."""
        self._watch_clock(now)
        if not self._filter.started:
            return np.zeros(3)
        attitude, rate = self._filter.at(now)
        wanted = self._supervised(now, attitude, rate)
        torque, achieved = self._torque(attitude, rate, wanted)
        self._filter.record_command(now, achieved)
        self._supervisor.record(now, achieved)
        return np.array(torque)

    def _start_afresh(self) -> None:
        self._filter = AttitudeFilter(self._scenario, knows_torque=True)
        self._odometry = Validator("chaser odometry", self._notices, self._planar)
        self._references = Validator("attitude reference", self._notices)
        self._channels = Channels(self._scenario, "chaser", self._notices)
        self._supervisor = Supervisor(Actuator.torque(self._scenario))
        self._reference = None
        self._now, self._error = -math.inf, math.nan

    def _watch_clock(self, now: float) -> None:
        if now < self._now - MAX_LEAD:
            self._notices.warn(
                "clock", now, "the clock jumped back: attitude control starts afresh"
            )
            self._start_afresh()
        self._now = now

    def _readiness(self) -> Readiness:
        failure = self._supervisor.failure
        if failure is None:
            return Readiness.READY if self._supervisor.proved else Readiness.UNPROVED
        return _AFTER.get(failure.symptom, Readiness.MISWIRED)

    def _is_still(self, now: float) -> bool:
        return math.hypot(*self._filter.at(now)[1]) < _STILL * min(
            self._scenario.chaser.max_slew_rate, 1.0
        )

    def _supervised(self, now: float, attitude: Quaternion, rate: Vector) -> Vector | None:
        """Return the angular acceleration to command, in Hill axes, or None for no torque."""
        supervisor, self._error = self._supervisor, math.nan
        if notice := supervisor.notice:
            self._notices.warn("torque", now, notice, lasting=True)
        if self._reference is None or self._readiness() in (Readiness.STOPPED, Readiness.MISWIRED):
            return None
        wanted = ZERO if supervisor.on_probation else self._acceleration(now, attitude, rate)
        asked = self._duty is Duty.PROVE or supervisor.on_probation
        may_nudge = asked and (math.hypot(*rate) < NUDGE_RATE or any(supervisor.lent))
        return supervisor.guarded(now, supervisor.nudged(now, wanted, attitude, may_nudge))

    def _acceleration(self, now: float, attitude: Quaternion, rate: Vector) -> Vector:
        """Return the angular acceleration that follows the reference."""
        assert self._reference is not None
        if now - self._filter.accepted > self._scenario.guidance.input_timeout:
            self._notices.warn("lost", now, "no chaser odometry: steering on the model alone")
        goal, goal_rate, feedforward, stamp = self._reference
        age, slew = now - stamp, self._scenario.chaser.max_slew_rate
        if age > self._scenario.attitude.reference_timeout:
            if self._duty is not Duty.JOINED:
                self._notices.warn("stale", now, _STALE)
            goal_rate = feedforward = ZERO
        else:
            if age:
                goal = multiply(from_rotvec(add(goal_rate, feedforward, age / 2), age), goal)
                goal_rate = add(goal_rate, feedforward, age)
            w, x, y, z = multiply(goal, conjugate(attitude))
            error = to_rotvec((w, 0.0, 0.0, z) if self._planar else (w, x, y, z))
            self._error = math.hypot(*error)
            goal_rate = add(goal_rate, capped(self._closing_rate(error), _CATCH_UP_SHARE * slew))
        wanted = add(feedforward, subtract(goal_rate, rate), self._rate_gain)
        if self._planar:
            wanted, rate = (0.0, 0.0, wanted[2]), (0.0, 0.0, rate[2])

        ceiling = max(_SLEW_SHARE * slew - 3 * self._filter.rate_sigma, slew / 2)
        ahead = capped(add(rate, wanted, self._approach_time), ceiling)
        wanted = scaled(subtract(ahead, rate), 1 / self._approach_time)
        return subtract(wanted, self._filter.disturbance)

    def _closing_rate(self, error: Vector) -> Vector:
        """Return a rate proportional to a small error, and one that can be stopped for a large."""
        size, linear = math.hypot(*error), self._braking / self._attitude_gain**2
        if size <= linear:
            return scaled(error, self._attitude_gain)
        return scaled(error, math.sqrt(self._braking * (2 * size - linear)) / size)

    def _torque(
        self, attitude: Quaternion, rate: Vector, wanted: Vector | None
    ) -> tuple[Vector, Vector]:
        """Return the torque nearest to giving the acceleration, and the acceleration it gives."""
        if self._planar:
            upright = math.copysign(1.0, rotate(attitude, (0.0, 0.0, 1.0))[2])
            moment = upright * self._inertia[8]
            yaw = self._limited(ZERO, (0.0, 0.0, moment * wanted[2] if wanted else 0.0))
            return yaw, scaled(yaw, 1 / moment)
        # The torque is held in body axes for a period, so work at the middle of it.
        attitude = multiply(from_rotvec(rate, self._period / 2), attitude)
        (x, y, z), n = rate, self._n
        spin = unrotate(attitude, (x, y, z + n))
        steady = cross(spin, apply(self._inertia, spin))  # keeps the rate as it is in Hill axes
        steady = add(steady, apply(self._inertia, unrotate(attitude, (-n * y, n * x, 0.0))))
        torque = ZERO
        if wanted is not None:
            torque = self._limited(steady, apply(self._inertia, unrotate(attitude, wanted)))
        return torque, rotate(attitude, apply(self._inverse, subtract(torque, steady)))

    def _limited(self, steady: Vector, extra: Vector) -> Vector:
        """Return steady + s · extra for the largest s ≤ 1, which keeps the turn's direction."""
        chaser = self._scenario.chaser
        limit, axis_limits = chaser.max_torque, chaser.max_axis_torque
        total = add(steady, extra)
        share = share_within(total, limit, axis_limits)
        if share == 1:
            return total
        if share_within(scaled(steady, 1.25), limit, axis_limits) == 1:
            along, square = dot(steady, extra), dot(extra, extra)
            room = limit * limit - dot(steady, steady)
            shares = [(math.sqrt(along * along + square * room) - along) / square]
            shares += [
                (math.copysign(bound, e) - s) / e
                for s, e, bound in zip(steady, extra, axis_limits, strict=True)
                if e
            ]
            total = add(steady, extra, min(shares))
            share = share_within(total, limit, axis_limits)
        return scaled(total, share * (1 - 1e-12))
