"""The transfer: a checked plan to rest at a point, round the volume that the target sweeps."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator

import numpy as np

from softcapture_ros.errors import NoPlanError
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.vectors import angle_between, norm
from softcapture_ros.model.limit_cycle import limit_cycle
from softcapture_ros.planning import tuning
from softcapture_ros.planning.check import Check, check_against
from softcapture_ros.planning.constraint import Cones, Constraints
from softcapture_ros.planning.constraints import constraints_of
from softcapture_ros.planning.constraints.keep_out import KeepOutLimit
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.reference import Reference
from softcapture_ros.planning.request import Request
from softcapture_ros.planning.retreat import hold_radius
from softcapture_ros.planning.scp.impulses import Transfers
from softcapture_ros.planning.scp.loop import solve_for_thrust, subproblem_about
from softcapture_ros.planning.scp.seeds import seed_round
from softcapture_ros.scenario.parameters import Scenario

_SEED_SAMPLES, _DURATIONS = 33, 40
_CRUISE = np.linspace(0.0, 1.0, 13)[1:-1]  # knots, as shares of the duration, for a detour's burns
_BURNS = np.array([0.25, 0.5, 1.0, 2.0])  # τ from each end, for the first and the last burn


def transfer_time(scenario: Scenario, start: Array, end: Array) -> float:
    """Return the longest that a transfer between two points from the target takes, in s.

    Slower is nearly always cheaper, so that is `planner.max_duration`, but for a hop that would
    then crawl, and a journey that would break the speed limit.
    """
    geometry, chaser = geometry_of(scenario), scenario.chaser
    turn = float(angle_between(start, end))
    way = math.dist(start, end) + turn * hold_radius(geometry)
    crawling = way / scenario.capture.velocity_tolerance + 2 * tuning.LAST_LEG * geometry.time_scale
    push = scenario.guidance.approach_thrust * geometry.guaranteed_acceleration
    hurried = max(way / chaser.max_speed, turn / chaser.max_slew_rate, 2 * math.sqrt(way / push))
    return max(min(scenario.planner.max_duration, crawling), 2 * hurried)


def find_transfer(request: Request, point: Array, longest: float) -> Plan:
    """Return the cheapest checked plan to a point from the target. Raises NoPlanError.

    It keeps the limits of a retreat and, where it can, those that let the camera see.
    """
    radius = min(hold_radius(request.geometry), *norm(np.array([request.state[:3], point])))
    every = constraints_of(request.scenario)
    own = (each for each in every if each.binds_retreats or each.binds_transfers)
    binding = KeepOutLimit(radius), *own
    for constraint in binding:
        constraint.refuse_start(request)
    preferred = tuple(each for each in every if each.is_preferred_in_transfers)
    tried: list[tuple[Plan, Check]] = []
    for constraints in dict.fromkeys([binding + preferred, binding]):
        for duration in dict.fromkeys([_cheapest_duration(request, point, longest), longest]):
            for side in (0.0, 1.0, -1.0)[: 2 if request.scenario.workspace.planar else 3]:
                tried += _iterates(request, constraints, point, duration, side)
                if passed := [plan for plan, check in tried if check.passed]:
                    return min(passed, key=lambda plan: plan.propellant)
    if not tried:
        raise NoPlanError("the solver found no way to the point", "solver")
    raise min((check for _, check in tried), key=lambda check: check.worst.excess).refusal()


def _cheapest_duration(request: Request, point: Array, longest: float) -> float:
    """Judge by two impulses, and by what waiting costs."""
    durations = longest * np.linspace(0.25, 1.0, _DURATIONS)
    ends = np.broadcast_to(point, (_DURATIONS, 1, 3))
    impulses = np.hstack(Transfers(request.n, request.state, durations).to(ends))
    waiting = request.scenario.planner.duration_weight + limit_cycle(request.scenario).consumption
    return float(durations[(np.abs(impulses).sum(axis=(1, 2)) + waiting * durations).argmin()])


def _iterates(
    request: Request, constraints: Constraints, point: Array, duration: float, side: float
) -> Iterator[tuple[Plan, Check]]:
    """Yield solutions, each linearised about the last, until a checked one no longer gains."""
    geometry, times = request.geometry, request.time + np.linspace(0.0, duration, _SEED_SAMPLES)
    burns = _BURNS * geometry.time_scale
    burns = burns[burns < 0.9 * _CRUISE[0] * duration]
    knots = request.time + np.r_[0.0, burns, _CRUISE * duration, duration - burns[::-1], duration]
    scales = np.array([geometry.mate_range, geometry.mate_range / geometry.time_scale])
    arrival = [
        Cones.ball(times[-1:], gain, -wanted, 1e-3 * scale, scale, "")
        for gain, wanted, scale in zip(
            np.eye(6).reshape(2, 3, 6), (point, np.zeros(3)), scales, strict=True
        )
    ]
    reference, least = seed_round(request, times, point, side), math.inf
    for _ in range(tuning.MOST_ROUNDS):
        problem = subproblem_about(request, constraints, reference, knots)
        trajectory = solve_for_thrust(dataclasses.replace(problem, cones=arrival + problem.cones))[
            0
        ]
        if trajectory is None:
            return
        plan = Plan(request, trajectory, captures=False, transfers=True)
        yield plan, (check := check_against(constraints, plan, request.checked_margins))
        if check.passed and plan.propellant > (1 - tuning.CONVERGED) * least:
            return
        reference, least = Reference.of(plan, reference), plan.propellant if check.passed else least
