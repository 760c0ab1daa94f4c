"""Guidance's modes. docs/guidance.md has the diagram, and what each fault leads to."""

from __future__ import annotations

import dataclasses
import math

from softcapture_ros.control.approach import TUMBLE_CHANGED, Approach
from softcapture_ros.control.jobs import Job, Outcome
from softcapture_ros.control.monitor import estimated_errors
from softcapture_ros.control.notices import Notices
from softcapture_ros.control.pilot import Pilot
from softcapture_ros.control.records import Command, Estimate, Mode, ModeChange, Status
from softcapture_ros.control.replanner import Replanner
from softcapture_ros.control.survey import Survey, blind_hold_radius, missing_input, unsafe_drift
from softcapture_ros.model.arrays import Array
from softcapture_ros.model.geometry import geometry_of
from softcapture_ros.model.rotations import norm
from softcapture_ros.model.scenario import Scenario
from softcapture_ros.planning.plan import Plan

_APPROACHING = (Mode.APPROACH, Mode.FINAL)
_MOST_REFUSALS = 5
_NO_RETURN = "past the point of no return: going on is safer than any retreat"


class Guidance:
    """Estimates in; thrust, an attitude reference and planning jobs out. Times are in s.

    Only `Job.run` may be called from another thread.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._geometry = scenario, geometry_of(scenario)
        self._watch_period = min(1 / scenario.guidance.replan_rate, self._geometry.time_scale / 5)
        self._notices = Notices()
        self._replanner = Replanner(scenario, self._notices)
        self._changes: list[ModeChange] = []
        self.mode, self._cause = Mode.STANDBY, "not started"
        self._now: float | None = None
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._pilot, self._survey = Pilot(self._scenario), Survey(self._scenario)
        self._approach = Approach(self._scenario, self._pilot, self._watch_period)
        self._replanner.forget()
        self._attempt, self._retry = 0, True
        self._interruption, self._next_watch = "", -math.inf

    @property
    def plan(self) -> Plan | None:
        """The approach or retreat being flown, relative to the target."""
        return self._pilot.plan

    def observe_chaser(self, estimate: Estimate, now: float) -> None:
        """Take the chaser's odometry."""
        self._tick(now)
        self._pilot.estimator.observe_chaser(estimate, now)

    def observe_target(self, estimate: Estimate, now: float) -> None:
        """Take the target's odometry or pose."""
        self._tick(now)
        self._pilot.estimator.observe_target(estimate, now)

    def start(self, now: float) -> tuple[bool, str]:
        """Begin a capture. Returns whether that was accepted, and why or why not."""
        self._tick(now)
        if self.mode is Mode.CAPTURED and not self._separated(now):
            return False, "already captured"
        if self.mode not in (Mode.STANDBY, Mode.HOLD, Mode.CAPTURED):
            return False, f"already started: in {self.mode.name}"
        self._attempt, self._retry = 0, True
        self._begin_survey(now, "started")
        return True, "started"

    def abort(self, now: float) -> tuple[bool, str]:
        """End the approach safely, and do not try again."""
        self._tick(now)
        if self.mode is Mode.CAPTURED and not self._separated(now):
            return False, "already captured: no thrust while the craft are joined"
        self._retry = False
        if self.mode is Mode.SURVEY:
            self._enter(now, Mode.HOLD, "aborted")
        elif self.mode in (*_APPROACHING, Mode.CAPTURED) and not self._leave(now, "aborted"):
            return False, _NO_RETURN
        return True, "retreating" if self.mode is Mode.RETREAT else "no approach is under way"

    def confirm_capture(self, now: float) -> None:
        """Take the capture mechanism's word that it has latched, unless that cannot be."""
        self._tick(now)
        if self.mode is Mode.CAPTURED:
            return
        if self.mode is Mode.STANDBY or self._separated(now):
            self._notices.warn("latch", now, "a latch was reported away from the port, and ignored")
        else:
            self._captured(now, "the mechanism has latched")

    def interrupt(self, now: float, cause: str) -> None:
        """Note that commands have stopped. The plan is not flown any further."""
        self._tick(now)
        self._replanner.forget()
        if self.plan is not None:
            self._leave(now, cause, whatever_the_risk=True)
            self._interruption = cause  # the retreat is made again when commands resume

    def take_result(self, outcome: Outcome, now: float) -> None:
        """Take what a planning job returned."""
        self._tick(now)
        self._replanner.take(outcome, now)

    def step(self, now: float) -> Command:
        """Return the commands for the period that starts now."""
        self._tick(now)
        pilot = self._pilot
        idle = self.mode in (Mode.STANDBY, Mode.CAPTURED)
        if idle:
            pilot.let_roll_go()
        elif pilot.estimator.ready:
            self._decide(now)
        command = pilot.command(now)
        if self.mode is Mode.CAPTURED or (idle and not pilot.has_chaser(now)):
            return dataclasses.replace(command, reference=None)
        return command

    def planning_job(self, now: float) -> Job | None:
        """Return the planning to do now, if any."""
        self._tick(now)
        pilot, replanner = self._pilot, self._replanner
        if not replanner.is_free(now, self.plan):
            return None
        if self.mode is Mode.APPROACH:
            return replanner.job(pilot.situation(now), self.plan, self._approach.gate_time)
        if self.mode is Mode.SURVEY and self._survey.is_over(pilot, now):
            return replanner.job(pilot.situation(now), None, math.inf)
        return None

    def status(self, now: float) -> Status:
        """Return what guidance is doing, and how it stands."""
        estimator, plan = self._pilot.estimator, self.plan
        clearance = to_go = no_return = planned = delta_v = math.nan
        if estimator.ready:
            poses = estimator.chaser_attitude(now)[0], estimator.target_attitude(now)[0]
            clearance = float(self._geometry.clearance(estimator.state(now)[:3], *poses))
        if plan is not None:
            to_go, delta_v = max(plan.end_time - now, 0.0), plan.trajectory.delta_v(now)
            planned = float(plan.gaps[plan.samples.time >= min(now, plan.end_time)].min())
            no_return = self._approach.no_return - now if plan.captures else math.nan
        return Status(
            mode=self.mode,
            cause=self._cause,
            waiting_for=self._waiting_for(now),
            attempt=self._attempt,
            time_to_go=to_go,
            time_to_no_return=no_return,
            clearance=clearance,
            planned_clearance=planned,
            delta_v_used=self._pilot.delta_v,
            delta_v_to_go=delta_v,
            planning_time=self._replanner.wall_time,
            chaser_age=estimator.chaser_age(now),
            target_age=estimator.target_age(now),
            solver_failures=self._replanner.failures,
            dropped=estimator.dropped,
        )

    def target_position(self, now: float) -> Array:
        """Return the target's position in the world frame."""
        return self._pilot.estimator.target_motion(now)[0]

    def take_changes(self) -> list[ModeChange]:
        """Return the changes of mode since the last call."""
        changes, self._changes = self._changes, []
        return changes

    def take_warnings(self) -> list[str]:
        """Return the warnings since the last call."""
        return self._pilot.estimator.take_warnings() + self._notices.take()

    def _tick(self, now: float) -> None:
        last, self._now = self._now, now
        if last is not None and now < last:
            self._start_afresh()
            self._enter(now, Mode.STANDBY, f"the clock jumped back by {last - now:.3g} s")
        if (last is None or now < last) and self._scenario.autostart:
            self._begin_survey(now, "autostart")

    def _enter(self, now: float, mode: Mode, cause: str) -> None:
        if mode is not Mode.APPROACH:  # whatever is being planned was meant for the mode before
            self._replanner.forget()
        self.mode, self._cause, self._next_watch = mode, cause, now
        self._changes.append(ModeChange(now, mode, cause))

    def _begin_survey(self, now: float, cause: str) -> None:
        self._survey = Survey(self._scenario)
        self._enter(now, Mode.SURVEY, cause)

    def _captured(self, now: float, cause: str) -> None:
        self._pilot.fly(None)
        self._enter(now, Mode.CAPTURED, cause)

    def _leave(
        self, now: float, cause: str, whatever_the_risk: bool = False, radius: float = 0.0
    ) -> bool:
        """Take the way out, unless none is clear and the approach is. Returns whether it did."""
        pilot, plan = self._pilot, self.plan
        retreat = pilot.way_out(now, radius)
        if not retreat.clear:
            may_go_on = plan and plan.captures and now < plan.end_time and not whatever_the_risk
            if may_go_on and not pilot.outlook(now).loss_of_clearance():
                self._approach.no_return = min(self._approach.no_return, now)
                self._approach.past_gate = True
                if self.mode is Mode.APPROACH:
                    self._enter(now, Mode.FINAL, f"{cause}, but {_NO_RETURN}")
                self._notices.warn("no return", now, f"{cause}, but {_NO_RETURN}")
                return False
            self._notices.warn("way out", now, "no retreat is sure to be clear: flying the widest")
        pilot.fly(retreat.plan)
        if self.mode is not Mode.RETREAT:
            self._enter(now, Mode.RETREAT, cause)
        self._next_watch = now + self._watch_period
        return True

    def _decide(self, now: float) -> None:
        """Make any change of mode or plan that is due."""
        pause = now - self._pilot.last_command
        if pause > self._scenario.guidance.input_timeout:
            self._interruption = self._interruption or f"no command went out for {pause:.1f} s"
        if self._interruption and self.plan is not None:
            self._leave(now, self._interruption, whatever_the_risk=True)
        self._interruption = ""
        self._adopt(now)
        watching = now >= self._next_watch
        if watching:
            self._next_watch = now + self._watch_period
        if self.plan is None:
            if watching:
                self._watch_station(now)
        elif self.plan.captures:
            self._watch_approach(now, self.plan, watching)
        else:
            self._watch_retreat(now, self.plan, watching)

    def _adopt(self, now: float) -> None:
        outcome, surveying = self._replanner.due(now), self.mode is Mode.SURVEY
        if (
            outcome is None
            or outcome.plan is None
            or (surveying and missing_input(self._pilot, now))
        ):
            return
        if surveying:
            self._attempt += 1
            self._approach = Approach(self._scenario, self._pilot, self._watch_period)
        self._approach.adopt(outcome.plan, outcome.no_return)
        if outcome.job.searches:
            why = f"attempt {self._attempt}" if surveying else "the capture time has moved"
            cost = f"{outcome.plan.duration:.0f} s for {outcome.plan.delta_v:.2f} m/s"
            self._enter(now, Mode.APPROACH, f"{why}: capture in {cost}")

    def _watch_approach(self, now: float, plan: Plan, watching: bool) -> None:
        approach = self._approach
        if approach.past_gate and approach.sees_capture(now):
            self._captured(now, "the capture points are within tolerance")
        elif now >= plan.end_time:
            if now >= approach.window_end(plan):
                self._leave(now, "the capture window was missed")
        elif watching or (not approach.past_gate and now >= approach.gate_time):
            cause = approach.fault(now)
            if cause == TUMBLE_CHANGED and not approach.is_near(now):
                self._pilot.fly(None)
                self._begin_survey(now, cause)
            elif cause:
                self._leave(now, cause)
            elif approach.past_gate and self.mode is Mode.APPROACH:
                self._enter(now, Mode.FINAL, "go: the expected errors are within the tolerances")

    def _watch_retreat(self, now: float, plan: Plan, watching: bool) -> None:
        if now >= plan.end_time:
            self._pilot.reference(now)
            self._pilot.fly(None, station=plan.samples.position[-1])
            clear = "clear of the target"
            if not self._pilot.has_chaser(now):
                clear += ", by dead reckoning only"
            if not self._retry:
                self._enter(now, Mode.HOLD, f"{clear} ({self._cause})")
            elif self._attempt >= self._scenario.guidance.max_attempts:
                self._enter(
                    now, Mode.HOLD, f"gave up on attempt {self._attempt}: {clear} ({self._cause})"
                )
            else:
                self._begin_survey(now, f"{clear} ({self._cause})")
        elif watching:
            outlook = self._pilot.outlook(now)
            if (
                outlook.position_error > self._geometry.mate_range / 4
                or outlook.loss_of_clearance()
            ):
                self._leave(now, self._cause)

    def _watch_station(self, now: float) -> None:
        pilot, replanner = self._pilot, self._replanner
        if replanner.refusals >= _MOST_REFUSALS:
            self._enter(now, Mode.HOLD, f"no plan: {replanner.failure}")
        radius, cause = blind_hold_radius(self._scenario, pilot, now), ""
        pushed_in = norm(pilot.estimator.state(now)[:3]) < self._geometry.keep_out_radius
        if radius:
            cause = "the chaser's state is lost, and its dead reckoning is wearing thin"
        elif pilot.station is None or pushed_in:
            cause = unsafe_drift(pilot.situation(now))
        if cause:
            self._retry = self.mode is Mode.SURVEY
            self._leave(now, cause, radius=radius)

    def _separated(self, now: float) -> bool:
        """Return whether the capture points are plainly apart, or not known at all."""
        if not self._pilot.estimator.ready:
            return True
        miss = estimated_errors(self._scenario, self._pilot.estimator, None, now).miss
        return bool(miss > 3 * self._scenario.capture.position_tolerance)

    def _waiting_for(self, now: float) -> str:
        if missing := missing_input(self._pilot, now):
            return missing
        if self.mode is Mode.SURVEY:
            failure = self._replanner.failure
            return self._survey.waiting_for or (f"a plan ({failure})" if failure else "a plan")
        return "a call to ~/start" if self.mode is Mode.STANDBY else ""
