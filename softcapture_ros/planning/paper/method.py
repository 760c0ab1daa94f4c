"""The paper's algorithm: Problem 2, then Problem 3 until the plan is safe, at ever longer horizons.

The paper calls a plan safe when α > 1 at its knots. Here it must pass the default planner's exact
check, with the same share of the same margins, since guidance flies both alike.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from softcapture_ros.errors import NoPlanError
from softcapture_ros.geometry.dcol import inflation
from softcapture_ros.maths.arrays import Array
from softcapture_ros.planning.check import Check, check_against
from softcapture_ros.planning.constraints import constraints_of, corridor
from softcapture_ros.planning.paper.problems import Horizon
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.request import Request
from softcapture_ros.planning.result import PlanResult
from softcapture_ros.planning.scp.loop import Iterate
from softcapture_ros.planning.trajectory import Trajectory

TIME_STEP = 1.0  # s
SHORTEST_HORIZON = 40.0  # s
MOST_ITERATIONS = 15
_SHORTEST_FIRST_STEP = 0.05  # s
_SETTLED = 0.003  # of the distance at capture: a correction that moves no knot further is the last


@dataclass(frozen=True)
class PaperResult(PlanResult):
    """Also tells the solver's time from cvxpy's, since the paper reports only the former."""

    solver_time: float  # s inside Clarabel, in all


def find_plan(
    request: Request, began: float, preferred: Callable[[Plan], bool] | None = None
) -> PaperResult:
    """Return the plan of the first horizon that has one. Raises NoPlanError."""
    _refuse_options(request)
    constraints, ends = constraints_of(request.scenario), capture_times(request)
    for constraint in constraints:
        constraint.refuse_start(request)
    for constraint in constraints:
        constraint.refuse_times(request, ends)
    budget = request.scenario.planner.time_budget
    deadline = began + (budget or math.inf)

    best: list[Plan] = []
    misses: list[Check] = []
    first_time, corrections, solves, solver_time = 0.0, 0, 0, 0.0
    for end in ends.tolist():
        path: list[Plan] = []
        horizon = Horizon(request, knots_to(request, end))
        for plan, check in iterates(request, horizon):
            path.append(plan)
            if not check.passed:
                misses.append(check)
            if check.passed or time.perf_counter() > deadline:
                break
        solves += max(len(path), 1)
        solver_time += horizon.solver_time
        if path and check.passed:
            if not best:
                best, first_time, corrections = path, time.perf_counter() - began, len(path) - 1
            if preferred is None or preferred(plan):
                best = path
                break
        if time.perf_counter() > deadline:
            if best:
                break
            message = f"the time budget binds: no checked plan in {budget:.3g} s"
            raise NoPlanError(message, "time budget", bound=budget)
    if not best:
        raise _refusal(request, horizon, misses)
    elapsed = time.perf_counter() - began
    return PaperResult(best[-1], first_time, elapsed, corrections, solves, best, solver_time)


def replan(request: Request, previous: Plan) -> Plan:
    """Return a checked plan for the same capture time, by Problem 3 about the last plan."""
    rest = previous.trajectory.restarted(request.time, previous.trajectory.at(request.time)[0])
    horizon, misses = Horizon(request, knots_to(request, previous.end_time)), []
    for plan, check in iterates(request, horizon, Plan(request, rest)):
        if check.passed:
            return plan
        misses.append(check)
    raise _refusal(request, horizon, misses)


def capture_times(request: Request) -> Array:
    """Return the ends of the horizons to try, in order."""
    planner, last = request.scenario.planner, request.tumble.end_time
    if planner.capture_time:
        return np.array([last])
    step = planner.paper_horizon_step * TIME_STEP
    return np.append(np.arange(request.time + SHORTEST_HORIZON, last - 1e-6, step), last)


def iterates(request: Request, horizon: Horizon, plan: Plan | None = None) -> Iterator[Iterate]:
    """Yield Problem 2's solution, unless a `plan` stands in for it, then each correction.

    Corrections that have settled on a plan which fails the check would only repeat it, so the
    rest of the fifteen are skipped.
    """
    end, geometry = float(horizon.knots[-1]), request.geometry
    constraints, demanded = constraints_of(request.scenario), request.checked_margins
    corridor_start = _corridor_start(request, end)
    for _ in range(MOST_ITERATIONS + (plan is None)):
        if plan is None:
            r_i, accelerations = None, horizon.problem_2(corridor_start)
        else:
            at = plan.at(horizon.knots)
            r_i, attitudes = at.position, (at.chaser_to_hill, at.target_to_hill)
            dcol = inflation(geometry.chaser, geometry.target, r_i, *attitudes)
            accelerations = horizon.problem_3(corridor_start, r_i, dcol.alpha, dcol.jacobian(r_i))
        if accelerations is None:
            return
        plan = Plan(request, Trajectory(request.n, request.state, horizon.knots, accelerations))
        check = check_against(constraints, plan, demanded)
        yield Iterate(plan, check)
        needed = corridor.corridor_start(plan, demanded)
        if check.findings["corridor"].excess > 0 and needed < corridor_start:
            corridor_start = math.floor((needed - end) / TIME_STEP) * TIME_STEP + end
        elif r_i is not None:
            moved = np.abs(plan.trajectory.at(horizon.knots)[0][:, :3] - r_i).max()
            if moved < _SETTLED * geometry.mate_range:
                return


def knots_to(request: Request, end: float) -> Array:
    """Return knots a step apart, counted back from the capture so that they stay put in flight."""
    count = math.ceil((end - request.time - _SHORTEST_FIRST_STEP) / TIME_STEP)
    return np.append(request.time, end - TIME_STEP * np.arange(max(count, 1))[::-1])


def _corridor_start(request: Request, end: float) -> float:
    """Return a guess at it. A capture is the first instant within tolerance, so before the end."""
    return end - request.scenario.capture.corridor_duration - TIME_STEP


def _refusal(request: Request, horizon: Horizon, misses: list[Check]) -> NoPlanError:
    if misses:
        return min(misses, key=lambda check: check.worst.excess).refusal()
    end = float(horizon.knots[-1])
    limit = horizon.binding_limit(_corridor_start(request, end))
    duration = end - request.time
    message = f"the {limit} limit binds: Problem 2 has no solution, even with {duration:.3g} s"
    return NoPlanError(message, limit)


def _refuse_options(request: Request) -> None:
    scenario, geometry = request.scenario, request.geometry
    asked = {
        "capture.align_roll": scenario.capture.align_roll,
        "a dwell or a tolerance on tilt": scenario.capture.is_steady,
        "plume.enabled": scenario.plume.enabled,
        "passive_safety.enabled": scenario.passive_safety.enabled,
        "planner.duration_weight": scenario.planner.duration_weight,
        "the walls of a workspace": scenario.workspace.lower,
        "a capture point off the line between the centres": geometry.aim @ geometry.aim > 1e-12
        or geometry.arm_is_off_boresight,
        "a port in a recess": geometry.capture_needs_roll and not geometry.arm_is_off_boresight,
    }
    if lacking := [option for option, wanted in asked.items() if wanted]:
        message = f"the paper's method cannot do {' or '.join(lacking)}: set planner.method to fast"
        raise NoPlanError(message, "method")
