"""Vectors (..., 3), many at a time."""

from __future__ import annotations

import numpy as np

from softcapture_ros.maths.arrays import Array

_CROSS = np.array([np.cross(a, b) for a in np.eye(3) for b in np.eye(3)])
_ONES = np.ones(4)
_SPREAD = {k: (np.repeat(np.eye(k), k, axis=1), np.tile(np.eye(k), k)) for k in (3, 4)}


def bilinear(a: Array, b: Array, table: Array) -> Array:
    """Return Σ a_i b_j table[i, j] in few numpy calls, whose number sets the cost at our sizes."""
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
    return bilinear(a, b, _CROSS)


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
