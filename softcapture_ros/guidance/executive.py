"""Decides what guidance does: it runs the monitors, answers faults, and changes mode and phase."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable

from softcapture_ros.control.nudge import Nudge
from softcapture_ros.control.tracking import Tracker
from softcapture_ros.estimation.navigation import Navigation
from softcapture_ros.estimation.notices import Notices
from softcapture_ros.estimation.readability import Readability
from softcapture_ros.fdir.assurance import Assurance
from softcapture_ros.fdir.manager import Fault, FaultManager
from softcapture_ros.fdir.monitors.actuators import ResponseMonitor
from softcapture_ros.fdir.monitors.base import Monitor, When
from softcapture_ros.fdir.polarity import Polarity
from softcapture_ros.fdir.rules import Code, Response
from softcapture_ros.fdir.senses import SenseCheck
from softcapture_ros.fdir.situation import Situation, watch_period
from softcapture_ros.geometry.layout import without_thrusters
from softcapture_ros.guidance.coupling import Coupling
from softcapture_ros.guidance.modes import Event, Mode, ModeChange
from softcapture_ros.guidance.phases.base import Phase, Transition
from softcapture_ros.guidance.phases.joined import Joined
from softcapture_ros.guidance.phases.resting import Coast
from softcapture_ros.guidance.replanner import Replanner
from softcapture_ros.guidance.route import Route
from softcapture_ros.guidance.tables import MODES, TRANSITIONS, WHILE_JOINED
from softcapture_ros.maths.arrays import Array
from softcapture_ros.model.attitude_link import AttitudeReport
from softcapture_ros.model.valves import Pulses
from softcapture_ros.scenario.parameters import Scenario

# A monitor has found how the data do answer the thrust, so the reckoning is what is wrong.
_ANSWERS = Code.THRUST_WEAK, Code.THRUST_STRONG, Code.THRUST_REVERSED, Code.THRUST_RUNAWAY


class Executive:
    """Only `change` changes the mode or the phase. Nothing here knows one phase from another."""

    def __init__(
        self, scenario: Scenario, navigation: Navigation, nudge: Nudge, notices: Notices
    ) -> None:
        self.entry = ModeChange(0.0, Mode.STANDBY, "not started")  # into the present mode
        self.changes: list[ModeChange] = []
        self.phase: Phase = Coast()
        self.coupling, self.replanner = Coupling(scenario), Replanner(scenario, notices)
        self.manager, self.route = FaultManager(scenario, notices), Route(scenario)
        # What its caller has last heard and sent.
        self.attitude_report: AttitudeReport | None = None
        self.pulses: Pulses | None = None
        self.last_command = -math.inf
        self.burnt = 0.0  # m/s of propellant, which no jump of the clock puts back

        self._scenario, self._tracker = scenario, Tracker(scenario)  # less any failed thrusters
        self._whole, self._failed_thrusters = scenario, set[str]()
        self._navigation, self._nudge, self._notices = navigation, nudge, notices
        self._polarity = Polarity(navigation.motion)
        self.assurance = Assurance(scenario, navigation)
        self._readability = Readability(scenario)
        self._senses = SenseCheck(scenario, navigation.motion)
        self._monitors = {kind: kind(scenario) for row in MODES.values() for kind in row.monitors}
        self._watch_period, self._next_watch = watch_period(scenario), -math.inf
        self._attempt = self._attempts_allowed = 0
        self._aborted, self._gave_up = False, ""  # both until the next start
        self._last_attitude: Array | None = None  # of the reference, while it is being followed
        self.look(0.0)

    @property
    def mode(self) -> Mode:
        """The present mode."""
        return self.entry.mode

    def look(self, now: float, exact: bool = False, watching: bool = False) -> Situation:
        """Take a new `situation`, with what the phase wants in it. `exact` renews the sigmas."""
        phase = self.phase
        nav = self.assurance.flown(
            self._navigation.update(now, exact or watching or phase.anchored)
        )
        attitude = nav.chaser_to_hill if self._last_attitude is None else self._last_attitude
        wanted, reference = phase.demand(self._tracker, nav, attitude)
        # Without thrust a hand may be turning the chaser, so its roll is taken as it is.
        steered = nav.ready and MODES[self.mode].thrust
        self._last_attitude = reference.chaser_to_hill if steered else None
        self.situation = Situation(
            self._scenario,
            self._tracker.geometry,
            nav,
            reference,
            self.burnt,
            plan=phase.plan,
            anchored=phase.anchored,
            rival=self.assurance.rival,
            wanted=wanted and self.assurance.limited(wanted),
            approaching=self.mode in (Mode.APPROACH, Mode.FINAL),
            watching=watching,
            faults=self.manager.faults,
            motion=self._navigation.motion,
            attitude_report=self.attitude_report,
            pulses=self.pulses,
            last_command=self.last_command,
            latch=self.coupling.latch,
            wiring_proved=self._nudge.done,
            nudge_velocity=self._nudge.velocity,
            goal=self.route.goal(nav) if self.mode is Mode.SURVEY else None,
            attempt=self._attempt,
            refusals=self.replanner.refusals,
            planner_failure=self.replanner.failure,
        )
        return self.situation

    def step(self, now: float) -> None:
        """Make any change that is due, and leave the `situation` to command by."""
        if self.phase.stands_still:  # so new data can be taken up
            joined = self.coupling.joined  # and then only a blow is expected
            jumped = self._navigation.estimator.accept_jumps(now, blows_only=joined)
            if "chaser" in jumped and not joined:
                self._navigation.motion.reset()
                self._nudge.begin(doubted=True)
                self._senses.reset()
        if not self.assurance.reckons and self._readability.update(self._navigation.latest):
            self._notices.warn("readable", now, self._readability.remark)
            self._fly_as(self._scenario)
        due = min(self._next_watch, self.phase.decision_time)
        if watching := self._navigation.latest.ready and now >= due:
            self._next_watch = now + self._watch_period
        self.look(now, watching=watching)
        if (result := self.replanner.due(now)) and result.plan:
            self.change(self.phase.adopt(self.situation, result, result.plan))
        self._monitor(now)
        self.coupling.update(self.situation, may_capture=MODES[self.mode].thrust)
        self.follow_coupling()
        stops = Response.STOP if self._polarity.corrects else Response.REVERSE
        if fault := self.manager.faults.at_least(stops):
            self.change(Transition.after(fault, Event.FAILURE))
        elif MODES[self.mode].thrust or isinstance(self.phase, Joined):
            self.change(self.phase.next(self.situation))
        if self.coupling.joined:
            phase, nav = self.phase, self.situation.nav
            self._navigation.carry(*(phase.strain(nav) if isinstance(phase, Joined) else (0, 0)))

    def change(self, asked: Transition | None) -> None:
        """Make a change, unless the table has no row for its event."""
        if asked is None:
            return
        (event, cause, fault, phase), now = self._resolved(asked), self.situation.time
        if event is Event.NO_RETURN:
            self._notices.warn("no return", now, cause)
        if event is None:
            self.phase = phase or self.phase
        elif mode := TRANSITIONS.get((self.mode, event)):
            self.phase = phase or MODES[mode].phase(self.situation, self.phase)
            self._enter(ModeChange(now, mode, cause, fault.code.name if fault else ""))
        else:
            return
        self.look(now, exact=bool(event), watching=self.situation.watching)

    def follow_coupling(self) -> None:
        """Bring the mode into line with whether the craft are joined."""
        coupling, phase, now = self.coupling, self.phase, self.situation.time
        if not coupling.joined:
            self._navigation.set_free()
        if not isinstance(phase, Joined):
            if coupling.joined and self.situation.nav.ready:
                self.change(Transition(Event.CAPTURE, coupling.cause))
        elif not coupling.joined:
            self._navigation.estimator.accept_jumps(now)
            self._arm(now, set(self._monitors) - set(WHILE_JOINED))
            self._senses.restart()
            self.manager.release()
            self.manager.add(now, coupling.reports(now))
            self.change(phase.parted(self.look(now, exact=True), coupling.cause))

    def release(self) -> bool:
        """Let go, if the mode allows that."""
        if allowed := (self.mode, Event.RELEASE) in TRANSITIONS:
            self.manager.release()
            self.change(Transition(Event.RELEASE, "released"))
        return allowed

    def proceed(self) -> bool:
        """Leave a hold point, if the chaser is at one."""
        if allowed := (self.mode, Event.PROCEED) in TRANSITIONS:
            self.route.proceed()
            self.change(Transition(Event.PROCEED, "told to proceed"))
        return allowed

    def move_to(self, in_world: Array, cause: str) -> None:
        """Fly to a point in place of any approach. The mode must allow that."""
        self.route.move, self._attempts_allowed = in_world, 0
        self._aborted, self._gave_up = False, ""
        self.change(Transition(Event.MOVE, cause))

    def start(self, cause: str) -> bool:
        """Acknowledge the faults and begin a full set of attempts, if the mode allows that."""
        if (self.mode, Event.START) not in TRANSITIONS:
            return False
        failed = self.manager.acknowledge()
        self.coupling.acknowledge()
        self.assurance.reset()
        if failed or self.mode is Mode.FAULT:  # it may have been rewired
            self._nudge.begin()
            self._senses.reset()
            self._navigation.estimator.latency = self._scenario.rig.pose_latency
            self._navigation.motion.reset()
            self._arm(self.situation.time, self._monitors)
        if failed and self.situation.nav.uncertainty.thrust_gain:
            self._navigation.estimator.drift.rescale(1.0)  # or it would be condemned again untried
        self._attempt, self._attempts_allowed = 0, self._scenario.guidance.max_attempts
        self._aborted, self._gave_up = False, ""
        self.change(Transition(Event.START, cause))
        return True

    def abort(self) -> bool:
        """End the approach for good, and return whether that was not too late."""
        self._aborted, self._attempts_allowed = True, 0
        asked = self.phase.abort(self.situation)
        self.change(asked)
        return asked.event is Event.ABORT

    def reset(self, now: float, jump: str) -> None:
        """Forget recent history, after a `jump` of the clock. A stop still stands until a start."""
        self._navigation.reset(now, self._navigation.latest.thrust_scale)  # that is hardware
        self.manager.reset()
        self._senses.reset()
        self.assurance.reset()
        self.coupling.reset()
        self.replanner = Replanner(self._scenario, self._notices)  # its timings were on that clock
        self._arm(now, self._monitors)
        if self.attitude_report and self.attitude_report.stamp < math.inf:
            self.attitude_report = self.attitude_report._replace(stamp=now)
        self.phase, self.last_command, self._next_watch = Coast(), -math.inf, -math.inf
        failure = self.look(now).faults.at_least(Response.HOLD)
        if not jump:  # a simulated clock has only just come, so the mode begins its wait again
            self.phase = MODES[self.mode].phase(self.situation, self.phase)
        elif self.mode is not Mode.STANDBY and (self._aborted or failure):
            why = failure.text if failure else "aborted"
            self.change(Transition(Event.CLOCK_JUMP_STOPPED, f"{why}; then {jump}", failure))
        else:
            self.change(Transition(Event.CLOCK_JUMP, jump))

    def _enter(self, entry: ModeChange) -> None:
        before, after, now = MODES[self.mode], MODES[entry.mode], entry.time
        if entry.mode is not Mode.APPROACH:  # whatever is being planned was for the mode before
            self.replanner.reset()
        elif self.mode is not Mode.APPROACH:
            self._attempt += 1
        if (self.mode, entry.mode) == (Mode.TRANSFER, Mode.RETREAT) and self._attempts_allowed:
            self._attempt += 1  # or a transfer that always fails would be tried for ever
        self.route.enter(entry.mode)
        if entry.mode is Mode.CAPTURED:
            self.assurance.reset()
        if entry.mode in (Mode.HOLD, Mode.CAPTURED):  # only a start brings another attempt
            self._attempts_allowed = 0
        if after.thrust and not before.thrust:  # a hand may have moved the chaser
            self._navigation.motion.reset()
            self._senses.restart()
        self._arm(now, set(after.monitors) - set(before.monitors))
        # A plan has only just been checked, and a chaser without one has not.
        self._next_watch = now if self.phase.stands_still else now + self._watch_period
        self.entry, self.coupling.is_released = entry, entry.mode is Mode.DEPART
        self.changes.append(entry)

    def _monitor(self, now: float) -> None:
        """Run the monitors that are armed, and reconfigure for any fault that is new."""
        seen = self.situation
        when = When.WATCHING if seen.watching else When.READY if seen.nav.ready else When.ALWAYS
        joined = self.coupling.joined and isinstance(self.phase, Joined)
        kinds = WHILE_JOINED if joined else MODES[self.mode].monitors
        armed = (self._monitors[kind] for kind in kinds if kind.when <= when)
        if seen.faults.find(Response.REVERSE):  # from here on, the polarity judges it
            armed = (each for each in armed if not isinstance(each, ResponseMonitor))
        reports = [fault for monitor in armed for fault in monitor.check(seen)]
        reports += *self._nudge.reports(), *self.coupling.reports(now), *self.phase.reports(seen)
        if MODES[self.mode].thrust and seen.nav.ready and not joined:
            reports = self._assured(self._senses.judged(seen, reports))
        else:  # a hand or the target may move the chaser
            self.assurance.reset()
            reports = self._senses.overruling(reports)
        for fault in self.manager.update(now, reports):
            self._recover(now, fault)
        self._navigation.expect(self.manager.faults.push)
        miswired = self.manager.faults.find(Response.REVERSE) and MODES[self.mode].thrust
        if self._polarity.update(now, bool(miswired), reports):
            self._navigation.discount_reversal()
        if self.manager.faults is not seen.faults or self.assurance.reckons != seen.nav.is_reckoned:
            self._reconfigure(now)
            self.look(now, watching=seen.watching)

    def _assured(self, reports: list[Fault]) -> list[Fault]:
        """Return the reports with what the last line finds, and without what it discredits."""
        seen = self.situation
        if not self._nudge.done or (seen.nav.is_ambiguous and self.mode is Mode.SURVEY):
            self.assurance.reset()
            return reports
        # A burn that is flown to test the data needs an attitude to be aimed by.
        resting = self.phase.stands_still and not seen.steering_fault
        doubts = list(self.assurance.check(self._navigation.latest, resting))
        ignored = self.assurance.discredited(self._senses.have_agreed) if reports else ()
        return [each for each in reports if each.code not in ignored] + doubts

    def _recover(self, now: float, fault: Fault) -> None:
        self._next_watch = now
        if fault.code in _ANSWERS:
            self.assurance.reset()
        if fault.code is Code.THRUST_DEAD:  # if it is the tracker, the estimates lack recent burns
            self.assurance.doubt(now)
        if fault.code is Code.POSE_LATE:  # or looking at the target would set the chaser swinging
            self._navigation.estimator.latency = fault.latency
        if fault.code is Code.THRUST_WEAK:
            self._navigation.estimator.drift.rescale(fault.gain)

    def _reconfigure(self, now: float) -> None:
        """Do without the thrusters that have failed, and with any that have been put back."""
        faults = self.manager.faults
        failed = {each.subject for each in faults.standing if each.response is Response.ISOLATE}
        if failed == self._failed_thrusters:
            return
        self._failed_thrusters, self._next_watch = failed, now
        self._navigation.discount_thruster(now)
        self._senses.restart()
        self.assurance.reset()
        self._arm(now, self._monitors)
        if any(self._nudge.reports()):
            self._nudge.begin()
        if not faults.find(Code.THRUSTERS_TOO_FEW):
            self._fly_as(without_thrusters(self._whole, failed))

    def _fly_as(self, scenario: Scenario) -> None:
        """Plan and fly by a scenario from now on, with what has been learnt of the marker."""
        target = dataclasses.replace(scenario.target, marker_view_angle=self._readability.limit)
        self._scenario = dataclasses.replace(scenario, target=target)
        self._tracker = Tracker(self._scenario)

    def _resolved(self, asked: Transition) -> Transition:
        """Return where a retreat's end, or giving up, leads: another attempt, HOLD or FAULT."""
        failure = self.manager.faults.at_least(Response.HOLD)
        if asked.event is Event.CLEAR:
            cause = f"{asked.cause} ({failure.text if failure else self.entry.cause})"
            if not failure and self._attempt < self._attempts_allowed:
                return asked._replace(cause=cause)
            if not failure and self._attempts_allowed:
                cause = f"gave up on attempt {self._attempt}: {cause}"
            asked = Transition(Event.GIVE_UP, cause, failure)
        if asked.event is not Event.GIVE_UP:
            return asked
        if failure and failure.response > Response.HOLD:
            return Transition.after(failure, Event.FAILURE)
        self._gave_up = self._gave_up or asked.cause
        return asked._replace(cause=self._gave_up)

    def _arm(self, now: float, kinds: Iterable[type[Monitor[Situation]]]) -> None:
        for kind in kinds:
            self._monitors[kind].reset(now)
