"""Flying to a point, and waiting at a hold point."""

from __future__ import annotations

from collections.abc import Iterator

from softcapture_ros.control.tracking import Tracker
from softcapture_ros.estimation.state import NavigationState
from softcapture_ros.fdir.manager import Fault
from softcapture_ros.fdir.rules import Code, Response
from softcapture_ros.fdir.situation import Situation
from softcapture_ros.guidance.modes import Event
from softcapture_ros.guidance.phases.base import Demand, FlyPlan, Phase, Transition
from softcapture_ros.guidance.phases.resting import KeepStation
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.vectors import norm
from softcapture_ros.model.goal import Goal, Purpose
from softcapture_ros.model.hold_points import AT_THE_POINT, upkeep
from softcapture_ros.planning.plan import Plan

# Shares of what counts as being at a point. The rest is for the estimates' errors.
_SLACK, _ARRIVED, _LEFT = 0.25, 0.5, 0.8
_SETTLING = 30.0  # τ after the plan's end, in which keeping station must bring the chaser there


class HoldPoint(KeepStation):
    """Stays at a point until an operator says otherwise, and flies back if it is pushed off."""

    def __init__(self, point: Array, now: float) -> None:
        self._tolerance = AT_THE_POINT * float(norm(point))
        super().__init__(point, now, _SLACK * self._tolerance)
        self._point = point

    def off(self, nav: NavigationState) -> float:
        """Return the distance from the point, as a share of what counts as being there."""
        return float(norm(nav.state[:3] - self._point)) / self._tolerance

    @property
    def resting(self) -> Phase:
        return KeepStation(self._point, self._since, self.slack)

    def next(self, situation: Situation) -> Transition | None:
        asked = super().next(situation)
        if asked or situation.nav.missing or self.off(situation.nav) <= _LEFT:
            return asked
        return Transition(Event.ELSEWHERE, "the chaser is off its hold point")

    def waiting_for(self, situation: Situation) -> str:
        return situation.nav.missing or "a call to ~/proceed"


class Transfer(FlyPlan):
    """Tracks one plan, and then keeps station until the chaser is seen to be there."""

    def __init__(self, plan: Plan, goal: Goal) -> None:
        self.plan, self._goal = plan, goal
        self._station = HoldPoint(plan.samples.position[-1], plan.end_time)

    @classmethod
    def begin(cls, situation: Situation, plan: Plan, goal: Goal) -> Transition:
        """Return the change to a transfer."""
        cost = f"{plan.end_time - situation.time:.0f} s for {plan.propellant:.2f} m/s"
        return Transition(Event.TRANSFER, f"to {goal.name}, in {cost}", phase=cls(plan, goal))

    def demand(self, tracker: Tracker, nav: NavigationState, last_attitude: Array) -> Demand:
        if nav.time < self.plan.end_time:
            return super().demand(tracker, nav, last_attitude)
        return self._station.demand(tracker, nav, last_attitude)

    def reports(self, situation: Situation) -> Iterator[Fault]:
        if situation.time > self.plan.end_time + _SETTLING * situation.geometry.time_scale:
            yield Fault(Code.OFF_PLAN, f"the chaser has not been seen to reach {self._goal.name}")
        elif situation.nav.range < situation.geometry.keep_out_radius:
            yield Fault(Code.CLEARANCE_AT_RISK, "the transfer has entered the keep-out sphere")
        elif situation.scenario.chaser is not self.plan.request.scenario.chaser:
            yield Fault(Code.PLAN_INFEASIBLE, "the transfer was planned for other thrusters")

    def next(self, situation: Situation) -> Transition | None:
        fault, nav, goal = situation.faults.gravest, situation.nav, self._goal
        if fault and fault.response >= Response.RETREAT:
            return Transition.after(fault, Event.HAZARD)
        if nav.time < self.plan.end_time or nav.missing or self._station.off(nav) > _ARRIVED:
            return None
        if goal.purpose is Purpose.SHADE:
            return Transition(Event.ELSEWHERE, f"at {goal.name}")
        cause = f"at {goal.name}{upkeep(situation.scenario, goal.point)}"
        if goal.purpose is Purpose.MOVE:
            return Transition(Event.MOVED, cause, phase=self._station.resting)
        return Transition(Event.ARRIVAL, cause, phase=HoldPoint(goal.point, nav.time))
