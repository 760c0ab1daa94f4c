"""Hold points, moves, and the sun."""

import math

import numpy as np
import pytest
from flights import NEAR, assert_unharmed, cause, entering, modes, run, run_for, strike
from vehicles import QUICK_MISSION, edited

from softcapture_ros import SoftCaptureError, fly
from softcapture_ros.errors import ScenarioError
from softcapture_ros.guidance.modes import Mode
from softcapture_ros.maths.scalar import add
from softcapture_ros.model.loading import load_scenario
from softcapture_ros.sim.flight import Flight

POINTS = [-1.0, 1.3, 0.0, 1.3, -0.6, 0.0]  # the second is on the far side of the target
QUICK = {key: value for key, value in QUICK_MISSION.items() if "mission" not in key}
LAB = load_scenario("atmos", QUICK | {"mission.hold_points": POINTS})


def until(mode):
    return lambda flight: flight.guidance.mode is mode


def off(flight, point):
    return math.dist(flight.plant.truth.position, point) / math.hypot(*point)


def proceeding(flight):
    assert flight.autopilot.proceed(flight.plant.time) == (True, "proceeding")
    return flight


def test_the_chaser_waits_at_each_point_in_turn_and_then_captures():
    flight = entering(Mode.HOLD_POINT, LAB)
    for point in np.reshape(POINTS, (-1, 3)):
        run(flight, until(Mode.HOLD_POINT))
        assert max(off(run_for(flight, 1), point) for _ in range(15)) < 0.05
        assert flight.guidance.status(flight.plant.time).waiting_for == "a call to ~/proceed"
        ranges = np.linalg.norm(flight.plant.history().position, axis=1)
        assert ranges.min() > flight.guidance._executive.situation.geometry.keep_out_radius
        proceeding(flight)
    assert run(flight).result().verdict.captured
    assert modes(flight).count("HOLD_POINT") == 2


def test_after_a_retreat_it_goes_back_to_the_last_point_and_waits_again():
    flight = run_for(run(proceeding(entering(Mode.HOLD_POINT, LAB)), until(Mode.TRANSFER)), 8)
    run(strike(flight, "chaser_silent", duration=3.0), until(Mode.HOLD_POINT))
    assert modes(flight)[-4:] == ["RETREAT", "SURVEY", "TRANSFER", "HOLD_POINT"]
    assert off(flight, POINTS[:3]) < 0.05
    assert_unharmed(flight)


def test_a_move_goes_to_a_point_of_the_world_and_holds_there():
    flight = entering(Mode.HOLD_POINT, edited(LAB, initial={"target_position": (0.3, -0.2, 0.1)}))
    assert flight.autopilot.move_to((-1.5, -0.5, 0.0), flight.plant.time)[0]
    truth = run_for(run(flight, until(Mode.HOLD)), 10).plant.truth
    assert add(truth.position, truth.target_position)[:2] == pytest.approx((-1.5, -0.5), abs=0.04)
    assert modes(flight)[-3:] == ["SURVEY", "TRANSFER", "HOLD"]


def test_an_abort_ends_a_transfer_and_nothing_follows_it():
    flight = run_for(run(proceeding(entering(Mode.HOLD_POINT, LAB)), until(Mode.TRANSFER)), 5)
    assert "abort first" in flight.autopilot.move_to((1.5, 1.5, 0), flight.plant.time)[1]
    assert flight.autopilot.abort(flight.plant.time)[0]
    assert modes(run(flight))[-2:] == ["RETREAT", "HOLD"]
    assert not flight.autopilot.proceed(flight.plant.time)[0]


@pytest.mark.parametrize(
    ("point", "words"),
    [
        ((0.5, 0, 0), "keep-out"),
        ((0, 2.5, 0), "outside the workspace"),
        ((math.nan, 0, 0), "number"),
    ],
)
def test_a_point_that_cannot_be_held_is_refused_and_nothing_changes(point, words):
    flight = entering(Mode.HOLD_POINT, LAB)
    accepted, why = flight.autopilot.move_to(point, flight.plant.time)
    assert (accepted, words in why, flight.guidance.mode) == (False, True, Mode.HOLD_POINT)
    with pytest.raises(ScenarioError, match=f"hold_points.*{words}"):
        load_scenario("atmos", {"mission.hold_points": [-1.0, 1.3, 0.0, *point]})


def test_a_position_that_is_no_point_raises():
    with pytest.raises(SoftCaptureError, match="3 numbers"):
        Flight(LAB).autopilot.move_to("there", 0.0)


@pytest.mark.slow
def test_in_orbit_it_says_what_a_point_costs_and_simulate_proceeds_by_itself():
    scenario = edited(
        NEAR, mission={"hold_points": (-4.0, 5.0, 10.0)}, planner={"max_duration": 50}
    )
    flight = fly(scenario)
    said = next(change.cause for change in flight.changes if change.mode is Mode.HOLD_POINT)
    squared_motion = 3.986004e14 / scenario.orbit.semi_major_axis**3
    assert f"costs {3600 * squared_motion * (3 * 4.0 + 10.0):.2g} m/s an hour" in said
    assert flight.verdict.captured, flight.verdict.reason


def test_with_the_sun_just_behind_the_target_it_steps_aside_before_the_approach():
    sun = {"sun.direction": [0.96, -0.28, 0.0], "camera.sun_exclusion": 0.35}
    flight = run(Flight(load_scenario("atmos", QUICK | sun)))
    assert "out of the sun" in cause(flight, Mode.TRANSFER)
    verdict = flight.result().verdict
    assert verdict.captured, verdict.reason
    assert "sun" in {limit.name for limit in verdict.limits}


def test_the_plants_camera_is_blind_inside_the_exclusion_angle():
    sun = {"sun.direction": [1.3, -1.0, 0.0], "camera.sun_exclusion": 0.2}
    flight = run_for(Flight(load_scenario("atmos", QUICK | sun)), 2)
    assert flight.guidance.status(flight.plant.time).waiting_for == "the target's state"
