import dataclasses
import math

import numpy as np
import pytest
from vehicles import PAPER, edited

from softcapture_ros.model.loading import load_scenario
from softcapture_ros.model.verdict import judge
from softcapture_ros.planning import retreat as retreats
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.planner import initial_request, plan_capture
from softcapture_ros.planning.retreat import find_retreat, point_of_no_return, retreat_from
from softcapture_ros.sim.sampling import sample_scenario


def approach(scenario):
    longer = edited(scenario, planner={"max_duration": scenario.planner.max_duration + 200})
    return plan_capture(scenario).plan, initial_request(longer).tumble


@pytest.mark.parametrize(
    "scenario",
    [
        PAPER,
        sample_scenario(PAPER, 0, (0.17, 0.175)),
        *map(load_scenario, ["atmos", "astrobee", "envisat_fast"]),
    ],
    ids=["paper", "10 deg/s", "atmos", "astrobee", "envisat"],
)
def test_there_is_a_retreat_to_rest_beyond_the_swept_volume_all_along_an_approach(scenario):
    plan, tumble = approach(scenario)
    assert math.isinf(point_of_no_return(plan, tumble))
    for to_go in (0.0, 1.0, 4.0, 15.0, plan.duration / 2):
        retreat = retreat_from(plan, plan.end_time - to_go, tumble)
        history = retreat.plan.history()
        assert retreat.check.passed
        assert judge(scenario, history).broken == ()
        assert np.linalg.norm(history.position[-1]) > 1.2 * plan.request.geometry.keep_out_radius
        assert np.linalg.norm(history.velocity[-1]) < 1e-3


def test_zero_thrust_at_the_port_is_not_a_retreat():
    plan, tumble = approach(edited(PAPER, initial={"target_angular_velocity": (0.0, 0.0, 0.0)}))
    request = dataclasses.replace(plan.request, tumble=tumble)
    knots = np.append(plan.trajectory.knots, plan.end_time + 60)
    thrust = np.vstack([plan.trajectory.accelerations, np.zeros(3)])
    drifting = Plan(request, type(plan.trajectory)(request.n, request.state, knots, thrust))
    assert drifting.gaps.min() < 0


def test_a_chaser_too_fast_to_stop_or_swerve_is_told_that_no_retreat_is_clear():
    start = {"chaser_position": (0.0, 0.0, 6.0), "chaser_velocity": (0.0, 0.0, -1.4)}
    retreat = find_retreat(initial_request(edited(PAPER, initial=start)))
    assert not retreat.clear
    assert np.linalg.norm(retreat.plan.samples.force, axis=1).max() <= 100


def test_a_chaser_that_cannot_stop_in_time_swerves():
    start = {"chaser_position": (0.0, 0.5, 16.0), "chaser_velocity": (0.0, 0.0, -1.3)}
    scenario = edited(PAPER, initial=start, chaser={"max_slew_rate": 0.5})
    retreat = find_retreat(initial_request(scenario))
    assert retreat.clear
    assert judge(scenario, retreat.plan.history()).broken == ()


def test_a_solver_that_panics_leaves_the_widest_plain_retreat(monkeypatch):
    class Panic(BaseException):
        pass

    calls = []

    def panic(*arguments, **_):
        calls.append(arguments)
        raise Panic

    monkeypatch.setattr(retreats, "solve_for_thrust", panic)
    start = {"chaser_position": (0.0, 0.0, 6.0), "chaser_velocity": (0.0, 0.0, -1.4)}
    retreat = find_retreat(initial_request(edited(PAPER, initial=start)))
    assert len(calls) == 1
    assert retreat.plan.samples.force[0, 2] > 0


def test_a_retreat_that_passes_a_wall_in_any_case_keeps_the_speed_limit():
    atmos, rng = load_scenario("atmos"), np.random.default_rng(0)
    for _ in range(12):
        x, y = rng.uniform(0.5, 0.7), rng.uniform(-0.7, -0.55)
        start = {"chaser_position": (x, y, 0.0), "chaser_velocity": (-0.2, -0.17, 0.0)}
        # The chaser is just past a wall, and the target drifts towards that wall.
        drifting = np.array([atmos.workspace.upper[0] + 0.04 - x, 0.8, 0.0, 0.18, 0.1, 0.0])
        request = initial_request(edited(atmos, initial=start))
        retreat = find_retreat(dataclasses.replace(request, target_motion=drifting))
        assert not retreat.clear
        assert np.linalg.norm(retreat.plan.samples.velocity, axis=1).max() <= atmos.chaser.max_speed
