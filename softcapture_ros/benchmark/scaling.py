"""How time and memory grow with distance, duration and the detail of the shapes.

Each case has its own process. Load is the time to check the scenario and build its hulls, with any
import of trimesh. Allocated is the most that Python and numpy hold during a plan, which does not
see inside Clarabel. Resident is the process's peak.
"""

from __future__ import annotations

import contextlib
import importlib.util
import tempfile
import time
import tracemalloc
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from softcapture_ros.benchmark.dense_shapes import rounded, write_stl
from softcapture_ros.benchmark.figures import Figures, Progress, ratio, spread
from softcapture_ros.benchmark.isolation import Isolated
from softcapture_ros.benchmark.machine import resident_memory
from softcapture_ros.benchmark.trial import Trial, changed, run_trial, summarise
from softcapture_ros.errors import NoPlanError
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.model.loading import scenario_from
from softcapture_ros.planning.planner import plan_capture
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.sim.sampling import sample_scenario

FACTOR = 10
TRIANGLES = 20_000
_TRACED = 5  # scenarios; tracing allocations is slow, so it has a pass of its own


def measure(seeds: Sequence[int], progress: Progress) -> Figures:
    """Plan each scenario in every case in turn, each case in its own process."""
    with contextlib.ExitStack() as stack:
        settings = _cases(Path(stack.enter_context(tempfile.TemporaryDirectory())))
        processes = {name: stack.enter_context(Isolated()) for name in settings}
        for process in processes.values():
            process.call(spread, [])  # none is timed while another still starts
        loaded = {name: processes[name].call(_load, settings[name]) for name in settings}
        trials: dict[str, list[Trial]] = {name: [] for name in settings}
        for done, seed in enumerate(seeds, 1):
            for name, process in processes.items():
                trials[name].append(process.call(run_trial, _sample(name, loaded[name][0], seed)))
            progress(done / (len(seeds) + 1))

        cases: dict[str, Figures] = {}
        for name, process in processes.items():
            base, load_time = loaded[name]
            peak = process.call(resident_memory, "self", True)
            traced = [_sample(name, base, seed) for seed in seeds[:_TRACED]]
            cases[name] = summarise(trials[name]) | {
                "load_time": load_time,
                "peak_memory": peak,
                "allocated": max(process.call(_allocated, scenario) for scenario in traced),
            }

    reference = cases["reference"]
    for case in cases.values():
        times = ("first_plan_time", "planning_time")
        case["ratios"] = {
            **{key: ratio(case[key]["median"], reference[key]["median"]) for key in times},
            **{key: ratio(case[key], reference[key]) for key in ("allocated", "peak_memory")},
        }
    return {"scenarios": len(seeds), "cases": cases}


def _cases(folder: Path) -> dict[str, Mapping[str, object]]:
    plain = Scenario()
    wide = {"chaser.max_range": FACTOR * plain.chaser.max_range}
    chaser = np.reshape(plain.chaser.hull_vertices, (-1, 3))
    target = np.reshape(plain.target.hull_vertices, (-1, 3))
    cases: dict[str, Mapping[str, object]] = {
        "reference": {},
        # At the usual speed limit most of these starts are out of reach in the usual duration.
        "far": wide | {"chaser.max_speed": FACTOR * plain.chaser.max_speed},
        "long": wide | {"planner.max_duration": FACTOR * plain.planner.max_duration},
        "vertices": {
            "chaser.hull_vertices": rounded(chaser, FACTOR * len(chaser)).tolist(),
            "target.hull_vertices": rounded(target, FACTOR * len(target)).tolist(),
        },
    }
    if importlib.util.find_spec("trimesh"):
        write_stl(rounded(target, TRIANGLES // 2 + 2), folder / "target.stl")
        cases["mesh"] = {"target.parts.body.mesh": str(folder / "target.stl")}
    return cases


def _sample(case: str, base: Scenario, seed: int) -> Scenario:
    scenario = sample_scenario(base, seed)
    if case != "far":
        return scenario
    position = tuple(FACTOR * x for x in scenario.initial.chaser_position)
    velocity = tuple(FACTOR * v for v in scenario.initial.chaser_velocity)
    return changed(scenario, "initial", chaser_position=position, chaser_velocity=velocity)


def _load(settings: Mapping[str, object]) -> tuple[Scenario, float]:
    """Return the scenario, and the time to check it and build its hulls, importing trimesh too."""
    began = time.perf_counter()
    scenario = scenario_from(settings)
    geometry_of(scenario)
    spent = time.perf_counter() - began
    run_trial(scenario)  # first calls are not timed
    return scenario, spent


def _allocated(scenario: Scenario) -> int:
    """Return the most bytes that Python and numpy hold at once for one plan."""
    tracemalloc.start()
    with contextlib.suppress(NoPlanError):
        plan_capture(scenario)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak
