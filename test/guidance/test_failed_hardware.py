"""Thrusters and torquers that fail, and the command that stops them."""

import math

import numpy as np
import pytest
from flights import (
    LAB,
    NEAR,
    assert_ends_clear,
    assert_unharmed,
    at,
    cause,
    modes,
    run,
    run_for,
    strike,
    warned,
)
from vehicles import PAPER, edited

from softcapture_ros.guidance.modes import Mode
from softcapture_ros.sim.flight import Flight


def assert_limp(flight):
    command = flight.autopilot.step(flight.plant.time)
    assert command.mode == "FAULT"
    assert not np.any([command.force, command.torque])


@pytest.mark.parametrize(
    ("scenario", "fault", "axis", "words"),
    [
        (LAB, "thrust_reversed", "x", "thrust is reversed along x"),
        (LAB, "thrust_reversed", "y", "thrust is reversed along y"),
        (LAB, "thrust_dead", "y", "thrust is dead along y"),
        (LAB, "torque_reversed", "z", "torque is reversed about z"),
        (NEAR, "thrust_reversed", "z", "thrust is reversed along z"),
        (NEAR, "torque_reversed", "y", "torque is reversed about y"),
    ],
)
def test_wrong_wiring_is_named_before_any_approach(scenario, fault, axis, words):
    flight = Flight(edited(scenario, plant={"fault": fault, "fault_axis": axis}))
    run(flight, lambda flight: flight.guidance.mode is Mode.FAULT)
    assert "APPROACH" not in modes(flight)
    assert flight.guidance.cause.startswith(words)
    assert math.hypot(*flight.plant.truth.velocity) < scenario.chaser.max_speed / 5
    assert_limp(flight)
    assert_unharmed(flight)


def test_a_burn_that_starts_late_is_no_fault():
    """Without noise, and after commands that came at once, 0.15 s is plain to see."""
    flight = Flight(edited(PAPER, initial=vars(NEAR.initial), planner={"max_duration": 40.0}))
    run(flight, lambda flight: flight.guidance.mode is Mode.APPROACH)
    flight.plant.actuators.force._delay = 0.15
    flight.guidance.abort(flight.plant.time)
    run_for(flight, 15)
    assert "FAULT" not in modes(flight)
    assert not warned(flight, "thrust")


def test_an_abort_with_reversed_thrust_stops_the_thrust_within_the_speed_limit():
    flight = strike(at(60), "thrust_reversed")
    flight.guidance.abort(flight.plant.time)
    run_for(flight, 20)
    assert flight.guidance.cause.startswith("thrust is reversed along")
    assert_limp(flight)
    assert_unharmed(flight)


def test_thrusters_that_die_far_out_are_named_and_there_is_no_retry():
    flight = run(Flight(NEAR), lambda flight: flight.guidance.mode is Mode.APPROACH)
    run(strike(flight, "thrust_dead"))
    assert modes(flight) == ["SURVEY", "APPROACH", "RETREAT", "FAULT"]
    assert flight.guidance.cause.startswith("thrust is dead")
    assert_unharmed(flight)


@pytest.mark.parametrize("seconds", [30, 20, 8])
def test_thrusters_that_fade_for_good_before_the_port_never_lead_to_contact(seconds):
    flight = run(strike(at(seconds), "thrust_weak", size=0.35))
    assert modes(flight)[2:] in (["RETREAT", "HOLD"], ["FINAL", "RETREAT", "HOLD"])
    assert "thrust is weak" in flight.guidance.cause
    assert_ends_clear(flight)


@pytest.mark.parametrize("fault", ["thrust_stuck", "torque_stuck"])
def test_an_actuator_that_sticks_is_named_and_held_against(fault):
    flight = run(strike(at(15, LAB), fault, size=0.4))
    assert any(f"{fault.split('_')[0]} is stuck on" in text for _, text in flight.warnings)
    assert_unharmed(flight)


@pytest.mark.parametrize("later", [0.35, 0.7, 1.05])
def test_a_torque_that_stays_stuck_is_held_against_long_after_its_onset(later):
    assert_unharmed(run(strike(run_for(at(15, LAB), later), "torque_stuck", size=0.4)))


def test_dead_torquers_end_the_survey_by_name():
    flight = run(Flight(edited(LAB, plant={"fault": "torque_dead"})))
    assert modes(flight) == ["SURVEY", "HOLD"]
    assert flight.guidance.cause.startswith("torque is dead about z")


def test_an_attitude_controller_that_falls_silent_ends_the_approach_and_then_the_wait():
    flight = at(15, LAB)
    flight.guidance.observe_attitude_control = lambda report: None
    flight.plant.command_torque = lambda torque: None
    run(flight)
    assert cause(flight, Mode.RETREAT) == "the attitude controller has fallen silent"
    assert flight.guidance.mode is Mode.HOLD
    assert "fallen silent" in flight.guidance.cause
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
    assert warned(flight, "torque is stuck on")
    rates = flight.plant.history().chaser_rate
    assert abs(rates).max() < LAB.chaser.max_slew_rate
    assert abs(rates[-1]).max() < 0.05
