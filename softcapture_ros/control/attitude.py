"""Quaternion feedback with feedforward, inside the limits on torque and slew rate."""

from __future__ import annotations

import math

import numpy as np

from softcapture_ros.control.firing import Firing
from softcapture_ros.control.nudge import NUDGE_RATE
from softcapture_ros.control.reference import AttitudeReference, AttitudeReport, Duty, Readiness
from softcapture_ros.control.supervisor import Supervisor
from softcapture_ros.control.turning import Turning
from softcapture_ros.estimation.command_log import COMMAND_LIFE, latency_allowance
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
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.scalar import (
    ZERO,
    Floats,
    Quaternion,
    Vector,
    add,
    capped,
    conjugate,
    from_rotvec,
    multiply,
    scaled,
    subtract,
    to_rotvec,
    unrotate,
)
from softcapture_ros.model.valves import Pulses
from softcapture_ros.scenario.parameters import Scenario

_SLEW_SHARE = 0.985  # of the slew limit that may be commanded
_CATCH_UP_SHARE = 0.9  # of it that closing a large error may use
_BRAKING_SHARE = 0.4  # of the angular acceleration that closing an error plans to stop with
_LINEAR_ERROR = 0.02  # rad; the gain is low enough that this does not saturate the torque
_ABSURD = 100.0  # rad/s and rad/s² in a reference
_STILL = 0.1  # of the slew limit, as the survey has it
_DEAD_BAND = 0.25  # of the pointing limit; the survey waits for half of it
_WIDEST_DEAD_BAND = 0.03  # rad; under a third of what guidance takes for a lapse
_STALE = "the attitude reference is stale: damping the rate"
_AFTER = {Symptom.WEAK: Readiness.WEAK, Symptom.DEAD: Readiness.STOPPED}


class AttitudeController:
    """Turns the chaser's odometry and guidance's reference into a torque."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._planar = scenario, scenario.workspace.planar
        self._geometry, self._turning = geometry_of(scenario), Turning(scenario)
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
        self._thrust: tuple[Floats, bool, float]  # in N; whether in body axes; when it came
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
        whole = None  # the sample, if its position may be used too
        if sample and self._firing:
            whole, sample = self._channels.take(sample, now)
        elif sample:
            sample = self._channels.take_attitude(sample, now)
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
        elif not self._filter.barred:
            if push := self._supervisor.observe(sample):
                self._filter.expect(push)
            if self._firing and whole:
                self._firing.monitor.observe(whole._replace(rate_in_body=sample.rate_in_body))

    def assign(self, duty: Duty) -> None:
        """Take what guidance's mode asks."""
        if duty is Duty.OFF:
            self._reference = None
        if self._firing and duty is not self._duty and {duty, self._duty} & {Duty.OFF, Duty.JOINED}:
            self._firing.start_over()
        trying_again = duty is Duty.PROVE and self._supervisor.failure
        if duty is not self._duty and (duty is Duty.OFF or trying_again):
            self._supervisor.start_over(self._supervisor.on_probation)
        self._duty = duty

    def allow(self, clearance: float) -> None:
        """Take the gap between the craft, in m. With thrusters, a wide one opens a dead band."""
        if self._firing:
            far = 2 * clearance / self._geometry.mate_range - 1
            self._slack = min(far, 1.0) if far > 0 else 0.0

    def push(self, force: Floats, in_body: bool, now: float) -> None:
        """Take guidance's force in N, which thrusters give together with the torque."""
        self._thrust = force, in_body, now

    def take_pulses(self) -> Pulses | None:
        """Return the pulses that began at the last step, once."""
        return self._firing.take_pulses() if self._firing else None

    def shut(self, now: float) -> None:
        """End every pulse now, without waiting for a step."""
        if self._firing:
            self._firing.shut(now)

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
            if self._firing:
                self._firing.step(now, ZERO, ZERO)
            return np.zeros(3)
        attitude, rate = self._filter.at(now)
        self._turning.begin(attitude, rate)
        wanted = self._supervised(now, attitude, rate)
        given = torque = ZERO if wanted is None else self._turning.torque_for(wanted)
        if self._firing:
            torque, given = self._fired(self._firing, now, attitude, torque)
        achieved = self._turning.acceleration_of(given)
        self._filter.record_command(now, achieved)
        self._supervisor.record(now, achieved)
        return np.array(torque)

    def _start_afresh(self) -> None:
        self._filter = AttitudeFilter(self._scenario, knows_torque=True)
        self._odometry = Validator("chaser odometry", self._notices, self._planar)
        self._references = Validator("attitude reference", self._notices)
        self._channels = Channels(self._scenario, "chaser", self._notices)
        layout = self._geometry.layout
        self._firing = Firing(self._scenario, layout) if layout else None
        self._rate_step = self._firing.rate_step if self._firing else 0.0
        self._supervisor = Supervisor(
            Actuator.torque(self._scenario), least_nudge=4 * self._rate_step
        )
        self._thrust = ZERO, True, -math.inf
        self._slack = 0.0  # how far the dead band is open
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
            pointing = self._scenario.chaser.max_pointing_error
            error = _beyond(error, self._slack * min(_DEAD_BAND * pointing, _WIDEST_DEAD_BAND))
            goal_rate = add(goal_rate, capped(self._closing_rate(error), _CATCH_UP_SHARE * slew))
        rate_band = self._slack * (2 * self._rate_step + 3 * self._filter.rate_sigma)
        wanted = add(feedforward, _beyond(subtract(goal_rate, rate), rate_band), self._rate_gain)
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

    def _fired(
        self, firing: Firing, now: float, attitude: Quaternion, torque: Vector
    ) -> tuple[Vector, Vector]:
        """Return the torque to publish, and the one that pulses and wheels give in this period."""
        force, in_body, stamp = self._thrust
        if self._duty is Duty.OFF or not 0.0 <= now - stamp <= COMMAND_LIFE:
            force = ZERO
        delivered = firing.step(now, force if in_body else unrotate(attitude, force), torque)
        if firing.find_failure():
            self._supervisor.forgive(firing.next_pulses)
            self._filter.expect(ZERO)
        return delivered


def _beyond(vector: Vector, band: float) -> Vector:
    """Return the part of a vector that lies outside a dead band."""
    return subtract(vector, capped(vector, band)) if band else vector
