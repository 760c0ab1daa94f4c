"""Odometry that is imperfect but sound is never blamed, and faults in the like are still found."""

import itertools
import math

import numpy as np
import pytest
from scipy.signal import lfilter

from softcapture_ros.estimation.inputs.channels import Channels
from softcapture_ros.estimation.inputs.decoding import decode
from softcapture_ros.estimation.inputs.records import Odometry
from softcapture_ros.estimation.inputs.validation import UNSTATED, Validator
from softcapture_ros.estimation.notices import Notices
from softcapture_ros.model.loading import load_scenario

ATMOS, STEP = load_scenario("atmos"), 0.05
TIMES = STEP * np.arange(600)
AHEAD = np.array([0.8, 0.6, 0.0])  # poses and twists here are x, y and yaw, in world axes
TURN = np.array([0.0, 0.0, 1.0])
QUANTA = np.array([0.001, 0.001, math.radians(0.1)])


def problems(poses, twists, craft="chaser", sent_in="body"):
    """Return when each problem first stood."""
    notices, found = Notices(), {}
    validator, channels = Validator("odometry", notices, True), Channels(ATMOS, craft, notices)
    for time, (x, y, yaw), (u, v, rate) in zip(TIMES, poses, twists, strict=True):
        linear = complex(u, v) * np.exp(-1j * yaw * (sent_in == "body"))
        attitude = 0, 0, math.sin(yaw / 2), math.cos(yaw / 2)
        odometry = Odometry(time, (x, y, 0), attitude, (linear.real, linear.imag, 0), rate * TURN)
        channels.take(validator.admit(decode(odometry, ATMOS, craft), time))
        found = {problem.text: time for problem in channels.problems} | found
    return found


def low_pass(values, time_constant):
    kept = math.exp(-STEP / time_constant)
    return values[0] + lfilter([1 - kept], [1, -kept], values - values[0], axis=0)


def wandering(velocity, persistence, seed):
    """Return poses with 2 mm of Gauss-Markov noise, and twists with white noise."""
    fresh, white = 0.002 * np.random.default_rng(seed).normal(size=(2, len(TIMES), 3))
    kept = math.exp(-STEP / persistence)
    fresh[1:] *= math.sqrt(1 - kept**2)
    wander = lfilter([1], [1, -kept], fresh, axis=0)
    return 2 * TURN + np.outer(TIMES, velocity) + wander, velocity + white


def differenced(poses):
    return np.diff(poses, axis=0, prepend=poses[:1]) / STEP


def coarse(velocities, seed):
    """Return quiet poses in steps of 1 mm and 0.1°, and their differences."""
    rng = np.random.default_rng(seed)
    exact = rng.uniform(size=3) + STEP * np.cumsum(velocities, axis=0)
    poses = (exact / QUANTA + 0.1 * rng.normal(size=exact.shape)).round() * QUANTA
    return poses, differenced(poses)


@pytest.mark.parametrize("persistence", [0.1, 0.3, 1.0, 5.0])
def test_pose_noise_that_persists_is_not_taken_for_a_wrong_twist(persistence):
    for seed, speed in enumerate([0.0, 0.0005, 0.001, 0.002, 0.005] * 2):
        assert problems(*wandering(speed * AHEAD, persistence, seed)) == {}


@pytest.mark.parametrize("persistence", [0.1, 1.0, 5.0])
@pytest.mark.parametrize(("speed", "within"), [(0.005, 5.0), (0.02, 1.0)])
def test_a_twist_in_the_wrong_axes_is_found_through_that_noise(persistence, speed, within):
    found = problems(*wandering(speed * AHEAD, persistence, 0), sent_in="world")
    (when,) = (time for text, time in found.items() if "set rig.linear_twist to world" in text)
    assert when < within


@pytest.mark.parametrize("period", [3.5, 7.0])
def test_a_twist_through_a_low_pass_is_not_blamed_but_one_of_half_the_size_is(period):
    push = np.sign(np.cos(math.tau * (TIMES - 5) / period)) * (TIMES > 5)
    poses = np.outer(np.cumsum(np.cumsum(push)) * STEP**2, 0.17 * AHEAD + 0.5 * TURN)
    poses += 1e-4 * np.random.default_rng(0).normal(size=poses.shape)
    twists = low_pass(differenced(poses), 0.1)
    assert problems(poses, twists) == {}
    assert len(problems(poses, twists / 2)) == 2


@pytest.mark.parametrize("craft", ["chaser", "target"])
@pytest.mark.parametrize("quanta_a_step", [0.0, 0.1, 0.7, 1.0, 1.2])
def test_coarse_poses_at_rest_or_in_steady_motion_are_not_frozen(craft, quanta_a_step):
    for seed, along in enumerate([[1.0, 0.0, 1.0], AHEAD + TURN] * 2):
        velocity = quanta_a_step * QUANTA / STEP * along
        assert problems(*coarse(np.tile(velocity, (len(TIMES), 1)), seed), craft) == {}


@pytest.mark.parametrize("speed", [0.01, 0.03, 0.1])
def test_coarse_poses_of_a_chaser_that_brakes_to_a_halt_are_not_frozen(speed):
    for seed, braking in itertools.product(range(2), (0.005, 0.02, 0.06, 0.17)):
        speeds = np.clip(speed - braking * (TIMES - 5), 0.0, speed)
        assert problems(*coarse(np.outer(speeds, AHEAD + 4 * TURN), seed)) == {}


@pytest.mark.parametrize(
    ("craft", "velocity", "name"),
    [
        ("chaser", 0.08 * AHEAD, "position"),
        ("target", 0.12 * TURN, "attitude"),
        ("target", 0.03 * TURN, "attitude"),
    ],
)
def test_coarse_poses_that_stop_faster_than_the_craft_can_are_frozen(craft, velocity, name):
    poses, _ = coarse(np.tile(velocity, (len(TIMES), 1)), 0)
    poses[200:] = poses[200]
    found = problems(poses, differenced(poses), craft)
    assert 10 < found[f"the {craft}'s {name} is frozen"] < 10.3


@pytest.mark.parametrize(
    ("unknown", "stated"),
    [
        (np.s_[:, :], [False, False]),
        (np.s_[0, 0], [False, False]),
        (np.s_[:3, :3], [False, True]),
        (np.s_[3:, 3:], [True, False]),
        (np.s_[5, 5], [True, False]),
    ],
)
def test_a_covariance_of_nan_is_one_that_is_not_stated(unknown, stated):
    covariance, notices = 1e-4 * np.eye(6), Notices()
    covariance[unknown] = math.nan
    odometry = Odometry(1.0, AHEAD, (0, 0, 0, 1), AHEAD, TURN, covariance, covariance)
    sample = Validator("odometry", notices).admit(decode(odometry, ATMOS, "chaser"), 1.0)
    assert [spread != UNSTATED for spread in sample[-4:]] == stated * 2
    assert notices.take() == []
