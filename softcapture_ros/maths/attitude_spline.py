"""An attitude as a smooth function of time."""

from __future__ import annotations

import bisect
import math

import numpy as np
from scipy.interpolate import PPoly

from softcapture_ros.maths import scalar
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import conjugate, multiply, pure, to_matrix
from softcapture_ros.maths.vectors import norm, unit

_SLOPE = np.array([6.0, 4.0, 2.0])[:, None, None]


class AttitudeSpline:
    """A cubic Hermite spline through body-to-Hill quaternions and their rates in Hill axes.

    Neighbouring quaternions must have the same sign.
    """

    def __init__(self, times: Array, body_to_hill: Array, rate_in_hill: Array) -> None:
        slope = multiply(pure(rate_in_hill / 2), body_to_hill)
        step = (times[1:] - times[:-1])[:, None]
        chord = (body_to_hill[1:] - body_to_hill[:-1]) / step
        bend = (slope[:-1] + slope[1:] - 2 * chord) / step
        square = (chord - slope[:-1]) / step - bend
        # One polynomial gives the quaternion and twice its slope.
        coefficients = np.zeros((4, len(step), 8))
        coefficients[..., :4] = bend / step, square, slope[:-1], body_to_hill[:-1]
        coefficients[1:, :, 4:] = coefficients[:3, :, :4] * _SLOPE
        self._spline = PPoly.construct_fast(coefficients, np.ascontiguousarray(times))
        self._coefficients, self._knots = coefficients, times.tolist()
        self.start_time, self.end_time = float(times[0]), float(times[-1])

    def at(self, times: float | Array) -> tuple[Array, Array]:
        """Return the quaternions, and the rates relative to the Hill frame in its axes (rad/s)."""
        both = self._spline(times)
        both /= norm(both[..., :4])[..., None]
        return both[..., :4], multiply(both[..., 4:], conjugate(both[..., :4]))[..., 1:]

    def matrices(self, times: Array) -> Array:
        """Return the body-to-Hill rotation matrices."""
        return to_matrix(unit(self._spline(times)[..., :4]))

    def sample(self, time: float) -> tuple[scalar.Quaternion, scalar.Vector]:
        """Return `at` for one time, in plain floats, which is several times quicker."""
        knots = self._knots
        k = bisect.bisect(knots, time, 1, len(knots) - 1) - 1
        t = time - knots[k]
        both = np.dot((t**3, t * t, t, 1.0), self._coefficients[:, k]).tolist()
        q, twice_slope = both[:4], both[4:]
        rate = scalar.multiply(twice_slope, scalar.conjugate(q))[1:]
        return scalar.normalised(q), scalar.scaled(rate, math.hypot(*q) ** -2)

    def acceleration(self, times: float | Array) -> Array:
        """Return the angular acceleration in Hill axes, in rad/s²."""
        bend, q = self._spline(times, 1)[..., 4:], self._spline(times)[..., :4]
        return multiply(bend, conjugate(q))[..., 1:]
