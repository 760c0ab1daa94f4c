"""The attitude controller as its callers see it: its filter, its monitors, and what it may send."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

import numpy as np

from softcapture_ros.control.attitude import AttitudeLaw, Goal
from softcapture_ros.control.firing import Firing
from softcapture_ros.control.guard import guarded
from softcapture_ros.control.nudge import LARGEST, NUDGE_RATE, Nudge
from softcapture_ros.control.turning import Turning
from softcapture_ros.estimation.actuator import Actuator
from softcapture_ros.estimation.clock import Clock
from softcapture_ros.estimation.command_log import COMMAND_LIFE
from softcapture_ros.estimation.filters.attitude import AttitudeFilter
from softcapture_ros.estimation.filters.innovation_gate import Decision
from softcapture_ros.estimation.identification import ActuatorIdentifier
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
from softcapture_ros.fdir.polarity import Polarity
from softcapture_ros.fdir.rules import Code, Response
from softcapture_ros.fdir.unanswered import UnansweredTorque
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.guidance.modes import STEERING, Duty
from softcapture_ros.guidance.thruster_control import ThrusterControl
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.scalar import (
    ZERO,
    Floats,
    Quaternion,
    Vector,
    add,
    dot,
    subtract,
    unrotate,
)
from softcapture_ros.model.actuators import ActuatorModel
from softcapture_ros.model.attitude_link import AttitudeReference, AttitudeReport, Readiness
from softcapture_ros.model.limit_cycle import limit_cycle
from softcapture_ros.model.valves import Pulses
from softcapture_ros.scenario.parameters import Scenario

_ABSURD = 100.0  # rad/s and rad/s² in a reference: twenty times the fastest odometry let in
_STILL = 0.1  # of the slew limit, as the survey has it


class AttitudeController:
    """Turns the chaser's odometry and guidance's reference into a torque, and any pulses."""

    def __init__(self, scenario: Scenario) -> None:
        self.clearance = math.nan  # m between the craft, as guidance last gave it
        self._scenario, self._clock, self._notices = scenario, Clock(scenario), Notices()
        layout, stated = geometry_of(scenario).layout, ActuatorModel.stated(scenario)
        self._thrusters = ThrusterControl(scenario, layout) if layout else None
        self.motion = Motion(Actuator.torque(scenario))
        self._identifier = ActuatorIdentifier(self.motion, stated, has_valves=bool(layout))
        self._law, self._turning = AttitudeLaw(scenario, self.actuators), Turning(scenario)
        # A nudge of a few pulses is measured well, but one is all that a coarse valve may give.
        step = limit_cycle(scenario).rate_step
        least = min(4 * step, max(step, LARGEST * scenario.chaser.max_slew_rate))
        self._nudge = Nudge(self.motion, self._notices, 0.0, least)
        self._manager, self._duty = FaultManager(scenario, self._notices), Duty.FOLLOW
        self._asked, self._asked_at = self._duty, -math.inf  # by guidance's mode, and since when
        self._polarity, self._unanswered = Polarity(self.motion), UnansweredTorque(self.motion)
        self._always: list[Monitor[Sensed]] = [ChannelMonitor(scenario)]
        self._always += [self._thrusters.monitor] if self._thrusters else []
        self._steering = [*self._always, ResponseMonitor(scenario), RunawayMonitor(scenario)]
        self._thrust: tuple[Floats, bool, float]  # in N; whether in body axes; when it came
        self._goal: tuple[Goal, float] | None  # with its stamp
        self._reset(-math.inf)

    @property
    def actuators(self) -> ActuatorModel:
        """What is stated and has been learnt of the actuators."""
        return self.motion.commands.model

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
            if self._thrusters and whole and self._duty is not Duty.CARRY:
                self._thrusters.monitor.record.observe(
                    whole._replace(rate_in_body=sample.rate_in_body)
                )
            # Data that have stuck would spoil what it knows with an endless lag.
            doubted = self._manager.faults.find(Response.VERIFY) and self.actuators.is_known
            if self._duty in STEERING and not doubted:
                self._identifier.update()

    def assign(self, duty: Duty) -> None:
        """Take what guidance's mode asks. A new survey is an operator's start, or follows one."""
        if duty is self._asked:
            return
        self._asked, self._asked_at = duty, self._clock.now
        # Damping the rate would put the whole torque on the latch, with no regard for its limits.
        is_mission = duty is Duty.DAMP and self._scenario.has_mission
        self._take_up(Duty.CARRY if is_mission or duty is Duty.LEAVE else duty)

    def _take_up(self, duty: Duty) -> None:
        before, self._duty = self._duty, duty
        if duty is Duty.OFF or Duty.CARRY in (duty, before):
            self._goal = None
        if duty is before:
            return
        if self._thrusters:
            # On the pair a stuck valve cannot be singled out, so a stop shuts them all.
            self._thrusters.firing.is_cut_off = duty is Duty.OFF and before is Duty.CARRY
            if duty is Duty.PROVE:
                self._thrusters.monitor.retry()
        if duty is Duty.OFF or (duty is Duty.PROVE and self._manager.acknowledge()):
            self._nudge.begin()
            self.motion.reset()
        if duty not in STEERING or before not in STEERING:
            self.motion.reset()
            if self._thrusters:
                self._thrusters.reset()
                self._thrusters.monitor.set_free(duty in STEERING)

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
            stamp = self._references.checked_stamp(reference.stamp, now, may_repeat=True)
        except UnusableError as fault:
            self._references.drop(now, *fault.args)
            return
        if self._duty is Duty.CARRY and self._asked is not Duty.CARRY:
            if not (self._asked is Duty.LEAVE and stamp > self._asked_at):
                return
            self._take_up(Duty.FOLLOW)
        self._goal = goal, stamp

    def step(self, now: float) -> Array:
        """Return the torque in body axes, in N m, to hold for one period."""
        now = self._tick(now)
        self._monitor(now)
        # Knowing the delay raises the gains, which must wait until they are known to act right.
        if self._law.model != (model := self.actuators) and not self._nudge.is_under_way:
            self._law = AttitudeLaw(self._scenario, model)
        thrusters = self._thrusters
        if not self._filter.started:
            if thrusters:
                thrusters.firing.step(now, ZERO, ZERO, model)
            return np.zeros(3)
        if thrusters and (revised := thrusters.revise(now, model)):
            self._record(*revised)
        self._filter.keep_up(now)
        if carries := self._duty is Duty.CARRY:  # the latch turns the chaser too
            authority = self.motion.actuator.authority
            self._filter.loosen(authority, 1 / self._scenario.attitude.command_rate)
        attitude, rate = self._filter.at(now)
        self._turning.begin(attitude, rate)
        wanted = self._gated(now, attitude, rate)
        torque = ZERO if wanted is None else self._turning.torque_for(wanted, self.motion.signs)
        if not thrusters:
            self._record(now, [torque])
            return np.array(torque)
        # A burn with a thruster dead turns the chaser, so it waits while no torque may stop that.
        force = ZERO if self._may_not_brake else self._force(now, attitude)
        self._record(*thrusters.step(now, force, torque, model, attitude, carries))
        self._filter.allow_for(thrusters.push_change)
        return np.array(thrusters.wheel_torque if self._scenario.chaser.wheels else torque)

    def take_pulses(self) -> Pulses | None:
        """Return the pulses that began at the last step, once."""
        return self._thrusters.firing.take_pulses() if self._thrusters else None

    def shut(self, now: float) -> None:
        """End every pulse now, without waiting for a step."""
        if self._thrusters:
            self._thrusters.firing.shut(self._tick(now))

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
        self._filter = AttitudeFilter(scenario, self.motion.commands)
        self._identifier.reset()
        self._unanswered.reset()
        self._odometry = Validator("chaser odometry", notices, scenario.workspace.planar)
        self._references = Validator("attitude reference", notices)
        self._channels = Channels(scenario, "chaser", notices)
        self.motion.reset(commands_too=True)
        self._manager.reset()
        for monitor in self._steering:
            monitor.reset(now)
        if self._thrusters:
            self._thrusters.reset()
        self._thrust, self._goal = (ZERO, True, -math.inf), None
        self._error = self.clearance = math.nan
        self._may_not_brake = False

    def _record(self, time: float, torques: Sequence[Floats]) -> None:
        """Note the torque that was sent and, with valves, the same for each noted dead time."""
        motion, (torque, *noted), effect = self.motion, torques, self._turning.acceleration_of
        if self._duty is Duty.CARRY:  # it turns the pair, and the chaser hardly at all
            motion.sent.record(time, ZERO)
            motion.commands.record(time, ZERO)
            return
        motion.sent.record(time, sent := effect(torque))
        each = (sent if other == torque else effect(other) for other in noted)
        self._identifier.record(time, [*itertools.chain(*each)] or sent)
        if min(motion.signs) < 0:
            sent = effect(np.multiply(torque, motion.signs).tolist())
        motion.commands.record(time, sent)

    @property
    def _is_pushed(self) -> bool:
        return bool(self._thrusters and self._thrusters.monitor.suspects_a_push)

    @property
    def _room(self) -> float:
        """0 within half the craft's distance at capture, and 1 from a gap of that distance on."""
        far = 2 * self.clearance / geometry_of(self._scenario).mate_range - 1
        return min(far, 1.0) if far > 0 else 0.0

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
        if self._thrusters:
            self._thrusters.monitor.has_room = self._room > 0
        reports = [fault for monitor in armed for fault in monitor.check(self)]
        if self._is_pushed:  # that monitor sees more axes than the rest
            reports = [fault for fault in reports if fault.code not in READINESS]
        before = self._manager.faults
        self._manager.update(now, [*reports, *self._nudge.reports()])
        faults = self._manager.faults
        if self._thrusters and faults is not before and self._thrusters.reconfigure(faults):
            self._discount_thruster(self._thrusters.firing)
        miswired = self._manager.faults.find(Code.TORQUE_MISWIRED) and self._duty in STEERING
        if self._polarity.update(now, bool(miswired), reports):
            self._filter.expect(ZERO, self.motion.actuator.authority)
        if self.motion.note_push(self._manager.faults.push):
            self._filter.expect(self.motion.push)

    def _discount_thruster(self, firing: Firing) -> None:
        """Forget what a thruster has done, now that it has been taken out or put back."""
        self.motion.reset(until=firing.next_pulses + self.motion.settling_time)
        self._filter.expect(ZERO)
        if any(self._nudge.reports()):
            self._nudge.begin()

    def _gated(self, now: float, attitude: Quaternion, rate: Vector) -> Vector | None:
        """Return the angular acceleration to command, in Hill axes, or None for no torque."""
        faults, nudge, self._error = self._manager.faults, self._nudge, math.nan
        if self._goal and self._duty in STEERING:
            if nudge.done and self._unanswered.begins(now):
                self._notices.warn("unanswered", now, "the attitude shows no effect of the torque")
                self._filter.expect(ZERO)
                nudge.begin(doubted=True)
            if back := self._unanswered.taking_back(now):
                return back
        failed = faults.find(Code.TORQUE_DEAD, Code.TORQUE_MISWIRED)
        if self._goal is None or (failed and not self._polarity.corrects):
            self._may_not_brake = math.hypot(*rate) > self._scenario.chaser.max_slew_rate
            nudge.interrupt(now)
            return None
        if self._duty is Duty.CARRY:
            self._may_not_brake, (goal, stamp) = False, self._goal
            return add(ZERO, goal.acceleration) if now - stamp <= COMMAND_LIFE else None
        doubted = faults.find(Response.VERIFY)
        wanted = ZERO if doubted else self._steered(now, *self._goal, attitude, rate)
        # On a floor the one axis never swaps, and a doubted chaser has no other way to slow.
        at_any_rate = bool(doubted) and self._scenario.workspace.planar
        steady = at_any_rate or math.hypot(*rate) < NUDGE_RATE or any(nudge.velocity)
        asked = self._duty is Duty.PROVE or (doubted and self._duty is Duty.FOLLOW)
        push = nudge.step(now, attitude, bool(asked) and steady)
        known = self._filter.disturbance if self._is_pushed else self._unanswered.push(now)
        leeway = self._thrusters.recent_spin if self._thrusters else 0.0
        allowed = guarded(self.motion, now, wanted := add(wanted, push), nudge.done, known, leeway)
        self._may_not_brake = dot(wanted, rate) < min(dot(allowed, rate), 0.0)
        return allowed

    def _steered(
        self, now: float, goal: Goal, stamp: float, attitude: Quaternion, rate: Vector
    ) -> Vector:
        if now - self._filter.accepted > self._scenario.guidance.input_timeout:
            self._notices.warn(
                "lost",
                now,
                "no chaser odometry: its attitude is worked out from the commands alone",
            )
        if now - stamp > self._scenario.attitude.reference_timeout:
            goal = Goal(None, ZERO, ZERO)
            if self._duty is not Duty.DAMP:
                self._notices.warn("stale", now, "the reference is stale: damping the rate")
        if self.actuators.whole_delay:
            attitude, rate = self._filter.eventual(now)
        goal = goal.after(now - stamp).eventual(self.actuators)
        burn = math.hypot(*self._force(now, attitude))
        wanted, self._error = self._law.acceleration(
            goal, attitude, rate, self._filter.sigmas[1], self._room, burn
        )
        return subtract(wanted, self._filter.disturbance)

    def _force(self, now: float, attitude: Quaternion) -> Floats:
        force, in_body, stamp = self._thrust
        if self._duty is Duty.OFF or now - stamp > COMMAND_LIFE:
            return ZERO
        return force if in_body else unrotate(attitude, force)
