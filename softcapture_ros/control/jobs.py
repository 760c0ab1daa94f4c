"""Planning work that can run on another thread, and what it hands back."""

from __future__ import annotations

import dataclasses
import math
import time
from dataclasses import dataclass

from softcapture_ros.control.situation import Situation
from softcapture_ros.model.errors import NoPlanError
from softcapture_ros.model.geometry import geometry_of
from softcapture_ros.model.rotations import norm
from softcapture_ros.planning.check import check_plan
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.planner import find_plan, replan
from softcapture_ros.planning.way_out import point_of_no_return

# The share of its margins that a plan must still have to be kept. It is less than a new plan has,
# so that noise does not turn into thrust, and it rises toward the end.
_KEEP_FAR, _KEEP_NEAR = 0.4, 0.8
_NEAR = 5.0  # time scales to go
_PATIENCE = (
    12.0  # far out, a plan that has only strayed a little is solved this often per time to go
)


@dataclass(frozen=True)
class Outcome:
    """A job's result. With neither `plan` nor `failure`, the plan being flown stands."""

    job: Job
    wall_time: float = 0.0
    plan: Plan | None = None
    solved: bool = False  # as opposed to the same thrust, checked again from the latest state
    no_return: float | None = None  # given with a new capture time
    failure: str = ""
    refused: bool = False  # the failure is a limit that binds, and no fault of the solver


@dataclass(frozen=True)
class Job:
    """A plan for `start_time`: at a new capture time if `searches`, else at that of `flying`."""

    situation: Situation
    start_time: float
    flying: Plan | None
    searches: bool
    last_solved: Plan | None  # unlike `flying`, it has not strayed from its margins

    def run(self) -> Outcome:
        """Do the work. Never raises: guidance must go on whatever the planner does."""
        began = time.perf_counter()
        try:
            if self.searches or self.flying is None:
                outcome = self._search(began)
            else:
                outcome = self._update(self.flying)
        except NoPlanError as refusal:
            outcome = Outcome(self, failure=str(refusal), refused=True)
        except Exception as error:  # noqa: BLE001
            outcome = Outcome(self, failure=f"the planner failed: {type(error).__name__}: {error}")
        return dataclasses.replace(outcome, wall_time=time.perf_counter() - began)

    def _search(self, began: float) -> Outcome:
        situation, planner = self.situation, self.situation.scenario.planner
        tumble = situation.forecast.predict(
            self.start_time, planner.capture_time or planner.max_duration
        )
        no_return: dict[Plan, float] = {}

        def always_has_a_way_out(plan: Plan) -> bool:
            speed = float(norm(plan.samples.velocity).max())
            longer = situation.tumble_through_retreat(plan.end_time, speed)
            no_return[plan] = point_of_no_return(plan, longer)
            return math.isinf(no_return[plan])

        request = situation.request(self.start_time, tumble, self.flying)
        plan = find_plan(request, began, always_has_a_way_out).plan
        if plan not in no_return:
            always_has_a_way_out(plan)
        return Outcome(self, plan=plan, solved=True, no_return=no_return[plan])

    def _update(self, flying: Plan) -> Outcome:
        situation, to_go = self.situation, flying.end_time - self.start_time
        tumble = situation.forecast.predict(self.start_time, to_go)
        request = situation.request(self.start_time, tumble, flying)
        same = Plan(request, flying.trajectory.restarted(self.start_time, request.state))
        near = to_go < _NEAR * geometry_of(situation.scenario).time_scale
        check = check_plan(same, request.margins.scaled(_KEEP_NEAR if near else _KEEP_FAR))
        if check.passed:
            return Outcome(self, plan=same)
        solved = self.last_solved or flying
        strayed = check.findings["capture position"].excess > 3.0
        if not (near or strayed) and self.start_time - solved.start_time < to_go / _PATIENCE:
            return Outcome(self)
        try:
            plan = replan(request, solved)
        except NoPlanError:
            thin = dataclasses.replace(request, margins=request.margins.scaled(0.6))
            plan = replan(thin, solved)
        return Outcome(self, plan=plan, solved=True)
