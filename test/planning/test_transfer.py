"""Transfers to a point, and approaches that keep the sun out of the camera."""

import numpy as np
import pytest
from vehicles import PAPER, edited

from softcapture_ros.errors import NoPlanError
from softcapture_ros.maths.rotations import rotate
from softcapture_ros.maths.vectors import angle_between, norm, unit
from softcapture_ros.model.loading import load_scenario
from softcapture_ros.model.orbit import mean_motion
from softcapture_ros.model.sun import sun_in_hill
from softcapture_ros.planning.planner import initial_request, plan_capture
from softcapture_ros.planning.transfer import find_transfer, transfer_time
from softcapture_ros.sim.outcome import planned
from softcapture_ros.sim.sampling import sample_scenario


def transfer(scenario, point):
    longest = transfer_time(scenario, np.array(scenario.initial.chaser_position), np.array(point))
    request = initial_request(edited(scenario, planner={"max_duration": longest}))
    return find_transfer(request, np.array(point), longest)


def test_in_free_space_it_costs_little_more_than_two_impulses():
    plan = transfer(load_scenario("atmos"), (1.2, 1.5, 0.0))
    assert 1.0 < plan.delta_v / (2 * (2.5 + 0.5) / plan.duration) < 1.05


@pytest.mark.parametrize("name", ["default", "envisat", "atmos_valves"])
@pytest.mark.parametrize("seed", range(4))
def test_it_ends_at_rest_on_the_far_side_and_never_enters_the_keep_out_sphere(name, seed):
    scenario = sample_scenario(load_scenario(name), seed, (0.0, 0.1))
    point = -np.array(scenario.initial.chaser_position) * (1.0, 0.8, 0.7)
    plan = transfer(scenario, point)
    history, geometry = plan.history(), plan.request.geometry
    assert history.position[-1] == pytest.approx(point, abs=2e-3 * geometry.mate_range)
    assert norm(history.velocity[-1]) < 0.1 * scenario.capture.velocity_tolerance
    assert norm(history.position).min() > geometry.keep_out_radius


def test_it_goes_round_by_the_side_that_has_room_and_is_refused_if_neither_has():
    start = {"initial.chaser_position": [-1.5, 0.1, 0.0], "workspace.upper": [2.0, 0.6, 1.0]}
    assert (
        transfer(load_scenario("atmos", start), (1.5, 0.1, 0.0)).samples.position[:, 1].min() < -0.8
    )
    with pytest.raises(NoPlanError, match=r"workspace|keep-out"):
        transfer(load_scenario("atmos", start | {"workspace.lower": [-2, -0.6, -1]}), (1.5, 0.1, 0))


def test_the_sun_stays_among_the_stars_as_the_hill_frame_turns():
    scenario = edited(PAPER, sun={"direction": (1.0, 0.0, 1.0)})
    quarter = np.pi / 2 / mean_motion(scenario.orbit)
    assert sun_in_hill(scenario, quarter) == pytest.approx(unit(np.array([0.0, -1.0, 1.0])))


@pytest.mark.parametrize("seed", range(6))
def test_a_sun_behind_the_cheapest_capture_moves_the_plan_and_is_judged(seed):
    free = sample_scenario(PAPER, seed, (0.03, 0.1))
    end, boresight = plan_capture(free).plan.history(), np.array([0.0, 0.0, 1.0])
    lit = edited(free, sun={"direction": tuple(rotate(end.chaser_to_hill[-1], boresight))})
    # The frame turns on until then, so the sun is turned the other way to begin with.
    lit = edited(lit, sun={"direction": tuple(sun_in_hill(lit, -end.time[-1]))})
    at_start = angle_between(-end.position[0], np.array(lit.sun.direction))
    outcome = planned(edited(lit, camera={"sun_exclusion": min(0.5, 0.8 * float(at_start))}))
    assert not outcome.reason
    (limit,) = (each for each in outcome.verdict.limits if each.name == "sun")
    assert limit.flown >= limit.bound > 0.1
