"""Vectors (..., 3) and unit quaternions (..., 4), w x y z, many at a time.

Each bilinear operation is one outer product and one matrix product, since the number of numpy
calls sets the cost at our sizes. The tables come from transforms3d, which fixes the conventions.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from transforms3d.quaternions import mat2quat, qmult

from softcapture_ros.model.arrays import Array

_CONJUGATE = np.array([1.0, -1.0, -1.0, -1.0])
_PRODUCT = np.array([qmult(a, b) for a in np.eye(4) for b in np.eye(4)])
_CROSS = np.array([np.cross(a, b) for a in np.eye(3) for b in np.eye(3)])
_MATRIX = np.array(
    [
        np.transpose([qmult(qmult(a, axis), b * _CONJUGATE)[1:] for axis in np.eye(4)[1:]]).ravel()
        for a in np.eye(4)
        for b in np.eye(4)
    ]
)
_ONES = np.ones(4)
_SPREAD = {k: (np.repeat(np.eye(k), k, axis=1), np.tile(np.eye(k), k)) for k in (3, 4)}


def _bilinear(a: Array, b: Array, table: Array) -> Array:
    if b.ndim == 1:
        return np.asarray(a @ (b @ table.reshape(-1, len(b), table.shape[1])))
    if a.ndim == b.ndim == 2:  # spreading the components by products beats broadcasting
        first, second = _SPREAD[a.shape[1]]
        return np.asarray((a.dot(first) * b.dot(second)).dot(table))
    outer = np.einsum("...i,...j->...ij", a, b)
    result: Array = outer.reshape(*outer.shape[:-2], len(table)) @ table
    return result


def dot(a: Array, b: Array) -> Array:
    """Return a · b along the last axis."""
    product = a * b
    ones = _ONES[: product.shape[-1]]
    result: Array = product.dot(ones) if product.ndim < 3 else product @ ones
    return result


def norm(a: Array) -> Array:
    """Return the 2-norm along the last axis."""
    result: Array = np.sqrt(dot(a, a))
    return result


def unit(a: Array) -> Array:
    """Return a / ‖a‖, and zero for zero."""
    result: Array = a / np.maximum(norm(a), 1e-300)[..., None]
    return result


def cross(a: Array, b: Array) -> Array:
    """Return a × b."""
    return _bilinear(a, b, _CROSS)


def skew(a: Array) -> Array:
    """Return the matrices that take b to a × b."""
    matrices: Array = (a @ _CROSS.reshape(3, 9)).reshape(*a.shape, 3)
    return -matrices


def apply(matrix: Array, vector: Array) -> Array:
    """Return matrix · vector."""
    if vector.ndim == 1:  # one flat product is much quicker than many small ones
        return np.asarray(matrix.reshape(-1, len(vector)).dot(vector).reshape(matrix.shape[:-1]))
    result: Array = np.einsum("...ij,...j->...i", matrix, vector)
    return result


def apply_inverse(matrix: Array, vector: Array) -> Array:
    """Return matrixᵀ · vector."""
    result: Array = np.einsum("...ji,...j->...i", matrix, vector)
    return result


def angle_between(a: Array, b: Array) -> Array:
    """Return the angle between two vectors, in rad."""
    result: Array = np.arctan2(norm(cross(a, b)), dot(a, b))
    return result


def perpendicular(a: Array) -> Array:
    """Return a unit vector at right angles to a, as near to the z axis as suits it."""
    a = unit(a)
    hint = np.where(np.abs(a[..., 2:]) > np.sqrt(0.5), [0.0, 1.0, 0.0], [0.0, 0.0, 1.0])
    return unit(hint - dot(hint, a)[..., None] * a)


def multiply(p: Array, q: Array) -> Array:
    """Return p ⊗ q: the rotation q, then p."""
    return _bilinear(p, q, _PRODUCT)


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
    return _bilinear(q, q, _MATRIX).reshape(*q.shape[:-1], 3, 3)


def from_matrix(matrix: Array) -> Array:
    """Return the quaternion of one rotation matrix."""
    return np.asarray(mat2quat(matrix))


def rotate(q: Array, vector: Array) -> Array:
    """Return the vector turned by q."""
    return apply(to_matrix(q), vector)


def from_rotvec(rotvec: Array) -> Array:
    """Return the rotation about a vector by its length in rad."""
    half = np.maximum(norm(rotvec) / 2, 1e-300)
    q = pure(rotvec * (np.sin(half) / half / 2)[..., None])
    q[..., 0] = np.cos(half)
    return q


def to_rotvec(q: Array) -> Array:
    """Return axis times angle, the short way round."""
    angle = 2 * np.arctan2(norm(q[..., 1:]), np.abs(q[..., 0]))
    result: Array = unit(q[..., 1:]) * np.copysign(angle, q[..., 0])[..., None]
    return result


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
    return q[..., [1, 2, 3, 0]]
