"""Turns requests and what the watches find into events, and acts on each change of mode."""

from __future__ import annotations

import dataclasses
import math

from softcapture_ros.estimation.inputs.records import Estimate
from softcapture_ros.estimation.notices import Notices
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.guidance import tuning
from softcapture_ros.guidance.approach import TUMBLE_CHANGED, Approach
from softcapture_ros.guidance.jobs import Job, JobResult
from softcapture_ros.guidance.modes import TRANSITIONS, Event, Mode, ModeChange, ModeMachine
from softcapture_ros.guidance.outlook import estimated_errors
from softcapture_ros.guidance.pilot import Pilot
from softcapture_ros.guidance.records import GuidanceCommand, Status
from softcapture_ros.guidance.replanner import Replanner
from softcapture_ros.guidance.survey import Survey, blind_hold_radius, missing_input, unsafe_drift
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.vectors import norm
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.retreat import Retreat
from softcapture_ros.scenario.parameters import Scenario

_NO_RETURN = "past the point of no return: going on is safer than any retreat"


class Guidance:
    """Estimates in; thrust, an attitude reference and planning jobs out. Times are in s.

    Only `Job.run` may be called from another thread.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._geometry = scenario, geometry_of(scenario)
        self._watch_period = min(
            1 / scenario.guidance.replan_rate, tuning.WATCH_PERIOD * self._geometry.time_scale
        )
        self._notices, self._modes = Notices(), ModeMachine()
        self._replanner = Replanner(scenario, self._notices)
        self._now: float | None = None
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._pilot, self._survey = Pilot(self._scenario), Survey(self._scenario)
        self._approach = Approach(self._scenario, self._pilot, self._watch_period)
        self._attempt = self._attempts_allowed = 0
        self._next_watch = -math.inf

    @property
    def mode(self) -> Mode:
        """The present mode."""
        return self._modes.mode

    @property
    def cause(self) -> str:
        """Why it was entered."""
        return self._modes.cause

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
        if not self._begin(now, "started"):
            return False, f"already started: in {self.mode.name}"
        return True, "started"

    def abort(self, now: float) -> tuple[bool, str]:
        """End the approach safely, and do not try again."""
        self._tick(now)
        if self.mode is Mode.CAPTURED and not self._separated(now):
            return False, "already captured: no thrust while the craft are joined"
        self._attempts_allowed = 0
        if TRANSITIONS.get((self.mode, Event.ABORT)) is not Mode.RETREAT:
            self._fire(Event.ABORT, now, "aborted")
        elif not self._leave(Event.ABORT, now, "aborted"):
            return False, _NO_RETURN
        return True, "retreating" if self.mode is Mode.RETREAT else "no approach is under way"

    def confirm_capture(self, now: float) -> None:
        """Take the capture mechanism's word that it has latched, unless that cannot be."""
        self._tick(now)
        if self.mode is Mode.CAPTURED:
            return
        if self._separated(now) or not self._fire(Event.CAPTURE, now, "the mechanism has latched"):
            self._notices.warn("latch", now, "a latch was reported away from the port, and ignored")

    def interrupt(self, now: float, cause: str) -> None:
        """Note that commands have stopped. The plan is not flown any further."""
        self._tick(now)
        self._replanner.forget()
        if self.plan is not None:
            self._retreat(Event.HAZARD, now, cause, self._pilot.find_retreat(now))
            self._pilot.lapse()  # so the retreat is made again when commands resume

    def take_result(self, result: JobResult, now: float) -> None:
        """Take what a planning job returned."""
        self._tick(now)
        self._replanner.take(result, now)

    def step(self, now: float) -> GuidanceCommand:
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
            return replanner.job(pilot.situation(now), self.plan, self._approach.go_no_go_time)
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
            cause=self.cause,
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
        return self._modes.take_changes()

    def take_warnings(self) -> list[str]:
        """Return the warnings since the last call."""
        return self._pilot.estimator.take_warnings() + self._notices.take()

    def _tick(self, now: float) -> None:
        last, self._now = self._now, now
        if last is not None and now < last:
            self._start_afresh()
            self._fire(Event.CLOCK_RESET, now, f"the clock jumped back by {last - now:.3g} s")
        if (last is None or now < last) and self._scenario.autostart:
            self._begin(now, "autostart")

    def _begin(self, now: float, cause: str) -> bool:
        if started := self._fire(Event.START, now, cause):
            self._attempt, self._attempts_allowed = 0, self._scenario.guidance.max_attempts
        return started

    def _fire(self, event: Event, now: float, cause: str) -> bool:
        """Change mode as the table says, if it does, and do what entering that mode takes."""
        if not self._modes.fire(event, now, cause):
            return False
        self._next_watch = now
        if self.mode is not Mode.APPROACH:  # whatever is being planned was for the mode before
            self._replanner.forget()
        if self.mode is Mode.SURVEY:
            self._survey = Survey(self._scenario)
        if event in (Event.CAPTURE, Event.TUMBLE_CHANGE):
            self._pilot.fly(None)
        return True

    def _leave(self, event: Event, now: float, cause: str, radius: float = 0.0) -> bool:
        """Retreat, unless no retreat is clear and the approach is. Returns whether it did."""
        pilot, plan = self._pilot, self.plan
        retreat = pilot.find_retreat(now, radius)
        approaching = plan is not None and plan.captures and now < plan.end_time
        if not retreat.clear and approaching and not pilot.outlook(now).loss_of_clearance():
            self._approach.no_return = min(self._approach.no_return, now)
            self._fire(Event.NO_RETURN, now, f"{cause}, but {_NO_RETURN}")
            self._notices.warn("no return", now, f"{cause}, but {_NO_RETURN}")
            return False
        self._retreat(event, now, cause, retreat)
        return True

    def _retreat(self, event: Event, now: float, cause: str, retreat: Retreat) -> None:
        if not retreat.clear:
            self._notices.warn("retreat", now, "no retreat is proved clear: flying the widest")
        self._pilot.fly(retreat.plan)
        self._fire(event, now, cause)
        self._next_watch = now + self._watch_period

    def _decide(self, now: float) -> None:
        """Make any change of mode or plan that is due."""
        pause = now - self._pilot.last_command
        if self.plan is not None and pause > self._scenario.guidance.input_timeout:
            cause = f"no command went out for {pause:.1f} s"
            self._retreat(Event.HAZARD, now, cause, self._pilot.find_retreat(now))
        self._adopt(now)
        watching = now >= self._next_watch
        if watching:
            self._next_watch = now + self._watch_period
        if self.plan is None:
            if watching:
                self._watch_station(now)
        elif self.mode is Mode.RETREAT:
            self._watch_retreat(now, self.plan, watching)
        else:
            self._watch_approach(now, self.plan, watching)

    def _adopt(self, now: float) -> None:
        result, surveying = self._replanner.due(now), self.mode is Mode.SURVEY
        if result is None or result.plan is None or (surveying and missing_input(self._pilot, now)):
            return
        if surveying:
            self._attempt += 1
            self._approach = Approach(self._scenario, self._pilot, self._watch_period)
        self._approach.adopt(result.plan, result.no_return)
        if result.job.searches:
            why = f"attempt {self._attempt}" if surveying else "the capture time has moved"
            cost = f"{result.plan.duration:.0f} s for {result.plan.delta_v:.2f} m/s"
            self._fire(Event.PLAN, now, f"{why}: capture in {cost}")

    def _watch_approach(self, now: float, plan: Plan, watching: bool) -> None:
        approach, final = self._approach, self.mode is Mode.FINAL
        deciding = not final and now >= approach.go_no_go_time
        if final and approach.sees_capture(now):
            self._fire(Event.CAPTURE, now, "the capture points are within tolerance")
        elif now >= plan.end_time:
            if now >= approach.window_end(plan):
                self._leave(Event.HAZARD, now, "the capture window was missed")
        elif watching or deciding:
            cause = approach.hazard(now, final)
            if cause == TUMBLE_CHANGED and not (final or approach.is_near(now)):
                self._fire(Event.TUMBLE_CHANGE, now, cause)
            elif cause:
                self._leave(Event.HAZARD, now, cause)
            elif now >= approach.go_no_go_time:
                self._fire(Event.GO, now, "go: the expected errors are within the tolerances")

    def _watch_retreat(self, now: float, plan: Plan, watching: bool) -> None:
        if now >= plan.end_time:
            self._pilot.reference(now)
            self._pilot.fly(None, station=plan.samples.position[-1])
            reckoned = "" if self._pilot.has_chaser(now) else ", by dead reckoning only"
            cause = f"clear of the target{reckoned} ({self.cause})"
            if self._attempt < self._attempts_allowed:
                self._fire(Event.CLEAR, now, cause)
            else:
                spent = f"gave up on attempt {self._attempt}: " if self._attempts_allowed else ""
                self._fire(Event.GIVE_UP, now, spent + cause)
        elif watching:
            outlook = self._pilot.outlook(now)
            strayed = outlook.position_error > tuning.STRAYED * self._geometry.mate_range
            if strayed or outlook.loss_of_clearance():
                self._leave(Event.HAZARD, now, self.cause)

    def _watch_station(self, now: float) -> None:
        pilot, replanner = self._pilot, self._replanner
        if replanner.refusals >= tuning.MOST_REFUSALS:
            self._attempts_allowed = 0
            self._fire(Event.GIVE_UP, now, f"no plan: {replanner.failure}")
        radius, cause = blind_hold_radius(self._scenario, pilot, now), ""
        pushed_in = norm(pilot.estimator.state(now)[:3]) < self._geometry.keep_out_radius
        if radius:
            cause = "the chaser's state is lost, and its dead reckoning is wearing thin"
        elif pilot.station is None or pushed_in:
            cause = unsafe_drift(pilot.situation(now))
        if cause:
            if self.mode is Mode.HOLD:
                self._attempts_allowed = 0
            self._leave(Event.HAZARD, now, cause, radius)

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
