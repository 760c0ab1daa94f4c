"""Guidance's modes. docs/guidance.md has the diagram, and what each fault leads to."""

from __future__ import annotations

import math

import numpy as np

from softcapture_ros.control import monitor
from softcapture_ros.control.estimator import Estimator
from softcapture_ros.control.jobs import Job, Outcome
from softcapture_ros.control.notices import Notices
from softcapture_ros.control.records import (
    AttitudeReference,
    Command,
    Estimate,
    Mode,
    ModeChange,
    Status,
)
from softcapture_ros.control.replanner import Replanner
from softcapture_ros.control.situation import SIGMAS, Situation
from softcapture_ros.control.tracking import Tracker
from softcapture_ros.model import scalar
from softcapture_ros.model.arrays import Array
from softcapture_ros.model.geometry import geometry_of
from softcapture_ros.model.rotations import norm
from softcapture_ros.model.scenario import Scenario
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.way_out import WayOut, hold_radius, way_out

_APPROACHING = (Mode.APPROACH, Mode.FINAL)
_GATE_LEAD = 0.5  # time scales before the corridor
_SETTLED_TUMBLE = 0.12  # rad, one sigma at the latest capture time
_MOST_REFUSALS = 5
_ZERO = (0.0, 0.0, 0.0)


class Guidance:
    """Estimates in; thrust, an attitude reference and planning jobs out. Times are in s.

    Only `Job.run` may be called from another thread.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._geometry = scenario, geometry_of(scenario)
        self._timeout = scenario.guidance.input_timeout
        self._watch_period = min(1 / scenario.guidance.replan_rate, self._geometry.time_scale / 5)
        self._notices = Notices()
        self._replanner = Replanner(scenario, self._notices)
        self._changes: list[ModeChange] = []
        self.mode, self._cause = Mode.STANDBY, "not started"
        self._now: float | None = None
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._estimator, self._tracker = Estimator(self._scenario), Tracker(self._scenario)
        self._replanner.forget()
        self.plan: Plan | None = None
        self._reference: AttitudeReference | None = None
        self._station: Array | None = None  # where to hold, or None to drift
        self._attempt, self._retry, self._resets = 0, True, 0
        self._waiting_for = self._interruption = ""
        self._survey_start = self._next_watch = self._last_step = -math.inf
        self._delta_v = self._last_push = 0.0
        self._doubt: monitor.Doubt | None = None

    # Inputs

    def observe_chaser(self, estimate: Estimate, now: float) -> None:
        """Take the chaser's odometry."""
        self._tick(now)
        self._estimator.observe_chaser(estimate, now)

    def observe_target(self, estimate: Estimate, now: float) -> None:
        """Take the target's odometry or pose."""
        self._tick(now)
        self._estimator.observe_target(estimate, now)

    def start(self, now: float) -> tuple[bool, str]:
        """Begin a capture. Returns whether that was accepted, and why or why not."""
        self._tick(now)
        if self.mode is Mode.CAPTURED and not self._separated(now):
            return False, "already captured"
        if self.mode not in (Mode.STANDBY, Mode.HOLD, Mode.CAPTURED):
            return False, f"already started: in {self.mode.name}"
        self._attempt, self._retry = 0, True
        self._survey(now, "started")
        return True, "started"

    def abort(self, now: float) -> tuple[bool, str]:
        """End the approach safely, and do not try again."""
        self._tick(now)
        if self.mode is Mode.CAPTURED and not self._separated(now):
            return False, "already captured: no thrust while the craft are joined"
        self._retry = False
        if self.mode in (*_APPROACHING, Mode.CAPTURED):
            if not self._leave(now, "aborted"):
                return False, "past the point of no return: going on is safer than any retreat"
        elif self.mode is Mode.SURVEY:
            self._enter(now, Mode.HOLD, "aborted")
            self._replanner.forget()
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
            self._interruption = cause

    def take_result(self, outcome: Outcome, now: float) -> None:
        """Take what a planning job returned."""
        self._tick(now)
        self._replanner.take(outcome, now)

    # Outputs

    def step(self, now: float) -> Command:
        """Return the commands for the period that starts now."""
        self._tick(now)
        estimator, pause = self._estimator, now - self._last_step
        self._delta_v += self._last_push * min(pause, 0.5)
        self._last_step, self._last_push = now, 0.0
        if not estimator.ready:
            return Command(np.zeros(3), np.zeros(3), None)

        state, attitude = estimator.state(now), estimator.chaser_attitude(now)[0]
        if self._reference is None:
            self._reference = self._tracker.look_at_target(attitude, state, now)
        if self.plan is not None and pause > self._timeout:
            self._interruption = f"no command went out for {pause:.1f} s"
        self._decide(now, state)

        acceleration: scalar.Floats = _ZERO
        if self.plan is not None:
            acceleration, self._reference = self._tracker.follow(self.plan, state, estimator, now)
        else:
            self._reference = self._tracker.look_at_target(
                self._reference.chaser_to_hill, state, now
            )
            if self._station is not None:
                acceleration = self._tracker.hold(self._station, state, estimator, now)
        in_hill, in_body = np.zeros(3), np.zeros(3)
        if self.plan is not None or self._station is not None:
            if estimator.chaser_age(now) > self._timeout:  # the reference is the best guess left
                attitude = self._reference.chaser_to_hill
            scale = estimator.thrust_scale
            in_hill, in_body = self._tracker.force(acceleration, attitude.tolist(), scale)
            self._last_push = sum(map(abs, in_hill.tolist())) * scale / self._scenario.chaser.mass
        estimator.record_command(now, in_hill)
        return Command(in_hill, in_body, None if self.mode is Mode.CAPTURED else self._reference)

    def planning_job(self, now: float) -> Job | None:
        """Return the planning to do now, if any."""
        self._tick(now)
        if self._reference is None or not self._replanner.is_free(now, self.plan):
            return None
        if self.mode is Mode.APPROACH:
            return self._replanner.job(self._situation(now), self.plan, self._gate_time())
        if self.mode is Mode.SURVEY:
            self._waiting_for = self._not_ready(now, self._reference)
            if not self._waiting_for:
                return self._replanner.job(self._situation(now), None, math.inf)
        return None

    def status(self, now: float) -> Status:
        """Return what guidance is doing, and how it stands."""
        estimator, plan, replanner = self._estimator, self.plan, self._replanner
        clearance = to_go = no_return = planned = delta_v = math.nan
        if estimator.ready:
            poses = estimator.chaser_attitude(now)[0], estimator.target_attitude(now)[0]
            clearance = float(self._geometry.clearance(estimator.state(now)[:3], *poses))
        if plan is not None:
            to_go, delta_v = max(plan.end_time - now, 0.0), plan.trajectory.delta_v(now)
            planned = float(plan.gaps[plan.samples.time >= min(now, plan.end_time)].min())
            no_return = replanner.no_return - now if plan.captures else math.nan
        waiting_for = self._missing_input(now)
        if self.mode is Mode.SURVEY and not waiting_for:
            refusal = f" ({replanner.failure})" if replanner.failure else ""
            waiting_for = self._waiting_for or f"a plan{refusal}"
        return Status(
            mode=self.mode,
            cause=self._cause,
            waiting_for=waiting_for or ("`~/start`" if self.mode is Mode.STANDBY else ""),
            attempt=self._attempt,
            time_to_go=to_go,
            time_to_no_return=no_return,
            clearance=clearance,
            planned_clearance=planned,
            delta_v_used=self._delta_v,
            delta_v_to_go=delta_v,
            planning_time=replanner.wall_time,
            chaser_age=estimator.chaser_age(now),
            target_age=estimator.target_age(now),
            solver_failures=replanner.failures,
            dropped=estimator.dropped,
        )

    def target_position(self, now: float) -> Array:
        """Return the target's position in the world frame, to which plans are relative."""
        return self._estimator.target_motion(now)[0]

    def take_changes(self) -> list[ModeChange]:
        """Return the changes of mode since the last call."""
        changes, self._changes = self._changes, []
        return changes

    def take_warnings(self) -> list[str]:
        """Return the warnings since the last call."""
        return self._estimator.take_warnings() + self._notices.take()

    # Transitions

    def _tick(self, now: float) -> None:
        last, self._now = self._now, now
        if last is not None and now < last:
            self._start_afresh()
            self._enter(now, Mode.STANDBY, f"the clock jumped back by {last - now:.3g} s")
        if (last is None or now < last) and self._scenario.autostart:
            self._survey(now, "autostart")

    def _enter(self, now: float, mode: Mode, cause: str) -> None:
        self.mode, self._cause, self._next_watch = mode, cause, now
        self._changes.append(ModeChange(now, mode, cause))

    def _survey(self, now: float, cause: str) -> None:
        self._replanner.forget()
        self._survey_start, self._waiting_for = math.inf, ""
        self._enter(now, Mode.SURVEY, cause)

    def _captured(self, now: float, cause: str) -> None:
        self.plan = self._station = None
        self._replanner.forget()
        self._enter(now, Mode.CAPTURED, cause)

    def _leave(
        self, now: float, cause: str, whatever_the_risk: bool = False, radius: float = 0.0
    ) -> bool:
        """Take the way out, unless none is clear and the approach is. Returns whether it was taken."""
        retreat, plan = self._way_out(now, radius), self.plan
        approaching = plan is not None and plan.captures and now < plan.end_time
        if plan is not None and approaching and not (retreat.clear or whatever_the_risk):
            outlook = monitor.Outlook(self._situation(now), plan, self._estimator)
            if not outlook.loss_of_clearance():
                self._replanner.no_return = min(self._replanner.no_return, now)
                self._notices.warn(
                    "no return", now, f"{cause}, but going on is safer than any retreat"
                )
                return False
        if not retreat.clear:
            self._notices.warn("way out", now, "no retreat is sure to be clear: flying the widest")
        self.plan, self._station = retreat.plan, None
        self._replanner.forget()
        if self.mode is not Mode.RETREAT:
            self._enter(now, Mode.RETREAT, cause)
        self._next_watch = now + self._watch_period
        return True

    def _decide(self, now: float, state: Array) -> None:
        """Make any change of mode or plan that is due."""
        if self._interruption and self.plan is not None:
            self._leave(now, self._interruption, whatever_the_risk=True)
        self._interruption = ""
        if self.mode in (Mode.SURVEY, Mode.APPROACH):
            self._adopt(now)
        watching = now >= self._next_watch
        if watching:
            self._next_watch = now + self._watch_period
        if self.plan is not None and self.mode in _APPROACHING:
            self._watch_approach(now, state, self.plan, watching)
        elif self.plan is not None:
            self._watch_retreat(now, self.plan, watching)
        elif watching and self.mode in (Mode.SURVEY, Mode.HOLD):
            self._watch_station(now, state)

    def _adopt(self, now: float) -> None:
        outcome = self._replanner.due(now)
        if outcome is None or outcome.plan is None:
            return
        if self.mode is Mode.SURVEY and self._missing_input(now):
            return
        self.plan, self._station = outcome.plan, None
        summary = f"capture in {self.plan.duration:.0f} s for {self.plan.delta_v:.2f} m/s"
        if self.mode is Mode.SURVEY:
            self._attempt += 1
            self._resets = self._estimator.target_resets
            self._enter(now, Mode.APPROACH, f"attempt {self._attempt}: {summary}")
        elif outcome.job.searches:
            self._enter(now, Mode.APPROACH, f"the capture time has moved: {summary}")

    def _watch_approach(self, now: float, state: Array, plan: Plan, watching: bool) -> None:
        estimator = self._estimator
        if self.mode is Mode.FINAL and self._sees_capture(now, plan):
            self._captured(now, "the capture points are within tolerance")
        elif now >= plan.end_time:
            self._leave(now, "the capture window was missed")
        elif watching or (self.mode is Mode.APPROACH and now >= self._gate_time()):
            near = self._is_near(state)
            if estimator.target_resets != self._resets and not near:
                self.plan = None
                self._survey(now, "the target's motion has changed")
            elif cause := self._fault(now, plan, near):
                if not self._leave(now, cause) and self.mode is Mode.APPROACH:
                    self._enter(now, Mode.FINAL, f"{cause}, but past the point of no return")

    def _fault(self, now: float, plan: Plan, near: bool) -> str:
        """Return why the approach must end, if it must. Passes the gate when that is due."""
        estimator = self._estimator
        if estimator.chaser_age(now) > self._timeout:
            return f"the chaser's state is lost: none for {estimator.chaser_age(now):.1f} s"
        if estimator.target_resets != self._resets:
            return "the target's motion has changed"
        stale = estimator.target_age(now) > self._timeout
        if not (near or stale or now >= self._gate_time()):
            return ""
        situation = self._situation(now)
        staleness = f"the target's estimate is stale: none for {estimator.target_age(now):.1f} s"
        if stale and situation.doubt.gap > situation.margins.clearance:
            return staleness
        outlook = monitor.Outlook(situation, plan, estimator)
        if cause := outlook.loss_of_clearance():
            return cause
        if now < self._replanner.no_return and not outlook.has_way_out_at(now + self._watch_period):
            self._replanner.no_return = now
        if self.mode is Mode.APPROACH and now >= self._gate_time():
            if cause := (f"no-go: {staleness}" if stale else outlook.no_go()):
                return cause
            self._replanner.freeze()
            self._enter(now, Mode.FINAL, "go: the expected errors are within the tolerances")
        self._doubt = situation.doubt_at(min(plan.end_time, now + self._watch_period))
        return ""

    def _watch_retreat(self, now: float, plan: Plan, watching: bool) -> None:
        if now >= plan.end_time:
            self.plan, self._station = None, plan.samples.position[-1]
            attempts = self._scenario.guidance.max_attempts
            if not self._retry:
                self._enter(now, Mode.HOLD, f"clear of the target ({self._cause})")
            elif self._attempt >= attempts:
                self._enter(now, Mode.HOLD, f"gave up after {attempts} attempts ({self._cause})")
            else:
                self._survey(now, f"clear of the target ({self._cause})")
        elif watching:
            outlook = monitor.Outlook(self._situation(now), plan, self._estimator)
            off_course = outlook.position_error > self._geometry.mate_range / 4
            if off_course or outlook.loss_of_clearance():
                self._leave(now, self._cause)

    def _watch_station(self, now: float, state: Array) -> None:
        if self.mode is Mode.SURVEY and self._replanner.refusals >= _MOST_REFUSALS:
            self._enter(now, Mode.HOLD, f"no plan: {self._replanner.failure}")
            self._replanner.forget()
        cause, radius, distance = "", 0.0, float(norm(state[:3]))
        if self._estimator.chaser_age(now) > self._timeout:
            # Flying blind, the chaser backs off as fast as the doubt about its position grows.
            doubt = SIGMAS * self._estimator.state_sigma(now)[0]
            radius = hold_radius(self._geometry) + 2 * doubt
            room = radius < 0.9 * self._scenario.chaser.max_range
            if (
                room
                and distance - doubt < self._geometry.keep_out_radius
                and not self._scenario.workspace.lower
            ):
                cause = "the chaser's state is lost, and its dead reckoning is wearing thin"
        if not cause and (self._station is None or distance < self._geometry.keep_out_radius):
            cause, radius = monitor.unsafe_drift(self._situation(now)), 0.0
        if cause:
            self._retry &= self.mode is Mode.SURVEY
            self._leave(now, cause, radius=radius)

    # Judgements

    def _situation(self, now: float) -> Situation:
        assert self._reference is not None
        return Situation.take(self._scenario, self._estimator, self._reference, now)

    def _way_out(self, now: float, radius: float) -> WayOut:
        state, plan = self._estimator.state(now), self.plan
        if plan is not None and now <= plan.end_time + self._watch_period:
            self._reference = self._tracker.follow(plan, state, self._estimator, now)[1]
        elif self.mode is Mode.CAPTURED:
            attitude = self._estimator.chaser_attitude(now)[0]
            self._reference = self._tracker.look_at_target(attitude, state, now)
        situation = self._situation(now)
        tumble = situation.tumble_through_retreat(now, float(norm(state[3:])))
        return way_out(situation.request(now, tumble), plan.blend if plan else None, radius)

    def _gate_time(self) -> float:
        """Return when the go/no-go decision is due: before the corridor, and before no return."""
        assert self.plan is not None
        corridor = self.plan.end_time - self._scenario.capture.corridor_duration
        return min(corridor - _GATE_LEAD * self._geometry.time_scale, self._replanner.no_return)

    def _is_near(self, state: Array) -> bool:
        stopping = float(state[3:] @ state[3:]) / self._geometry.sure_acceleration
        return float(norm(state[:3])) - stopping < hold_radius(self._geometry)

    def _sees_capture(self, now: float, plan: Plan) -> bool:
        if self._doubt is None or self._estimator.chaser_age(now) > self._timeout:
            return False
        errors = monitor.estimated_errors(self._scenario, self._estimator, plan, now)
        return monitor.surely_captured(self._scenario, errors, self._doubt)

    def _separated(self, now: float) -> bool:
        """Return whether the capture points are plainly apart, or not known at all."""
        if not self._estimator.ready:
            return True
        miss = monitor.estimated_errors(self._scenario, self._estimator, None, now).miss
        return bool(miss > 3 * self._scenario.capture.position_tolerance)

    def _missing_input(self, now: float) -> str:
        ages = {
            "chaser": self._estimator.chaser_age(now),
            "target": self._estimator.target_age(now),
        }
        return " and ".join(
            f"the {craft}'s state" for craft, age in ages.items() if age > self._timeout
        )

    def _not_ready(self, now: float, reference: AttitudeReference) -> str:
        """Return what an approach still waits for, if anything."""
        scenario, estimator = self._scenario, self._estimator
        if missing := self._missing_input(now):
            return missing
        if estimator.target_resets != self._resets or self._survey_start > now:
            self._survey_start, self._resets = now, estimator.target_resets
        attitude, rate = estimator.chaser_attitude(now)
        off = math.hypot(*scalar.turn_between(attitude.tolist(), reference.chaser_to_hill.tolist()))
        turning = norm(rate - reference.rate_in_hill) > scenario.chaser.max_slew_rate / 10
        if off > scenario.chaser.max_pointing_error / 2 or turning:
            return f"the attitude controller to point at the target: it is {off:.2f} rad off"
        if now - self._survey_start < scenario.guidance.max_survey:
            latest = now + (scenario.planner.capture_time or scenario.planner.max_duration)
            if (sigma := estimator.tumble().sigma(latest)[0]) > _SETTLED_TUMBLE:
                return f"the tumble estimate to settle: it is {sigma:.2f} rad uncertain at capture"
        return ""
