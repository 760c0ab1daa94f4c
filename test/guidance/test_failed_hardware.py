"""Thrusters and torquers that fail, and the command that stops them."""

import math
import re

import numpy as np
import pytest
from flights import (
    LAB,
    NEAR,
    VALVES,
    assert_ends_clear,
    assert_unharmed,
    at,
    code,
    modes,
    run,
    run_for,
    standing,
    strike,
)
from vehicles import PAPER, edited

from softcapture_ros.guidance.modes import Mode
from softcapture_ros.sim.flight import Flight


def assert_limp(flight):
    command = flight.autopilot.step(flight.plant.time)
    assert command.mode == "FAULT"
    assert not np.any([command.force, command.torque])


@pytest.mark.parametrize(
    ("scenario", "fault", "axis", "expected"),
    [
        (LAB, "thrust_reversed", "x", "THRUST_REVERSED"),
        (LAB, "thrust_reversed", "y", "THRUST_REVERSED"),
        (LAB, "thrust_dead", "y", "THRUST_DEAD"),
        (LAB, "torque_reversed", "z", "TORQUE_MISWIRED"),
        (NEAR, "thrust_reversed", "z", "THRUST_REVERSED"),
        (NEAR, "torque_reversed", "y", "TORQUE_MISWIRED"),
    ],
)
def test_wrong_wiring_is_named_before_any_approach(scenario, fault, axis, expected):
    flight = Flight(edited(scenario, plant={"fault": fault, "fault_axis": axis}))
    run(flight, lambda flight: flight.guidance.mode is Mode.FAULT)
    assert "APPROACH" not in modes(flight)
    assert (code(flight, Mode.FAULT), standing(flight)) == (expected, {expected})
    assert re.findall(r"\b[xyz]\b", flight.guidance.cause) == [axis]
    assert math.hypot(*flight.plant.truth.velocity) < scenario.chaser.max_speed / 5
    assert_limp(flight)
    assert_unharmed(flight)


def test_a_burn_that_starts_late_is_no_fault():
    """Without noise, and after commands that came at once, 0.15 s is plain to see."""
    flight = Flight(edited(PAPER, initial=vars(NEAR.initial), planner={"max_duration": 40.0}))
    run(flight, lambda flight: flight.guidance.mode is Mode.APPROACH)
    flight.plant.actuators.force.link.delay = 0.15
    flight.guidance.abort(flight.plant.time)
    run_for(flight, 15)
    assert "FAULT" not in modes(flight)
    assert flight.faults == {}


def test_an_abort_with_reversed_thrust_stops_the_thrust_within_the_speed_limit():
    flight = strike(at(60), "thrust_reversed")
    flight.guidance.abort(flight.plant.time)
    run_for(flight, 20)
    assert code(flight, Mode.FAULT) == "THRUST_REVERSED"
    assert_limp(flight)
    assert_unharmed(flight)


def test_a_runaway_that_comes_before_the_diagnosis_is_turned_round_too():
    flight = strike(at(7, edited(LAB, plant={"seed": 2})), "thrust_reversed")
    flight.guidance.abort(flight.plant.time)
    assert code(run(flight), Mode.FAULT) == "THRUST_RUNAWAY"
    assert_unharmed(flight)


@pytest.mark.parametrize("scenario", [LAB, VALVES], ids=["smooth", "valves"])
@pytest.mark.parametrize("fault", ["thrust_reversed", "torque_reversed"])
def test_wiring_that_reverses_near_the_target_is_turned_round_for_the_retreat(scenario, fault):
    flight = strike(at(7, scenario), fault)
    flight.guidance.abort(flight.plant.time)
    run(flight)
    assert modes(flight)[-2:] == ["RETREAT", "FAULT"]
    assert math.hypot(*flight.plant.truth.velocity) < 0.03
    assert_unharmed(flight)


def test_thrusters_that_die_far_out_are_named_and_there_is_no_retry():
    flight = run(Flight(NEAR), lambda flight: flight.guidance.mode is Mode.APPROACH)
    run(strike(flight, "thrust_dead"))
    assert modes(flight) == ["SURVEY", "APPROACH", "RETREAT", "FAULT"]
    assert code(flight, Mode.FAULT) == "THRUST_DEAD"
    assert_unharmed(flight)


@pytest.mark.parametrize("seconds", [30, 20, 8])
@pytest.mark.slow
def test_thrusters_that_fade_for_good_before_the_port_never_lead_to_contact(seconds):
    flight = run(strike(at(seconds), "thrust_weak", size=0.35))
    assert modes(flight)[2:] in (["RETREAT", "HOLD"], ["FINAL", "RETREAT", "HOLD"])
    assert code(flight, Mode.HOLD) == "THRUST_WEAK"
    assert_ends_clear(flight)


@pytest.mark.parametrize("fault", ["thrust_stuck", "torque_stuck"])
def test_an_actuator_that_sticks_is_named_and_held_against(fault):
    flight = run(strike(at(15, LAB), fault, size=0.4))
    assert fault.upper() in flight.faults
    assert_unharmed(flight)


@pytest.mark.parametrize("later", [0.35, 0.7, 1.05])
def test_a_torque_that_stays_stuck_is_held_against_long_after_its_onset(later):
    assert_unharmed(run(strike(run_for(at(15, LAB), later), "torque_stuck", size=0.4)))


def test_dead_torquers_end_the_survey_by_name():
    flight = run(Flight(edited(LAB, plant={"fault": "torque_dead"})))
    assert modes(flight) == ["SURVEY", "HOLD"]
    assert code(flight, Mode.HOLD) == "TORQUE_DEAD"


def test_an_attitude_controller_that_falls_silent_ends_the_approach_and_then_the_wait():
    flight = at(15, LAB)
    flight.guidance.observe_attitude_control = lambda report: None
    flight.plant.command_torque = lambda torque: None
    run(flight)
    assert code(flight, Mode.RETREAT) == "ATTITUDE_SILENT"
    assert flight.guidance.mode is Mode.HOLD
    assert standing(flight) == {"ATTITUDE_SILENT"}
    assert_unharmed(flight)


def test_disable_stops_force_and_torque_at_once_and_until_the_next_start():
    flight = run(Flight(LAB), lambda flight: flight.guidance.mode is Mode.APPROACH)
    autopilot = run_for(flight, 0.1).autopilot
    assert autopilot.disable(flight.plant.time)[0]
    for _ in range(20):
        assert_limp(flight)
        flight.step()
    assert autopilot.abort(flight.plant.time) == (True, "no approach is under way")
    autopilot.confirm_capture(flight.plant.time)
    assert_limp(flight)
    assert autopilot.start(flight.plant.time)[0]
    assert run(flight).result().verdict.captured


def test_a_fault_outlasts_a_clock_reset_even_with_autostart():
    flight = at(9, LAB)
    flight.guidance.disable(flight.plant.time)
    assert flight.autopilot.step(0.0).mode == "FAULT"


@pytest.mark.parametrize("seed", range(3))
def test_a_torque_that_was_stuck_on_before_the_start_is_named_and_held(seed):
    flight = run_for(Flight(edited(LAB, plant={"fault": "torque_stuck", "seed": seed})), 10)
    assert "TORQUE_STUCK" in flight.faults
    rates = flight.plant.history().chaser_rate
    assert abs(rates).max() < LAB.chaser.max_slew_rate
    assert abs(rates[-1]).max() < 0.05
