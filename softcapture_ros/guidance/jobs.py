"""Planning work that can run on another thread, and what it hands back."""

from __future__ import annotations

import dataclasses
import math
import time
from dataclasses import dataclass

from softcapture_ros.errors import NoPlanError, raise_if_interrupt
from softcapture_ros.estimation.state import SIGMAS
from softcapture_ros.fdir.planning_state import PlanningState, formation_wait
from softcapture_ros.maths.vectors import norm
from softcapture_ros.model.controllability import approach_share
from softcapture_ros.model.goal import Goal, Purpose
from softcapture_ros.model.hold_points import objection
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.planner import check_plan, find_plan, replan
from softcapture_ros.planning.request import Request
from softcapture_ros.planning.retreat import point_of_no_return
from softcapture_ros.planning.transfer import find_transfer, transfer_time
from softcapture_ros.planning.tuning import RESERVE

# A plan is kept with less of its margins than the half that a new one has, so that noise does not
# turn into thrust; near the end it needs more, since errors can no longer wait. Empirical.
_KEEP_FAR, _KEEP_NEAR = 0.4, 0.8
_KEEP_STEADY = 0.95  # near the end of a steady arrival, whose margins are most of each tolerance
NEAR_END = 5.0  # τ to go, where the knots become dense
_CORRECTIONS_TO_GO = 12.0  # at most, before the end is near: a miss costs 9 % more for the wait
_THIN_REPLAN = 0.6  # of the margins, when no replan has them whole; empirical


@dataclass(frozen=True)
class JobResult:
    """A job's result. With neither `plan` nor `failure`, the plan being flown stands."""

    job: Job
    wall_time: float = 0.0
    plan: Plan | None = None
    solved: bool = False  # as opposed to the same thrust, checked again from the latest state
    no_return: float = math.inf  # given with a new capture time
    failure: str = ""
    refused: bool = False  # the failure is a limit that binds, and no fault of the solver


@dataclass(frozen=True)
class Job:
    """A plan for `start_time`: at a new capture time if `searches`, else at that of `flying`."""

    known: PlanningState
    start_time: float
    flying: Plan | None
    searches: bool
    last_solved: Plan | None  # unlike `flying`, it has not strayed from its margins
    goal: Goal | None = None  # of a transfer, which is then planned in place of an approach

    def run(self) -> JobResult:
        """Do the work. Never raises: guidance must go on whatever the planner does."""
        began = time.perf_counter()
        try:
            if self.goal:
                result = self._transfer(self.goal)
            elif self.searches or self.flying is None:
                result = self._search(began)
            else:
                result = self._update(self.flying)
        except NoPlanError as refusal:
            result = JobResult(self, failure=str(refusal), refused=True)
        except BaseException as error:  # noqa: BLE001
            raise_if_interrupt(error)
            result = JobResult(self, failure=f"the planner failed: {type(error).__name__}: {error}")
        return dataclasses.replace(result, wall_time=time.perf_counter() - began)

    def _transfer(self, goal: Goal) -> JobResult:
        known, point = self.known, goal.point
        longest = transfer_time(known.scenario, known.nav.state[:3], point)
        drift = known.nav.target_motion[3:]
        if goal.purpose is Purpose.MOVE and norm(drift) > SIGMAS * known.nav.uncertainty.velocity:
            point = point - drift * longest  # it is fixed in the world
        if why := objection(
            known.scenario, point, known.nav.target_motion[:3] + goal.point - point
        ):
            raise NoPlanError(f"{goal.name} {why}", "point")
        request = known.request(
            self.start_time, known.nav.forecast.predict(self.start_time, longest)
        )
        spare = 1 - approach_share(known.scenario, known.nav.actuators) / (1 - RESERVE)
        try:
            plan = find_transfer(_sparing(request, max(spare, 0.0)), point, longest)
        except NoPlanError:
            plan = find_transfer(request, point, longest)
        return JobResult(self, plan=plan, solved=True)

    def _search(self, began: float) -> JobResult:
        known, planner = self.known, self.known.scenario.planner
        longest = planner.capture_time or planner.max_duration
        tumble = known.nav.forecast.predict(
            self.start_time, longest + formation_wait(known.scenario)
        )
        no_return: dict[Plan, float] = {}

        def can_always_retreat(plan: Plan) -> bool:
            speed = float(norm(plan.samples.velocity).max())
            longer = known.tumble_through_retreat(plan.end_time, speed)
            no_return[plan] = point_of_no_return(plan, longer)
            return math.isinf(no_return[plan])

        request = known.request(self.start_time, tumble, self.flying)
        if planner.method == "fast":  # the paper's method has its own bound on thrust
            share = approach_share(known.scenario, known.nav.actuators) / (1 - RESERVE)
            request = _sparing(request, max(1 - share, 0.0))
        plan = find_plan(request, began, can_always_retreat).plan
        if plan not in no_return:
            can_always_retreat(plan)
        if known.scenario.capture.dwell and no_return[plan] < math.inf:
            why = "no stay beside the port has a clear retreat throughout"
            raise NoPlanError(f"the retreat limit binds: {why}", "retreat")
        return JobResult(self, plan=plan, solved=True, no_return=no_return[plan])

    def _update(self, flying: Plan) -> JobResult:
        known, to_go = self.known, flying.arrival_time - self.start_time
        tumble = known.nav.forecast.predict(self.start_time, flying.end_time - self.start_time)
        request = known.request(self.start_time, tumble, flying)
        request = _sparing(request, flying.request.margins.spare)
        same = Plan(request, flying.trajectory.restarted(self.start_time, request.state))
        near = to_go < NEAR_END * known.geometry.time_scale
        keep_near = _KEEP_STEADY if request.formation else _KEEP_NEAR
        check = check_plan(same, request.margins.scaled(keep_near if near else _KEEP_FAR))
        if check.passed:
            return JobResult(self, plan=same)
        solved = self.last_solved or flying
        too_soon = self.start_time - solved.start_time < to_go / _CORRECTIONS_TO_GO
        if not near and too_soon:
            return JobResult(self)
        try:
            plan = replan(request, solved)
        except NoPlanError:
            thin = dataclasses.replace(request, margins=request.margins.scaled(_THIN_REPLAN))
            plan = replan(_sparing(thin, 0.0), solved)
        return JobResult(self, plan=plan, solved=True)


def _sparing(request: Request, spare: float) -> Request:
    return dataclasses.replace(request, margins=request.margins.sparing(request.scenario, spare))
