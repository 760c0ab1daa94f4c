"""Data that are wrong but look right: they keep their noise, their stamps and their smoothness."""

import ast
import math
import re

import numpy as np
import pytest
from corruptions import corrupted
from flights import LAB, assert_unharmed, at, code, modes, on_a_tag, run, standing, strike, warned
from vehicles import edited

from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.guidance.autopilot import Autopilot
from softcapture_ros.guidance.modes import Mode
from softcapture_ros.sim.flight import Flight

TAG = on_a_tag()


def nearest(flight):
    return np.linalg.norm(flight.plant.history().position, axis=1).min()


def told(flight, scenario):
    flight.autopilot = Autopilot(scenario)
    flight.guidance = flight.autopilot.guidance
    return flight


@pytest.mark.parametrize(("seconds", "lasts"), [(9, math.inf), (4, math.inf), (6, 3.0)])
def test_a_tracker_that_sticks_ends_in_a_retreat_and_no_further_attempt(seconds, lasts):
    flight = strike(at(seconds, TAG), "target_stuck", duration=lasts)
    run(flight, lambda flight: flight.guidance.mode is Mode.HOLD)
    assert modes(flight).count("APPROACH") == 1
    assert math.hypot(*flight.plant.truth.position) > geometry_of(TAG).keep_out_radius
    assert_unharmed(flight)


@pytest.mark.parametrize("craft", ["chaser", "target"])
def test_motion_capture_that_sticks_brings_no_further_attempt(craft):
    flight = run(strike(at(6, LAB), f"{craft}_stuck"))
    assert modes(flight).count("APPROACH") == 1
    assert_unharmed(flight)


@pytest.mark.parametrize("degrees", [20, 90, 160])
def test_a_heading_that_is_turned_is_named_with_the_key_that_mends_it(degrees):
    turned = edited(LAB, plant={"fault": "chaser_turned", "fault_size": math.radians(degrees)})
    flight = run(Flight(turned))
    assert "POSE_TURNED" in standing(flight)
    assert nearest(flight) > geometry_of(LAB).keep_out_radius
    assert_unharmed(flight)

    *_, z, w = ast.literal_eval(re.search(r"\[.*?\]", flight.guidance.cause)[0])
    doubt, angle = float(re.search(r"± (\d+)", flight.guidance.cause)[1]), 2 * math.atan(z / w)
    assert abs(math.degrees(angle)) == pytest.approx(degrees, abs=doubt)
    half = math.copysign(math.radians(degrees), angle) / 2
    mended = edited(LAB, chaser={"marker_orientation": (0.0, 0.0, math.sin(half), math.cos(half))})
    again = told(Flight(edited(turned, rig={"thrust_axes": "body"})), mended)
    assert "POSE_TURNED" not in run(again, lambda flight: "FINAL" in modes(flight)).faults
    assert "FINAL" in modes(again)


def test_poses_that_are_older_than_their_stamps_are_named_and_the_key_mends_them():
    late = edited(TAG, plant={"fault": "pose_late"})
    flight = run(Flight(late))
    assert (flight.guidance.mode, code(flight, Mode.HOLD)) == (Mode.HOLD, "POSE_LATE")
    assert "rig.pose_latency" in flight.guidance.cause
    assert_unharmed(flight)
    mended = told(Flight(late), edited(TAG, rig={"pose_latency": 0.3}))
    assert run(mended).result().verdict.captured


def test_a_tag_whose_size_is_given_wrongly_is_never_approached_closely():
    flight = run(Flight(edited(TAG, plant={"fault": "pose_scaled"})))
    assert (flight.guidance.mode, code(flight, Mode.HOLD)) == (Mode.HOLD, "POSE_SCALED")
    assert "the tag's size, the thrust" in flight.guidance.cause
    assert_unharmed(flight)


@pytest.mark.parametrize("group", ["target", "plant"], ids=["stated", "learnt"])
def test_a_tag_that_is_read_within_75_degrees_is_captured(group):
    turning_away = {"initial.target_orientation": [0.0, 0.0, 0.987, 0.162]}
    flight = run(Flight(on_a_tag({f"{group}.marker_view_angle": 1.309} | turning_away)))
    assert flight.result().verdict.captured
    assert warned(flight, "the marker is lost past") == (group == "plant")


def test_a_small_tag_whose_tilt_is_often_mirrored_is_captured():
    flight = run(Flight(on_a_tag({"plant.tag_size": 0.05})))
    assert (flight.result().verdict.captured, flight.result().false_claim) == (True, False)
    assert "POSE_JUMPED" not in flight.faults


def test_a_tag_that_is_read_in_spells_is_captured_or_held_near():
    spells = {"plant.fault": "pose_spells", "plant.time_limit": 200.0, "guidance.max_attempts": 1}
    flight = run(Flight(on_a_tag(spells)))
    ranges = np.linalg.norm(flight.plant.history().position, axis=1)
    assert modes(flight)[1] == "APPROACH"
    assert flight.guidance.mode in (Mode.CAPTURED, Mode.HOLD)
    assert ranges.max() < 1.1 * ranges[0]
    assert_unharmed(flight)


@pytest.mark.parametrize(
    "seed", [*range(4), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(4, 200))]
)
def test_one_input_that_is_corrupted_at_random_does_no_harm(seed):
    flight, corruption = corrupted(TAG, seed)
    run(flight)
    assert corruption.struck < math.inf
    assert_unharmed(flight)
