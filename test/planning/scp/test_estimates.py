"""The estimates that rank capture times, against linear programs and against solved plans."""

import time

import numpy as np
import pytest
from scipy.optimize import linprog, minimize
from vehicles import PAPER, edited

from softcapture_ros.model.orbit import transition
from softcapture_ros.planning.planner import find_plan, initial_request, plan_capture
from softcapture_ros.planning.scp.candidates import candidates
from softcapture_ros.planning.scp.impulses import Transfers, shortened
from softcapture_ros.sim.sampling import sample_scenario

N = 1.1e-3


def least_by_any_impulses(state, final, duration):
    columns = np.hstack(transition(N, np.linspace(0, duration, 61))[..., 3:])
    wanted = final - transition(N, duration) @ state
    return linprog(
        np.ones(2 * columns.shape[1]), A_eq=np.hstack([columns, -columns]), b_eq=wanted
    ).fun


def test_three_impulses_cost_little_more_than_any_number_of_them():
    rng, two, three = np.random.default_rng(0), [], []
    for _ in range(30):
        state, final = rng.normal(size=(2, 2, 3)) * [[[20], [0.02]], [[2], [0.2]]]
        transfers = Transfers(N, state.ravel(), np.array([300.0]))
        first, cruise = (each[0] for each in transfers.to(final[None, :1]))
        reached = transition(N, 300.0) @ np.r_[state[0], state[1] + first[0]]
        assert reached == pytest.approx(np.r_[final[0], cruise[0]])
        best = least_by_any_impulses(state.ravel(), final.ravel(), 300.0)
        cost = np.abs([first, final[1] - cruise]).sum()
        two.append(cost / best)
        three.append((cost - transfers.midcourse_saving(first, final[1] - cruise)[0]) / best)
    assert 1 - 1e-6 < min(three) <= max(three) < 1.03 < max(two)


@pytest.mark.parametrize("seed", range(10))
def test_an_impulse_is_shortened_as_far_as_its_tolerance_allows(seed):
    impulse = np.random.default_rng(seed).normal(size=3)
    within = {"type": "ineq", "fun": lambda size: 1 - np.sum((np.abs(impulse) - size) ** 2)}
    best = minimize(np.sum, np.abs(impulse), bounds=[(0, None)] * 3, constraints=within)
    found = shortened(impulse, np.array(1.0))
    assert np.linalg.norm(found - impulse) <= 1 + 1e-9
    assert np.abs(found).sum() == pytest.approx(best.fun, abs=1e-5)


def test_a_plan_costs_about_its_estimate_and_so_needs_few_solves():
    results = [plan_capture(sample_scenario(PAPER, seed)) for seed in range(20, 40)]
    ratios = [
        plan.delta_v / candidates(plan.request, np.array([plan.end_time])).costs[0]
        for plan in (result.plan for result in results)
    ]
    assert min(ratios) > 0.93
    assert np.median(ratios) < 1.05
    assert np.median([result.solves for result in results]) < 10


@pytest.mark.parametrize("seed", range(3))
def test_no_capture_time_that_was_ruled_out_is_much_cheaper(seed):
    scenario = sample_scenario(PAPER, seed)
    held = [edited(scenario, planner={"capture_time": end}) for end in np.arange(210.0, 351, 14)]
    assert plan_capture(scenario).plan.delta_v < 1.02 * min(
        plan_capture(each).plan.delta_v for each in held
    )


def test_the_search_goes_on_past_a_plan_that_is_not_preferred():
    request = initial_request(PAPER)
    cheapest = find_plan(request, time.perf_counter()).plan

    def is_elsewhere(plan):
        return abs(plan.end_time - cheapest.end_time) > 5

    assert is_elsewhere(find_plan(request, time.perf_counter(), is_elsewhere).plan)
    last_resort = find_plan(request, time.perf_counter(), lambda plan: False).plan
    assert last_resort.delta_v <= cheapest.delta_v
