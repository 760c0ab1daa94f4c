import dataclasses
import math

import numpy as np
import pytest

from softcapture_ros.estimation.inputs.records import Estimate
from softcapture_ros.maths.rotations import from_rotvec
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
    estimate = decoder(linear_twist=axes).decode(message)
    assert estimate.velocity == pytest.approx(np.eye(3)[index])
    assert estimate.velocity_covariance[index, index] == pytest.approx(9.0)
    assert estimate.rate_covariance == pytest.approx(np.diag([2.0, 3.0, 4.0]))


def test_a_gyro_at_rest_in_the_hill_frame_reads_the_orbital_rate():
    gyro = np.array([0.0, mean_motion(Scenario().orbit), 0.0])  # body y is the orbit normal
    message = reading(orientation=Y_TO_Z, angular=gyro)
    assert decoder(angular_twist="inertial").decode(message).rate_in_body == pytest.approx(0)
    assert decoder().decode(message).rate_in_body == pytest.approx(gyro)


def test_a_covariance_of_zeros_or_minus_one_is_unknown():
    message = reading(
        pose_covariance=np.diag([0.0, 0.0, 0.0, 1.0, 1.0, 1.0]),
        twist_covariance=np.diag([-1.0, 0.0, 0.0, 0.0, 0.0, 0.0]),
    )
    estimate = decoder().decode(message)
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
    got = Decoder(scenario, "target").decode(encode(sent, scenario, "target"))
    for field in dataclasses.fields(sent):
        assert getattr(got, field.name) == pytest.approx(getattr(sent, field.name))


@pytest.mark.parametrize(
    ("frames", "fix"),
    [
        ({"frame_id": "map"}, "rig.world_frame"),
        ({"child_frame_id": "target"}, "rig.chaser_frame"),
    ],
)
def test_a_wrong_frame_is_dropped_with_the_parameter_that_fixes_it(frames, fix):
    chaser = decoder()
    assert chaser.decode(reading(**frames)) is None
    assert fix in chaser.frame_problem
    assert chaser.dropped == {"frame": 1}
    assert chaser.decode(reading(frame_id="/hill", child_frame_id="")) is not None
    assert not chaser.frame_problem


def test_an_empty_frame_is_accepted_with_one_remark():
    chaser = decoder()
    assert chaser.decode(reading(frame_id="")) is not None
    assert "no frame_id: taking it as 'hill'" in chaser.remark
    assert (chaser.frame_problem, chaser.dropped) == ("", {})


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("bad", [0.0, math.nan, math.inf, 1e308])
def test_bad_numbers_pass_through_quietly_to_be_screened(bad):
    for field in ("orientation", "position", "linear"):
        value = np.full(4 if field == "orientation" else 3, bad)
        assert decoder().decode(reading(**{field: value})) is not None
