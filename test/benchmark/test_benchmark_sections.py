import json
import os
import sys
import time

import numpy as np
import pytest
from scipy.spatial import ConvexHull

from softcapture_ros.benchmark import (
    allocation,
    ipopt,
    methods,
    optimality,
    options,
    scaling,
    solvers,
)
from softcapture_ros.benchmark.dense_shapes import rounded, write_stl
from softcapture_ros.benchmark.isolation import Isolated
from softcapture_ros.benchmark.tables import render
from softcapture_ros.benchmark.trial import Trial, changed, run_trial, summarise
from softcapture_ros.cli.main import main
from softcapture_ros.errors import SoftCaptureError
from softcapture_ros.geometry.hull import Hull
from softcapture_ros.planning.planner import find_plan, initial_request, plan_capture
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.sim.sampling import sample_scenario


def measured(section, seeds, **settings):
    """Return a section's figures and text, having checked its progress and that JSON holds it."""
    shares = []
    figures = json.loads(json.dumps(section.measure(seeds, shares.append, **settings)))
    assert shares == sorted(shares)
    assert 0 < shares[0] <= shares[-1] <= 1
    return figures, render(section.__name__.rpartition(".")[2], figures)


def test_the_methods_are_compared_on_the_same_scenario():
    figures, text = measured(methods, [3])
    fast, paper = figures["fast"], figures["paper"]
    plan = plan_capture(sample_scenario(Scenario(), 3)).plan
    assert fast["captures"] == paper["captures"] == fast["replans"] == paper["replans"] == 1
    assert fast["delta_v"]["median"] == pytest.approx(plan.delta_v)
    assert paper["duration"]["median"] < fast["duration"]["median"]
    hurried = figures["equal_duration"]["chosen_by_paper"]
    assert hurried["paper"] == paper["delta_v"]
    assert hurried["fast"]["median"] == pytest.approx(paper["delta_v"]["median"], rel=0.3)
    times = paper["first_plan_time"]["median"], fast["first_plan_time"]["median"]
    assert figures["speed_ratios"]["first_plan"]["median"] == pytest.approx(times[0] / times[1])
    assert fast["peak_memory"] < paper["peak_memory"]  # only one of the processes holds cvxpy
    assert f"{plan.delta_v:.3f} / {plan.delta_v:.3f}" in text
    assert "93.2" in text
    assert ("IPOPT is skipped" in text) != ipopt.is_installed()


def test_ipopt_reaches_the_least_delta_v_and_keeps_out_of_its_sphere():
    pytest.importorskip("casadi")
    free = changed(Scenario(), "orbit", enabled=False)
    free = changed(free, "initial", chaser_position=(1.0, 0.0, 31.0), chaser_velocity=(0.0,) * 3)
    near, far = (ipopt.solve(free, 290.0, (1.0, 0.0, z, 0.0, 0.0, 0.0)) for z in (3.0, -4.0))
    # A burn in the first of 29 steps and one in the last are 280 s apart.
    assert near.delta_v == pytest.approx(2 * 28 / 280, rel=0.01)
    assert far.delta_v > 2 * 35 / 280 + 0.01


def test_optimality_takes_the_best_of_the_fixed_capture_times():
    figures, text = measured(optimality, [1], step=100.0)
    scenario = sample_scenario(Scenario(), 1)
    each = [run_trial(changed(scenario, "planner", capture_time=t)) for t in (150.0, 250.0, 350.0)]
    best = min(trial.delta_v for trial in each if not trial.failure)
    assert figures["exhaustive"]["median"] == pytest.approx(best, rel=0.01)
    assert figures["ratio"]["max"] == pytest.approx(run_trial(scenario).delta_v / best, rel=0.01)
    assert "1 of 1 scenarios" in text


@pytest.mark.parametrize("capture_time", [70.0, 200.0, 350.0])
def test_the_floor_that_skips_capture_times_is_below_the_plan(capture_time):
    scenario = changed(sample_scenario(Scenario(), 1), "planner", capture_time=capture_time)
    request = initial_request(scenario)
    delta_v = find_plan(request, time.perf_counter()).plan.delta_v
    assert 0.1 * delta_v < optimality.delta_v_floor(request, capture_time) < delta_v


def test_every_solver_reaches_the_same_cost_on_the_planners_programs():
    pytest.importorskip("qoco")
    figures, text = measured(solvers, [1])
    assert figures["programs"] == plan_capture(sample_scenario(Scenario(), 1)).solves
    for case in figures["cases"].values():
        assert case["solved"] > figures["programs"] / 2
        assert case["cost_error"]["median"] < 0.01
    assert "QOCO, tight" in text


def test_rounded_hulls_have_the_counts_that_the_table_claims(tmp_path):
    corners = np.reshape(Scenario().target.hull_vertices, (-1, 3))
    points, faces = rounded(corners, 100), ConvexHull(corners).equations
    assert len(Hull.of(points).vertices) == 100
    assert (points @ faces[:, :3].T + faces[:, 3]).max() < 1e-9
    write_stl(rounded(corners, scaling.TRIANGLES // 2 + 2), tmp_path / "dense.stl")
    assert (tmp_path / "dense.stl").stat().st_size == 84 + 50 * 20_000


@pytest.mark.slow
def test_every_scaled_case_is_captured():
    figures, text = measured(scaling, [1])
    cases = figures["cases"]
    assert [case["captures"] for case in cases.values()] == [1] * 5
    assert cases["far"]["delta_v"]["median"] > 3 * cases["reference"]["delta_v"]["median"]
    assert cases["long"]["duration"]["median"] > 350
    assert set(cases["reference"]["ratios"].values()) == {1.0}
    assert "20,000 triangles" in text


def test_each_option_is_planned_alone():
    figures, text = measured(options, [1])
    delta_v = {name: case["delta_v"]["median"] for name, case in figures["cases"].items()}
    safe = changed(sample_scenario(Scenario(), 1), "passive_safety", enabled=True)
    assert delta_v["passive_safety"] == pytest.approx(plan_capture(safe).plan.delta_v)
    assert delta_v["passive_safety"] > delta_v["none"]
    assert all(label in text for label in ("Roll", "Plume", "Passive safety"))


def test_failures_are_counted_by_limit_and_kept_out_of_the_figures():
    refused = run_trial(changed(Scenario(), "initial", target_angular_velocity=(1.0, 0.0, 0.0)))
    mixed = summarise([Trial(delta_v=1.0), refused, Trial(delta_v=3.0)])
    assert (mixed["captures"], mixed["delta_v"]["median"]) == (2, 2.0)
    none = summarise([refused]) | {"captures_kept": None}
    assert "Roll: slew rate (1)" in render("options", {"scenarios": 1, "cases": {"roll": none}})


def test_a_measuring_process_that_dies_is_an_error_and_no_hang():
    with Isolated() as process, pytest.raises(SoftCaptureError, match="died"):
        process.call(os._exit, 1)


def test_the_command_prints_the_hardware_and_the_chosen_sections_as_json(capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "qoco", None)  # as if it were not installed
    assert main(["benchmark", "solvers", "--count", "1", "--json"]) == 0
    machine, section = map(json.loads, capsys.readouterr().out.splitlines())
    assert machine["cores"] >= 1
    assert "clarabel" in render("machine", machine)
    assert (section["section"], section["scenarios"]) == ("solvers", 1)
    assert list(section["cases"]) == ["clarabel", "update"]
    assert "QOCO is skipped" in render("solvers", section)


def test_an_unknown_section_is_bad_input(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["benchmark", "speed"])
    assert "'speed' is not one of methods" in capsys.readouterr().err


def test_allocation_is_timed_against_the_pulse_period():
    figures, text = measured(allocation, range(5))
    assert (figures["thrusters"], figures["pulse_period"]) == (24, 0.1)
    assert 0 < figures["times"]["median"] <= figures["times"]["longest"]
    assert "5 wrenches on 24 thrusters" in text
