"""Channels that are frozen, unfilled or in the wrong axes, and sound ones that look like them."""

import numpy as np
import pytest

from softcapture_ros.estimation.inputs.channels import Channels
from softcapture_ros.estimation.inputs.decoding import decode
from softcapture_ros.estimation.inputs.records import Odometry
from softcapture_ros.estimation.inputs.validation import Validator
from softcapture_ros.estimation.notices import Notices
from softcapture_ros.fdir.manager import FaultManager
from softcapture_ros.fdir.monitors.inputs import ChannelMonitor
from softcapture_ros.maths.rotations import conjugate, from_rotvec, rotate, to_xyzw
from softcapture_ros.maths.scalar import multiply
from softcapture_ros.scenario.parameters import Rig, Scenario

X = np.array([1.0, 0.0, 0.0])


class Listener:
    def __init__(self, **rig):
        self.scenario, notices = Scenario(rig=Rig(**rig)), Notices()
        self.channels = Channels(self.scenario, "chaser", notices)
        self.manager = FaultManager(self.scenario, notices)
        self.validator, self.time = Validator("odometry", notices), 1.0

    def hear(self, position, attitude=(1.0, 0.0, 0.0, 0.0), *twist_and_covariances):
        """Return the samples for the filters on position and on attitude."""
        self.time += 0.05
        odometry = Odometry(
            self.time, position, to_xyzw(np.array(attitude)), *twist_and_covariances
        )
        sample = self.validator.admit(decode(odometry, self.scenario, "chaser"), self.time)
        samples = self.channels.take(sample)
        self.manager.update(self.time, ChannelMonitor(self.scenario).check(self.channels))
        return samples

    @property
    def problems(self):
        return [fault.text for fault in self.manager.faults.standing]

    def coast(self, sent_in, speed, noise, seconds):
        """Return whether each twist is used, of a slowly turning craft that coasts along x."""
        rng, used = np.random.default_rng(0), []
        for _ in range(round(seconds * 20)):
            attitude = from_rotvec(np.array([0.0, 0.0, 1.5 + 0.005 * self.time]))
            velocity = speed * X + 0.1 * noise * rng.normal(size=3)
            linear = velocity if sent_in == "world" else rotate(conjugate(attitude), velocity)
            position = speed * self.time * X + noise * rng.normal(size=3)
            used.append(self.hear(position, attitude, linear)[0].velocity is not None)
        return used


@pytest.mark.parametrize(("stated", "sent"), [("body", "world"), ("world", "body")])
@pytest.mark.parametrize(("speed", "noise", "within"), [(0.02, 1e-4, 2.5), (0.1, 0.02, 8.0)])
def test_a_twist_in_the_other_axes_is_noticed_and_ignored(stated, sent, speed, noise, within):
    listener = Listener(linear_twist=stated)
    assert listener.coast(sent, speed, noise, 10.0).index(False) < within * 20
    assert f"set rig.linear_twist to {sent}" in listener.problems[0]
    assert listener.coast(stated, speed, noise, 15.0)[-1]
    assert listener.problems == []


@pytest.mark.parametrize("speed", [0.0, 0.003, 0.02])
def test_noise_is_not_taken_for_a_wrong_twist(speed):
    assert all(Listener().coast("body", speed, 0.02, 120.0))


@pytest.mark.parametrize("variance", [0.0, -1.0, 1e-6])
def test_a_twist_of_zeros_is_set_aside_whatever_its_covariance(variance):
    listener, covariance = Listener(), np.diag([variance, 0, 0, variance, 0, 0])
    for k in range(20):
        turned = from_rotvec(0.01 * k * X)
        samples = listener.hear(0.01 * k * X, turned, np.zeros(3), np.zeros(3), None, covariance)
    assert (samples[0].velocity, samples[1].rate_in_body) == (None, None)
    assert ["all zeros" in problem for problem in listener.problems] == [True, True]


def test_an_angular_twist_in_world_axes_is_named():
    listener = Listener()
    for k in range(100):
        attitude = multiply(from_rotvec(0.005 * k * X), from_rotvec(np.array([0.0, 0.0, 1.0])))
        sample = listener.hear(np.zeros(3), attitude, None, (0.1 + 1e-9 * k) * X)[1]
    assert sample.rate_in_body is None
    assert "angular twist is ignored, since it is in world axes" in listener.problems[0]


@pytest.mark.parametrize(("speed", "noise"), [(0.05, 1e-5), (0.0, 0.001), (0.05, 0.001)])
def test_a_pose_that_stops_dead_is_frozen_from_its_first_repeat(speed, noise):
    listener, rng = Listener(), np.random.default_rng(0)
    for k in range(40):
        position = speed * 0.05 * k * X + noise * rng.normal(size=3)
        assert listener.hear(position)[0]
    assert not any(listener.hear(position)[0] for _ in range(40))
    assert listener.problems == ["the chaser's position is frozen"]
    assert listener.hear(position + 0.001)[0]
    assert listener.problems == []


def test_steps_that_are_all_alike_may_be_quanta_so_a_freeze_among_them_takes_a_few_repeats():
    listener = Listener()
    used = [bool(listener.hear(0.0025 * min(k, 40) * X)[0]) for k in range(80)]
    assert all(used[:42])
    assert not any(used[47:])
    assert listener.problems == ["the chaser's position is frozen"]


@pytest.mark.parametrize("resolution", [1e-12, 0.001])
@pytest.mark.parametrize("speed", [0.0, 0.1])
def test_a_craft_that_brakes_to_a_halt_is_still_and_not_frozen(speed, resolution):
    listener = Listener()
    for time in np.minimum(np.arange(0.0, 20.0, 0.05), 10.0):
        x = speed * (time - time**2 / 20)
        sample = listener.hear(round(x / resolution) * resolution * X)[0]
        assert listener.problems == []
    assert sample


def test_a_still_craft_is_still_again_after_a_glitch():
    listener = Listener()
    for position in [X] * 60 + [3 * X, -X] + [X] * 60:
        assert listener.hear(position)[0]
