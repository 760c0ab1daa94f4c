"""Flights on the chaser's own camera, and on markers that are off the centres of mass."""

import pytest
from flights import (
    LAB,
    NEAR,
    assert_unharmed,
    at,
    code,
    modes,
    on_a_tag,
    run,
    run_for,
    strike,
    warned,
)
from vehicles import edited, on_camera

from softcapture_ros.guidance.autopilot import Autopilot
from softcapture_ros.guidance.modes import Mode
from softcapture_ros.sim.flight import Flight, fly

ONBOARD = on_camera(edited(NEAR, guidance={"max_survey": 40.0}), pose_outliers=0.03)


def test_the_presets_camera_captures_through_flips_and_outliers():
    flight = run(at(20, ONBOARD))
    assert flight.result().verdict.captured
    assert warned(flight, "half a turn off")
    assert flight.guidance.status(flight.plant.time).dropped["wild"] >= 3
    assert not warned(flight, "starts again")


def test_the_manuals_apriltag_rig_captures_and_says_so():
    result = fly(on_a_tag({"plant.pose_flips": 0.05}))
    assert result.verdict.captured, result.verdict.reason
    assert (result.changes[-1].mode, result.false_claim) == (Mode.CAPTURED, False)


@pytest.mark.parametrize("craft", ["chaser", "target"])
def test_a_marker_6_cm_off_gives_a_false_capture_unless_it_is_declared(craft):
    mounted = edited(LAB, plant={"latch": False}, **{craft: {"marker_position": (0.06, 0.0, 0.0)}})
    declared, undeclared = Flight(mounted), Flight(mounted)
    undeclared.autopilot = Autopilot(LAB)
    undeclared.guidance = undeclared.autopilot.guidance
    result = run(declared).result()
    assert (result.verdict.captured, result.false_claim) == (True, False)
    assert run(undeclared, lambda flight: "CAPTURED" in modes(flight)).result().false_claim


def test_reversed_thrust_that_no_nudge_could_show_is_found_at_the_first_burn():
    flight = run(Flight(edited(ONBOARD, plant={"fault": "thrust_reversed"})))
    assert code(flight, Mode.FAULT) == "THRUST_REVERSED"
    assert_unharmed(flight)


@pytest.mark.parametrize("fault", ["thrust_weak", "target_frozen", "target_kick", "chaser_silent"])
def test_a_fault_in_the_last_20_s_does_no_harm(fault):
    flight = run_for(strike(at(20, ONBOARD), fault), 50)
    assert {"RETREAT", "CAPTURED"} & set(modes(flight))
    assert_unharmed(flight)
