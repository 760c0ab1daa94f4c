"""Guidance as its callers see it: estimates and requests in, commands and status out."""

from __future__ import annotations

import dataclasses
import math

from softcapture_ros.control.reference import AttitudeReport
from softcapture_ros.estimation.inputs.records import CRAFT, Estimate
from softcapture_ros.estimation.inputs.validation import MAX_LEAD, Sample
from softcapture_ros.guidance.evidence import have_parted
from softcapture_ros.guidance.jobs import Job, JobResult
from softcapture_ros.guidance.modes import ACTING, TRANSITIONS, Event, Mode, ModeChange
from softcapture_ros.guidance.records import GuidanceCommand, Status
from softcapture_ros.guidance.sortie import NO_RETURN, Sortie
from softcapture_ros.guidance.survey import Survey
from softcapture_ros.guidance.watches import decide
from softcapture_ros.maths.arrays import Array
from softcapture_ros.model.valves import Pulses
from softcapture_ros.planning.plan import Plan
from softcapture_ros.scenario.parameters import Scenario

_JOINED = "already captured: no thrust while the craft are joined"


class Guidance:
    """Estimates in; thrust, an attitude reference and planning jobs out. Times are in s.

    Only `Job.run` may be called from another thread.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._sortie = Sortie(scenario)
        self._now: float | None = None

    @property
    def mode(self) -> Mode:
        """The present mode."""
        return self._sortie.mode

    @property
    def cause(self) -> str:
        """Why it was entered."""
        return self._sortie.cause

    @property
    def plan(self) -> Plan | None:
        """The approach or retreat being flown, relative to the target."""
        return self._sortie.plan

    def observe_chaser(self, estimate: Estimate, now: float) -> None:
        """Take the chaser's odometry."""
        now = self._tick(now)
        self._supervise(self._sortie.pilot.estimator.observe_chaser(estimate, now))

    def observe_target(self, estimate: Estimate, now: float) -> None:
        """Take the target's odometry or pose."""
        now = self._tick(now)
        self._supervise(self._sortie.pilot.estimator.observe_target(estimate, now))

    def observe_attitude_control(self, report: AttitudeReport | None) -> None:
        """Take the attitude controller's word on itself, or None if there is to be none."""
        self._sortie.pilot.health.attitude = report

    def observe_pulses(self, pulses: Pulses, now: float) -> None:
        """Take the pulses that the attitude controller has just sent to the thrusters."""
        now = self._tick(now)
        self._sortie.pilot.take_pulses(pulses, now)

    def start(self, now: float) -> tuple[bool, str]:
        """Begin a capture. Returns whether that was accepted, and why or why not."""
        now = self._tick(now)
        if self._is_joined(now):
            return False, "already captured"
        if not self._sortie.begin(now, "started"):
            return False, f"already started: in {self.mode.name}"
        return True, "started"

    def abort(self, now: float) -> tuple[bool, str]:
        """End the approach safely, and do not try again."""
        now, sortie = self._tick(now), self._sortie
        if self._is_joined(now):
            return False, _JOINED
        sortie.attempts_allowed = 0
        if TRANSITIONS.get((self.mode, Event.ABORT)) is not Mode.RETREAT:
            sortie.fire(Event.ABORT, now, "aborted")
        elif not sortie.leave(Event.ABORT, now, "aborted"):
            return False, NO_RETURN
        if self.mode is not Mode.RETREAT:
            return True, "no approach is under way"
        risk = sortie.withdrawal.risk(now)
        return True, f"retreating, but it may not be clear: {risk}" if risk else "retreating"

    def disable(self, now: float) -> tuple[bool, str]:
        """Stop all force and torque until the next start. This is never refused."""
        self._sortie.fire(Event.DISABLE, self._tick(now), "disabled")
        return True, "no force and no torque until started again"

    def confirm_capture(self, now: float, latched: bool = True) -> None:
        """Take the mechanism's word that it has latched, where that can be, or has let go."""
        now, sortie = self._tick(now), self._sortie
        if not latched:
            if sortie.latch.opens() and self.mode is Mode.CAPTURED:
                sortie.part(now, "the mechanism has let go")
        elif self.mode not in (*ACTING, Mode.CAPTURED):
            return
        elif sortie.latch.closes(now):
            sortie.fire(Event.CAPTURE, now, "the mechanism has latched")
        else:
            sortie.notices.warn("latch", now, "a latch was reported that cannot be, and ignored")

    def interrupt(self, now: float, cause: str) -> None:
        """Note that commands have stopped. The plan is not flown any further."""
        now, sortie = self._tick(now), self._sortie
        sortie.replanner.forget()
        if self.plan is not None:
            sortie.retreat(Event.HAZARD, now, cause)
            sortie.pilot.lapse()  # so the retreat is made again when commands resume

    def take_result(self, result: JobResult, now: float) -> None:
        """Take what a planning job returned."""
        self._sortie.replanner.take(result, self._tick(now))

    def step(self, now: float) -> GuidanceCommand:
        """Return the commands for the period that starts now."""
        now, sortie = self._tick(now), self._sortie
        pilot = sortie.pilot
        if self.mode not in ACTING:
            pilot.let_roll_go()
        if self.mode is Mode.SURVEY and sortie.survey.is_overdue(now):
            sortie.give_up(now, f"gave up waiting for {sortie.waiting_for(now)}")
        if pilot.estimator.ready:
            decide(sortie, now)
        resting = self.mode in (Mode.SURVEY, Mode.HOLD)
        held_back = resting and bool(sortie.held_back(now))
        wants_proof = self.mode is Mode.SURVEY or (resting and pilot.health.thrust.on_probation)
        command = pilot.command(now, wants_proof and not (held_back or pilot.health.awaits_relay))
        unseen = self.mode is Mode.STANDBY and not pilot.has_chaser(now)
        if self.mode in (Mode.CAPTURED, Mode.FAULT) or held_back or unseen:
            return dataclasses.replace(command, reference=None)
        return command

    def planning_job(self, now: float) -> Job | None:
        """Return the planning to do now, if any."""
        now, sortie = self._tick(now), self._sortie
        pilot, replanner = sortie.pilot, sortie.replanner
        if not replanner.is_free(now, self.plan):
            return None
        if self.mode is Mode.APPROACH:
            return replanner.job(pilot.situation(now), self.plan, sortie.approach.go_no_go_time)
        if (
            self.mode is Mode.SURVEY
            and not sortie.held_back(now)
            and sortie.survey.is_over(pilot, now)
        ):
            return replanner.job(pilot.situation(now), None, math.inf)
        return None

    def status(self, now: float) -> Status:
        """Return what guidance is doing, and how it stands."""
        sortie, estimator, plan = self._sortie, self._sortie.pilot.estimator, self.plan
        to_go = no_return = planned = delta_v = math.nan
        if plan is not None:
            to_go, delta_v = max(plan.capture_time - now, 0.0), plan.trajectory.delta_v(now)
            planned = float(plan.gaps[plan.samples.time >= min(now, plan.end_time)].min())
            no_return = sortie.approach.no_return - now if plan.captures else math.nan
        return Status(
            mode=self.mode,
            cause=self.cause,
            waiting_for=sortie.waiting_for(now),
            attempt=sortie.attempt,
            time_to_go=to_go,
            time_to_no_return=no_return,
            clearance=self.clearance(now),
            planned_clearance=planned,
            delta_v_used=sortie.pilot.delta_v,
            delta_v_to_go=delta_v,
            planning_time=sortie.replanner.wall_time,
            chaser_age=estimator.chaser_age(now),
            target_age=estimator.target_age(now),
            solver_failures=sortie.replanner.failures,
            dropped=estimator.dropped,
            set_aside=tuple(estimator.problems()),
            actuators=tuple(sortie.pilot.health.problems()),
        )

    def clearance(self, now: float) -> float:
        """Return the gap between the craft in m, or less; NaN until both have been seen."""
        estimator = self._sortie.pilot.estimator
        if not estimator.ready:
            return math.nan
        poses = estimator.chaser_attitude(now)[0], estimator.target_attitude(now)[0]
        return float(self._sortie.geometry.clearance(estimator.state(now)[:3], *poses))

    def target_position(self, now: float) -> Array:
        """Return the target's position in the world frame."""
        return self._sortie.pilot.estimator.target_motion(now)[0]

    def take_changes(self) -> list[ModeChange]:
        """Return the changes of mode since the last call."""
        return self._sortie.modes.take_changes()

    def take_warnings(self) -> list[str]:
        """Return the warnings since the last call."""
        return self._sortie.pilot.estimator.take_warnings() + self._sortie.notices.take()

    def _supervise(self, positions: list[Sample]) -> None:
        """Show the thrust's supervisor where the chaser was seen."""
        pilot = self._sortie.pilot
        if self.mode not in ACTING:  # a hand or the target may be moving it
            pilot.health.thrust.look_away()
            return
        for sample in positions:
            if push := pilot.health.thrust.observe(sample):
                pilot.estimator.expect(push)
        if positions and (gain := pilot.estimator.thrust_gain):
            pilot.health.thrust.observe_gain(*gain)

    def _tick(self, now: float) -> float:
        """Return the time, which stands still through a small step back of the clock."""
        last, sortie = self._now, self._sortie
        if last == 0.0 and now > sortie.scenario.guidance.input_timeout:
            sortie.survey = Survey(sortie.scenario, now)  # a simulated clock has only just come
        if last is not None and now >= last - MAX_LEAD:
            self._now = max(now, last)
            return self._now
        self._now = now
        if last is not None:
            sortie.start_afresh(now)
            sortie.fire(Event.CLOCK_RESET, now, f"the clock jumped back by {last - now:.3g} s")
        if sortie.scenario.autostart and self.mode is Mode.STANDBY:
            sortie.begin(now, "autostart")
        return now

    def _is_joined(self, now: float) -> bool:
        """Answer an operator, whose request vouches for data that have jumped."""
        if self.mode is not Mode.CAPTURED:
            return False
        for craft in CRAFT:
            self._sortie.pilot.estimator.accept_jump(craft, now)
        return not have_parted(self._sortie.scenario, self._sortie.pilot, now)
