"""The trim of a steady arrival, after the state and the predicted tumble have both moved."""

import dataclasses

import numpy as np
import pytest
from vehicles import PAPER, edited

from softcapture_ros.model.verdict import judge
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.planner import check_plan, initial_request, plan_capture
from softcapture_ros.planning.scp.trim import trimmed

TIGHT = {"position_tolerance": 0.03, "velocity_tolerance": 0.01, "tilt_tolerance": 0.02}


def request_at(plan, time):
    return dataclasses.replace(
        plan.request.moved_to(time),
        state=plan.trajectory.state_at(time),
        chaser_to_hill=plan.attitude.at(time)[0],
    )


@pytest.mark.parametrize("ending", [{"dwell": 10.0}, {"closing_speed": 0.02}], ids=str)
def test_a_trim_carries_the_whole_formation_over_to_a_new_tumble(ending):
    scenario = edited(PAPER, capture=TIGHT | ending)
    plan = plan_capture(scenario).plan
    rate = np.multiply(scenario.initial.target_angular_velocity, 1.0002)
    faster = edited(scenario, initial={"target_angular_velocity": tuple(rate.tolist())})
    request = request_at(plan, plan.arrival_time - 60.0)
    request = dataclasses.replace(
        request,
        state=request.state + np.array([0.02, -0.01, 0.01, 2e-4, 0.0, -2e-4]),
        tumble=initial_request(faster).tumble,
    )
    as_it_was = Plan(request, plan.trajectory.restarted(request.time, request.state))
    assert not judge(scenario, as_it_was.history()).captured

    mended = Plan(request, trimmed(request, plan))
    assert (mended.start_time, mended.end_time) == (request.time, plan.end_time)
    assert check_plan(mended, request.checked_margins).passed
    assert judge(scenario, mended.history()).captured


def test_a_formation_that_has_begun_is_left_to_the_optimiser():
    plan = plan_capture(edited(PAPER, capture=TIGHT | {"dwell": 10.0})).plan
    assert trimmed(request_at(plan, plan.arrival_time + 1.0), plan) is None
