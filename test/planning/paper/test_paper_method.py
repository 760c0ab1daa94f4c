import dataclasses
import math
import subprocess
import sys

import cvxpy as cp
import numpy as np
import pytest

from softcapture_ros.errors import NoPlanError
from softcapture_ros.model.loading import scenario_from
from softcapture_ros.model.verdict import judge, least_inflation
from softcapture_ros.planning import tuning
from softcapture_ros.planning.paper import method
from softcapture_ros.planning.paper.problems import field_of_view
from softcapture_ros.planning.planner import (
    check_plan,
    find_plan,
    initial_request,
    plan_capture,
    replan,
)
from softcapture_ros.sim.flight import fly
from softcapture_ros.sim.sampling import sample_scenario

PHI = 0.2


def paper_scenario(**settings):
    values = {key.replace("__", "."): value for key, value in settings.items()}
    return scenario_from({"planner.method": "paper", **values})


def least_rho_sum(first, second):
    """Return the least ρ_k + ρ_k+1 that the field-of-view cone allows for two positions."""
    rho = cp.Variable(2)
    cone = field_of_view(cp.Constant(np.array([first, second])), rho, np.array([PHI]))
    return cp.Problem(cp.Minimize(cp.sum(rho)), [cone]).solve(cp.CLARABEL)


def turned(radius, angle):
    return radius * np.array([0.6 * math.cos(angle), math.sin(angle), 0.8 * math.cos(angle)])


@pytest.fixture(scope="module")
def result():
    return plan_capture(paper_scenario())


@pytest.mark.parametrize("radius", [2.7, 50.0])
def test_at_a_steady_range_the_cone_is_tight_exactly_at_the_slew_limit(radius):
    start = turned(radius, 0.0)
    assert least_rho_sum(start, turned(radius, PHI)) == pytest.approx(2 * radius, rel=1e-7)
    assert least_rho_sum(start, turned(radius, 0.9 * PHI)) < 2 * radius
    assert least_rho_sum(start, turned(radius, 1.1 * PHI)) > 2 * radius


@pytest.mark.parametrize(("a", "b", "angle"), [(3, 4, 0.1), (40, 39, 0.0), (5, 5, 1.5)])
def test_the_cone_matches_its_closed_form(a, b, angle):
    expected = 2 * math.sqrt((a * a + b * b - a * b * math.cos(angle)) / (2 - math.cos(PHI)))
    assert least_rho_sum(turned(a, 0.0), turned(b, angle)) == pytest.approx(expected, rel=1e-7)


def test_the_plan_passes_the_exact_check_and_the_judge(result):
    plan = result.plan
    assert check_plan(plan, plan.request.margins.scaled(tuning.CHECKED_SHARE)).passed
    assert judge(plan.request.scenario, plan.history()).captured
    assert plan.duration in range(40, 351, 10)
    np.testing.assert_allclose(plan.trajectory.steps, 1.0)
    assert 0 < result.solver_time < result.first_plan_time <= result.planning_time


def test_problem_3_takes_the_solution_of_problem_2_out_of_the_target():
    results = (plan_capture(sample_scenario(paper_scenario(), seed)) for seed in range(5, 25))
    corrected = next(result for result in results if result.iterations > 1)
    scenario, first = corrected.plan.request.scenario, corrected.iterates[0]
    assert len(corrected.iterates) == corrected.iterations + 1
    assert least_inflation(scenario, first.history()) < 1.0
    assert least_inflation(scenario, corrected.plan.history()) > 1.0


def test_horizons_rise_by_the_step_up_to_the_longest_duration():
    def horizons(**settings):
        return method.capture_times(initial_request(paper_scenario(**settings))).tolist()

    assert horizons() == pytest.approx(list(range(40, 351, 10)))
    coarse = horizons(planner__paper_horizon_step=25, planner__max_duration=100)
    assert coarse == pytest.approx([40, 65, 90, 100])
    assert horizons(planner__max_duration=30) == pytest.approx([30])


def test_a_fixed_capture_time_is_kept_even_between_whole_steps(result):
    fixed = result.plan.duration + 0.4
    plan = plan_capture(paper_scenario(planner__capture_time=fixed)).plan
    assert plan.duration == pytest.approx(fixed)


def test_a_plan_that_is_not_preferred_gives_way_to_a_later_horizon(result):
    request = result.plan.request
    later = find_plan(request, 0.0, lambda plan: plan.duration > result.plan.duration)
    assert later.plan.duration > result.plan.duration


def test_a_replan_starts_from_the_new_state_and_holds_the_capture_time(result):
    plan, now = result.plan, 20.35
    state = plan.trajectory.at(now)[0] + [0.3, -0.2, 0.2, 0.01, 0.0, -0.01]
    request = dataclasses.replace(
        plan.request, time=now, state=state, chaser_to_hill=plan.attitude.at(now)[0]
    )
    new = replan(request, plan)
    assert (new.start_time, new.end_time) == (now, plan.end_time)
    np.testing.assert_allclose(new.trajectory.at(now)[0], state)
    assert check_plan(new, request.margins.scaled(tuning.CHECKED_SHARE)).passed


@pytest.mark.parametrize(
    "settings",
    [
        {"chaser__max_speed": math.inf, "chaser__max_range": 1e8},
        {"capture__closing_speed": 0.05},
        {"chaser__capture_point": [0, 0, 2.7], "target__capture_point": [0, 0, 2.7]},
    ],
)
def test_it_captures_with(settings):
    scenario = paper_scenario(**settings)
    assert judge(scenario, plan_capture(scenario).plan.history()).captured


@pytest.mark.parametrize(
    ("settings", "limit"),
    [
        ({"planner__max_duration": 25}, "thrust"),
        ({"planner__max_duration": 60, "chaser__max_speed": 0.3}, "speed"),
        ({"planner__time_budget": 1e-9, "chaser__max_thrust": 20}, "time budget"),
        ({"initial__target_angular_velocity": [1.0, 0, 0]}, "slew rate"),
    ],
)
def test_a_refusal_names_the_limit(settings, limit):
    with pytest.raises(NoPlanError, match=limit) as refusal:
        plan_capture(paper_scenario(**settings))
    assert refusal.value.limit == limit


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("capture.align_roll", True, "capture.align_roll"),
        ("plume.enabled", True, "plume.enabled"),
        ("passive_safety.enabled", True, "passive_safety.enabled"),
        ("planner.duration_weight", 0.01, "planner.duration_weight"),
        ("target.capture_point", [0.1, 0, 1.35], "off the line"),
    ],
)
def test_an_option_that_it_lacks_is_refused_by_name(key, value, words):
    with pytest.raises(NoPlanError, match=f"cannot do .*{words}.*planner.method"):
        plan_capture(scenario_from({"planner.method": "paper", key: value}))


def test_the_default_planner_does_not_import_cvxpy():
    script = (
        "import sys; from softcapture_ros.planning import planner;"
        "planner.plan_capture(planner.Scenario()); sys.exit('cvxpy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


@pytest.mark.parametrize("errors", ["none", pytest.param("rough", marks=pytest.mark.slow)])
def test_guidance_flies_it_to_a_capture(errors):
    verdict = fly(paper_scenario(plant__errors=errors)).verdict
    assert verdict.captured, verdict.reason
    assert verdict.delta_v > 1.0  # the default planner spends a fraction of this
