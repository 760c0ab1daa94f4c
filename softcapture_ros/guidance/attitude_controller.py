"""The attitude controller as its callers see it: its filter, its monitors, and what it may send."""

from __future__ import annotations

import math

import numpy as np

from softcapture_ros.control.attitude import AttitudeLaw, Goal
from softcapture_ros.control.firing import Firing
from softcapture_ros.control.guard import guarded
from softcapture_ros.control.nudge import NUDGE_RATE, Nudge
from softcapture_ros.control.turning import Turning
from softcapture_ros.estimation.actuator import Actuator
from softcapture_ros.estimation.clock import Clock
from softcapture_ros.estimation.command_log import COMMAND_LIFE
from softcapture_ros.estimation.filters.attitude import AttitudeFilter
from softcapture_ros.estimation.filters.innovation_gate import Decision
from softcapture_ros.estimation.inputs.channels import Channels, Problem
from softcapture_ros.estimation.inputs.records import Estimate
from softcapture_ros.estimation.inputs.validation import (
    UnusableError,
    Validator,
    checked_quaternion,
    checked_vector,
)
from softcapture_ros.estimation.motion import Motion
from softcapture_ros.estimation.notices import Notices
from softcapture_ros.fdir.manager import Fault, FaultManager
from softcapture_ros.fdir.monitors.actuators import ResponseMonitor, RunawayMonitor
from softcapture_ros.fdir.monitors.attitude_control import READINESS
from softcapture_ros.fdir.monitors.base import Monitor, Sensed
from softcapture_ros.fdir.monitors.inputs import ChannelMonitor
from softcapture_ros.fdir.monitors.thrusters import ThrusterMonitor
from softcapture_ros.fdir.rules import Code, Response
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.guidance.modes import STEERING, Duty
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.scalar import ZERO, Floats, Quaternion, Vector, add, subtract, unrotate
from softcapture_ros.model.actuators import ActuatorModel
from softcapture_ros.model.attitude_link import AttitudeReference, AttitudeReport, Readiness
from softcapture_ros.model.valves import Pulses
from softcapture_ros.scenario.parameters import Scenario

_ABSURD = 100.0  # rad/s and rad/s² in a reference: twenty times the fastest odometry let in
_STILL = 0.1  # of the slew limit, as the survey has it


class AttitudeController:
    """Turns the chaser's odometry and guidance's reference into a torque, and any pulses."""

    def __init__(self, scenario: Scenario) -> None:
        self.clearance = math.nan  # m between the craft, as guidance last gave it
        self.actuators = ActuatorModel.stated(scenario)
        self._scenario, self._clock, self._notices = scenario, Clock(scenario), Notices()
        layout = geometry_of(scenario).layout
        self._firing = Firing(scenario, layout) if layout else None
        rate_step = self._firing.rate_step if self._firing else 0.0
        self._law, self._turning = AttitudeLaw(scenario, rate_step), Turning(scenario)
        self.motion = Motion(Actuator.torque(scenario))
        self._nudge = Nudge(self.motion, self._notices, 0.0, 4 * rate_step)
        self._manager, self._duty = FaultManager(scenario, self._notices), Duty.FOLLOW
        self._thrusters = ThrusterMonitor(scenario, layout) if layout else None
        self._always: list[Monitor[Sensed]] = [ChannelMonitor(scenario)]
        self._always += filter(None, [self._thrusters])
        self._steering = [*self._always, ResponseMonitor(scenario), RunawayMonitor(scenario)]
        self._thrust: tuple[Floats, bool, float]  # in N; whether in body axes; when it came
        self._goal: tuple[Goal, float] | None  # with its stamp
        self._reset(-math.inf)

    @property
    def faults(self) -> tuple[Fault, ...]:
        """The faults that stand, the gravest first."""
        return self._manager.faults.standing

    @property
    def problems(self) -> list[Problem]:
        """The channels that are set aside."""
        return self._channels.problems

    def take_warnings(self) -> list[str]:
        """Return the warnings since the last call; each kind comes only once in a while."""
        return self._notices.take()

    def observe(self, estimate: Estimate, now: float) -> None:
        """Take the chaser's odometry."""
        now = self._tick(now)
        sample = self._odometry.admit(estimate, now)
        whole = None  # the sample, if its position may be used too
        if sample and self._thrusters:
            whole, sample = self._channels.take(sample)
        elif sample:
            sample = self._channels.take_attitude(sample)
        if not sample:
            return
        if self._filter.observe(sample) is Decision.REJECT:
            self._odometry.drop(now, "wild", "its attitude or rate is far from the predicted one")
        if self._filter.jump_age >= self._scenario.guidance.input_timeout:
            self._accept_jump(now)
        if not self._filter.barred:
            self.motion.add(sample)
            if self._thrusters and whole:
                self._thrusters.observe(whole._replace(rate_in_body=sample.rate_in_body))

    def assign(self, duty: Duty) -> None:
        """Take what guidance's mode asks. A new survey is an operator's start, or follows one."""
        before, self._duty = self._duty, duty
        if duty is before:
            return
        if duty is Duty.OFF:
            self._goal = None
        if duty is Duty.OFF or (duty is Duty.PROVE and self._manager.acknowledge()):
            self._nudge.begin()
            self.motion.reset()
        if duty not in STEERING or before not in STEERING:
            self.motion.reset()
            if self._firing and self._thrusters:
                self._firing.reset()
                self._thrusters.set_free(duty in STEERING)

    def push(self, force: Floats, in_body: bool, now: float) -> None:
        """Take guidance's force in N, which thrusters give together with the torque."""
        self._thrust = force, in_body, self._tick(now)

    def follow(self, reference: AttitudeReference, now: float) -> None:
        """Take a reference. It is extrapolated from its stamp until the next, or until stale."""
        now = self._tick(now)
        if self._duty is Duty.OFF:  # it was on its way when guidance stopped
            return
        try:
            goal = Goal(
                checked_quaternion(reference.chaser_to_hill),
                checked_vector("rate", reference.rate_in_hill, _ABSURD),
                checked_vector("acceleration", reference.acceleration_in_hill, _ABSURD),
            )
            self._goal = goal, self._references.checked_stamp(reference.stamp, now, may_repeat=True)
        except UnusableError as fault:
            self._references.drop(now, *fault.args)

    def step(self, now: float) -> Array:
        """Return the torque in body axes, in N m, to hold for one period."""
        now = self._tick(now)
        self._monitor(now)
        if not self._filter.started:
            if self._firing:
                self._firing.step(now, ZERO, ZERO)
            return np.zeros(3)
        attitude, rate = self._filter.at(now)
        self._turning.begin(attitude, rate)
        wanted = self._gated(now, attitude, rate)
        given = torque = ZERO if wanted is None else self._turning.torque_for(wanted)
        if self._firing and self._thrusters:
            duties, wheels, given = self._firing.step(now, self._force(now, attitude), torque)
            self._thrusters.record(now, duties, wheels)
            torque = wheels if self._scenario.chaser.wheels else torque
        achieved = self._turning.acceleration_of(given)
        self._filter.record_command(now, achieved)
        self.motion.commands.record(now, achieved)
        return np.array(torque)

    def take_pulses(self) -> Pulses | None:
        """Return the pulses that began at the last step, once."""
        return self._firing.take_pulses() if self._firing else None

    def shut(self, now: float) -> None:
        """End every pulse now, without waiting for a step."""
        if self._firing:
            self._firing.shut(self._tick(now))

    def report(self, now: float) -> AttitudeReport:
        """Return how the controller stands."""
        fault = next((each for each in self.faults if each.code.name.startswith("TORQUE")), None)
        usual = Readiness.READY if self._nudge.done else Readiness.UNPROVED
        readiness = READINESS.get(fault.code, usual) if fault else usual
        cause = fault.text if fault else self._nudge.remark
        return AttitudeReport(now, readiness, cause, self._error)

    def _tick(self, now: float) -> float:
        if self._clock.tick(now):
            self._reset(now)
            if jump := self._clock.jump:
                self._notices.warn("clock", now, f"{jump}: attitude control starts afresh")
        return self._clock.now

    def _reset(self, now: float) -> None:
        """Forget recent history. Faults that wait for a start, and failed thrusters, remain."""
        scenario, notices = self._scenario, self._notices
        self._filter = AttitudeFilter(scenario, knows_torque=True)
        self._odometry = Validator("chaser odometry", notices, scenario.workspace.planar)
        self._references = Validator("attitude reference", notices)
        self._channels = Channels(scenario, "chaser", notices)
        self.motion.reset(commands_too=True)
        self._manager.reset()
        for monitor in self._steering:
            monitor.reset(now)
        if self._firing:
            self._firing.reset()
        self._thrust, self._goal = (ZERO, True, -math.inf), None
        self._error = self.clearance = math.nan

    def _accept_jump(self, now: float) -> None:
        """Start again on an attitude that has jumped for good, once the chaser is still."""
        still = _STILL * min(self._scenario.chaser.max_slew_rate, 1.0)
        doubted = self._manager.faults.find(Response.VERIFY)
        if doubted or math.hypot(*self._filter.at(now)[1]) < still:
            self._filter.accept_jump()
            self.motion.reset()
            self._nudge.begin(doubted=True)

    def _monitor(self, now: float) -> None:
        armed = self._steering if self._duty in STEERING else self._always
        reports = [fault for monitor in armed for fault in monitor.check(self)]
        for fault in self._manager.update(now, [*reports, *self._nudge.reports()]):
            if self._firing and fault.response is Response.ISOLATE:
                self._firing.take_out(fault.subject, fault.code is Code.THRUSTER_STUCK)
                self.motion.reset(until=self._firing.next_pulses + self.motion.latency)
                self._filter.expect(ZERO)
                if any(self._nudge.reports()):
                    self._nudge.begin()
        if self.motion.note_push(self._manager.faults.push):
            self._filter.expect(self.motion.push)

    def _gated(self, now: float, attitude: Quaternion, rate: Vector) -> Vector | None:
        """Return the angular acceleration to command, in Hill axes, or None for no torque."""
        faults, nudge, self._error = self._manager.faults, self._nudge, math.nan
        if self._goal is None or faults.find(Code.TORQUE_DEAD, Code.TORQUE_MISWIRED):
            nudge.interrupt(now)
            return None
        doubted = faults.find(Response.VERIFY)
        wanted = ZERO if doubted else self._steered(now, *self._goal, attitude, rate)
        steady = math.hypot(*rate) < NUDGE_RATE or any(nudge.velocity)
        asked = self._duty is Duty.PROVE or (doubted and self._duty is Duty.FOLLOW)
        push = nudge.step(now, attitude, bool(asked) and steady)
        return guarded(self.motion, now, add(wanted, push), nudge.done)

    def _steered(
        self, now: float, goal: Goal, stamp: float, attitude: Quaternion, rate: Vector
    ) -> Vector:
        if now - self._filter.accepted > self._scenario.guidance.input_timeout:
            self._notices.warn("lost", now, "no chaser odometry: steering on the model alone")
        if now - stamp > self._scenario.attitude.reference_timeout:
            goal = Goal(None, ZERO, ZERO)
            if self._duty is not Duty.DAMP:
                self._notices.warn("stale", now, "the reference is stale: damping the rate")
        wanted, self._error = self._law.acceleration(
            goal.after(now - stamp), attitude, rate, self._filter.sigmas[1], self.clearance
        )
        return subtract(wanted, self._filter.disturbance)

    def _force(self, now: float, attitude: Quaternion) -> Floats:
        force, in_body, stamp = self._thrust
        if self._duty is Duty.OFF or now - stamp > COMMAND_LIFE:
            return ZERO
        return force if in_body else unrotate(attitude, force)
