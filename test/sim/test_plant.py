import copy
import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from vehicles import ENVISAT_INERTIA, PAPER, PLATFORM, ROUGH, angle, edited

from softcapture_ros.geometry.dcol import inflation
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.maths.rotations import conjugate, multiply, rotate, to_rotvec
from softcapture_ros.maths.vectors import angle_between
from softcapture_ros.model.capture import capture_errors
from softcapture_ros.model.loading import scenario_from
from softcapture_ros.model.orbit import EARTH_MU, mean_motion, response
from softcapture_ros.scenario.files import flatten
from softcapture_ros.sim.imperfections import errors_of, told_to_guidance
from softcapture_ros.sim.plant import Plant
from softcapture_ros.sim.plants.base import Truth
from softcapture_ros.sim.recorder import Ending

N = mean_motion(PAPER.orbit)
START = np.array([*PAPER.initial.chaser_position, *PAPER.initial.chaser_velocity])
LAB = edited(PAPER, orbit={"enabled": False})


def run(scenario, duration, force=None, torque=None, in_body=False):
    plant = Plant(scenario)
    while plant.time < duration - 1e-9 and not plant.finished:
        if force is not None:
            plant.command_force(force, in_body)
        if torque is not None:
            plant.command_torque(torque)
        plant.step()
    return plant


def state(plant):
    return np.array([*plant.truth.position, *plant.truth.velocity])


def test_translation_is_exactly_clohessy_wiltshire():
    force = np.array([3.0, -2.0, 1.0])
    expected = response(N, 30.0) @ np.concatenate([START, force / 1500])
    assert state(run(PAPER, 30, force)) == pytest.approx(expected, abs=1e-10)


def test_two_body_motion_matches_two_orbits_integrated_in_inertial_space():
    far, radius = np.array([9000.0, -20000.0, 5000.0]), PAPER.orbit.semi_major_axis
    scenario = edited(
        PAPER,
        initial={"chaser_position": tuple(far), "chaser_velocity": (0.0, 0.0, 0.0)},
        plant={"dynamics": "two_body", "step": 0.1},
    )
    position = far + np.array([radius, 0, 0])
    orbit = solve_ivp(
        lambda _, s: [*s[3:], *(-EARTH_MU * s[:3] / np.linalg.norm(s[:3]) ** 3)],
        (0, 100),
        [*position, *np.cross([0, 0, N], position)],
        rtol=1e-13,
        atol=1e-9,
    )
    x, y, z = orbit.y[:3, -1]
    turned = (x + 1j * y) * np.exp(-100j * N)
    expected = np.array([turned.real - radius, turned.imag, z])
    assert run(scenario, 100).truth.position == pytest.approx(expected, abs=1e-4)
    assert np.linalg.norm(response(N, 100.0)[:3, :3] @ far - expected) > 0.1


def test_the_tumble_keeps_its_inertial_angular_momentum():
    history = run(PAPER, 60).history()
    in_body = rotate(conjugate(history.target_to_hill), history.target_rate + np.array([0, 0, N]))
    momentum = rotate(history.target_to_hill, in_body @ np.reshape(PAPER.target.inertia, (3, 3)))
    in_plane = (momentum[:, 0] + 1j * momentum[:, 1]) * np.exp(1j * N * history.time)
    assert np.abs(in_plane - in_plane[0]).max() < 1e-9
    assert np.ptp(momentum[:, 2]) < 1e-9


def test_torque_is_limited_and_the_excess_is_reported():
    plant = run(LAB, 1, torque=(0.0, 5.0, 0.0))
    assert math.hypot(*plant.truth.chaser_rate) == pytest.approx(2.0 / 13.3014)
    assert [limit.name for limit in plant.verdict().broken] == ["commanded torque"]


def test_a_command_is_dropped_after_half_a_second():
    plant = Plant(edited(LAB, plant={"command_delay": 0.1}))
    plant.command_force((30.0, 0.0, 0.0))
    for _ in range(20):
        plant.step()
    assert plant.history().force[:, 0] == pytest.approx([0] * 2 + [30] * 10 + [0] * 9)


def test_a_command_that_is_not_a_number_moves_nothing_and_fails_the_flight():
    plant = run(LAB, 1, force=(math.nan, 0.0, 0.0))
    assert not plant.history().force.any()
    assert "commanded thrust" in plant.verdict().reason


def test_a_planar_chaser_keeps_to_its_floor_and_its_axis_limits():
    plant = run(PLATFORM, 0.5, force=(-4.0, 0.0, 1.0), torque=(0.1, 0.1, 0.063), in_body=True)
    history = plant.history()
    in_body = rotate(conjugate(history.chaser_to_hill), history.force)[:-1]
    assert in_body == pytest.approx(np.tile([-3.0, 0.0, 0.0], (10, 1)))
    assert not history.position[:, 2].any()
    assert plant.truth.chaser_rate == pytest.approx((0, 0, 0.1))


def test_thrust_errors():
    force = np.array([0.0, 40.0, 0.0])
    scenario = edited(LAB, plant={"thrust_error": 0.05}, chaser={"min_impulse": 0.1})
    scales = [
        run(edited(scenario, plant={"seed": seed}), 0.05, force).history().force[0, 1] / 40
        for seed in range(30)
    ]
    assert 0.95 <= min(scales) < 0.97 < 1.03 < max(scales) <= 1.05
    assert not run(scenario, 0.05, force * 0.049).history().force.any()
    assert run(scenario, 0.05, force * 0.051).history().force.any()
    askew = run(edited(PLATFORM, plant={"thrust_misalignment": 0.02}), 0.05, force / 40)
    assert angle_between(askew.history().force[0], force) == pytest.approx(0.02)


def test_rough_odometry_has_the_stated_noise_delay_and_loss():
    plant, residuals = Plant(ROUGH), []
    truths = {}
    for _ in range(2000):
        truths[plant.time] = plant.truth
        chaser, target = plant.measure()
        if chaser and target:
            assert plant.time - chaser.stamp == pytest.approx(0.2)
            truth = truths[chaser.stamp]
            residuals.append([
                chaser.position - truth.position,
                chaser.velocity - truth.velocity,
                to_rotvec(multiply(conjugate(np.array(truth.target_to_hill)), target.body_to_hill)),
                rotate(np.array(truth.target_to_hill), target.rate_in_body) - truth.target_rate,
            ])  # fmt: skip
            assert target.attitude_covariance[0, 0] == 0.0087**2
        plant.step()
    assert len(residuals) / 2000 == pytest.approx(0.9**2, abs=0.03)
    assert np.std(residuals, axis=(0, 2)) == pytest.approx([0.02, 0.002, 0.0087, 0.00087], rel=0.05)


def test_the_preset_fills_only_what_is_not_set():
    errors = errors_of(edited(ROUGH, plant={"delay": 0.5}))
    assert (errors.delay, errors.loss) == (0.5, 0.1)


def test_bias_is_steady_and_odometry_is_in_the_world_frame():
    moving = {"target_position": (5.0, 0.0, 0.0), "target_velocity": (0.0, 0.1, 0.0)}
    scenario = edited(PAPER, initial=moving, plant={"chaser_position_bias": 0.1})
    offsets = []
    for duration in (1, 2):
        plant = run(scenario, duration)
        chaser, target = plant.measure()
        assert target.position == pytest.approx([5.0, 0.1 * duration, 0.0])
        offsets.append(chaser.position - target.position - plant.truth.position)
    assert offsets[0] == pytest.approx(offsets[1])
    assert 0.01 < np.linalg.norm(offsets[0]) < 0.5


def test_blackouts_by_time_and_by_range():
    scenario = edited(PAPER, plant={"chaser_blackouts": (1.0, 2.0), "target_blackouts": (0.0, 1.0)})
    seen = [[bool(e) for e in run(scenario, time).measure()] for time in (0.5, 1.5, 2.5)]
    assert seen == [[True, False], [False, True], [True, True]]
    assert Plant(edited(PAPER, plant={"blind_within": 28.0})).measure()[1] is None
    assert Plant(edited(PAPER, plant={"blind_within": 26.0})).measure()[1] is not None


def test_guidance_is_told_a_wrong_inertia_that_is_still_a_valid_one():
    assert told_to_guidance(PAPER) is PAPER
    for seed in range(40):
        scenario = edited(
            ROUGH, plant={"seed": seed}, target={"inertia": (1, 0, 0, 0, 2, 0, 0, 0, 2.99)}
        )
        told = scenario_from(flatten(told_to_guidance(scenario)))
        assert 0 < np.abs(np.array(told.target.inertia[::4]) / (1, 2, 2.99) - 1).max() <= 0.05
    envisat = edited(ROUGH, target={"inertia": ENVISAT_INERTIA})
    assert told_to_guidance(envisat).target.inertia != ENVISAT_INERTIA


def test_a_copy_goes_on_exactly_as_the_original_does():
    original = run(ROUGH, 1, force=(5.0, 0.0, 0.0))
    twin = copy.deepcopy(original)
    for plant in (original, twin):
        for _ in range(200):
            plant.step()
    assert twin.truth == original.truth
    assert repr(twin.measure()) == repr(original.measure())


def head_on(speed, spin=0.0):
    start = {
        "chaser_position": (0.0, 0.0, 3.2),
        "chaser_velocity": (0.0, 0.0, -speed),
        "target_angular_velocity": (0.0, spin, 0.0),
    }
    return edited(LAB, initial=start, plant={"time_limit": 30.0})


def test_capture_is_the_first_instant_and_its_rate_can_be_read_from_the_last_two_rows():
    scenario = head_on(0.021)
    plant = run(scenario, 30, torque=(0.0, 0.0, 0.1))
    history = plant.history()
    assert plant.ending is Ending.CAPTURE
    assert plant.verdict().captured
    assert history.time[-1] == pytest.approx(7.15)
    assert not capture_errors(scenario, history).within(scenario.capture)[:-2].any()
    rate = angle(*history.chaser_to_hill[-2:]) / (history.time[-1] - history.time[-2])
    assert rate == pytest.approx(np.linalg.norm(history.chaser_rate[-1]), rel=1e-5)


@pytest.mark.parametrize(("speed", "spin"), [(0.1, 0.0), (0.0, 0.1)])
def test_contact_ends_the_flight_at_the_first_row_that_overlaps(speed, spin):
    plant, geometry = run(head_on(speed, spin), 30), geometry_of(LAB)
    history = plant.history()
    poses = history.position, history.chaser_to_hill, history.target_to_hill
    alpha = inflation(geometry.chaser, geometry.target, *poses).alpha
    assert plant.ending is Ending.CONTACT
    assert alpha[-1] < 1 <= alpha[:-1].min()
    assert "touched" in plant.verdict().reason


def test_states_from_another_engine_are_judged_alike():
    class Rail:
        height, touches = 3.1, False

        def truth(self):
            still = (0.0, 0.0, 0.0)
            chaser, target = (0.0, 1.0, 0.0, 0.0), (1.0, 0.0, 0.0, 0.0)
            return Truth((0.0, 0.0, self.height), (0.0, 0.0, -0.02), chaser, still, target, still)

        def advance(self, dt, force_in_hill, torque_in_body):
            self.height -= 0.02 * dt

    plant = Plant(PAPER, Rail())
    while not plant.finished:
        plant.step()
    assert plant.verdict().captured
    assert plant.time == pytest.approx(2.5, abs=0.051)


def test_running_out_of_time_says_so():
    verdict = run(edited(PAPER, plant={"time_limit": 1.0}), 5).verdict("guidance was idle")
    assert verdict.reason == "no capture within the time limit of 1 s; guidance was idle"
