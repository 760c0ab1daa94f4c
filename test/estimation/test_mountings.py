import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from vehicles import PAPER, angle, edited

from softcapture_ros.estimation.inputs.decoding import decode
from softcapture_ros.estimation.inputs.records import Odometry


@pytest.mark.parametrize("craft", ["chaser", "target"])
@pytest.mark.parametrize("seed", range(3))
def test_a_markers_odometry_becomes_that_of_the_centre_of_mass(craft, seed):
    rng = np.random.default_rng(seed)
    offset, position, velocity, rate = rng.normal(size=(4, 3))
    mount, body = Rotation.from_rotvec(rng.normal(size=(2, 3)))

    def marker(t):
        turned = body * Rotation.from_rotvec(rate * t)
        return position + velocity * t + turned.apply(offset), turned * mount

    (before, _), (place, axes), (after, _) = map(marker, (-1e-6, 0.0, 1e-6))
    twist = axes.inv().apply((after - before) / 2e-6), mount.inv().apply(rate)
    mounted = {"marker_position": tuple(offset), "marker_orientation": tuple(mount.as_quat())}
    got = decode(
        Odometry(1.0, place, axes.as_quat(), *twist), edited(PAPER, **{craft: mounted}), craft
    )
    assert np.r_[got.position, got.velocity, got.rate_in_body] == pytest.approx(
        np.r_[position, velocity, rate], abs=1e-6
    )
    assert angle(got.body_to_hill, np.roll(body.as_quat(), 1)) < 1e-9


def test_a_marker_far_out_adds_its_attitudes_error_across_the_arm():
    scenario = edited(PAPER, chaser={"marker_position": (2.0, 0.0, 0.0)})
    stated = np.diag([1e-4] * 3 + [1e-2] * 3)
    got = decode(Odometry(1.0, [0, 0, 0], [0, 0, 0, 1], pose_covariance=stated), scenario, "chaser")
    assert got.position_covariance.diagonal() == pytest.approx([1e-4, 0.0401, 0.0401])


def test_with_a_camera_the_chasers_position_and_velocity_are_not_read():
    junk, spread = [np.nan] * 3, np.diag([np.nan] * 3 + [1e-6] * 3)
    odometry = Odometry(1.0, junk, [0, 0, 0, 1], junk, [0, 0, 0.1], spread, spread)
    got = decode(odometry, edited(PAPER, rig={"target_input": "relative_pose"}), "chaser")
    assert not got.position.any()
    assert got.velocity is got.position_covariance is got.velocity_covariance is None
    assert got.rate_in_body.tolist() == [0, 0, 0.1]
