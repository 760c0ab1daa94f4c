"""Poses from a TF tree, against SciPy's rotations."""

from types import SimpleNamespace as Fields

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from softcapture_ros import load_scenario
from softcapture_ros.rig.frames import FrameLookup

SCENARIO = load_scenario(None, {"rig.world_frame": "/map", "rig.chaser_input": "tf"})


def message(parent, child, stamp, at=(0, 0, 0), turn=(0, 0, 0, 1)):
    time = Fields(sec=int(stamp), nanosec=round(stamp % 1 * 1e9))
    transform = Fields(
        translation=Fields(**dict(zip("xyz", at, strict=True))),
        rotation=Fields(**dict(zip("xyzw", turn, strict=True))),
    )
    header = Fields(frame_id=parent, stamp=time)
    return Fields(transforms=[Fields(header=header, child_frame_id=child, transform=transform)])


@pytest.mark.parametrize("seed", range(5))
def test_a_path_may_go_up_and_down_and_has_the_stamp_of_its_moving_link(seed):
    rng, lookup = np.random.default_rng(seed), FrameLookup(SCENARIO, "chaser")
    places, turns = rng.normal(size=(3, 3)), Rotation.from_rotvec(rng.normal(size=(3, 3)))
    poses = [(place, turn.as_quat()) for place, turn in zip(places, turns, strict=True)]
    assert lookup.take(message("mocap", "map", 0, *poses[0]), True) is None
    assert lookup.take(message("/body", "chaser", 99, *poses[2]), True) is None
    assert lookup.problem() == "TF has no path from 'map' to 'chaser'"
    pose = lookup.take(message("mocap", "body", 12.25, *poses[1]), False)
    in_mocap = places[1] + turns[1].apply(places[2])
    assert pose.stamp == 12.25
    assert pose.position == pytest.approx(turns[0].inv().apply(in_mocap - places[0]))
    expected = turns[0].inv() * turns[1] * turns[2]
    assert (Rotation.from_quat(pose.orientation) * expected.inv()).magnitude() < 1e-9
    assert lookup.take(message("body", "elbow", 12.5), False) is None
    assert not lookup.concerns(b"elbow")


def test_a_second_moving_link_is_interpolated_and_never_extrapolated():
    lookup, quarter = FrameLookup(SCENARIO, "chaser"), (0, 0, 0.5**0.5, 0.5**0.5)
    lookup.take(message("map", "odom", 10), False)
    assert lookup.take(message("odom", "chaser", 10.5, (1, 0, 0)), False) is None
    pose = lookup.take(message("map", "odom", 11, (0, 4, 0), quarter), False)
    assert pose.stamp == 10.5
    assert pose.position == pytest.approx([0.5**0.5, 2 + 0.5**0.5, 0])
    assert lookup.take(message("odom", "chaser", 11.5), False) is None


def test_a_static_path_a_cycle_and_a_zero_quaternion_give_no_usable_pose():
    lookup = FrameLookup(SCENARIO, "chaser")
    assert lookup.take(message("map", "chaser", 1), True) is None
    assert "static" in lookup.problem()
    assert np.isnan(lookup.take(message("map", "chaser", 2, turn=[0] * 4), False).orientation).all()
    lookup.take(message("chaser", "other", 3), False)
    assert lookup.take(message("other", "chaser", 3), False) is None


def test_the_clock_may_start_again():
    lookup = FrameLookup(SCENARIO, "chaser")
    stamps = [lookup.take(message("map", "chaser", t), False).stamp for t in (50, 51, 1, 0, 0)]
    assert stamps == [50, 51, 1, 0, 0]
