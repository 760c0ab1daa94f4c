"""Navigation by a camera's poses, against the plant's truth."""

import dataclasses
import math

import numpy as np
import pytest
from estimator_bench import Bench
from honesty import sigmas_off
from scipy.spatial.transform import Rotation
from vehicles import PAPER, PLATFORM, edited, on_camera

from softcapture_ros.estimation.pose.noise import PoseNoise
from softcapture_ros.maths.rotations import multiply
from softcapture_ros.sim.sampling import sample_scenario

CAMERA = on_camera(edited(PAPER, initial={"chaser_position": (-2.0, 4.0, 7.0)}), step=0.1)
EXACT = edited(PAPER, rig={"target_input": "relative_pose"}, plant={"step": 0.1})
ASKEW = tuple(Rotation.from_rotvec([0.2, -0.1, 1.1]).as_quat())
CASES = {
    "preset": {},
    "stated": {"plant": {"send_covariance": True}},
    "in the world": {"rig": {"target_input": "pose"}},
    "brief errors": {"plant": {"pose_persistence": 2.0, "pose_period": 1.0}},
    "long errors": {"plant": {"pose_persistence": 20.0}},
    "fast": {"plant": {"pose_period": 0.1}},
    "outliers": {"plant": {"pose_outliers": 0.05}},
    "mounted": {
        "camera": {"position": (0.4, -0.3, 1.0), "orientation": ASKEW},
        "target": {"marker_position": (2.0, 0.0, 1.2), "marker_orientation": ASKEW},
        "plant": {"centre_error": 0.1},
    },
    "unknown inertia": {"guidance": {"inertia_uncertainty": 0.5}, "plant": {"inertia_error": 0.5}},
}


def flipped(estimate):
    turned = multiply(estimate.body_to_hill, np.array([0.0, 0.0, 0.0, 1.0]))
    return dataclasses.replace(estimate, body_to_hill=turned)


def test_the_true_errors_lie_within_three_sigma_and_sigma_is_not_padded():
    found = []
    for seed, changes in enumerate(CASES.values()):
        bench = Bench(sample_scenario(edited(CAMERA, **changes), seed, (0.02, 0.09))).run(10)
        for second in range(80):
            bench.run(1, force=(30 * math.sin(second / 5), 0, 30 * math.cos(second / 3)))
            found.append(sigmas_off(bench.nav, bench.plant))
    assert (np.mean(np.less(found, 3), axis=0) >= 0.95).all()
    assert (np.sqrt(np.mean(np.square(found), axis=0)) > 0.6).all()


@pytest.mark.parametrize("power", [0, 1, 2])
def test_the_size_of_the_noise_is_learnt_on_each_axis_and_at_a_range_not_yet_seen(power):
    rng, noise = np.random.default_rng(power), PoseNoise(CAMERA)
    shape = np.array([[1e-3, 1e-3, 5e-3], [0.02, 0.02, 0.005]])
    for distance in np.linspace(25.0, 5.0, 300):
        noise.learn_size(
            rng.normal(size=(2, 3)) * shape * (distance + 1) ** power / 4**power, distance
        )
    largest = np.sqrt(noise.scatter(3.0))[[0, 1], [2, 0]]
    assert largest == pytest.approx([5e-3, 0.02], rel=0.35)
    assert noise.scatter(3.0)[0, 0] < noise.scatter(3.0)[0, 2] / 8


@pytest.mark.parametrize("seed", range(3))
def test_a_sudden_rise_in_the_noise_is_learnt_from_the_poses_that_it_gets_rejected(seed):
    rng = np.random.default_rng(seed)

    def noisier(estimate):
        noise = rng.normal(scale=0.01, size=3)
        return dataclasses.replace(estimate, position=estimate.position + noise)

    errors = {"target_position_noise": 5e-4, "pose_range_noise": 1e-9, "pose_persistence": 1e-3}
    bench = Bench(on_camera(PLATFORM, step=0.1, pose_period=0.1, seed=seed, **errors))
    bench.run(15).run(15, target=noisier)
    assert bench.restarts == 0
    assert bench.state_errors()[0] < 3 * bench.nav.uncertainty[0]


def test_errors_that_do_not_persist_are_found_out_and_averaged_down():
    white = edited(CAMERA, plant={"pose_persistence": 1e-3})
    sigmas = [Bench(each).run(120).nav.uncertainty.position for each in (white, CAMERA)]
    assert sigmas[0] < sigmas[1] / 1.5


def test_flips_are_turned_back_and_count_as_fresh():
    bench = Bench(edited(CAMERA, plant={"pose_flips": 1e-9, "loss": 1e-9})).run(30)
    bench.run(6, target=flipped)
    assert bench.nav.target.age <= 1.0
    assert bench.attitude_error() < 0.1
    assert (bench.restarts, bench.notices.dropped) == (0, {})
    assert any("half a turn" in text for text in bench.notices.take())


def test_a_start_on_the_wrong_side_is_outvoted_and_never_trusted():
    bench = Bench(edited(CAMERA, plant={"pose_flips": 1e-9})).run(2.5, target=flipped)
    while bench.attitude_error() > 1:
        assert bench.nav.doubt
        assert bench.run(0.5).now < 10
    assert not bench.run(15).nav.doubt
    assert bench.attitude_error() < 0.1


def test_poses_that_are_flipped_half_the_time_leave_the_side_open():
    assert Bench(edited(CAMERA, plant={"pose_flips": 0.5})).run(60).nav.doubt


def test_a_burst_of_outliers_that_agree_is_rejected():
    def elsewhere(estimate):
        return dataclasses.replace(estimate, position=estimate.position + 3.0)

    bench = Bench(CAMERA).run(30).run(3, target=elsewhere)
    assert bench.notices.dropped["wild"] >= 4
    assert bench.nav.target.jump_age == 0
    assert bench.run(2).state_errors()[0] < 0.2
    assert bench.restarts == 0


@pytest.mark.parametrize(("attitude_delay", "pose_delay"), [(0.1, 0.8), (0.8, 0.1)])
def test_a_pose_is_joined_with_the_attitude_at_its_own_stamp(attitude_delay, pose_delay):
    plant = {"delay": attitude_delay, "pose_delay": pose_delay, "pose_period": 0.5}
    bench = Bench(edited(EXACT, plant=plant))
    bench.plant.command_torque((2.0, 0.0, 0.0))  # 0.06 rad/s, or a metre of error in 0.7 s
    assert bench.run(15).state_errors()[0] < 0.01
    assert np.linalg.norm(bench.plant.truth.chaser_rate) > 0.05


def test_the_centre_of_mass_is_found_from_the_wobble():
    bench = Bench(edited(EXACT, plant={"centre_error": 0.1, "pose_period": 0.5})).run(60)
    wobble = np.linalg.norm(bench.plant.truth.target_velocity)
    assert wobble > 0.004
    bench.run(30, target=lambda estimate: None)
    assert bench.state_errors()[0] < 0.05 * wobble * 30


def test_a_failed_burn_is_found_in_a_few_poses():
    bench = Bench(CAMERA).run(40).run(7, force=(0, 50, 0), applied=False)
    gain, sigma = bench.nav.uncertainty.thrust_gain
    assert abs(gain) < 3 * sigma
    assert gain < 0.5
