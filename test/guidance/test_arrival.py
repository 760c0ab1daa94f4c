"""Arrivals that a real mechanism can latch: a gripper's dwell, and a docking's closing speed."""

import numpy as np
import pytest
from flights import (
    NEAR,
    assert_ends_clear,
    assert_unharmed,
    at,
    cause,
    code,
    modes,
    never_latching,
    run,
    run_for,
    strike,
)
from vehicles import edited

from softcapture_ros.guidance.modes import Mode
from softcapture_ros.model.capture import time_in_tolerance
from softcapture_ros.sim.flight import Flight

SERVICER = edited(
    NEAR,
    chaser={"inertia": (1900.0, 0.0, 0.0, 0.0, 1300.0, 0.0, 0.0, 0.0, 1800.0), "max_torque": 50.0},
    initial={"target_angular_velocity": (-0.04, 0.02, -0.01)},
    guidance={"max_attempts": 1},
    plant={"latch": False},
)
GRIPPER = edited(
    SERVICER,
    capture={
        "position_tolerance": 0.05,
        "velocity_tolerance": 0.01,
        "tilt_tolerance": 0.035,
        "dwell": 2.0,
    },
)
DOCKING = edited(
    SERVICER,
    chaser={"capture_point": (0.0, 0.0, 1.25)},
    target={"capture_point": (0.0, 0.0, 1.25)},
    capture={
        "position_tolerance": 0.1,
        "closing_speed": 0.075,
        "velocity_tolerance": 0.025,
        "tilt_tolerance": 0.07,
        "tilt_rate_tolerance": 0.0035,
    },
)


def longest_stay(flight):
    return np.nanmax(time_in_tolerance(flight.plant.scenario, flight.plant.history()))


@pytest.mark.parametrize("scenario", [GRIPPER, DOCKING], ids=["gripper", "docking"])
def test_a_capture_is_declared_unaided_and_no_sooner_than_it_happens(scenario):
    result = run(at(8, scenario)).result()
    assert result.verdict.captured
    assert not result.false_claim
    assert result.changes[-1].mode is Mode.CAPTURED
    assert 0 <= result.changes[-1].time - result.verdict.duration < 1.5


def test_a_mechanism_that_reports_is_waited_for_in_formation_and_then_left():
    flight = never_latching(at(8, GRIPPER))
    flight.guidance.confirm_capture(flight.plant.time, latched=False)
    run(flight)
    assert modes(flight)[-3:] == ["FINAL", "RETREAT", "HOLD"]
    assert code(flight, Mode.RETREAT) == "WINDOW_MISSED"
    assert "7 s beside the port" in cause(flight, Mode.RETREAT)
    assert 7.0 <= longest_stay(flight) < 10.0
    assert_ends_clear(flight)


def test_a_latch_late_in_the_wait_is_a_capture():
    flight = never_latching(at(8, GRIPPER))
    flight.guidance.confirm_capture(flight.plant.time, latched=False)
    run_for(flight, 12)
    assert flight.guidance.mode is Mode.FINAL
    flight.guidance.confirm_capture(flight.plant.time)
    assert flight.guidance.mode is Mode.CAPTURED


def test_the_last_metres_follow_the_port_and_not_the_forecast():
    flight = never_latching(at(8, GRIPPER))
    assert flight.guidance.mode is Mode.FINAL
    flight.guidance.confirm_capture(flight.plant.time, latched=False)
    plan = flight.guidance.plan
    run_for(strike(flight, "target_kick", size=0.004, axis="x"), 12)
    assert flight.guidance.plan is plan
    history = flight.plant.history()
    forecast = plan.at(history.time[-1:]).position[0]
    assert np.linalg.norm(history.position[-1] - forecast) > 0.1
    assert time_in_tolerance(GRIPPER, history)[-1] >= 2.0


@pytest.mark.parametrize(("scenario", "to_go"), [(GRIPPER, 1.5), (GRIPPER, 0.3), (DOCKING, 4.0)])
def test_an_abort_at_the_port_gets_clear(scenario, to_go):
    flight = run_for(never_latching(at(8, scenario)), 8 - to_go)
    assert flight.guidance.abort(flight.plant.time) == (True, "retreating")
    assert_ends_clear(run(flight))


def test_a_docking_that_would_miss_is_called_off_before_contact():
    flight = never_latching(at(8, DOCKING))
    assert flight.guidance.mode is Mode.FINAL
    run(strike(run_for(flight, 6), "target_kick", size=0.01, axis="x"))
    assert code(flight, Mode.RETREAT) == "WILL_MISS"
    assert_unharmed(flight)


def test_sensors_too_poor_for_the_tilt_rate_are_a_no_go():
    scenario = edited(DOCKING, plant={"chaser_rate_noise": 0.002})
    flight = run(Flight(scenario), lambda flight: flight.guidance.mode is Mode.RETREAT)
    assert code(flight, Mode.RETREAT) == "NO_GO"
    assert "tilt rate at capture is too uncertain" in flight.guidance.cause
    assert flight.guidance.cause.endswith("the chaser odometry's rate noise")
