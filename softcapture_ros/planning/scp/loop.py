"""Sequential convex programming for one capture time."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import to_matrix
from softcapture_ros.model.pointing import follow_sight
from softcapture_ros.planning import tuning
from softcapture_ros.planning.check import Check, check_against
from softcapture_ros.planning.constraint import Constraints
from softcapture_ros.planning.grid import knots_for
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.reference import Reference
from softcapture_ros.planning.request import Request
from softcapture_ros.planning.scp import solver
from softcapture_ros.planning.scp.subproblem import Subproblem, assemble, read_solution
from softcapture_ros.planning.trajectory import Trajectory


class Iterate(NamedTuple):
    """The solution of one subproblem, and what the exact check made of it."""

    plan: Plan
    check: Check


def subproblem_about(
    request: Request, constraints: Constraints, reference: Reference, knots: Array
) -> Subproblem:
    """Return the convex problem that stands for the true one near the reference."""
    geometry = request.geometry
    return Subproblem(
        n=request.n,
        state=request.state,
        knots=knots,
        max_acceleration=min(each.max_acceleration(request, reference) for each in constraints),
        cones=[cones for each in constraints for cones in each.cones(request, reference)],
        length_scale=geometry.mate_range,
        time_scale=geometry.time_scale,
        planar=request.scenario.workspace.planar,
        prices=_prices(request, reference, knots),
    )


def _prices(request: Request, reference: Reference, knots: Array) -> Array | None:
    """Return the thrusters' prices in Hill axes, at the attitude in the middle of each segment."""
    layout, middles = request.geometry.layout, (knots[1:] + knots[:-1]) / 2
    if layout is None:
        return None
    if reference.plan is None:
        boresight, sight = request.geometry.boresight, -reference.sight.offset
        attitudes = follow_sight(request.chaser_to_hill, boresight, sight)
        nearest = np.abs(reference.times - middles[:, None]).argmin(axis=1)
        matrices = to_matrix(attitudes[nearest])
    else:
        matrices = reference.plan.attitude.matrices(middles)
    prices: Array = layout.force_prices @ matrices.swapaxes(1, 2)
    return prices


def solve_for_thrust(problem: Subproblem) -> tuple[Trajectory | None, float]:
    """Return a subproblem's solution, if it has one, and the slack that it needs."""
    solution = solver.solve(assemble(problem))
    if solution is None:
        return None, math.inf
    accelerations, slack = read_solution(problem, solution)
    return Trajectory(problem.n, problem.state, problem.knots, accelerations), slack


def iterates(request: Request, constraints: Constraints, reference: Reference) -> Iterator[Iterate]:
    """Yield checked solutions, each linearised about the last, until the slack stops shrinking."""
    end, last_slack = float(reference.times[-1]), math.inf
    wanted = [time for each in constraints for time in each.knots(request, end)]
    for round_ in range(tuning.MOST_ROUNDS):
        coarse = reference.plan is None
        knots = knots_for(request, end, wanted, coarse)
        problem = subproblem_about(request, constraints, reference, knots)
        trajectory, slack = solve_for_thrust(problem)
        if coarse and slack > tuning.NO_SLACK:  # it may only want the full grid
            knots = knots_for(request, end, wanted)
            problem = replace(problem, knots=knots, prices=_prices(request, reference, knots))
            trajectory, slack = solve_for_thrust(problem)
        if trajectory is None:
            return
        plan = Plan(request, trajectory)
        check = check_against(constraints, plan, request.checked_margins)
        yield Iterate(plan, check)
        if slack > max(tuning.STALLED * last_slack, tuning.NO_SLACK):
            return
        # The first round lacks some limits, so the second may need more slack and still be sound.
        last_slack = slack if slack > tuning.NO_SLACK and round_ else math.inf
        reference = Reference.of(plan, reference)
