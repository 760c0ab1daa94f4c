"""Flying a plan to the capture: first with replanning, and after the go/no-go about the port."""

from __future__ import annotations

import math
from collections.abc import Iterator

from softcapture_ros.estimation.capture import LATCH_WAIT
from softcapture_ros.fdir.manager import Fault
from softcapture_ros.fdir.prediction import Prediction
from softcapture_ros.fdir.rules import Code, Response
from softcapture_ros.fdir.situation import Situation, watch_period
from softcapture_ros.guidance.jobs import JobResult
from softcapture_ros.guidance.modes import Event
from softcapture_ros.guidance.phases.base import FlyPlan, Transition
from softcapture_ros.guidance.phases.retreat import retreat
from softcapture_ros.planning.constraints.corridor import corridor_start
from softcapture_ros.planning.plan import Plan

NO_RETURN = "past the point of no return: going on is safer than any retreat"
_GO_NO_GO_LEAD = 0.5  # τ before the corridor, so that a no-go leaves before entering it


class _Closing(FlyPlan):
    """What both parts share: a retreat is kept ready, and taken unless it is too late."""

    def __init__(self, plan: Plan, no_return: float) -> None:
        self.plan, self.no_return = plan, no_return

    def reports(self, situation: Situation) -> Iterator[Fault]:
        now, scenario, request = situation.time, situation.scenario, self.plan.request
        if now >= self.plan.end_time:
            # It coasts for word of a latch, for no longer than uses a quarter of its margin.
            closing = scenario.capture.closing_speed + scenario.capture.velocity_tolerance
            if now >= self.plan.end_time + min(LATCH_WAIT, request.margins.clearance / 4 / closing):
                waited = f"the latch did not close in {request.formation:.3g} s beside the port"
                text = waited if request.wait else "the plan has ended with no capture"
                yield Fault(Code.WINDOW_MISSED, text)
        elif situation.watching and now < self.no_return and situation.is_near:
            rest = situation.prediction
            if rest and rest.has_retreat_at(now + watch_period(scenario)):
                return
            if scenario.capture.dwell:
                yield Fault(
                    Code.RETREAT_AT_RISK, "to stay beside the port would leave no clear retreat"
                )
            else:
                self.no_return = now

    def abort(self, situation: Situation) -> Transition:
        return self._leave(situation, Transition(Event.ABORT, "aborted"))

    def _answer(self, situation: Situation, fault: Fault) -> Transition | None:
        asked = Transition.after(fault, Event.HAZARD)
        if fault.response >= Response.BREAK_OFF:
            return asked
        # Looking for a retreat is costly, so one that was not there is sought only at a watch.
        due = situation.watching or situation.time < self.no_return
        return self._leave(situation, asked) if due else None

    def _leave(self, situation: Situation, asked: Transition) -> Transition:
        """Retreat, unless no retreat is clear and the approach is."""
        way_out, prediction = retreat(situation, self), situation.prediction
        sound = situation.is_steered and not situation.faults.at_least(Response.BREAK_OFF)
        if way_out.is_clear or not (sound and prediction) or prediction.loss_of_clearance():
            return asked._replace(phase=way_out)
        self.no_return = min(self.no_return, situation.time)
        cause, final = f"{asked.cause}, but {NO_RETURN}", FinalApproach(self.plan, self.no_return)
        return Transition(Event.NO_RETURN, cause, asked.fault, final)


class Approach(_Closing):
    """Takes each new version of the plan, up to the go/no-go."""

    def __init__(self, plan: Plan, no_return: float, slip: float = math.inf) -> None:
        super().__init__(plan, no_return)
        self._corridor = corridor_start(plan, plan.request.checked_margins)
        self._slip = slip  # its 3σ, as the last watch foresaw it

    @classmethod
    def begin(cls, situation: Situation, result: JobResult, plan: Plan, why: str) -> Transition:
        """Return the change to a plan with a new capture time."""
        cost = f"{plan.capture_time - situation.time:.0f} s for {plan.delta_v:.2f} m/s"
        if plan.request.margins.thrust_share > situation.scenario.guidance.approach_thrust + 1e-9:
            cost += ", with no thrust to spare"
        approach = cls(plan, result.no_return)
        return Transition(Event.PLAN, f"{why}: capture in {cost}", phase=approach)

    @property
    def decision_time(self) -> float:
        """When the go/no-go is due: before the corridor, and before the point of no return."""
        lead = _GO_NO_GO_LEAD * self.plan.request.geometry.time_scale
        return min(self._corridor - lead, self.no_return)

    def reports(self, situation: Situation) -> Iterator[Fault]:
        yield from super().reports(situation)
        now = situation.time
        if self.decision_time <= now < self.plan.end_time:
            final = Prediction(situation, self.plan, anchored=True)
            if text := final.loss_of_clearance():
                yield Fault(Code.CLEARANCE_AT_RISK, text)
            elif text := final.no_go(self._slip):
                yield Fault(Code.NO_GO, f"no-go: {text}")
        elif situation.watching and now + 2 * watch_period(situation.scenario) > self.decision_time:
            self._slip = situation.three_sigma_at(self.decision_time).slip

    def next(self, situation: Situation) -> Transition | None:
        deciding, fault = situation.time >= self.decision_time, situation.faults.gravest
        # Data that have jumped are taken up in a survey, and until they are proved, nothing brakes.
        may_coast = not (situation.is_near or situation.nav.chaser.jump_age)
        if fault and fault.response is Response.RESURVEY and may_coast:
            return Transition.after(fault, Event.TUMBLE_CHANGE)
        if fault and fault.response >= (Response.NO_GO if deciding else Response.RESURVEY):
            return self._answer(situation, fault)
        if not (deciding and situation.prediction):
            return None
        cause = "go: the expected errors are within the tolerances"
        return Transition(Event.GO, cause, None, FinalApproach(self.plan, self.no_return))

    def wants_a_plan(self, situation: Situation) -> bool:
        return True

    def adopt(self, situation: Situation, result: JobResult, plan: Plan) -> Transition:
        if result.job.searches:
            return self.begin(situation, result, plan, "the capture time has moved")
        return Transition(None, phase=Approach(plan, self.no_return, self._slip))


class FinalApproach(_Closing):
    """The plan is not solved again, but is held fixed in the target's axes."""

    anchored = True

    def reports(self, situation: Situation) -> Iterator[Fault]:
        yield from super().reports(situation)
        outdated = situation.watching and situation.scenario is not self.plan.request.scenario
        if outdated and situation.prediction and not situation.prediction.can_be_flown():
            yield Fault(Code.PLAN_INFEASIBLE, "the thrusters that are left cannot fly the plan")

    def next(self, situation: Situation) -> Transition | None:
        faults = situation.faults
        if situation.prediction is None:  # a latch may have jolted both craft, so little counts
            missed = (each for each in faults.hazards if each.response >= Response.BREAK_OFF)
            fault = faults.at_least(Response.HOLD) or next(missed, None)
        else:
            fault = faults.gravest
        return (
            self._answer(situation, fault)
            if fault and fault.response >= Response.RESURVEY
            else None
        )
