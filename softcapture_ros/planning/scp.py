"""Sequential convex programming for one capture time."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from softcapture_ros.planning import solver
from softcapture_ros.planning.check import Check, check_plan
from softcapture_ros.planning.collision_rows import collision_rows
from softcapture_ros.planning.grid import knots_for
from softcapture_ros.planning.limit_cones import (
    actuator_cones,
    capture_cones,
    corridor_cones,
    motion_cones,
    slew_cones,
)
from softcapture_ros.planning.passive import passive_rows
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.plume import plume_cones
from softcapture_ros.planning.reference import Reference
from softcapture_ros.planning.request import Request
from softcapture_ros.planning.subproblem import Subproblem, assemble, read_solution
from softcapture_ros.planning.trajectory import Trajectory

CHECKED_SHARE = 0.5  # of each margin, that a new plan must keep in the exact check
_MOST_ROUNDS = 8
_STALLED = 0.8  # a round must cut the slack to this share of the last one's
_NO_SLACK = 2e-3


class Iterate(NamedTuple):
    """The solution of one subproblem, and what the exact check made of it."""

    plan: Plan
    check: Check


def subproblem_about(request: Request, reference: Reference, coarse: bool = False) -> Subproblem:
    """Return the convex problem that stands for the true one near the reference."""
    scenario, geometry = request.scenario, request.geometry
    cones = [
        *capture_cones(request, reference),
        corridor_cones(request, reference),
        *collision_rows(request, reference),
        *slew_cones(request, reference),
        *motion_cones(request, reference),
        *actuator_cones(request, reference),
    ]
    # Until there is an attitude, thrust keeps to what every direction can give.
    acceleration = geometry.sure_acceleration
    if reference.plan is not None:
        chaser = scenario.chaser
        acceleration = min(chaser.max_thrust, math.hypot(*chaser.max_axis_thrust)) / chaser.mass
        if scenario.plume.enabled:
            cones += plume_cones(reference.plan)
        if scenario.passive_safety.enabled:
            cones += passive_rows(reference.plan)
    return Subproblem(
        n=request.n,
        state=request.state,
        knots=knots_for(request, float(reference.times[-1]), coarse),
        max_acceleration=(1 - request.margins.reserve) * acceleration,
        cones=cones,
        length_scale=geometry.mate_range,
        time_scale=geometry.time_scale,
        planar=scenario.workspace.planar,
    )


def solve_for_thrust(problem: Subproblem) -> tuple[Trajectory | None, float]:
    """Return a subproblem's solution, if it has one, and the slack that it needs."""
    solution = solver.solve(assemble(problem))
    if solution is None:
        return None, math.inf
    accelerations, slack = read_solution(problem, solution)
    return Trajectory(problem.n, problem.state, problem.knots, accelerations), slack


def iterates(request: Request, reference: Reference) -> Iterator[Iterate]:
    """Yield checked solutions, each linearised about the last, until the slack stops shrinking."""
    demanded = request.margins.scaled(CHECKED_SHARE)
    last_slack = math.inf
    for round_ in range(_MOST_ROUNDS):
        coarse = reference.plan is None
        trajectory, slack = solve_for_thrust(subproblem_about(request, reference, coarse))
        if coarse and slack > _NO_SLACK:  # it may only want the full grid
            trajectory, slack = solve_for_thrust(subproblem_about(request, reference))
        if trajectory is None:
            return
        plan = Plan(request, trajectory)
        check = check_plan(plan, demanded)
        yield Iterate(plan, check)
        if slack > max(_STALLED * last_slack, _NO_SLACK):
            return
        # The first round lacks some limits, so the second may need more slack and still be sound.
        last_slack = slack if slack > _NO_SLACK and round_ else math.inf
        early = check.corridor_start - request.geometry.time_scale / 50
        if round_:  # a path that lingers at the port moves it earlier each round: get ahead of it
            early = min(reference.corridor_start, 2 * early - reference.corridor_start)
        reference = Reference.of(plan, early)
