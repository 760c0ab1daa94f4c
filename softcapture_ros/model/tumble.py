"""Euler's equations for a rigid body, seen from the turning Hill frame."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from softcapture_ros.maths import scalar
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.attitude_spline import AttitudeSpline
from softcapture_ros.maths.rotations import from_rotvec, multiply, rotate
from softcapture_ros.maths.vectors import cross

_STEP_ANGLE = 0.25  # rad of tumble in one step of a prediction
_LONGEST_STEP = 20.0  # s
_STILL = (0.0,) * 7


class RigidBody:
    """Steps one body. Its state is the body-to-Hill quaternion and the inertial rate in body axes.

    Plain floats, because numpy is slower at this size.
    """

    def __init__(self, inertia: scalar.Floats, n: float) -> None:
        """Take the inertia as nine numbers in rows."""
        self.inertia, self.inverse, self._n = inertia, scalar.inverted(inertia), n

    def torque_for(self, spin_up: Sequence[float]) -> scalar.Vector:
        """Return the torque that adds this angular acceleration, both in body axes."""
        return scalar.apply(self.inertia, spin_up)

    def step(
        self, state: Sequence[float], dt: float, torque: Sequence[float] = (0.0, 0.0, 0.0)
    ) -> tuple[float, ...]:
        """Return the state after one Runge-Kutta step under a constant torque in body axes."""
        k1 = self._slope(state, _STILL, 0.0, torque)
        k2 = self._slope(state, k1, dt / 2, torque)
        k3 = self._slope(state, k2, dt / 2, torque)
        k4 = self._slope(state, k3, dt, torque)
        sixth, stages = dt / 6, zip(state, k1, k2, k3, k4, strict=False)
        w, x, y, z, p, q, r = [s + sixth * (a + d + 2 * (b + c)) for s, a, b, c, d in stages]
        size = math.sqrt(w * w + x * x + y * y + z * z)
        return w / size, x / size, y / size, z / size, p, q, r

    def slope(self, state: scalar.Floats, torque: scalar.Floats) -> tuple[float, ...]:
        """Return the state's rate of change under a torque in body axes."""
        return self._slope(state, _STILL, 0.0, torque)

    def _slope(
        self, state: scalar.Floats, slope: scalar.Floats, dt: float, torque: scalar.Floats
    ) -> tuple[float, ...]:
        """Return the slope where another has taken the state in `dt` s."""
        w, x, y, z, p, q, r = state
        a, b, c, d, e, f, g = slope
        w, x, y, z = w + dt * a, x + dt * b, y + dt * c, z + dt * d
        p, q, r = p + dt * e, q + dt * f, r + dt * g
        a, b, c, d, e, f, g, h, i = self.inertia
        hx, hy, hz = a * p + b * q + c * r, d * p + e * q + f * r, g * p + h * q + i * r
        tx = torque[0] - q * hz + r * hy
        ty = torque[1] - r * hx + p * hz
        tz = torque[2] - p * hy + q * hx
        a, b, c, d, e, f, g, h, i = self.inverse
        n = self._n
        return (
            0.5 * (n * z - x * p - y * q - z * r),
            0.5 * (n * y + w * p + y * r - z * q),
            0.5 * (w * q + z * p - x * r - n * x),
            0.5 * (w * r + x * q - y * p - n * w),
            a * tx + b * ty + c * tz,
            d * tx + e * ty + f * tz,
            g * tx + h * ty + i * tz,
        )


def predict_tumble(
    inertia: Array,
    n: float,
    start_time: float,
    target_to_hill: Array,
    inertial_rate_in_body: Array,
    duration: float,
) -> AttitudeSpline:
    """Predict a torque-free tumble for `duration` seconds.

    Only the three rates are stepped in turn. The attitude follows from them for all steps at
    once, as a running product of fourth-order Magnus increments.
    """
    moments, principal_to_body = np.linalg.eigh(np.reshape(inertia, (3, 3)))
    principal_to_body[:, 2] = scalar.cross(*principal_to_body.T[:2].tolist())  # right-handed
    first, second, third = moments.tolist()
    gains = (second - third) / first, (third - first) / second, (first - second) / third
    initial = np.asarray(inertial_rate_in_body, dtype=float) @ principal_to_body
    duration = max(duration, 1e-3)
    steps = math.ceil(duration * max(math.hypot(*initial) / _STEP_ANGLE, 1 / _LONGEST_STEP))
    dt = duration / steps

    principal = _free_rates(gains, initial.tolist(), dt, steps)
    slope = (gains * principal[:, [1, 2, 0]] * principal[:, [2, 0, 1]]) @ principal_to_body.T
    rate = principal @ principal_to_body.T
    curvature = slope[:-1] - slope[1:] + cross(rate[:-1], rate[1:])
    increments = from_rotvec(dt / 2 * (rate[:-1] + rate[1:]) + dt * dt / 12 * curvature)
    to_inertial = np.vstack([target_to_hill, increments])
    stride = 1
    while stride <= steps:
        to_inertial[stride:] = multiply(to_inertial[:-stride], to_inertial[stride:])
        stride *= 2

    elapsed = dt * np.arange(steps + 1)
    frame_rate = np.array([0.0, 0.0, n])
    to_hill = multiply(from_rotvec(-elapsed[:, None] * frame_rate), to_inertial)
    return AttitudeSpline(start_time + elapsed, to_hill, rotate(to_hill, rate) - frame_rate)


def _free_rates(gains: Sequence[float], initial: Sequence[float], dt: float, steps: int) -> Array:
    """Return Runge-Kutta steps of ṗ = a q r, q̇ = b r p, ṙ = c p q."""
    a, b, c = (gain * dt / 2 for gain in gains)
    p, q, r = initial
    rates = [p, q, r]
    for _ in range(steps):
        p1, q1, r1 = a * q * r, b * r * p, c * p * q
        x, y, z = p + p1, q + q1, r + r1
        p2, q2, r2 = a * y * z, b * z * x, c * x * y
        x, y, z = p + p2, q + q2, r + r2
        p3, q3, r3 = a * y * z, b * z * x, c * x * y
        x, y, z = p + 2 * p3, q + 2 * q3, r + 2 * r3
        p += (p1 + 2 * (p2 + p3) + a * y * z) / 3
        q += (q1 + 2 * (q2 + q3) + b * z * x) / 3
        r += (r1 + 2 * (r2 + r3) + c * x * y) / 3
        rates += (p, q, r)
    return np.array(rates).reshape(-1, 3)
