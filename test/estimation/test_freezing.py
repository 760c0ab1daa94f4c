"""Poses that repeat themselves: from coarse sensors, republishers, and trackers that stall."""

import numpy as np
import pytest

from softcapture_ros.estimation.inputs.freezing import FreezeDetector

X = np.array([1.0, 0.0, 0.0])
TIMES = 0.05 * np.arange(600)


def frozen(poses):
    """Return whether each pose after the first is called frozen."""
    detector, found = FreezeDetector(5e-6), []
    for time, step in zip(TIMES[1:].tolist(), np.diff(poses, axis=0), strict=True):
        if step.any():
            detector.moved(time, tuple(step.tolist()), to_rest=False)
        found.append(not step.any() and detector.is_frozen(time, 0.0))
    return np.array(found)


def noisy(speed, sigma, seed=0):
    return speed * TIMES[:, None] * X + sigma * np.random.default_rng(seed).normal(size=(600, 3))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("speed", [0.0, 0.0003, 0.002])
def test_quiet_coarse_poses_flicker_and_rest_without_being_frozen(speed, seed):
    assert not frozen((noisy(speed, 1e-4, seed) + 4e-4).round(3)).any()


def test_coarse_poses_that_stop_dead_out_of_steady_travel_are_frozen():
    poses = noisy(0.03, 1e-4).round(3)
    poses[300:] = poses[299]
    assert frozen(poses)[302:].all()


def test_a_republisher_may_repeat_each_pose_but_not_for_good():
    poses = noisy(0.0, 1e-3)[np.arange(600) // 4]
    poses[300:] = poses[299]
    found = frozen(poses)
    assert not found[:300].any()
    assert found[310:].all()


def test_a_second_freeze_is_found_just_after_the_first():
    poses = noisy(0.0, 1e-3)
    poses[100:200], poses[203:] = poses[99], poses[202]
    assert frozen(poses)[207:].all()


@pytest.mark.parametrize("braked", [0.5, 1.0, 1.5])
def test_noiseless_poses_that_stop_dead_part_way_through_a_braking_are_frozen(braked):
    times = np.minimum(TIMES, 10 + braked)
    poses = (0.1 * times - 0.025 * np.maximum(times - 10, 0) ** 2)[:, None] * X
    assert frozen(poses)[240:].all()
