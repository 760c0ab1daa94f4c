"""Parameters that contradict each other."""

import itertools

import numpy as np
import pytest

from softcapture_ros.errors import ScenarioError
from softcapture_ros.model.loading import scenario_from
from softcapture_ros.scenario.consistency import check_start

CUBE = np.array(list(itertools.product((-1.0, 1.0), repeat=3)))
FLOOR = {
    "workspace.planar": True,
    "chaser.boresight": [1, 0, 0],
    "chaser.capture_point": [1.3, 0, 0],
    "target.capture_axis": [1, 0, 0],
    "target.capture_point": [4.6, 0, 0],
    "target.inertia": [4, 5, 6],
}
FLOOR_START = {
    "initial.chaser_position": [20, 0, 0],
    "initial.chaser_velocity": [0, 0, 0],
    "initial.target_angular_velocity": [0, 0, 0.1],
}


@pytest.mark.parametrize(
    ("values", "pattern"),
    [
        ({"target.hull_vertices": CUBE * [1, 1, 0]}, "target.hull_vertices: the hull is flat"),
        ({"chaser.hull_vertices": CUBE + np.array([1, 0, 0])}, "centre of mass.* on the surface"),
        ({"chaser.hull_vertices": CUBE + np.array([3, 0, 0])}, "centre of mass.* 2 m outside"),
        ({"target.hull_vertices": CUBE * 1000}, "millimetres"),
        ({"target.hull_vertices": CUBE * 100}, "overlap.*millimetres"),
        ({"target.capture_point": [0, 0, 0.5]}, "hulls overlap by at least 0.56 m"),
        ({"target.capture_point": [0, 0, 1350]}, "max_range.*in metres"),
        ({"planner.capture_time": 351}, "past planner.max_duration"),
        ({"capture.closing_speed": 2}, "over chaser.max_speed"),
        ({"capture.closing_speed": 0.1, "capture.dwell": 4}, "closes by 0.4 m in that time"),
        ({"capture.tilt_tolerance": 4}, "looks like degrees"),
        (
            {"target.capture_point": [1, 0, 2], "capture.tilt_tolerance": 0.05},
            "must tilt by.*raise chaser.max_pointing_error",
        ),
        ({"guidance.command_rate": 1}, "drops a command"),
        ({"chaser.min_impulse": 6}, "one command period"),
        ({"rig.chaser_frame": "hill"}, "must differ"),
        ({"chaser.roll_reference": [0, 0, -1]}, "along chaser.boresight"),
        ({"workspace.lower": [0, 0, 0]}, "workspace.upper: is needed"),
        ({"workspace": {"lower": [0, 2, 0], "upper": [1, 1, 1]}}, "in y they are 2 and 1"),
        ({"workspace.planar": True}, "chaser.boresight: must lie in the x-y plane"),
        (FLOOR | {"target.capture_axis": [1, 0, 1]}, "target.capture_axis"),
        (FLOOR | {"chaser.capture_point": [1.3, 0, 0.2]}, "same z"),
        (FLOOR | {"target.inertia": [4, 0, 1, 0, 5, 0, 1, 0, 6]}, "principal axis"),
        (FLOOR | {"target.roll_reference": [0, 1, 0]}, "upright"),
        (FLOOR | FLOOR_START | {"initial.chaser_position": [20, 0, 1]}, "z = 0"),
        (FLOOR | FLOOR_START | {"initial.target_angular_velocity": [0.1, 0, 0]}, "about z"),
        (FLOOR | FLOOR_START | {"initial.target_orientation": [1, 0, 0, 1]}, "about z"),
    ],
)
def test_a_contradiction_is_refused_and_named(values, pattern):
    with pytest.raises(ScenarioError, match=pattern):
        scenario_from(values)


@pytest.mark.parametrize(
    "values",
    [
        {"initial.chaser_position": [0, 0, 0]},
        {"initial.target_angular_velocity": [0, 2, 0]},
        {"planner.max_duration": 5},
    ],
)
def test_a_capture_that_cannot_be_flown_is_left_for_the_planner_to_refuse(values):
    assert scenario_from(values) != scenario_from({})


def test_hulls_may_touch_in_the_capture_pose_but_not_overlap():
    touching = {"target.capture_point": [0, 0, 1.2], "chaser.capture_point": [0, 0, 1.2099]}
    scenario_from(touching)
    with pytest.raises(ScenarioError, match="overlap"):
        scenario_from(touching | {"target.capture_point": [0, 0, 1.199]})


def test_an_overlap_that_a_roll_avoids_is_refused_only_if_the_roll_is_fixed():
    mast = {"box": [0.2, 0.2, 3], "position": [0, 3, 1.5]}
    values = {"target.parts": {"bus": {"box": [2, 2, 2]}, "mast": mast}}
    scenario_from(values)
    with pytest.raises(ScenarioError, match="overlap"):
        scenario_from(values | {"capture.align_roll": True})


def test_a_planar_file_for_a_rig_needs_no_start_until_it_is_simulated():
    check_start(scenario_from(FLOOR | FLOOR_START))
    rig = scenario_from(FLOOR)
    with pytest.raises(ScenarioError, match=r"initial\.chaser_position"):
        check_start(rig)
