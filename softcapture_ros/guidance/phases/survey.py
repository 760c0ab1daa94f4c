"""What must be so before an approach or a transfer is planned, and how long that is waited for."""

from __future__ import annotations

import math
from collections.abc import Iterator

from softcapture_ros.control.tracking import Tracker
from softcapture_ros.estimation.state import NavigationState
from softcapture_ros.fdir.manager import Fault
from softcapture_ros.fdir.planning_state import REACTION_TIME
from softcapture_ros.fdir.rules import Code, Response
from softcapture_ros.fdir.situation import Situation
from softcapture_ros.guidance.jobs import JobResult
from softcapture_ros.guidance.phases.approach import Approach
from softcapture_ros.guidance.phases.base import Demand, Phase, Transition
from softcapture_ros.guidance.phases.resting import at_rest
from softcapture_ros.guidance.phases.transfer import Transfer
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.vectors import norm
from softcapture_ros.model.attitude_link import Readiness
from softcapture_ros.model.limit_cycle import HALF_STEP, limit_cycle
from softcapture_ros.planning.plan import Plan

_SETTLED_TUMBLE = 0.12  # rad, 1σ at the latest capture: half a tolerance at the paper's port
_RESURVEY = 10.0  # s of data, at least, after the target's filter restarts: past any brief fault
_TURN_ALLOWANCE = 2.0  # times the longest turn; the controller brakes with under half its torque
_MOST_REFUSALS = 5  # searches in a row; 2 τ apart, they see a new phase of the tumble each


class Survey(Phase):
    """Rests, and waits for fresh estimates, a steady attitude, proved wiring and a known tumble."""

    def __init__(self, situation: Situation, last: Phase) -> None:
        scenario, guidance = situation.scenario, situation.scenario.guidance
        self._resting = at_rest(situation, last)
        # Half a turn at the slew limit, and one at the torque's.
        turn = math.pi / scenario.chaser.max_slew_rate
        turn += 2 * math.sqrt(math.pi / situation.geometry.guaranteed_angular_acceleration)
        self._turn_time = _TURN_ALLOWANCE * turn + guidance.input_timeout
        self._end = situation.time + guidance.max_survey + guidance.max_wait + self._turn_time
        self._watching_since = self._turning_since = math.inf

    @property
    def resting(self) -> Phase:
        return self._resting

    def demand(self, tracker: Tracker, nav: NavigationState, last_attitude: Array) -> Demand:
        return self._resting.demand(tracker, nav, last_attitude)

    def reports(self, situation: Situation) -> Iterator[Fault]:
        if situation.refusals >= _MOST_REFUSALS:
            yield Fault(Code.NO_PLAN, f"no plan: {situation.planner_failure}")
        elif situation.time > min(self._end, self._turning_since + self._turn_time):
            yield Fault(Code.SURVEY_TIMEOUT, f"gave up waiting for {self.waiting_for(situation)}")

    def next(self, situation: Situation) -> Transition | None:
        asked = self._resting.next(situation)
        if asked and asked.phase:  # another way of resting, in the same survey
            self._resting = asked.phase
            return None
        return asked

    def waiting_for(self, situation: Situation) -> str:
        failure = situation.planner_failure
        return self._hindrance(situation) or (f"a plan ({failure})" if failure else "a plan")

    def wants_a_plan(self, situation: Situation) -> bool:
        now, nav = situation.time, situation.nav
        steers = not (nav.missing or situation.faults.find(Response.INHIBIT))
        if steers:
            self._watching_since = max(min(self._watching_since, now), nav.target.restarted_at)
        turning = steers and _unsettled(situation)
        self._turning_since = min(self._turning_since, now) if turning else math.inf
        return not self._hindrance(situation)

    def adopt(self, situation: Situation, result: JobResult, plan: Plan) -> Transition | None:
        nav = situation.nav
        outdated = result.job.known.time < max(nav.chaser.restarted_at, nav.target.restarted_at)
        if outdated or nav.missing or _unsound(situation):
            return None
        if goal := result.job.goal:
            return Transfer.begin(situation, plan, goal)
        return Approach.begin(situation, result, plan, f"attempt {situation.attempt + 1}")

    def _hindrance(self, situation: Situation) -> str:
        if inhibit := situation.faults.find(Response.INHIBIT):
            return situation.nav.missing or f"this to pass: {inhibit.text}"
        return (
            situation.nav.missing
            or _unsettled(situation)
            or _unsound(situation)
            or (situation.nav.doubt if situation.goal else self._tumble(situation))
        )

    def _tumble(self, situation: Situation) -> str:
        now, nav, planner = situation.time, situation.nav, situation.scenario.planner
        resurvey = max(_RESURVEY, REACTION_TIME * situation.geometry.time_scale)
        if now - nav.target.restarted_at < resurvey:
            return "a new survey of the target, whose motion has changed"
        if nav.doubt or now - self._watching_since >= situation.scenario.guidance.max_survey:
            return nav.doubt
        sigma = nav.forecast.sigma(now + (planner.capture_time or planner.max_duration))[0]
        if sigma > _SETTLED_TUMBLE:
            return f"the tumble estimate to settle: it is {sigma:.2f} rad uncertain at capture"
        return ""


def _unsettled(situation: Situation) -> str:
    """Return what the attitude has yet to do."""
    chaser, off = situation.scenario.chaser, situation.attitude_error
    rate_error = norm(situation.nav.chaser_rate - situation.reference.rate_in_hill)
    swing = HALF_STEP * limit_cycle(situation.scenario, situation.nav.actuators).rate_step
    if off <= chaser.max_pointing_error / 2 and rate_error <= chaser.max_slew_rate / 10 + swing:
        return ""
    why = filter(None, [f"it is {off:.2f} rad off", situation.steering_fault])
    return f"the attitude controller to settle on the target: {', and '.join(why)}"


def _unsound(situation: Situation) -> str:
    """Return what the hardware has yet to do."""
    if fault := situation.faults.at_least(Response.NO_GO):
        return f"this to pass: {fault.text}"
    if situation.attitude_report and situation.attitude_report.readiness is not Readiness.READY:
        return "the attitude controller to prove the torque's wiring"
    return "" if situation.wiring_proved else "a nudge to prove the thrust's wiring"
