"""Guidance as its callers see it: estimates and requests in, commands and status out."""

from __future__ import annotations

import math

import numpy as np

from softcapture_ros.control.thrust import ThrustController
from softcapture_ros.control.turning import Turning
from softcapture_ros.estimation.clock import Clock
from softcapture_ros.estimation.command_log import COMMAND_LIFE
from softcapture_ros.estimation.inputs.records import Craft, Estimate
from softcapture_ros.estimation.navigation import Navigation
from softcapture_ros.estimation.notices import Notices
from softcapture_ros.fdir.manager import Fault
from softcapture_ros.fdir.rules import Code, Response
from softcapture_ros.fdir.situation import Situation
from softcapture_ros.guidance.executive import Executive
from softcapture_ros.guidance.jobs import Job, JobResult
from softcapture_ros.guidance.modes import STEERING, Duty, Event, Mode, ModeChange
from softcapture_ros.guidance.phases.approach import NO_RETURN
from softcapture_ros.guidance.phases.base import Transition
from softcapture_ros.guidance.phases.joined import Joined
from softcapture_ros.guidance.records import GuidanceCommand, Status, Telemetry
from softcapture_ros.guidance.tables import JOINED, MODES, TRANSITIONS
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import rotate
from softcapture_ros.model.actuators import ActuatorModel
from softcapture_ros.model.attitude_link import AttitudeReference, AttitudeReport, Readiness
from softcapture_ros.model.hold_points import objection, upkeep
from softcapture_ros.model.valves import Pulses
from softcapture_ros.planning.plan import Plan
from softcapture_ros.scenario.parameters import Scenario

_BEFORE_A_MOVE = {
    **dict.fromkeys((Mode.STANDBY, Mode.FAULT), "call start, and then move or abort"),
    **dict.fromkeys((Mode.APPROACH, Mode.FINAL, Mode.TRANSFER), "call abort first"),
    **dict.fromkeys(JOINED, "call release first"),
}


class Guidance:
    """Estimates in; thrust, an attitude reference and planning jobs out. Times are in s.

    Only `Job.run` may be called from another thread.
    """

    def __init__(self, scenario: Scenario, executive: type[Executive] = Executive) -> None:
        self._scenario, self._clock, self._notices = scenario, Clock(scenario), Notices()
        self._navigation = Navigation(scenario, self._notices)
        self._thrust = ThrustController(scenario, self._navigation.motion, self._notices)
        self._executive = executive(scenario, self._navigation, self._thrust.nudge, self._notices)
        self._turning = Turning(scenario)
        self._delta_v = self._acceleration = 0.0

    @property
    def mode(self) -> Mode:
        """The present mode."""
        return self._executive.entry.mode

    @property
    def cause(self) -> str:
        """Why it was entered."""
        return self._executive.entry.cause

    @property
    def latch(self) -> bool | None:
        """Whether the mechanism is to be armed or closed. None leaves it be: it may be holding."""
        coupling = self._executive.coupling
        if self.mode in (Mode.RETREAT, Mode.DEPART):
            return False
        if self.mode is Mode.FINAL or coupling.joined:
            return True
        return False if coupling.were_apart else None

    @property
    def is_moving(self) -> bool:
        """Whether a move is under way."""
        return self._executive.route.move is not None

    @property
    def faults(self) -> tuple[Fault, ...]:
        """The faults that stand, the gravest first."""
        return self._executive.manager.faults.standing

    @property
    def actuators(self) -> ActuatorModel:
        """The model of the actuators that is flown by."""
        return self._navigation.motion.commands.model

    @property
    def plan(self) -> Plan | None:
        """The plan being flown, relative to the target."""
        return self._executive.phase.plan

    @property
    def clearance(self) -> float:
        """The gap between the craft in m, or less; NaN until both have been seen."""
        nav, geometry = self._navigation.latest, self._executive.situation.geometry
        if not nav.ready:
            return math.nan
        return float(geometry.clearance(nav.state[:3], nav.chaser_to_hill, nav.target_to_hill))

    @property
    def target_position(self) -> Array:
        """The target's position in the world frame."""
        return self._navigation.latest.target_motion[:3]

    def observe(self, craft: Craft, estimate: Estimate, now: float) -> None:
        """Take the chaser's odometry, or the target's odometry or pose."""
        self._navigation.observe(craft, estimate, self._tick(now))

    def observe_attitude_control(self, report: AttitudeReport | None) -> None:
        """Take the attitude controller's word on itself, or None if there is to be none."""
        self._executive.attitude_report = report

    def observe_actuators(self, model: ActuatorModel) -> None:
        """Take what the attitude controller has learnt of the actuators."""
        self._navigation.use(model)

    def observe_pulses(self, pulses: Pulses, now: float) -> None:
        """Take the pulses that the attitude controller has just sent to the thrusters."""
        self._navigation.record_pulses(pulses, self._tick(now))
        self._executive.pulses, chaser = pulses, self._scenario.chaser
        impulses = (each.force * pulses.on_times.get(each.name, 0.0) for each in chaser.thrusters)
        self._executive.burnt += sum(impulses) / chaser.mass

    def start(self, now: float) -> tuple[bool, str]:
        """Begin a capture. Returns whether that was accepted, and why or why not."""
        resumes = self._scenario.has_mission and self.mode in (Mode.STANDBY, Mode.FAULT)
        if self._is_joined(now) and not resumes:
            return False, self._joined_refusal
        if not self._executive.start("started"):
            return False, f"already started: in {self.mode.name}"
        return True, "started"

    def abort(self, now: float) -> tuple[bool, str]:
        """End the approach safely, and do not try again."""
        if self._is_joined(now):
            return False, self._joined_refusal
        if not self._executive.abort():
            return False, NO_RETURN
        if self.mode is not Mode.RETREAT:
            return True, "no approach is under way"
        risk = self._executive.phase.risk(self._executive.situation)
        return True, f"retreating, but it may not be clear: {risk}" if risk else "retreating"

    def proceed(self, now: float) -> tuple[bool, str]:
        """Leave a hold point, for the next one or for the approach."""
        self._look(now)
        if self._executive.proceed():
            return True, "proceeding"
        return False, f"not at a hold point: in {self.mode.name}"

    def move_to(self, in_world: Array, now: float) -> tuple[bool, str]:
        """Fly to a point in the world frame, and hold there."""
        situation, executive = self._look(now), self._executive
        nav, mode = situation.nav, self.mode
        if (mode, Event.MOVE) not in TRANSITIONS:
            return False, f"no move in {mode.name}: {_BEFORE_A_MOVE.get(mode, 'wait for HOLD')}"
        if fault := situation.faults.at_least(Response.HOLD):
            return False, f"call start first, to clear this fault: {fault.text}"
        if nav.missing:
            return False, f"no move without {nav.missing}"
        point = executive.route.from_target(in_world, nav)
        if why := objection(self._scenario, point, nav.target_motion[:3]):
            return False, f"the point {why}"
        where = ", ".join(f"{each:g}" for each in in_world)
        executive.move_to(in_world, cause := f"moving to ({where}){upkeep(self._scenario, point)}")
        return True, cause

    def release(self, now: float) -> tuple[bool, str]:
        """Open the latch, and back away."""
        self._look(now)
        if self._executive.release():
            return True, "letting go"
        if self._executive.coupling.joined and self.mode in (Mode.STANDBY, Mode.FAULT):
            return False, f"in {self.mode.name} the chaser could not back away: call start first"
        return False, f"nothing to let go of: in {self.mode.name}"

    def disable(self, now: float) -> tuple[bool, str]:
        """Stop all force and torque until the next start. This is never refused."""
        self._look(now)
        self._executive.change(Transition(Event.DISABLE, "disabled"))
        return True, "no force and no torque until started again"

    def confirm_capture(self, now: float, latched: bool = True) -> None:
        """Take the mechanism's word that it has latched, where that can be, or has let go."""
        self._executive.coupling.take_signal(self._look(now, exact=latched).nav, latched)
        self._executive.follow_coupling()

    def overlook_capture(self) -> None:
        """Fly the approach to its end, so that a simulation can see how deep the capture gets."""
        self._executive.coupling.looks = False

    def interrupt(self, now: float, cause: str) -> None:
        """Note that commands have stopped. The plan is not flown any further."""
        self._look(now)
        self._executive.replanner.reset()
        if self.plan is not None:
            self._executive.change(Transition.after(Fault(Code.COMMAND_GAP, cause), Event.HAZARD))
            # So the retreat is made again when commands resume.
            self._executive.last_command, self._acceleration = -math.inf, 0.0

    def take_result(self, result: JobResult, now: float) -> None:
        """Take what a planning job returned."""
        self._executive.replanner.take(result, self._tick(now))

    def step(self, now: float) -> GuidanceCommand:
        """Return the commands for the period that starts now."""
        now, executive = self._tick(now), self._executive
        executive.step(now)
        situation = executive.situation
        command = self._gated(situation)
        followed = None if situation.steering_fault else command.reference
        self._navigation.record_command(in_hill := command.force_in_hill.tolist(), followed)
        pushed = self._acceleration * min(now - executive.last_command, COMMAND_LIFE)
        self._delta_v += pushed
        executive.burnt += pushed * (not self._scenario.chaser.thrusters)  # else by the pulses
        force = sum(map(abs, in_hill)) * situation.nav.thrust_scale
        executive.last_command, self._acceleration = now, force / self._scenario.chaser.mass
        return command

    def planning_job(self, now: float) -> Job | None:
        """Return the planning to do now, if any."""
        now, phase, replanner = self._tick(now), self._executive.phase, self._executive.replanner
        if not replanner.is_free(now, phase.plan):
            return None
        situation = self._executive.situation
        if not (situation.watching and situation.time == now):
            situation = self._look(now)
        wanted = phase.wants_a_plan(situation)
        return replanner.job(situation, phase.plan, phase.decision_time) if wanted else None

    def status(self, now: float) -> Status:
        """Return what guidance is doing, and how it stood at its last step."""
        executive, nav, plan = self._executive, self._navigation.latest, self.plan
        to_go = planned = delta_v = math.nan
        if plan is not None:
            to_go, delta_v = max(plan.capture_time - now, 0.0), plan.trajectory.delta_v(now)
            planned = float(plan.gaps[plan.samples.time >= min(now, plan.end_time)].min())
        waiting_for = executive.phase.waiting_for(executive.situation)
        if not waiting_for and self.mode in (Mode.STANDBY, Mode.FAULT):
            stuck = executive.coupling.joined and not self._scenario.has_mission
            waiting_for = "the craft to part" if stuck else "a call to ~/start"
        report, since = executive.attitude_report, max(now - nav.time, 0.0)
        return Status(
            mode=self.mode,
            cause=self.cause,
            waiting_for=waiting_for,
            attempt=executive.situation.attempt,
            time_to_go=to_go,
            time_to_no_return=executive.phase.no_return - now,
            clearance=self.clearance,
            planned_clearance=planned,
            delta_v_used=self._delta_v,
            delta_v_to_go=delta_v,
            planning_time=executive.replanner.wall_time,
            chaser_age=nav.chaser.age + since,
            target_age=nav.target.age + since,
            solver_failures=executive.replanner.failures,
            dropped=dict(self._notices.dropped),
            faults=self.faults,
            remarks=tuple(filter(None, [self._thrust.nudge.remark, report and report.cause])),
        )

    def telemetry(self) -> Telemetry:
        """Return more of how the flight stood at the last step."""
        seen, texts = self._executive.situation, dict[str, list[str]]()
        for fault in self.faults:
            texts.setdefault(fault.code.name, []).append(fault.text)
        steered = MODES[self.mode].thrust and not self._executive.coupling.joined
        return Telemetry(
            seen.time,
            seen.nav.range if seen.nav.ready else math.nan,
            float(seen.prediction.off.position) if seen.prediction else math.nan,
            seen.attitude_error if seen.nav.ready and steered else math.nan,
            self._executive.burnt,
            {code: "; ".join(each) for code, each in texts.items()},
        )

    def estimates(self) -> tuple[Estimate, ...]:
        """Return the filters' chaser and target, or nothing until both have been seen."""
        return self._navigation.estimates() if self._navigation.latest.ready else ()

    def take_changes(self) -> list[ModeChange]:
        """Return the changes of mode since the last call."""
        changes, self._executive.changes = self._executive.changes, []
        return changes

    def take_warnings(self) -> list[str]:
        """Return the warnings since the last call; each kind comes only once in a while."""
        return self._notices.take()

    def _gated(self, situation: Situation) -> GuidanceCommand:
        """Return as much of the phase's demand as may go out. Nothing goes out any other way."""
        rule, nav, faults = MODES[self.mode], situation.nav, situation.faults
        joined, report = self._executive.coupling.joined, situation.attitude_report
        if rule.thrust and isinstance(phase := self._executive.phase, Joined):
            return self._on_the_pair(situation, phase.wrench, rule.attitude is Duty.CARRY)
        free = nav.ready and not joined and not faults.find(Response.INHIBIT)
        if free and rule.thrust:
            proves = rule.attitude is Duty.PROVE or faults.find(Response.VERIFY)
            # The attitude controller goes first, since its nudge measures the delay for both.
            waits = (report and report.readiness is Readiness.UNPROVED) or nav.is_ambiguous
            force = self._thrust.force(situation, situation.wanted, bool(proves and not waits))
        else:
            self._thrust.nudge.interrupt(situation.time)
            force = np.zeros(3), np.zeros(3)
        steers = rule.attitude in STEERING and (rule.thrust or nav.chaser.fresh)
        # No check covers a turn to the target without a plan, so near it the chaser stays as it is.
        clear = situation.plan or nav.range > situation.geometry.keep_out_radius
        may_turn = free and steers and (clear or situation.is_steered)
        return GuidanceCommand(*force, situation.reference if may_turn else None)

    def _on_the_pair(self, situation: Situation, wrench: Array, turns: bool) -> GuidanceCommand:
        """Send the torque as the acceleration that it would give a free chaser."""
        nav, turning = situation.nav, self._turning
        attitude, in_hill = nav.chaser_to_hill, rotate(nav.chaser_to_hill, wrench[:3])
        force = self._thrust.limited(situation, in_hill.tolist(), attitude.tolist())
        turning.begin(tuple(attitude.tolist()), tuple(nav.chaser_rate.tolist()))
        spin_up = np.array(turning.acceleration_of(wrench[3:].tolist()))
        reference = AttitudeReference(nav.time, attitude, nav.chaser_rate, spin_up)
        return GuidanceCommand(*force, reference if turns else None)

    @property
    def _joined_refusal(self) -> str:
        if self._scenario.has_mission:
            return "already captured: call release to let go, or disable to stop"
        return "already captured: no thrust while the craft are joined"

    def _tick(self, now: float) -> float:
        """Return the time to work by, after all that a jump of the clock takes."""
        first, executive = math.isnan(self._clock.now), self._executive
        if (jumped := self._clock.tick(now)) or first:
            self._navigation.epoch = now
        if jumped:
            executive.reset(now, self._clock.jump)
            self._delta_v = self._acceleration = 0.0
        if (first or jumped) and self._scenario.autostart and self.mode is Mode.STANDBY:
            executive.look(now)
            executive.start("autostart")
        return self._clock.now

    def _look(self, now: float, exact: bool = True) -> Situation:
        return self._executive.look(self._tick(now), exact)

    def _is_joined(self, now: float) -> bool:
        """Answer an operator, whose request vouches for data that have jumped."""
        now, coupling = self._tick(now), self._executive.coupling
        if coupling.joined:
            self._navigation.estimator.accept_jumps(now)
            coupling.update(self._look(now), may_capture=False)
        else:
            self._look(now)
        return coupling.joined
