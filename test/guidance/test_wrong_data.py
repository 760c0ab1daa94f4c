"""Odometry that keeps coming, and is wrong."""

import dataclasses

import numpy as np
import pytest
from flights import (
    LAB,
    NEAR,
    assert_unharmed,
    at,
    code,
    modes,
    run,
    run_for,
    standing,
    strike,
    tamper,
    warned,
)
from vehicles import PAPER, edited

from softcapture_ros.guidance.modes import Mode
from softcapture_ros.sim.flight import Flight

NOISELESS = edited(
    LAB,
    plant={
        f"{craft}_{channel}_noise": 0.0
        for craft in ("chaser", "target")
        for channel in ("position", "attitude", "velocity", "rate")
    },
)


@pytest.mark.parametrize("scenario", [LAB, NOISELESS], ids=["noisy", "noiseless"])
@pytest.mark.parametrize("fault", ["chaser_frozen", "chaser_stopped"])
def test_a_chaser_that_freezes_is_flown_as_one_that_falls_silent(scenario, fault):
    frozen, silent = (
        run_for(strike(at(9, scenario), name, duration=4.0), 8) for name in (fault, "chaser_silent")
    )
    assert code(frozen, Mode.RETREAT) == "CHASER_LOST"
    assert frozen.faults.keys() - silent.faults.keys() == {"POSE_FROZEN"}
    assert modes(frozen) == modes(silent)
    assert frozen.plant.truth.position == pytest.approx(silent.plant.truth.position, abs=0.02)
    assert run(frozen).result().verdict.captured
    assert_unharmed(frozen)


@pytest.mark.parametrize("scenario", [LAB, NOISELESS], ids=["noisy", "noiseless"])
@pytest.mark.parametrize("fault", ["target_frozen", "target_stopped"])
def test_a_target_that_freezes_for_good_is_never_approached_again(scenario, fault):
    flight = run(strike(at(9, scenario), fault))
    assert modes(flight)[2:] == ["RETREAT", "SURVEY", "HOLD"]
    assert standing(flight) == {"POSE_FROZEN", "TARGET_LOST"}
    assert_unharmed(flight)


@pytest.mark.parametrize("scenario", [NOISELESS, edited(NEAR, plant=vars(PAPER.plant))])
def test_a_noiseless_target_at_rest_is_captured_with_no_alarm(scenario):
    flight = run(Flight(edited(scenario, initial={"target_angular_velocity": (0.0, 0.0, 0.0)})))
    assert flight.result().verdict.captured
    assert (modes(flight), flight.warnings) == (["SURVEY", "APPROACH", "FINAL", "CAPTURED"], [])


def stating_a_noise(_, *estimates):
    noise = {"attitude_covariance": 1e-5 * np.eye(3)}
    return [each and dataclasses.replace(each, **noise) for each in estimates]


@pytest.mark.parametrize("target_input", ["odometry", "pose"])
def test_a_target_that_is_frozen_from_its_first_message_is_never_approached(target_input):
    faulty = edited(LAB, plant={"fault": "target_stopped"}, rig={"target_input": target_input})
    flight = run(tamper(Flight(faulty), stating_a_noise), lambda flight: flight.plant.time > 30)
    assert modes(flight) == ["SURVEY"]
    assert "may be frozen" in flight.guidance.status(flight.plant.time).waiting_for


def test_a_noiseless_simulator_may_state_a_noise_for_a_target_at_rest():
    at_rest = edited(NOISELESS, initial={"target_angular_velocity": (0.0, 0.0, 0.0)})
    assert run(tamper(Flight(at_rest), stating_a_noise)).result().verdict.captured


def test_a_chaser_that_is_first_seen_inside_the_target_gets_no_thrust():
    flight = run_for(Flight(edited(LAB, plant={"fault": "chaser_at_origin"})), 5)
    assert not flight.plant.history().force.any()
    assert standing(flight) == {"POSE_IMPLAUSIBLE"}


@pytest.mark.parametrize("fault", ["chaser_at_origin", "chaser_jump", "target_jump", "swapped"])
def test_a_jump_that_no_thrust_could_make_is_never_flown_on(fault):
    flight = run(strike(at(9, LAB), fault, duration=3.0))
    history = flight.plant.history()
    assert np.linalg.norm(history.velocity, axis=1).max() < 0.2
    assert flight.guidance.mode is Mode.CAPTURED
    assert_unharmed(flight)


@pytest.mark.parametrize("size", [0.003, 0.03, 0.3])
def test_one_outlier_among_quiet_poses_ends_no_approach(size):
    def glitch(time, chaser, target):
        if chaser and round(time * 20) % 41 == 0:
            chaser = dataclasses.replace(chaser, position=chaser.position + size)
        return chaser and dataclasses.replace(chaser, velocity=None), target

    flight = run(tamper(at(15, NOISELESS), glitch))
    assert modes(flight) == ["SURVEY", "APPROACH", "FINAL", "CAPTURED"]


@pytest.mark.parametrize("fault", ["swapped", "chaser_jump"])
@pytest.mark.parametrize("seconds", [20, 8])
def test_data_that_jump_for_good_are_never_retreated_or_approached_on(fault, seconds):
    flight = run(strike(at(seconds), fault))
    assert modes(flight).count("APPROACH") == modes(flight).count("RETREAT") == 1
    assert_unharmed(flight)


def test_a_jump_for_good_ends_in_a_hold_that_leaves_it_to_the_operator():
    flight = run(strike(at(9, LAB), "chaser_jump"))
    assert (flight.guidance.mode, code(flight, Mode.HOLD)) == (Mode.HOLD, "POSE_SHIFTED")
    assert_unharmed(flight)


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("chaser_no_linear_twist", "chaser's linear twist is all zeros"),
        ("chaser_no_angular_twist", "chaser's angular twist is all zeros"),
        ("target_no_angular_twist", "target's angular twist is all zeros"),
    ],
)
@pytest.mark.parametrize("covariance", [True, False])
def test_a_twist_left_at_zero_is_named_and_the_poses_are_flown_on(fault, words, covariance):
    flight = run(Flight(edited(LAB, plant={"fault": fault, "send_covariance": covariance})))
    assert flight.result().verdict.captured
    assert warned(flight, words)
    assert standing(flight) == {"TWIST_IGNORED"}


def test_positions_in_millimetres_get_no_thrust():
    flight = run(Flight(edited(LAB, plant={"fault": "millimetres"})))
    assert not flight.plant.history().force.any()
    assert flight.guidance.mode is Mode.HOLD
    assert "POSE_IMPLAUSIBLE" in standing(flight)
    assert "are the positions in metres?" in flight.guidance.cause


def test_on_a_floor_the_height_of_the_markers_is_ignored():
    def raised(_, chaser, target):
        return chaser, target and dataclasses.replace(
            target, position=np.add(target.position, (0, 0, 0.1))
        )

    assert run(tamper(Flight(LAB), raised)).result().verdict.captured
