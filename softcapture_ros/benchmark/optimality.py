"""What choosing among a few capture times loses against solving them all.

The planner is given each time in turn, 1 s apart, unless a lower bound on its Δv is above the best
so far. This measures the choice of time, and not the distance from a global optimum. The ratio can
be below 1, since the planner's own choice is not held to whole seconds.
"""

from __future__ import annotations

import contextlib
import copy
import dataclasses
import functools
import math
import time
from collections.abc import Sequence

import numpy as np

from softcapture_ros.benchmark.figures import Figures, Progress, ratio, spread
from softcapture_ros.benchmark.trial import changed
from softcapture_ros.errors import NoPlanError
from softcapture_ros.maths.rotations import rotate
from softcapture_ros.maths.vectors import norm
from softcapture_ros.model.orbit import transition
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.planner import find_plan, initial_request
from softcapture_ros.planning.request import Request
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.sim.sampling import sample_scenario
from softcapture_ros.sim.workers import as_finished, core_count


def measure(seeds: Sequence[int], progress: Progress, step: float = 1.0) -> Figures:
    """Compare Δv with the best of every capture time, `step` s apart. No time is measured."""
    pairs = []
    results = as_finished(functools.partial(_both, step), seeds, core_count())
    with contextlib.closing(results):
        for done, (_, pair) in enumerate(results, 1):
            pairs += [pair] if pair else []
            progress(done / len(seeds))
    default, exhaustive = spread(pair[0] for pair in pairs), spread(pair[1] for pair in pairs)
    return {
        "scenarios": len(seeds),
        "compared": len(pairs),
        "step": step,
        "default": default,
        "exhaustive": exhaustive,
        "ratio": spread(chosen / best for chosen, best in pairs),
        "ratio_of_medians": ratio(default["median"], exhaustive["median"]),
    }


def _both(step: float, seed: int) -> tuple[float, float] | None:
    """Return the default planner's Δv, and the least of any capture time."""
    request = initial_request(sample_scenario(Scenario(), seed))
    chosen = _plan(request)
    if chosen is None:
        return None
    best = math.inf
    for end in np.arange(request.tumble.end_time, 0.0, -step).tolist():
        plan = _plan(_held_at(request, end)) if delta_v_floor(request, end) < best else None
        # Where it finds nothing the planner thins its margins, which is not the same problem.
        if plan and plan.request.margins == chosen.request.margins:
            best = min(best, plan.delta_v)
    return (chosen.delta_v, best) if best < math.inf else None


def delta_v_floor(request: Request, capture_time: float) -> float:
    """Return a Δv below which no thrust at all brings the chaser to the port at this time.

    A unit of Δv moves the final state along any direction λ by at most max |λᵀ Φ_v| over the
    times and axes at which it can be spent. Each λ so gives a bound; this takes the best of a few,
    with the chaser anywhere within tolerance of the port at any attitude, and at any velocity.
    """
    geometry, duration = request.geometry, capture_time - request.time
    phi = transition(request.n, np.linspace(0.0, duration, 50))[:, :3]
    port = rotate(request.tumble.at(capture_time)[0], geometry.port)
    to_go = port - phi[-1] @ request.state
    reach = norm(geometry.arm) + request.scenario.capture.position_tolerance
    directions = np.array([to_go, np.sign(np.linalg.solve(phi[-1, :, 3:], to_go))])
    directions[1] = np.linalg.solve(phi[-1, :, 3:].T, directions[1])
    leverage = np.abs(directions @ phi[:, :, 3:]).max(axis=(0, 2))
    return float(((directions @ to_go - reach * norm(directions)) / leverage).max())


def _held_at(request: Request, capture_time: float) -> Request:
    tumble = copy.copy(request.tumble)  # one prediction serves every capture time
    tumble.end_time = capture_time
    scenario = changed(request.scenario, "planner", capture_time=capture_time)
    return dataclasses.replace(request, scenario=scenario, tumble=tumble)


def _plan(request: Request) -> Plan | None:
    try:
        return find_plan(request, time.perf_counter()).plan
    except NoPlanError:
        return None
