"""Exact solutions of the Clohessy-Wiltshire equations; n = 0 gives a free mass."""

from __future__ import annotations

import functools
import math

import numpy as np

from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.scalar import Floats, Vector
from softcapture_ros.maths.vectors import dot
from softcapture_ros.scenario.parameters import Orbit

EARTH_MU = 3.986004418e14  # m³/s²
_CHORD_ANGLE = 0.015  # rad of orbit over which a drift counts as straight


def mean_motion(orbit: Orbit) -> float:
    """Return the rate at which the Hill frame turns, in rad/s."""
    return math.sqrt(EARTH_MU / orbit.semi_major_axis**3) if orbit.enabled else 0.0


def response(n: float, t: float | Array) -> Array:
    """Return [Φ Γ] (..., 6, 9), where x(t) = Φ x(0) + Γ a under a constant acceleration a."""
    t = np.asarray(t, dtype=float)
    terms = np.empty((*t.shape, 7))
    terms[..., 0], terms[..., 1], terms[..., 2] = 1.0, t, t * t
    if n:
        angle = n * t
        sine = np.sin(angle)
        terms[..., 3] = np.cos(angle)
        terms[..., 4] = sine / n
        terms[..., 5] = 2 * (np.sin(angle / 2) / n) ** 2  # (1 − cos) / n², without cancellation
        terms[..., 6] = (angle - sine) / n**2
    else:
        terms[..., 3], terms[..., 4], terms[..., 5], terms[..., 6] = 1.0, t, t * t / 2, 0.0
    return (terms @ _coefficients(n)).reshape(*t.shape, 6, 9)


@functools.lru_cache(maxsize=8)
def _coefficients(n: float) -> Array:
    one, t, t2, cos, s, c, d = np.eye(7)  # the terms of `response`
    o = np.zeros(7)
    table = [
        [one + 3 * n * n * c, o, o, s, 2 * n * c, o, c, 2 * d, o],
        [-6 * n * n * d, one, o, -2 * n * c, 4 * s - 3 * t, o, -2 * d, 4 * c - 1.5 * t2, o],
        [o, o, cos, o, o, s, o, o, c],
        [3 * n * n * s, o, o, cos, 2 * n * s, o, s, 2 * n * c, o],
        [-6 * n**3 * c, o, o, -2 * n * s, 4 * cos - 3 * one, o, -2 * n * c, 4 * s - 3 * t, o],
        [o, o, -n * n * s, o, o, cos, o, o, s],
    ]
    return np.ascontiguousarray(np.reshape(table, (54, 7)).T)


def transition(n: float, t: float | Array) -> Array:
    """Return Φ (..., 6, 6), which carries position and velocity over t seconds of free drift."""
    return response(n, t)[..., :6]


def input_response(n: float, t: float | Array) -> Array:
    """Return Γ (..., 6, 3): the change of state from a unit acceleration held for t seconds."""
    return response(n, t)[..., 6:]


def drift_acceleration(n: float, state: Array) -> Array:
    """Return the acceleration (..., 3) of a state that has no thrust."""
    result: Array = state.dot(_drift_gain(n))
    return result


@functools.lru_cache(maxsize=8)
def _drift_gain(n: float) -> Array:
    gain = np.zeros((6, 3))
    gain[0, 0], gain[4, 0], gain[3, 1], gain[2, 2] = 3 * n * n, 2 * n, -2 * n, -n * n
    return gain


def drift(
    n: float, position: Floats, velocity: Floats, acceleration: Floats, t: float
) -> tuple[Vector, Vector]:
    """Return `response` for one state in plain floats: position and velocity after t s."""
    x, y, z = position
    u, v, w = velocity
    a, b, c = acceleration
    if not n:
        half = t * t / 2
        moved = x + u * t + a * half, y + v * t + b * half, z + w * t + c * half
        return moved, (u + a * t, v + b * t, w + c * t)
    angle = n * t
    first = math.sin(angle) / n
    second = 2 * (math.sin(angle / 2) / n) ** 2
    third = (t - first) / n
    # x and z are oscillators, driven here by their accelerations at the start.
    radial, normal = a + n * (3 * n * x + 2 * v), c - n * n * z
    rise = u * first + radial * second + 2 * b * third
    area = n * u * second + radial * third + b * (t * t - 2 * second)  # n ∫ rise dt
    cosine = 1 - n * n * second
    return (
        (x + rise, y + v * t + b * t * t / 2 - 2 * area, z + w * first + normal * second),
        (
            u * cosine + radial * first + 2 * n * b * second,
            v + b * t - 2 * n * rise,
            w * cosine + normal * first,
        ),
    )


def closest_drift(n: float, states: Array, horizon: float) -> tuple[Array, Array]:
    """Return where (K, 3) and how much later (K,) each state's drift is nearest the target."""
    chords = max(1, math.ceil(n * horizon / _CHORD_ANGLE))
    delays = np.linspace(0.0, horizon, chords + 1)
    points = (states @ transition(n, delays)[:, :3].reshape(-1, 6).T).reshape(len(states), -1, 3)
    along = points[:, 1:] - points[:, :-1]
    share = np.clip(-dot(points[:, :-1], along) / np.maximum(dot(along, along), 1e-18), 0.0, 1.0)
    nearest = points[:, :-1] + share[..., None] * along
    each, chord = np.arange(len(states)), dot(nearest, nearest).argmin(axis=1)
    return nearest[each, chord], (chord + share[each, chord]) * horizon / chords
