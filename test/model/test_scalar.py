import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from softcapture_ros.model import scalar
from softcapture_ros.model.inertia import physical
from softcapture_ros.model.orbit import response


def test_drift_matches_vallado_example_6_14():
    start = scalar.ZERO, (-0.1, -0.04, -0.02), scalar.ZERO
    position, velocity = scalar.drift(1.0854102839342e-3, *start, 300.0)
    assert position == pytest.approx((-33.345724432188, -1.473560307487, -5.894530311608))
    assert velocity == pytest.approx((-0.120337093867, 0.032387584448, -0.018949031718))


@pytest.mark.parametrize("n", [0.0, 1e-3])
@pytest.mark.parametrize("t", [-0.2, 0.05, 2000.0])
def test_drift_under_thrust_matches_the_matrices(n, t):
    given = np.random.default_rng(0).normal(size=(3, 3))
    expected = response(n, t) @ given.ravel()
    assert np.ravel(scalar.drift(n, *given.tolist(), t)) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("seed", range(5))
def test_rotations_match_scipy(seed):
    a, b, v = np.random.default_rng(seed).normal(size=(3, 3)) * 2
    p, q = scalar.from_rotvec(a), scalar.from_rotvec(b)
    P, Q = Rotation.from_rotvec(a), Rotation.from_rotvec(b)
    assert scalar.rotate(scalar.multiply(p, q), v) == pytest.approx((P * Q).apply(v))
    assert scalar.unrotate(p, v) == pytest.approx(P.inv().apply(v))
    assert scalar.turn_between(p, q) == pytest.approx((Q * P.inv()).as_rotvec())


def test_inverse_of_nine_numbers():
    matrix = np.random.default_rng(0).normal(size=(3, 3))
    assert scalar.inverted(matrix.ravel()) == pytest.approx(np.linalg.inv(matrix).ravel())


def test_only_an_impossible_inertia_is_mended():
    assert physical(np.diag([2.0, 3.0, 4.0])).diagonal().tolist() == [2, 3, 4]
    assert physical(np.diag([1.0, 5.0, 2.0])) == pytest.approx(np.diag([1.0, 3.0, 2.0]))
    assert np.linalg.eigvalsh(physical(np.diag([-1.0, 2.0, 2.0]))).min() > 0
