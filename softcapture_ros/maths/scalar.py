"""One vector or quaternion (w x y z) at a time, as tuples of floats.

For the code that runs at every step, where a library call costs more than the arithmetic:
`softcapture benchmark algebra` measures by how much. The tests hold each function to SciPy's.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from softcapture_ros.maths.vectors import perpendicular

Floats = Sequence[float]
Vector = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]

ZERO: Vector = (0.0, 0.0, 0.0)


def add(a: Floats, b: Floats, times: float = 1.0) -> Vector:
    """Return a + times · b."""
    return a[0] + times * b[0], a[1] + times * b[1], a[2] + times * b[2]


def subtract(a: Floats, b: Floats) -> Vector:
    """Return a − b."""
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


def scaled(a: Floats, times: float) -> Vector:
    """Return times · a."""
    return times * a[0], times * a[1], times * a[2]


def dot(a: Floats, b: Floats) -> float:
    """Return a · b."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def cross(a: Floats, b: Floats) -> Vector:
    """Return a × b."""
    x, y, z = a
    p, q, r = b
    return y * r - z * q, z * p - x * r, x * q - y * p


def apply(matrix: Floats, vector: Floats) -> Vector:
    """Return matrix · vector, for nine numbers in rows."""
    a, b, c, d, e, f, g, h, i = matrix
    x, y, z = vector
    return a * x + b * y + c * z, d * x + e * y + f * z, g * x + h * y + i * z


def inverted(matrix: Floats) -> tuple[float, ...]:
    """Return the inverse of nine numbers in rows."""
    a, b, c, d, e, f, g, h, i = matrix
    x, y, z = e * i - f * h, f * g - d * i, d * h - e * g
    k = 1 / (a * x + b * y + c * z)
    return (
        k * x, k * (c * h - b * i), k * (b * f - c * e),
        k * y, k * (a * i - c * g), k * (c * d - a * f),
        k * z, k * (b * g - a * h), k * (a * e - b * d),
    )  # fmt: skip


def capped(a: Floats, limit: float) -> Vector:
    """Return the vector, shortened if it is longer than the limit."""
    size = math.hypot(*a)
    return scaled(a, limit / size if size > limit else 1.0)


def share_within(a: Floats, limit: float, axis_limits: Floats) -> float:
    """Return the largest share of the vector, up to 1, within a norm limit and per-axis limits."""
    x, y, z = a
    u, v, w = axis_limits
    return 1.0 / max(1.0, math.hypot(x, y, z) / limit, abs(x) / u, abs(y) / v, abs(z) / w)


def multiply(p: Floats, q: Floats) -> Quaternion:
    """Return p ⊗ q: the rotation q, then p."""
    a, b, c, d = p
    w, x, y, z = q
    return (
        a * w - b * x - c * y - d * z,
        a * x + b * w + c * z - d * y,
        a * y - b * z + c * w + d * x,
        a * z + b * y - c * x + d * w,
    )


def conjugate(q: Floats) -> Quaternion:
    """Return the inverse rotation."""
    return q[0], -q[1], -q[2], -q[3]


def normalised(q: Floats) -> Quaternion:
    """Return the quaternion at unit length."""
    w, x, y, z = q
    size = math.hypot(w, x, y, z)
    return w / size, x / size, y / size, z / size


def rotate(q: Floats, vector: Floats) -> Vector:
    """Return the vector turned by q."""
    w, x, y, z = q
    a, b, c = vector
    u, v, t = 2 * (y * c - z * b), 2 * (z * a - x * c), 2 * (x * b - y * a)
    return a + w * u + y * t - z * v, b + w * v + z * u - x * t, c + w * t + x * v - y * u


def unrotate(q: Floats, vector: Floats) -> Vector:
    """Return the vector turned by the inverse of q."""
    w, x, y, z = q
    a, b, c = vector
    u, v, t = 2 * (y * c - z * b), 2 * (z * a - x * c), 2 * (x * b - y * a)
    return a - w * u + y * t - z * v, b - w * v + z * u - x * t, c - w * t + x * v - y * u


def from_rotvec(rotvec: Floats, times: float = 1.0) -> Quaternion:
    """Return the rotation about times · rotvec by its length in rad."""
    x, y, z = rotvec
    size = math.hypot(x, y, z)
    half = size * times / 2
    gain = math.sin(half) / size if size else 0.0
    return math.cos(half), gain * x, gain * y, gain * z


def to_rotvec(q: Floats) -> Vector:
    """Return axis times angle, the short way round."""
    w, x, y, z = q
    size = math.hypot(x, y, z)
    gain = math.copysign(2 * math.atan2(size, abs(w)) / size, w) if size else 0.0
    return gain * x, gain * y, gain * z


def turn_between(start: Floats, end: Floats) -> Vector:
    """Return the rotation vector, in world axes, from one attitude to another."""
    return to_rotvec(multiply(end, conjugate(start)))


def smallest_turn(a: Floats, b: Floats) -> Vector:
    """Return the smallest rotation from one direction to another, as axis times angle."""
    axis = cross(a, b)
    sine, cosine = math.hypot(*axis), dot(a, b)
    if sine <= -1e-9 * cosine:  # opposite, or no direction at all
        return tuple((math.pi * perpendicular(np.array(a))).tolist()) if cosine else ZERO
    return scaled(axis, math.atan2(sine, cosine) / max(sine, 1e-300))
