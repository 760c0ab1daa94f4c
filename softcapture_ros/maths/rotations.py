"""Unit quaternions (..., 4), w x y z, many at a time. The algebra is transforms3d's and SciPy's.

Products are tabulated from transforms3d once, so that a whole array takes one matrix product.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial.transform import Rotation
from transforms3d.quaternions import mat2quat, qmult

from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.vectors import apply, bilinear, cross, dot, norm, perpendicular, unit

_CONJUGATE = np.array([1.0, -1.0, -1.0, -1.0])
_PRODUCT = np.array([qmult(a, b) for a in np.eye(4) for b in np.eye(4)])
_MATRIX = np.array(
    [
        np.transpose([qmult(qmult(a, axis), b * _CONJUGATE)[1:] for axis in np.eye(4)[1:]]).ravel()
        for a in np.eye(4)
        for b in np.eye(4)
    ]
)


def multiply(p: Array, q: Array) -> Array:
    """Return p ⊗ q: the rotation q, then p."""
    return bilinear(p, q, _PRODUCT)


def conjugate(q: Array) -> Array:
    """Return the inverse rotation."""
    result: Array = q * _CONJUGATE
    return result


def pure(vector: Array) -> Array:
    """Return the quaternion (0, vector)."""
    q = np.zeros((*vector.shape[:-1], 4))
    q[..., 1:] = vector
    return q


def to_matrix(q: Array) -> Array:
    """Return rotation matrices (..., 3, 3)."""
    return bilinear(q, q, _MATRIX).reshape(*q.shape[:-1], 3, 3)


def from_matrix(matrix: Array) -> Array:
    """Return the quaternion of one rotation matrix."""
    return np.asarray(mat2quat(matrix))


def rotate(q: Array, vector: Array) -> Array:
    """Return the vector turned by q."""
    return apply(to_matrix(q), vector)


def from_rotvec(rotvec: Array) -> Array:
    """Return the rotations about vectors, (3,) or (K, 3), by their lengths in rad."""
    return np.asarray(Rotation.from_rotvec(rotvec).as_quat()[..., [3, 0, 1, 2]])


def to_rotvec(q: Array) -> Array:
    """Return axis times angle, the short way round, for (4,) or (K, 4)."""
    return np.asarray(Rotation.from_quat(to_xyzw(q)).as_rotvec())


def smallest_rotation(a: Array, b: Array) -> Array:
    """Return the smallest rotation from direction a to direction b.

    Opposite directions have no single answer; the half turn is then about `perpendicular(a)`,
    which keeps a planar problem in its plane.
    """
    a = unit(a)
    halfway = a + unit(b)
    opposite = norm(halfway) < 1e-8
    if opposite.any():
        halfway = np.where(opposite[..., None], cross(perpendicular(a), a), halfway)
    q = pure(cross(a, halfway))
    q[..., 0] = dot(a, halfway)
    return unit(q)


def from_xyzw(q: Sequence[float] | Array) -> Array:
    """Return a user's x y z w quaternion as a unit w x y z one."""
    return unit(np.asarray(q, dtype=float)[..., [3, 0, 1, 2]])


def to_xyzw(q: Array) -> Array:
    """Return a quaternion in the order that users see."""
    return q.take([1, 2, 3, 0], axis=-1)
