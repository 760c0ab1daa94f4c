import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from softcapture_ros.maths import scalar


@pytest.mark.parametrize("seed", range(5))
def test_rotations_match_scipy(seed):
    a, b, v = np.random.default_rng(seed).normal(size=(3, 3)) * 2
    p, q = scalar.from_rotvec(a), scalar.from_rotvec(b)
    P, Q = Rotation.from_rotvec(a), Rotation.from_rotvec(b)
    assert scalar.rotate(scalar.multiply(p, q), v) == pytest.approx((P * Q).apply(v))
    assert scalar.unrotate(p, v) == pytest.approx(P.inv().apply(v))
    assert scalar.to_rotvec(scalar.conjugate(p)) == pytest.approx(P.inv().as_rotvec())
    assert scalar.to_rotvec(scalar.normalised(np.multiply(q, -3))) == pytest.approx(Q.as_rotvec())
    assert scalar.turn_between(p, q) == pytest.approx((Q * P.inv()).as_rotvec())


def test_inverse_of_nine_numbers():
    matrix = np.random.default_rng(0).normal(size=(3, 3))
    assert scalar.inverted(matrix.ravel()) == pytest.approx(np.linalg.inv(matrix).ravel())
