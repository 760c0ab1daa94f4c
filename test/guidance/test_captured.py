"""CAPTURED needs evidence, and lasts only as long as the evidence does."""

import dataclasses

import numpy as np
import pytest
from flights import LAB, assert_unharmed, at, cause, modes, run, run_for, strike
from vehicles import edited

from softcapture_ros.guidance.modes import Mode
from softcapture_ros.sim.flight import Flight


def test_one_stray_latch_shortly_before_the_capture_changes_nothing():
    flight = at(6)
    flight.guidance.confirm_capture(flight.plant.time)
    assert run(flight).result().verdict.captured
    assert list(flight.faults) == ["LATCH_IMPLAUSIBLE"]
    assert_unharmed(flight)


def test_a_latch_that_is_stuck_on_is_not_believed_even_at_the_port():
    flight = run(strike(at(9, LAB), "false_latch"))
    assert flight.result().verdict.captured
    assert_unharmed(flight)


def test_a_latch_that_lets_go_leads_to_a_retreat_and_a_hold():
    flight = run(at(3))
    flight.plant.scenario = edited(flight.plant.scenario, plant={"latch": False})
    flight.guidance.confirm_capture(flight.plant.time, latched=False)
    run_for(flight, 40)
    assert modes(flight)[-3:] == ["CAPTURED", "RETREAT", "HOLD"]
    assert cause(flight, Mode.RETREAT) == "the mechanism has let go"


def test_craft_that_part_are_no_longer_captured_whatever_the_latch_says():
    flight = run_for(run(at(3, LAB)), 30)  # the plant has no mechanism, so they drift apart
    assert modes(flight)[3:5] == ["CAPTURED", "RETREAT"]
    assert cause(flight, Mode.RETREAT) == "the craft have parted"
    assert flight.guidance.mode is not Mode.CAPTURED


def test_without_a_latch_signal_the_capture_is_seen_and_not_too_soon():
    flight = run(Flight(edited(LAB, plant={"latch": False})))
    assert cause(flight, Mode.CAPTURED) == "the capture points are within tolerance"
    assert_unharmed(flight)


@pytest.mark.parametrize("step_back", [0.001, 20.0])
def test_a_clock_that_steps_back_while_captured_gives_no_thrust(step_back):
    flight = run(at(3, LAB))
    guidance, now = flight.guidance, flight.plant.time
    chaser, target = flight.plant.measure()
    for time in (now - step_back + np.arange(0.0, 0.3, 0.05)).tolist():
        guidance.observe("chaser", dataclasses.replace(chaser, stamp=time), time)
        guidance.observe("target", dataclasses.replace(target, stamp=time), time)
        command = guidance.step(time)
        assert (command.force_in_hill.any(), command.reference) == (False, None)
    assert step_back > 1 or guidance.mode is Mode.CAPTURED
