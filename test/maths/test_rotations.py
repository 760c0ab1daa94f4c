import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from softcapture_ros.maths import rotations as rot
from softcapture_ros.maths.vectors import apply, norm, skew, unit

Z = np.array([0.0, 0.0, 1.0])


def scipy_of(q):
    return Rotation.from_quat(rot.to_xyzw(q))


def test_a_users_quaternion_turns_body_axes_into_hill_axes():
    turned = rot.rotate(rot.from_xyzw((0, 0, 0.38268, 0.92388)), np.array([1.0, 0, 0]))
    assert turned == pytest.approx([0.70711, 0.70711, 0], abs=1e-5)


def test_the_algebra_agrees_with_scipy():
    rng = np.random.default_rng(0)
    (p, q), (a, b) = unit(rng.normal(size=(2, 50, 4))), rng.normal(size=(2, 50, 3))
    assert rot.to_matrix(rot.multiply(p, q)) == pytest.approx(
        (scipy_of(p) * scipy_of(q)).as_matrix()
    )
    assert rot.rotate(rot.from_rotvec(rot.to_rotvec(p)), b) == pytest.approx(scipy_of(p).apply(b))
    assert rot.rotate(rot.from_rotvec(a), b) == pytest.approx(Rotation.from_rotvec(a).apply(b))
    assert apply(skew(a), b) == pytest.approx(np.cross(a, b))


@pytest.mark.parametrize("to", [(0, 0, 1), (0, 0, -1), (1e-12, 0, -1), (3, -2, 1)])
def test_the_smallest_rotation_turns_by_the_angle_between(to):
    to = unit(np.array(to, dtype=float))
    turn = rot.smallest_rotation(Z, to)
    assert rot.rotate(turn, Z) == pytest.approx(to, abs=1e-9)
    assert norm(rot.to_rotvec(turn)) == pytest.approx(np.arccos(to[2]))
