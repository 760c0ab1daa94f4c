"""One scenario planned against the clock, and the summary of many."""

from __future__ import annotations

import dataclasses
import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from softcapture_ros.benchmark.figures import Figures, spread
from softcapture_ros.errors import NoPlanError
from softcapture_ros.maths.rotations import conjugate, from_rotvec, multiply, rotate
from softcapture_ros.model.tumble import predict_tumble
from softcapture_ros.model.verdict import judge
from softcapture_ros.planning import planner
from softcapture_ros.planning.plan import Plan
from softcapture_ros.scenario.parameters import Scenario

# One sigma per axis of how far a replan's estimates are from the plan's.
_STATE_ERROR = np.repeat([0.02, 0.002], 3)  # m, m/s
_ATTITUDE_ERROR, _RATE_ERROR = 2e-3, 2e-5  # rad, rad/s, of the target
_UPSET = 20.0  # times the chaser's errors: too much for a trim


@dataclass(frozen=True)
class Trial:
    """What one scenario gave. Without a capture only `failure` means anything."""

    failure: str = ""  # the limit that binds, or "verdict" for a plan that the judge rejects
    first_plan_time: float = 0.0
    planning_time: float = 0.0
    iterations: int = 0
    solves: int = 0
    delta_v: float = 0.0
    duration: float = 0.0
    solver_time: float | None = None
    replan_time: float | None = None
    upset_time: float | None = None
    final_state: tuple[float, ...] = ()


def changed(scenario: Scenario, group: str, **values: Any) -> Scenario:
    """Return the scenario with some of one group's parameters replaced."""
    replacement = dataclasses.replace(getattr(scenario, group), **values)
    return dataclasses.replace(scenario, **{group: replacement})


def run_trial(scenario: Scenario, with_replan: bool = False) -> Trial:
    """Plan, and count it a capture only if it also passes the judge of simulated flights."""
    try:
        result = planner.plan_capture(scenario)
    except NoPlanError as error:
        return Trial(error.limit or "no plan")
    plan = result.plan
    if not judge(scenario, plan.history()).captured:
        return Trial("verdict")
    return Trial(
        first_plan_time=result.first_plan_time,
        planning_time=result.planning_time,
        iterations=result.iterations,
        solves=result.solves,
        delta_v=plan.delta_v,
        duration=plan.duration,
        solver_time=getattr(result, "solver_time", None),
        replan_time=_replan_time(plan) if with_replan else None,
        upset_time=_replan_time(plan, _UPSET) if with_replan else None,
        final_state=tuple(plan.trajectory.state_at(plan.end_time).tolist()),
    )


def summarise(trials: Sequence[Trial]) -> Figures:
    """Return the count of captures, the causes of the rest, and the captures' figures."""
    good = [trial for trial in trials if not trial.failure]
    names = ("first_plan_time", "planning_time", "iterations", "solves", "delta_v", "duration")
    return {
        "captures": len(good),
        "failures": dict(Counter(trial.failure for trial in trials if trial.failure)),
        **{name: spread(getattr(trial, name) for trial in good) for name in names},
    }


def _replan_time(plan: Plan, size: float = 1.0) -> float | None:
    """Time a replan from part of the way along: tumble prediction, correction and check."""
    first, rng = plan.request, np.random.default_rng(plan.request.scenario.plant.seed)
    now = plan.start_time + rng.uniform(0.1, 0.9) * plan.duration
    state = plan.trajectory.at(now)[0] + rng.normal(0.0, size * _STATE_ERROR)
    chaser_to_hill = plan.attitude.at(now)[0]
    target_to_hill, rate = first.tumble.at(now)
    inertial_rate = rate + np.array([0.0, 0.0, first.n]) + rng.normal(0.0, _RATE_ERROR, 3)
    rate_in_body = rotate(conjugate(target_to_hill), inertial_rate)
    target_to_hill = multiply(from_rotvec(rng.normal(0.0, _ATTITUDE_ERROR, 3)), target_to_hill)
    inertia = np.array(first.scenario.target.inertia)

    began = time.perf_counter()
    tumble = predict_tumble(
        inertia, first.n, now, target_to_hill, rate_in_body, plan.end_time - now
    )
    request = dataclasses.replace(
        first, time=now, state=state, chaser_to_hill=chaser_to_hill, tumble=tumble
    )
    try:
        planner.replan(request, plan)
    except NoPlanError:
        return None
    return time.perf_counter() - began
