"""Faults on an ordinary floor: it slopes, and its valves are not quite alike."""

import math

import numpy as np
import pytest
from flights import assert_unharmed, at, modes, run, run_for, standing, strike
from vehicles import edited

from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.guidance.modes import Mode
from softcapture_ros.model.loading import load_scenario
from softcapture_ros.sim.flight import Flight
from softcapture_ros.sim.floor import Floor

FLOOR = load_scenario("atmos_valves", {"plant.errors": "lab"})
KEEP_OUT = geometry_of(FLOOR).keep_out_radius


def uphill(scenario):
    """Return the scenario with a start from which the chaser would slide into the target."""
    pull = np.array(Floor(scenario)._pull)
    start = -1.5 * pull / np.linalg.norm(pull)
    return edited(scenario, initial={"chaser_position": tuple(start.tolist())})


def has_slid_by(flight):
    return math.hypot(*flight.plant.truth.position) > 2.5


@pytest.mark.parametrize("fault", ["chaser_silent", "swapped", "torque_reversed"])
def test_a_chaser_that_must_stop_thrusting_first_leaves_the_slope_above_the_target(fault):
    flight = run(Flight(uphill(FLOOR)), lambda flight: flight.guidance.mode is Mode.APPROACH)
    run_for(strike(run_for(flight, 8.0), fault), 10.0)
    while not has_slid_by(flight) and flight.plant.time < 150 and not flight.plant.finished:
        run_for(flight, 1.0)
    ranges = np.linalg.norm(flight.result().history.position, axis=1)
    assert "RETREAT" in modes(flight)
    assert has_slid_by(flight)
    assert ranges.min() > KEEP_OUT


def test_a_chaser_that_is_long_unseen_fires_nothing_until_it_is_seen_again():
    flight = run_for(strike(at(10, FLOOR), "chaser_silent", duration=20.0), 16.0)
    assert "CHASER_ADRIFT" in standing(flight)
    assert np.allclose(run_for(flight, 3.0).result().history.force[-40:], 0.0)
    assert "CHASER_ADRIFT" not in standing(run_for(flight, 6.0))


@pytest.mark.parametrize("seconds", [4, 8, 12])
def test_a_tracker_that_sticks_is_not_taken_for_a_valve_that_brakes_the_chaser(seconds):
    flight = strike(at(seconds, FLOOR), "chaser_stuck")
    run(flight, lambda flight: flight.guidance.mode in (Mode.HOLD, Mode.FAULT))
    assert not {"THRUSTER_STUCK", "THRUST_STUCK"} & set(flight.faults)
    assert flight.guidance.mode in (Mode.HOLD, Mode.FAULT)
    assert_unharmed(flight)


@pytest.mark.parametrize("seed", [56, 148])  # whose first round shows a third of the torque
def test_a_nudge_whose_pulses_the_valves_swallow_is_made_again(seed):
    assert run_for(Flight(edited(FLOOR, plant={"seed": seed})), 10.0).faults == {}


@pytest.mark.parametrize("seed", range(3))
def test_poses_alone_whose_noise_wanders_raise_no_alarm(seed):
    keys = {"plant.errors": "lab", "plant.seed": seed, "planner.max_duration": 30.0}
    flight = Flight(load_scenario("atmos", keys | {"rig.chaser_input": "pose"}))
    assert flight.run().verdict.captured
    assert flight.faults == {}


def test_a_doubted_attitude_is_tested_on_a_floor_however_fast_the_chaser_turns():
    facing_away = edited(FLOOR, initial={"chaser_orientation": (0.0, 0.0, 1.0, 0.0)})
    flight = run(Flight(facing_away), lambda flight: abs(flight.plant.truth.chaser_rate[2]) > 0.2)
    flight.autopilot.attitude._nudge.begin(doubted=True)
    assert "POSE_UNVERIFIED" in run_for(flight, 10.0).faults
    assert flight.autopilot.attitude.faults == ()


def test_a_lasting_push_on_noisy_poses_alone_is_not_taken_for_a_stuck_tracker():
    timing = {"chaser.command_delay": 0.06, "chaser.valve_dead_time": 0.012}
    rig = {"rig.chaser_input": "pose", "plant.errors": "lab", "plant.odometry_persistence": 0.001}
    flight = strike(at(15, load_scenario("atmos_valves", rig | timing)), "thrust_stuck")
    run_for(flight, 25.0)
    assert "POSE_DOUBTED" in flight.faults
    assert "POSE_DOUBTED" not in standing(flight)
    assert_unharmed(flight)
