"""What is known of the target's tumble at one instant, and what follows from it."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass

import numpy as np

from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.attitude_spline import AttitudeSpline
from softcapture_ros.maths.scalar import Floats, apply, cross
from softcapture_ros.maths.vectors import skew
from softcapture_ros.model.tumble import RigidBody, predict_tumble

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
        attitude, rate = np.abs(self.covariance_at(time).diagonal()).reshape(2, 3).sum(axis=1)
        return min(math.sqrt(attitude), _LOST), math.sqrt(rate)

    def covariance_at(self, time: float) -> Array:
        """Return the covariance of the predicted attitude and rate, in the target's axes."""
        span, rate = max(time - self.time, 0.0), self.inertial_rate_in_body.tolist()
        steps = max(math.ceil(span * math.hypot(*rate) / _STEP_ANGLE), 4)
        if steps > _MOST_STEPS:
            return _LOST**2 * np.eye(6)
        body, dt = RigidBody(self.inertia.ravel().tolist(), self.n), span / steps
        states = [body.step((1.0, 0.0, 0.0, 0.0, *rate), dt / 2)]  # at the middle of each step
        for _ in range(steps - 1):
            states.append(body.step(states[-1], dt))
        rates = np.array(states)[:, 4:]
        parts = np.array(rate_sensitivity(body.inertia, body.inverse, list(rates.T)))
        A = np.zeros((steps, ERRORS, ERRORS))
        A[:, :3, :3], A[:, :3, 3:6] = -dt * skew(rates), dt * np.eye(3)
        A[:, 3:6, 3:] = dt * np.reshape(body.inverse, (3, 3)) @ parts.transpose(2, 0, 1)
        square = A @ A
        one_step = np.eye(ERRORS) + A + square @ (np.eye(ERRORS) / 2 + A / 6 + square / 24)
        rows = functools.reduce(np.dot, one_step[::-1], np.eye(6, ERRORS))
        noise = np.diag(np.repeat([span**3 / 3, span], 3)) * self.torque_noise / 3
        covariance: Array = rows @ self.covariance @ rows.T + noise
        return covariance
