"""Plans are judged by the verdict, which has exact collision and shares no code with the check."""

import contextlib
import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st
from vehicles import PAPER, VEHICLES, edited

from softcapture_ros.errors import NoPlanError, ScenarioError
from softcapture_ros.maths.rotations import from_rotvec, to_xyzw
from softcapture_ros.model.loading import load_scenario, scenario_from
from softcapture_ros.model.verdict import judge
from softcapture_ros.planning.constraints import constraints_of
from softcapture_ros.planning.planner import plan_capture, replan
from softcapture_ros.planning.scp.loop import iterates
from softcapture_ros.planning.scp.seeds import warm_start
from softcapture_ros.planning.scp.trim import trimmed
from softcapture_ros.scenario.files import flatten
from softcapture_ros.sim.sampling import sample_scenario

STILL = {"target_angular_velocity": (0.0, 0.0, 0.0), "chaser_velocity": (0.0, 0.0, 0.0)}


def good_plan(scenario):
    plan = plan_capture(scenario).plan
    verdict = judge(scenario, plan.history())
    assert verdict.captured, verdict.reason
    return plan


@pytest.mark.parametrize("seed", range(8))
def test_the_papers_scenarios_are_captured(seed):
    assert good_plan(sample_scenario(PAPER, seed)).duration <= 350


@pytest.mark.parametrize(
    "groups",
    [
        {"initial": {"target_angular_velocity": (0.0, 0.0, 0.0)}},
        {"initial": STILL | {"chaser_position": (0.0, 0.0, 30.0)}},
        {"initial": STILL | {"chaser_position": (0.0, 0.0, -30.0)}},
        {"initial": STILL | {"chaser_position": (0.0, 0.0, -30.0)}, "orbit": {"enabled": False}},
        {"initial": {"chaser_position": (0.0, 0.0, 30.0)}},
        {"initial": STILL | {"chaser_position": (0.0, 0.0, 4.0)}},
        {"chaser": {"max_speed": 1e8}},
        {"chaser": {"max_speed": math.inf, "max_range": math.inf}},
        {"chaser": {"max_speed": 0.12}, "initial": STILL},
        {"chaser": {"max_axis_thrust": (30.0, 30.0, 100.0)}},
        {"chaser": {"max_torque": 0.2}},
        {"chaser": {"boresight": (1.0, 0.0, 0.0), "capture_point": (1.4, 0.0, 0.0)}},
        {
            "chaser": {"capture_point": (0.0, 0.0, 2.7)},
            "target": {"capture_point": (0.0, 0.0, 2.7)},
        },
        {"target": {"capture_point": (4.66, 0.0, 0.0), "capture_axis": (1.0, 0.0, 0.0)}},
        {"target": {"capture_point": (0.8, 0.0, 1.35)}, "chaser": {"max_pointing_error": 0.5}},
        {"chaser": {"capture_point": (0.4, 0.3, 1.35), "max_pointing_error": 0.4}},
        {"capture": {"closing_speed": 0.05}},
        {"capture": {"corridor_duration": 0.0}},
        {"capture": {"corridor_duration": 30.0}},
        {"planner": {"max_duration": 3500.0}},
    ],
    ids=str,
)
def test_an_unusual_scenario_gets_a_good_plan(groups):
    good_plan(edited(PAPER, **groups))


@pytest.mark.parametrize(
    "name",
    [
        "atmos",
        "atmos_valves",
        "astrobee",
        "envisat",
        "envisat_fast",
        "upper_stage",
        "servicer",
        "docking",
    ],
)
def test_each_shipped_scenario_gets_a_good_plan(name):
    good_plan(load_scenario(name))


def test_a_plan_goes_round_the_far_side_when_a_wall_closes_the_near_one():
    turned = tuple(to_xyzw(from_rotvec(np.array([0.0, 0.0, -1.0]))))
    start = {"target_angular_velocity": (0.0, 0.0, 0.0), "target_orientation": turned}
    start["chaser_position"] = (-1.5, -0.2, 0.0)
    floor = edited(load_scenario("atmos"), initial=start)
    walled = edited(floor, workspace={"lower": (-2.0, -0.55, -1.0)})
    free, inside = (good_plan(s).history().position for s in (floor, walled))
    assert free[:, 1].min() < -0.55 < inside[:, 1].min()
    assert not inside[:, 2].any()


@pytest.mark.parametrize(
    ("limit", "groups"),
    [
        ("slew rate", {"initial": {"target_angular_velocity": (0.6, 0.0, 0.0)}}),
        ("collision", {"initial": {"chaser_position": (0.0, 0.0, 1.0)}}),
        ("collision", {"initial": {"chaser_position": (0.0, 0.0, 0.0)}}),
        ("range", {"initial": {"chaser_position": (0.0, 150.0, 0.0)}}),
        ("speed", {"initial": {"chaser_velocity": (2.0, 0.0, 0.0)}}),
        ("speed", {"chaser": {"max_speed": 0.05}, "initial": STILL}),
        ("thrust", {"planner": {"max_duration": 15.0}, "chaser": {"max_speed": 5.0}}),
        ("time budget", {"planner": {"time_budget": 1e-9}}),
    ],
)
def test_a_refusal_names_the_limit_that_binds(limit, groups):
    with pytest.raises(NoPlanError, match=limit) as refusal:
        plan_capture(edited(PAPER, **groups))
    assert refusal.value.limit == limit


def test_duration_can_be_capped_weighted_or_fixed_at_a_cost_in_fuel():
    free = good_plan(PAPER)
    capped = good_plan(edited(PAPER, planner={"max_duration": 100.0}))
    weighted = good_plan(edited(PAPER, planner={"duration_weight": 0.01}))
    assert capped.duration <= 100 < free.duration
    assert weighted.duration < free.duration / 2
    assert free.delta_v < min(capped.delta_v, weighted.delta_v)
    assert good_plan(edited(PAPER, planner={"capture_time": 123.4})).duration == pytest.approx(
        123.4
    )


def test_a_spent_time_budget_returns_the_best_checked_plan_so_far(monkeypatch):
    full = plan_capture(PAPER)
    ticks = iter(range(10**6))
    monkeypatch.setattr("time.perf_counter", lambda: next(ticks))
    hurried = plan_capture(edited(PAPER, planner={"time_budget": 2.5}))
    assert hurried.solves == 1 < full.solves
    assert hurried.plan.delta_v >= full.plan.delta_v
    assert judge(PAPER, hurried.plan.history()).captured


@pytest.mark.parametrize(("size", "is_trim"), [(0.2, True), (5.0, False)])
def test_a_replan_from_a_disturbed_state_holds_the_capture_time(size, is_trim):
    plan = good_plan(PAPER)
    request = dataclasses.replace(
        plan.request.moved_to(100.0),
        state=plan.trajectory.state_at(100.0)
        + size * np.array([0.3, -0.2, 0.1, 0.004, 0.0, -0.004]),
        chaser_to_hill=plan.attitude.at(100.0)[0],
    )
    again = replan(request, plan)
    assert (trimmed(request, plan) is not None) == is_trim
    optimised = next(iterates(request, constraints_of(PAPER), warm_start(request, plan))).plan
    assert again.delta_v < optimised.delta_v + 0.005
    assert (again.start_time, again.end_time) == (100.0, plan.end_time)
    assert judge(PAPER, again.history()).captured


def vectors(size):
    return st.tuples(*[st.floats(-size, size)] * 3)


@settings(max_examples=30, deadline=None, derandomize=True, database=None)
@given(
    vehicle=st.sampled_from(sorted(VEHICLES)),
    position=vectors(15.0),
    velocity=vectors(0.3),
    rate=vectors(0.2),
    thrust=st.floats(0.05, 20),
    duration=st.floats(1, 400),
    options=st.sets(
        st.sampled_from(["capture.align_roll", "plume.enabled", "passive_safety.enabled"])
    ),
)
def test_any_valid_scenario_gets_a_good_plan_or_a_reasoned_refusal(
    vehicle, position, velocity, rate, thrust, duration, options
):
    base = VEHICLES[vehicle]
    size, flat = base.chaser.capture_point[0] or 1.35, np.array([1, 1, not base.workspace.planar])
    values = flatten(base) | dict.fromkeys(options, True)
    values |= {
        "initial.chaser_position": (size * flat * position).tolist(),
        "initial.chaser_velocity": (size * flat * velocity).tolist(),
        "initial.target_angular_velocity": (np.array([flat[2], flat[2], 1]) * rate).tolist(),
        "chaser.max_thrust": base.chaser.max_thrust * thrust,
        "planner.max_duration": duration,
    }
    try:
        scenario = scenario_from(values)
    except ScenarioError:
        reject()
    with contextlib.suppress(NoPlanError):
        good_plan(scenario)


@pytest.mark.parametrize("budget", np.arange(1.5, 12, 2))
def test_a_budget_that_ends_between_two_ways_round_the_target_keeps_the_first(monkeypatch, budget):
    behind = edited(PAPER, initial=STILL | {"chaser_position": (0.0, 0.0, -30.0)})
    ticks = iter(range(10**6))
    monkeypatch.setattr("time.perf_counter", lambda: next(ticks))
    try:
        good_plan(edited(behind, planner={"time_budget": budget}))
    except NoPlanError as refusal:
        assert (refusal.limit, budget < 6) == ("time budget", True)  # noqa: PT017
