import numpy as np
import pytest
from scipy.linalg import expm

from softcapture_ros.maths import scalar
from softcapture_ros.model.loading import load_scenario
from softcapture_ros.model.orbit import drift, drift_acceleration, mean_motion, response, transition
from softcapture_ros.scenario.parameters import Orbit, Scenario
from softcapture_ros.sim.sampling import safety_ellipse, sample_scenario


def test_drift_matches_vallados_example_6_14():
    state = transition(1.0854102839342e-3, 300.0) @ [0, 0, 0, -0.1, -0.04, -0.02]
    assert state[:3] == pytest.approx([-33.345724432188, -1.473560307487, -5.894530311608])
    assert state[3:] == pytest.approx([-0.120337093867, 0.032387584448, -0.018949031718])


@pytest.mark.parametrize("n", [0.0, 7e-5, 1.1e-3])
@pytest.mark.parametrize("t", [-40.0, 0.01, 8.0, 3500.0])
def test_the_response_is_the_matrix_exponential_of_the_equations(n, t):
    system = np.zeros((9, 9))
    system[:6, 3:] = np.eye(6)
    system[3, 0], system[3, 4], system[4, 3], system[5, 2] = 3 * n * n, 2 * n, -2 * n, -n * n
    assert response(n, t) == pytest.approx(expm(system * t)[:6], rel=1e-7, abs=1e-8)
    assert pytest.approx(system[3:6, :6]) == drift_acceleration(n, np.eye(6)).T


def test_a_safety_ellipse_closes_after_one_orbit_and_has_its_amplitudes():
    n = mean_motion(Orbit())
    start = safety_ellipse(n, 20.0, 12.0, np.array([0.7, 2.9]))
    path = transition(n, np.linspace(0, 2 * np.pi / n, 2001)) @ start
    assert path[-1] == pytest.approx(start, abs=1e-9)
    assert path[:, :3].max(axis=0) == pytest.approx([20, 40, 12], rel=1e-4)
    assert path[:, :3].min(axis=0) == pytest.approx([-20, -40, -12], rel=1e-4)


def test_samples_repeat_and_cover_the_rates_asked_for():
    assert sample_scenario(Scenario(), 3) == sample_scenario(Scenario(), 3)
    starts = [sample_scenario(Scenario(), seed, (0.1, 0.2)).initial for seed in range(100)]
    rates = np.linalg.norm([start.target_angular_velocity for start in starts], axis=1)
    assert 0.1 <= rates.min() < 0.11
    assert 0.19 < rates.max() <= 0.2


def test_samples_suit_a_floor_and_a_target_too_big_for_the_papers_ellipses():
    floor, envisat = load_scenario("atmos"), load_scenario("envisat")
    for seed in range(20):
        start = sample_scenario(floor, seed).initial
        assert start.chaser_position[2] == start.target_angular_velocity[0] == 0
        start = sample_scenario(envisat, seed, None).initial
        assert start.target_angular_velocity == envisat.initial.target_angular_velocity
        assert np.linalg.norm(start.chaser_position) > 25


def test_drift_matches_vallado_example_6_14():
    start = scalar.ZERO, (-0.1, -0.04, -0.02), scalar.ZERO
    position, velocity = drift(1.0854102839342e-3, *start, 300.0)
    assert position == pytest.approx((-33.345724432188, -1.473560307487, -5.894530311608))
    assert velocity == pytest.approx((-0.120337093867, 0.032387584448, -0.018949031718))


@pytest.mark.parametrize("n", [0.0, 1e-3])
@pytest.mark.parametrize("t", [-0.2, 0.05, 2000.0])
def test_drift_under_thrust_matches_the_matrices(n, t):
    given = np.random.default_rng(0).normal(size=(3, 3))
    expected = response(n, t) @ given.ravel()
    assert np.ravel(drift(n, *given.tolist(), t)) == pytest.approx(expected, rel=1e-9)
