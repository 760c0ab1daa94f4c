"""Exact solutions of the Clohessy-Wiltshire equations; n = 0 gives a free mass."""

from __future__ import annotations

import functools
import math

import numpy as np

from softcapture_ros.model.arrays import Array
from softcapture_ros.model.scenario import Orbit

EARTH_MU = 3.986004418e14  # m³/s²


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
    gain = np.zeros((6, 3))
    gain[0, 0], gain[4, 0], gain[3, 1], gain[2, 2] = 3 * n * n, 2 * n, -2 * n, -n * n
    result: Array = state @ gain
    return result
