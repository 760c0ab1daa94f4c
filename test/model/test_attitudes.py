import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation
from vehicles import ENVISAT_INERTIA, PAPER, angle

from softcapture_ros.maths import rotations as rot
from softcapture_ros.model.inertia import physical
from softcapture_ros.model.pointing import follow_sight, sight_rate
from softcapture_ros.model.tumble import RigidBody, predict_tumble

N = 9.3e-4
Z = np.array([0.0, 0.0, 1.0])


def scipy_of(q):
    return Rotation.from_quat(rot.to_xyzw(q))


def test_an_axisymmetric_tumble_follows_its_closed_form_in_the_turning_frame():
    inertia, rate = np.diag([10.0, 10.0, 4.0]), np.array([0.08, -0.03, 0.15])
    times = np.linspace(0, 350, 97)
    momentum, spin = inertia @ rate, (1 - 4 / 10) * rate[2]
    expected = (
        Rotation.from_rotvec(np.outer(times, -N * Z))
        * Rotation.from_rotvec(np.outer(times, momentum / 10))
        * Rotation.from_rotvec(np.outer(times, spin * Z))
    )
    found = predict_tumble(inertia, N, 0.0, np.array([1.0, 0, 0, 0]), rate, 350.0).at(times)[0]
    assert (scipy_of(found) * expected.inv()).magnitude().max() < 2e-4


@pytest.mark.parametrize("inertia", [PAPER.target.inertia, ENVISAT_INERTIA, np.diag([3, 5, 7.5])])
@pytest.mark.parametrize("seed", range(3))
def test_a_tumble_keeps_its_energy_and_momentum_and_matches_an_integrator(inertia, seed):
    rng, inertia = np.random.default_rng(seed), np.reshape(inertia, (3, 3))
    start, rate = rot.unit(rng.normal(size=4)), 0.17 * rot.unit(rng.normal(size=3))
    times = np.linspace(0, 350, 83)
    attitude, in_hill = predict_tumble(inertia, N, 5.0, start, rate, 350.0).at(5 + times)
    in_body = scipy_of(attitude).inv().apply(in_hill + N * Z)
    to_inertial = Rotation.from_rotvec(np.outer(times, N * Z)) * scipy_of(attitude)
    momentum = to_inertial.apply(in_body @ inertia)
    assert np.abs(momentum - momentum[0]).max() < 2e-4 * np.linalg.norm(momentum[0])
    assert np.sum(in_body * (in_body @ inertia), 1) == pytest.approx(
        rate @ inertia @ rate, rel=2e-4
    )

    def euler(_, w):
        return np.linalg.solve(inertia, np.cross(inertia @ w, w))

    exact = solve_ivp(euler, (0, 350), rate, t_eval=times, rtol=1e-10, atol=1e-12).y.T
    assert in_body == pytest.approx(exact, abs=1e-4)
    body, state = RigidBody(np.ravel(inertia), N), (*start, *rate)
    for _ in range(1400):
        state = body.step(state, 0.25)
    assert angle(state[:4], attitude[-1]) < 2e-3


def test_the_splines_quick_sample_and_its_acceleration_agree_with_its_values():
    rate = np.array([0.1, 0.05, -0.1])
    spline = predict_tumble(np.diag([3, 5, 7.5]), N, 0.0, np.array([1.0, 0, 0, 0]), rate, 50.0)
    for time in (0.0, 17.3, 50.0):
        assert np.concatenate(spline.sample(time)) == pytest.approx(np.concatenate(spline.at(time)))
    change = (spline.at(17.301)[1] - spline.at(17.299)[1]) / 0.002
    assert spline.acceleration(17.3) == pytest.approx(change, abs=1e-6)


def test_following_a_sight_is_the_smallest_turn_at_each_step_even_through_the_far_pole():
    turn = np.linspace(0, 3 * np.pi, 91)
    sight = np.column_stack([np.sin(turn), np.sin(turn) ** 2 * np.cos(3 * turn), np.cos(turn)])
    attitude, found = Rotation.identity(), follow_sight(np.array([1.0, 0, 0, 0]), Z, sight)
    for direction, q in zip(sight, found, strict=True):
        halfway = attitude.apply(Z) + direction / np.linalg.norm(direction)
        step = [*np.cross(attitude.apply(Z), halfway), attitude.apply(Z) @ halfway]
        attitude = Rotation.from_quat(step) * attitude
        assert (scipy_of(q) * attitude.inv()).magnitude() < 1e-7
    assert (rot.dot(found[1:], found[:-1]) > 0).all()


def test_a_sight_that_circles_a_cone_rolls_by_the_solid_angle():
    turn, half = np.linspace(0, 2 * np.pi, 2000), 0.5
    sight = np.column_stack([np.cos(turn), np.sin(turn), np.full(2000, 1 / np.tan(half))])
    found = follow_sight(np.array([1.0, 0, 0, 0]), Z, sight)
    assert angle(found[0], found[-1]) == pytest.approx(2 * np.pi * (1 - np.cos(half)), rel=1e-4)
    assert sight_rate(np.array([2.0, 0, 0]), np.array([5.0, 1, 0])) == pytest.approx([0, 0, 0.5])


def test_only_an_impossible_inertia_is_mended():
    assert physical(np.diag([2.0, 3.0, 4.0])).diagonal().tolist() == [2, 3, 4]
    assert physical(np.diag([1.0, 5.0, 2.0])) == pytest.approx(np.diag([1.0, 3.0, 2.0]))
    assert np.linalg.eigvalsh(physical(np.diag([-1.0, 2.0, 2.0]))).min() > 0
