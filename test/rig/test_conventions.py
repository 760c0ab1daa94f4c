import dataclasses
import math

import numpy as np
import pytest

from softcapture_ros.estimation.inputs.records import Estimate
from softcapture_ros.maths.rotations import conjugate, from_rotvec, rotate, to_xyzw
from softcapture_ros.model.orbit import mean_motion
from softcapture_ros.rig.conventions import Decoder, Reading, encode
from softcapture_ros.scenario.parameters import Rig, Scenario

HALF = math.sqrt(0.5)
X_TO_Y = np.array([0.0, 0.0, HALF, HALF])  # a quarter turn about z
Y_TO_Z = np.array([HALF, 0.0, 0.0, HALF])  # a quarter turn about x
X = np.array([1.0, 0.0, 0.0])


def decoder(craft="chaser", **rig):
    return Decoder(Scenario(rig=Rig(**rig)), craft)


def reading(**changes):
    plain = Reading(1.0, np.zeros(3), X_TO_Y, X, np.zeros(3), None, None, "hill", "chaser")
    return dataclasses.replace(plain, **changes)


@pytest.mark.parametrize(("axes", "index"), [("body", 1), ("world", 0)])
@pytest.mark.parametrize("length", [1.0, -1.0, 1.002])
def test_linear_twist_and_its_covariance_end_in_world_axes(axes, index, length):
    covariance = np.diag([9.0, 1.0, 1.0, 2.0, 3.0, 4.0])
    message = reading(orientation=length * X_TO_Y, twist_covariance=covariance)
    estimate = decoder(linear_twist=axes).decode(message, 1.0)
    assert estimate.velocity == pytest.approx(np.eye(3)[index])
    assert estimate.velocity_covariance[index, index] == pytest.approx(9.0)
    assert estimate.rate_covariance == pytest.approx(np.diag([2.0, 3.0, 4.0]))


def test_a_gyro_at_rest_in_the_hill_frame_reads_the_orbital_rate():
    gyro = np.array([0.0, mean_motion(Scenario().orbit), 0.0])  # body y is the orbit normal
    message = reading(orientation=Y_TO_Z, angular=gyro)
    assert decoder(angular_twist="inertial").decode(message, 1.0).rate_in_body == pytest.approx(0)
    assert decoder().decode(message, 1.0).rate_in_body == pytest.approx(gyro)


def test_a_covariance_of_zeros_or_minus_one_is_unknown():
    message = reading(
        pose_covariance=np.diag([0.0, 0.0, 0.0, 1.0, 1.0, 1.0]),
        twist_covariance=np.diag([-1.0, 0.0, 0.0, 0.0, 0.0, 0.0]),
    )
    estimate = decoder().decode(message, 1.0)
    assert estimate.position_covariance is estimate.velocity_covariance is None
    assert estimate.attitude_covariance == pytest.approx(np.eye(3))


@pytest.mark.parametrize("linear", ["body", "world"])
@pytest.mark.parametrize("angular", ["relative", "inertial"])
def test_decoding_undoes_encoding(linear, angular):
    rng = np.random.default_rng(0)
    scenario = Scenario(rig=Rig("map", "a", "b", linear_twist=linear, angular_twist=angular))
    position, turn, velocity, rate = rng.normal(size=(4, 3))
    covariances = [root @ root.T for root in rng.normal(size=(4, 3, 3))]
    sent = Estimate(2.0, position, from_rotvec(turn), velocity, rate, *covariances)
    got = Decoder(scenario, "target").decode(encode(sent, scenario, "target"), 2.0)
    for field in dataclasses.fields(sent):
        assert getattr(got, field.name) == pytest.approx(getattr(sent, field.name))


@pytest.mark.parametrize(
    ("frames", "fix"),
    [
        ({"frame_id": "map"}, "rig.world_frame"),
        ({"frame_id": ""}, "rig.world_frame"),
        ({"child_frame_id": "target"}, "rig.chaser_frame"),
    ],
)
def test_a_wrong_frame_is_dropped_with_the_parameter_that_fixes_it(frames, fix):
    chaser = decoder()
    assert chaser.decode(reading(**frames), 1.0) is None
    assert fix in chaser.frame_problem
    assert chaser.dropped == {"frame": 1}
    assert chaser.decode(reading(frame_id="/hill", child_frame_id=""), 1.0) is not None
    assert not chaser.frame_problem


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("bad", [0.0, math.nan, math.inf, 1e308])
def test_bad_numbers_pass_through_quietly_to_be_screened(bad):
    for field in ("orientation", "position", "linear"):
        value = np.full(4 if field == "orientation" else 3, bad)
        assert decoder().decode(reading(**{field: value}), 1.0) is not None


def coast(chaser, sent_in, speed, noise, seconds, seed=0, begin=1.0):
    """Yield each time and estimate of a slowly turning craft that coasts along x."""
    rng = np.random.default_rng(seed)
    for time in np.arange(begin, begin + seconds, 0.05):
        attitude = from_rotvec(np.array([0.0, 0.0, 1.5 + 0.005 * time]))
        velocity = speed * X + 0.1 * noise * rng.normal(size=3)
        message = reading(
            stamp=time,
            position=speed * time * X + noise * rng.normal(size=3),
            orientation=to_xyzw(attitude),
            linear=velocity if sent_in == "world" else rotate(conjugate(attitude), velocity),
        )
        yield time - begin, chaser.decode(message, time)


@pytest.mark.parametrize(("stated", "sent"), [("body", "world"), ("world", "body")])
@pytest.mark.parametrize(("speed", "noise", "within"), [(0.02, 0.0, 2.5), (0.1, 0.02, 8.0)])
def test_a_twist_in_the_other_axes_is_noticed_and_ignored(stated, sent, speed, noise, within):
    chaser = decoder(linear_twist=stated)
    ignored = [time for time, e in coast(chaser, sent, speed, noise, 10.0) if e.velocity is None]
    assert ignored[0] < within
    assert f"set rig.linear_twist to {sent}" in chaser.twist_problem

    *_, (_, last) = coast(chaser, stated, speed, noise, 10.0, begin=11.0)
    assert last.velocity is not None
    assert not chaser.twist_problem


@pytest.mark.parametrize("speed", [0.0, 0.003, 0.02])
def test_noise_is_not_taken_for_a_wrong_twist(speed):
    estimates = coast(decoder(), "body", speed, 0.02, 120.0)
    assert all(estimate.velocity is not None for _, estimate in estimates)
