import dataclasses

import numpy as np
import pytest
from vehicles import PAPER, edited

from softcapture_ros.planning import constraints
from softcapture_ros.planning.constraint import Cones, Constraint, Role
from softcapture_ros.planning.constraints.certify import least_gap
from softcapture_ros.planning.constraints.collision import least_clearance
from softcapture_ros.planning.margins import Margins
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.planner import check_plan, find_plan, initial_request, plan_capture
from softcapture_ros.planning.retreat import find_retreat
from softcapture_ros.planning.trajectory import Trajectory
from softcapture_ros.sim.sampling import sample_scenario


@pytest.fixture(scope="module")
def plan():
    return plan_capture(PAPER).plan


@pytest.mark.parametrize(
    ("limit", "groups"),
    [
        ("thrust", {"chaser": {"max_thrust": 5.0}}),
        ("axis thrust", {"chaser": {"max_axis_thrust": (5.0, 5.0, 5.0)}}),
        ("torque", {"chaser": {"max_torque": 1e-3}}),
        ("axis torque", {"chaser": {"max_axis_torque": (1e-3, 1e-3, 1e-3)}}),
        ("speed", {"chaser": {"max_speed": 0.05}}),
        ("range", {"chaser": {"max_range": 20.0}}),
        ("slew rate", {"chaser": {"max_slew_rate": 0.01}}),
        ("capture position", {"capture": {"position_tolerance": 0.01}}),
        ("capture velocity", {"capture": {"velocity_tolerance": 0.001}}),
        ("corridor", {"capture": {"corridor_duration": 100.0}}),
        (
            "collision",
            {"target": {"hull_vertices": tuple(2 * np.array(PAPER.target.hull_vertices))}},
        ),
        ("workspace", {"workspace": {"lower": (-50.0, 10.0, -50.0), "upper": (50.0, 50.0, 50.0)}}),
        (
            "plume",
            {"plume": {"enabled": True, "threshold": 0.0, "half_angle": 1.5, "length": 30.0}},
        ),
        ("passive safety", {"passive_safety": {"enabled": True}}),
    ],
)
def test_each_limit_is_named_when_it_is_tightened_past_the_plan(plan, limit, groups):
    assert check_plan(plan, Margins()).passed
    tight = edited(PAPER, **groups)
    request = dataclasses.replace(plan.request, scenario=tight)
    check = check_plan(Plan(request, plan.trajectory), Margins())
    assert not check.passed
    assert limit in [name for name, finding in check.findings.items() if finding.excess > 0]
    assert check.refusal().limit in check.findings


def test_the_torque_that_is_reported_is_never_less_than_the_attitude_takes(plan):
    reported = check_plan(plan, Margins()).findings["torque"].value
    assert np.linalg.norm(plan.torque_in_body, axis=1).max() <= reported < 2.0


def test_a_collision_between_two_clear_knots_is_found():
    start = {"chaser_position": (-12.0, 0.0, 2.0), "chaser_velocity": (1.0, 0.0, 0.0)}
    request = initial_request(edited(PAPER, initial=start))
    through = Plan(
        request, Trajectory(request.n, request.state, np.array([0.0, 24.0]), np.zeros((1, 3)))
    )
    assert through.gaps[[0, -1]].min() > 3
    assert check_plan(through, Margins()).findings["collision"].value < 0


def test_no_fly_by_is_passed_with_less_clearance_than_a_dense_sweep_finds():
    rng, passed = np.random.default_rng(0), []
    for seed in range(60):
        way, aside = np.linalg.qr(rng.normal(size=(3, 2)))[0].T
        start = {
            "chaser_position": tuple(rng.uniform(3.0, 6.0) * aside - 10 * way),
            "chaser_velocity": tuple(0.5 * way),
        }
        scenario = sample_scenario(edited(PAPER, planner={"max_duration": 40.0}), seed, (0.0, 0.3))
        request = initial_request(edited(scenario, initial=start))
        coast = Trajectory(request.n, request.state, np.array([0.0, 40.0]), np.zeros((1, 3)))
        plan = Plan(request, coast)
        gap, floor = least_clearance(plan, 0.1)
        dense = plan.at(np.linspace(0, 40, 1500))
        poses = dense.position, dense.chaser_to_hill, dense.target_to_hill
        passed.append(gap >= floor)
        assert not passed[-1] or request.geometry.clearance(*poses).min() >= 0.1
    assert 0.2 < np.mean(passed) < 0.8


@pytest.mark.parametrize("depth", [-0.01, 0.01])
def test_a_dip_between_samples_is_found_by_refining_only_near_it(depth):
    asked = []

    def gaps_at(times):
        asked.extend(times)
        return np.abs(times - 3.37) + depth

    times = np.arange(11.0)
    least = least_gap(times, np.abs(times - 3.37) + depth, np.ones(10), gaps_at, 0.0)
    assert (least > 0) == (depth > 0)
    assert 3 <= min(asked) <= max(asked) <= 4


def test_a_history_has_a_row_at_every_change_of_force_and_the_plans_delta_v(plan):
    history = plan.history()
    assert np.isin(plan.trajectory.knots, history.time).all()
    assert 0 < np.diff(history.time).min() <= np.diff(history.time).max() <= 0.1 + 1e-9
    assert history.delta_v(1500.0) == pytest.approx(plan.delta_v)
    assert plan.trajectory.state_at(123.4) == pytest.approx(plan.trajectory.at(123.4)[0])


class Ceiling(Constraint):
    """z ≤ 17 m: a limit that the planner has never heard of."""

    name, role = "ceiling", Role.CLEARANCE

    def cones(self, request, reference):
        times = reference.times[1:]
        gain = np.zeros((len(times), 1, 9))
        gain[:, 0, 2] = -1.0
        yield Cones(times, gain, np.full((len(times), 1), 16.8), self.name)

    def check(self, plan, margins):
        yield self.at_least(17.0 - plan.history().position[:, 2].max(), 0.0, 1.0)


def test_a_new_limit_is_kept_by_the_planner_and_the_retreat_once_it_is_on_the_list(monkeypatch):
    rising = edited(PAPER, initial={"chaser_position": (0, 20, 16), "chaser_velocity": (0, 0, 0.3)})
    free = initial_request(rising)
    slow = dataclasses.replace(free, state=free.state * [1, 1, 1, 1, 1, 1.5])
    assert find_retreat(slow).plan.history().position[:, 2].max() > 17
    assert find_plan(free, 0.0).plan.history().position[:, 2].max() > 17
    monkeypatch.setattr(constraints, "_ALL", (*constraints._ALL, Ceiling()))
    assert not find_retreat(slow).clear
    assert find_plan(free, 0.0).plan.history().position[:, 2].max() < 17
