"""QOCO beside Clarabel, and Clarabel's data update, on the default planner's own programs.

Each is solved again without scaling or iterative refinement, from matrices in the solver's own
form. Clarabel has one tolerance for feasibility and a looser one for the gap; QOCO has one for
both, so it runs at each. Cost error is against Clarabel at its defaults. A data update is the best
case: in planning the sparsity changes with the samples near a limit, so each solver is a fresh one.
"""

from __future__ import annotations

import contextlib
import functools
import importlib
import importlib.util
import itertools
import time
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple
from unittest import mock

import clarabel
import numpy as np
from scipy.sparse import csc_matrix

from softcapture_ros.benchmark.figures import Figures, Progress, ratio, spread
from softcapture_ros.errors import NoPlanError
from softcapture_ros.planning.planner import plan_capture
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.sim.sampling import sample_scenario


class _Program(NamedTuple):
    """The arguments of Clarabel's solver."""

    P: Any
    q: list[float]
    A: Any
    b: list[float]
    cones: list[Any]
    settings: Any


class _Run(NamedTuple):
    setup_time: float
    solve_time: float
    iterations: int
    cost: float
    solved: bool


def measure(seeds: Sequence[int], progress: Progress) -> Figures:
    """Solve every program that planning these scenarios takes, with each solver in turn."""
    solvers: dict[str, Callable[[_Program], _Run]] = {"clarabel": _fresh, "update": _updated}
    if importlib.util.find_spec("qoco"):
        # QOCO has one tolerance where Clarabel has two, so it runs at each of them.
        solvers["qoco_tight"] = functools.partial(_qoco, "tol_feas")
        solvers["qoco_loose"] = functools.partial(_qoco, "tol_gap_rel")
    runs: dict[str, list[_Run]] = {name: [] for name in solvers}
    optima: list[float | None] = []
    same_pattern = 0
    for done, seed in enumerate(seeds, 1):
        programs = _programs_of(sample_scenario(Scenario(), seed))
        same_pattern += sum(_pattern(a) == _pattern(b) for a, b in itertools.pairwise(programs))
        for program in programs:
            optima.append(_optimum(program))
            for name, solve in solvers.items():
                runs[name].append(solve(program))
        progress(done / len(seeds))

    cases = {name: _summary(runs[name], optima) for name in runs}
    for case in cases.values():
        case["time_ratio"] = ratio(case["time"]["median"], cases["clarabel"]["time"]["median"])
    return {
        "scenarios": len(seeds),
        "programs": len(optima),
        "same_pattern_as_the_last": same_pattern,
        "cases": cases,
    }


def _programs_of(scenario: Scenario) -> list[_Program]:
    with (
        mock.patch.object(clarabel, "DefaultSolver", wraps=clarabel.DefaultSolver) as recorder,
        contextlib.suppress(NoPlanError),
    ):
        plan_capture(scenario)
    return [_Program(*call.args) for call in recorder.call_args_list]


def _pattern(program: _Program) -> tuple[list[int], ...]:
    """Return what a data update cannot change."""
    return list(program.A.indices), list(program.A.indptr), [cone.dim for cone in program.cones]


def _optimum(program: _Program) -> float | None:
    """Return the cost at Clarabel's default tolerances, which are far tighter."""
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    run = _fresh(program._replace(settings=settings))
    return run.cost if run.solved else None


def _fresh(program: _Program) -> _Run:
    began = time.perf_counter()
    return _finish(clarabel.DefaultSolver(*program), began)


def _updated(program: _Program) -> _Run:
    """Time the best case for an update: a solver of the very same pattern is at hand."""
    solver = clarabel.DefaultSolver(*program)
    began = time.perf_counter()
    solver.update(q=program.q, A=program.A.data, b=program.b)
    return _finish(solver, began)


def _finish(solver: Any, began: float) -> _Run:
    ready = time.perf_counter()
    solution = solver.solve()
    times = ready - began, time.perf_counter() - ready
    return _Run(*times, solution.iterations, solution.obj_val, str(solution.status) == "Solved")


def _qoco(tolerance_name: str, program: _Program) -> _Run:
    """Time QOCO, like Clarabel without scaling or refinement, from matrices in its own form."""
    zeros, non_negatives, *second_order = (cone.dim for cone in program.cones)
    matrix = csc_matrix((program.A.data, program.A.indices, program.A.indptr), program.A.shape)
    (rows, columns), bound = matrix.shape, np.array(program.b)
    data = np.array(program.q), matrix[:zeros], bound[:zeros], matrix[zeros:], bound[zeros:]
    cones = non_negatives, len(second_order), second_order
    tolerance = getattr(program.settings, tolerance_name)
    solver = importlib.import_module("qoco").QOCO()

    began = time.perf_counter()
    solver.setup(
        *(columns, rows - zeros, zeros, None, *data, *cones),
        abstol=tolerance,
        reltol=tolerance,
        max_iters=program.settings.max_iter,
        ruiz_iters=0,
        max_ir_iters=0,
    )
    ready = time.perf_counter()
    solution = solver.solve()
    times = ready - began, time.perf_counter() - ready
    return _Run(*times, solution.iters, solution.obj, solution.status == "QOCO_SOLVED")


def _summary(runs: list[_Run], optima: list[float | None]) -> Figures:
    pairs = zip(runs, optima, strict=True)
    return {
        "solved": sum(run.solved for run in runs),
        "setup_time": spread(run.setup_time for run in runs),
        "solve_time": spread(run.solve_time for run in runs),
        "time": spread(run.setup_time + run.solve_time for run in runs),
        "iterations": spread(run.iterations for run in runs),
        "cost_error": spread(
            abs(run.cost / best - 1) for run, best in pairs if best and run.solved
        ),
    }
