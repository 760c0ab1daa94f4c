"""What is known of the target's tumble at one instant, and what follows from it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.attitude_spline import AttitudeSpline
from softcapture_ros.maths.scalar import Floats, apply, cross
from softcapture_ros.maths.vectors import skew
from softcapture_ros.model.tumble import predict_tumble

# The errors: attitude and rate in body axes, then the inertia's xx, yy, zz, xy, xz and yz.
ERRORS = 12
INERTIA_ENTRIES = ([0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2])
_STEP_ANGLE = 0.6  # rad of tumble in one step of the covariance; at fourth order, good to 0.1 %
_MOST_STEPS = 2000  # a bound on the work: about 190 turns, by when any attitude is lost
_LOST = math.pi  # rad; an attitude cannot be more wrong


def rate_sensitivity(inertia: Floats, inverse: Floats, rate: Floats) -> tuple[Floats, ...]:
    """Return J ∂ω̇/∂(ω, J) for Euler's equations, 3 by 9. The rate's parts may be arrays."""
    a, b, c, d, e, f, g, h, i = inertia
    p, q, r = rate
    x, y, z = apply(inertia, rate)
    u, v, w = apply(inverse, cross(rate, (x, y, z)))  # −ω̇
    pq, pr, qr, pp, qq, rr = p * q, p * r, q * r, p * p, q * q, r * r
    return (
        (r * d - q * g, r * e - q * h - z, r * f - q * i + y, u, qr, -qr, v + pr, w - pq, rr - qq),
        (p * g - r * a + z, p * h - r * b, p * i - r * c - x, -pr, v, pr, u - qr, pp - rr, w + pq),
        (q * a - p * d - y, q * b - p * e + x, q * c - p * f, pq, -pq, w, qq - pp, u + qr, v - pr),
    )


@dataclass(frozen=True, eq=False)
class TumbleForecast:
    """A snapshot of the tumble filter. It shares nothing with it, so any thread may use it."""

    time: float
    target_to_hill: Array
    inertial_rate_in_body: Array
    inertia: Array  # to an arbitrary scale
    n: float
    covariance: Array  # of the errors listed above
    torque_noise: float  # rad²/s³ gained by the rate, over all axes

    def predict(self, start: float, duration: float) -> AttitudeSpline:
        """Return the attitude over a span that covers `duration` seconds from `start`."""
        attitude, rate, begin = self.target_to_hill, self.inertial_rate_in_body, self.time
        return predict_tumble(self.inertia, self.n, begin, attitude, rate, start + duration - begin)

    def sigma(self, time: float) -> tuple[float, float]:
        """Return the root-mean-square errors of the predicted attitude (rad) and rate (rad/s)."""
        attitude, rate = self.sigmas(np.array([time]))
        return float(attitude[0]), float(rate[0])

    def sigmas(self, times: Array) -> tuple[Array, Array]:
        """Return `sigma` for many times, at the cost of the last alone."""
        ahead = np.maximum(times - self.time, 0.0)
        grid, transitions = self._transitions(float(ahead.max()))
        rows = transitions[:, :6]
        variances = (rows @ self.covariance * rows).sum(axis=2).reshape(-1, 2, 3).sum(axis=2)
        variances += self.torque_noise * np.column_stack([grid**3 / 3, grid])
        attitude, rate = np.sqrt(np.abs(variances)).T
        attitude = np.interp(ahead, grid * (1 + 1e-9), np.minimum(attitude, _LOST), right=_LOST)
        return attitude, np.interp(ahead, grid, rate)

    def attitude_covariance(self, time: float) -> Array:
        """Return the covariance of the predicted attitude, in the target's axes."""
        grid, transitions = self._transitions(time - self.time)
        if len(grid) > _MOST_STEPS:
            return _LOST**2 * np.eye(3)
        covariance: Array = transitions[-1, :3] @ self.covariance @ transitions[-1, :3].T
        return covariance + self.torque_noise * float(grid[-1]) ** 3 / 3 * np.eye(3)

    def _transitions(self, span: float) -> tuple[Array, Array]:
        """Return times up to `span`, if the work allows, and the errors' transition to each."""
        span = max(span, 1e-9)
        steps = max(8, math.ceil(span * math.hypot(*self.inertial_rate_in_body) / _STEP_ANGLE))
        dt, steps = span / steps, min(steps, _MOST_STEPS)
        middles = self._rates(dt, steps)
        inverse = np.linalg.inv(self.inertia)
        parts = rate_sensitivity(
            self.inertia.ravel().tolist(), inverse.ravel().tolist(), list(middles.T)
        )
        A = np.zeros((steps, ERRORS, ERRORS))
        A[:, :3, :3], A[:, :3, 3:6] = -dt * skew(middles), dt * np.eye(3)
        A[:, 3:6, 3:] = dt * inverse @ np.array(parts).transpose(2, 0, 1)
        square = A @ A
        one_step = np.eye(ERRORS) + A + square @ (np.eye(ERRORS) / 2 + A / 6 + square / 24)
        transitions = [np.eye(ERRORS)]
        for step in one_step:
            transitions.append(step.dot(transitions[-1]))
        return dt * np.arange(steps + 1.0), np.array(transitions)

    def _rates(self, dt: float, steps: int) -> Array:
        """Return the rate in body axes at the middle of each step."""
        moments, axes = np.linalg.eigh(self.inertia)
        axes = axes * np.sign(np.linalg.det(axes))
        first, second, third = moments.tolist()
        a, b, c = (second - third) / first, (third - first) / second, (first - second) / third
        p, q, r = (self.inertial_rate_in_body @ axes).tolist()
        rates, h = [], dt / 2
        for _ in range(steps):
            # A third-order Taylor step is accurate enough for a covariance.
            p1, q1, r1 = a * q * r, b * r * p, c * p * q
            p2, q2, r2 = a * (q1 * r + q * r1), b * (r1 * p + r * p1), c * (p1 * q + p * q1)
            p3 = a * (q2 * r + 2 * q1 * r1 + q * r2)
            q3 = b * (r2 * p + 2 * r1 * p1 + r * p2)
            r3 = c * (p2 * q + 2 * p1 * q1 + p * q2)
            p += h * (p1 + h / 2 * (p2 + h / 3 * p3))
            q += h * (q1 + h / 2 * (q2 + h / 3 * q3))
            r += h * (r1 + h / 2 * (r2 + h / 3 * r3))
            rates.append((p, q, r))
            h = dt
        result: Array = np.array(rates) @ axes.T
        return result
