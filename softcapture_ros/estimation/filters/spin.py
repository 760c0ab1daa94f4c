"""The target's tumble as a part of a filter's state: attitude, rate and inertia."""

from __future__ import annotations

import math

import numpy as np

from softcapture_ros.estimation.filters.forecast import (
    ERRORS,
    INERTIA_ENTRIES,
    TumbleForecast,
    rate_sensitivity,
)
from softcapture_ros.estimation.filters.innovation_gate import InnovationGate
from softcapture_ros.estimation.filters.kalman import ErrorCovariance
from softcapture_ros.estimation.inputs.validation import MAX_AGE
from softcapture_ros.maths import scalar
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.scalar import ZERO, Floats, Vector, add, multiply, rotate, unrotate
from softcapture_ros.model.inertia import physical
from softcapture_ros.model.orbit import mean_motion
from softcapture_ros.model.tumble import RigidBody
from softcapture_ros.scenario.parameters import Scenario

ATTITUDE, RATE, INERTIA = slice(0, 3), slice(3, 6), slice(6, ERRORS)
# Judgements, from the range of tumbles that can be captured at all: up to some 20 °/s.
UNKNOWN_RATE = 0.3  # rad/s, one sigma, when only poses are given
HARDEST_KICK = 0.5  # rad/s; a blow that changed the rate by more would leave nothing to capture
_RUNAWAY = 10.0  # rad/s; twice what any accepted estimate can say
_STEP_ANGLE, _LONGEST_STEP = 0.1, 10.0  # rad, s; a Runge-Kutta step is then good to 1e-7 rad
_TORQUE_NOISE = 1e-12  # rad²/s³ per axis: a gravity gradient of n², for 1 s. The gate can raise it
_NONLINEAR = 0.5  # rad of sigma, at which sin x is 4 % off x: start again rather than update
_TRIANGLE_SLACK = 0.2  # a judgement; a hard edge would bias a flat body, which lies on it


class Spin:
    """A torque-free body in the turning Hill frame. A planar one turns about z alone.

    Its errors are those of the forecast, and come first among the filter's.
    """

    def __init__(self, scenario: Scenario, errors: ErrorCovariance, gate: InnovationGate) -> None:
        self.unmodelled = 0.0  # rad²/s³: the density of an acceleration that the caller knows of
        self._errors, self._gate = errors, gate
        self._n, self._planar = mean_motion(scenario.orbit), scenario.workspace.planar
        inertia = np.eye(3) if self._planar else np.reshape(scenario.target.inertia, (3, 3))
        inertia = inertia / inertia.trace()
        self._body = self._nominal = RigidBody(inertia.ravel().tolist(), self._n)
        share = 0.0 if self._planar else scenario.guidance.inertia_uncertainty
        moments = inertia.diagonal()
        variances = share**2 * np.outer(moments, moments) * (0.25 + 0.75 * np.eye(3))
        self.inertia_variances: Floats = variances[INERTIA_ENTRIES].tolist()  # before any data

        self._time, self._started = 0.0, False
        self._state: Floats = (1.0, 0.0, 0.0, 0.0, *ZERO)  # as RigidBody has it
        self._identity, self._slope = np.eye(len(errors.P)), np.zeros_like(errors.P)
        self._slope[ATTITUDE, RATE] = np.eye(3)
        self._coast: tuple[float, Floats] = self._time, self._state  # where `at` last got to

    @property
    def attitude(self) -> Floats:
        """The attitude, at the time that the filter has got to."""
        return self._state[:4]

    @property
    def rate(self) -> Floats:
        """The inertial rate then, in body axes."""
        return self._state[4:]

    @property
    def is_lost(self) -> bool:
        """Whether the attitude is too uncertain for a linear update."""
        return bool(self._errors.P[ATTITUDE, ATTITUDE].trace() > _NONLINEAR**2)

    def frame_rate(self, attitude: Floats) -> Vector:
        """Return the Hill frame's own rate, in the axes of a body at this attitude."""
        return unrotate(attitude, (0.0, 0.0, self._n))

    def start(self, time: float, attitude: Floats, rate_in_body: Floats) -> None:
        """Set the state, from a rate that is relative to the Hill frame."""
        self._time, self._started = time, True
        self._state = (*attitude, *add(rate_in_body, self.frame_rate(attitude)))
        self._body, self._coast = self._nominal, (time, self._state)

    def keep_up(self, now: float) -> None:
        """Without data, move on in small shares, staying behind any late message."""
        if self._started and now - self._time > MAX_AGE + 1.0:
            self.advance(now - MAX_AGE)

    def at(self, now: float) -> tuple[Floats, Vector]:
        """Return the attitude, and the rate relative to the Hill frame in its axes."""
        time, state = self._coast
        if self._started:
            steps = self._steps(now - time)
            for _ in range(steps):
                state = self._body.step(state, (now - time) / steps)
            self._coast = now, state
        x, y, z = rotate(state[:4], state[4:])
        return state[:4], (x, y, z - self._n)

    def forecast(self) -> TumbleForecast:
        """Return a snapshot."""
        covariance = self._errors.P[:ERRORS, :ERRORS].copy()
        arrays = (
            np.array(self._state[:4]),
            np.array(self._state[4:]),
            np.reshape(self._body.inertia, (3, 3)),
        )
        for array in (*arrays, covariance):
            array.flags.writeable = False
        noise = self._torque_noise() * (1 if self._planar else 3)
        return TumbleForecast(self._time, *arrays, self._n, covariance, noise)

    def advance(self, time: float) -> None:
        """Move the state and its errors on to a time."""
        steps = self._steps(time - self._time)
        dt = (time - self._time) / max(steps, 1)
        for _ in range(steps):
            before, self._state = self._state, self._body.step(self._state, dt)
            p, q, r = rate = scalar.scaled(add(before[4:], self._state[4:]), 0.5)
            F = self._slope
            F[0, 1], F[0, 2], F[1, 0], F[1, 2], F[2, 0], F[2, 1] = r, -q, -r, p, q, -p
            first, second, third = rate_sensitivity(self._body.inertia, self._body.inverse, rate)
            both = np.array((*self._body.inverse, *first, *second, *third))
            F[RATE, 3:ERRORS] = both[:9].reshape(3, 3).dot(both[9:].reshape(3, 9))
            self._errors.move(F.dot(F * (dt * dt / 2)) + (F * dt + self._identity))
            P, gained = self._errors.P, self._torque_noise() * abs(dt)
            P[3, 3] += gained
            P[4, 4] += gained
            P[5, 5] += gained
            self._errors.P = self.on_floor(P)
        self._time, self._coast = time, (time, self._state)

    def on_floor(self, P: Array) -> Array:
        """Return a covariance with the rate known to be vertical, if it is."""
        if not self._planar:
            return P
        up = np.array(unrotate(self._state[:4], (0.0, 0.0, 1.0)))
        keep = self._identity.copy()
        keep[RATE, RATE] = up[:, None] * up
        projected: Array = keep.dot(P).dot(keep)
        return projected

    def correct(self, change: Floats) -> bool:
        """Add a correction, unless it is absurd. Returns whether it was added."""
        rate = add(self.rate, change[RATE])
        if not math.hypot(*rate) < _RUNAWAY:
            return False
        attitude = multiply(self.attitude, scalar.from_rotvec(change[ATTITUDE]))
        if self._planar:
            rate = unrotate(attitude, (0.0, 0.0, rotate(attitude, rate)[2]))
        self._state = (*attitude, *rate)
        self._coast = self._time, self._state
        self._refine_inertia(change[INERTIA])
        return True

    def _torque_noise(self) -> float:
        return _TORQUE_NOISE * self._gate.noise_scale**2 + self.unmodelled

    def _steps(self, span: float) -> int:
        pace = max(math.hypot(*self._state[4:]) / _STEP_ANGLE, 1 / _LONGEST_STEP)
        return math.ceil(abs(span) * pace)

    def _refine_inertia(self, change: Floats) -> None:
        xx, xy, xz, _, yy, yz, _, _, zz = self._body.inertia
        a, b, c, d, e, f = change
        xx, yy, zz, xy, xz, yz = xx + a, yy + b, zz + c, xy + d, xz + e, yz + f
        inertia: Floats = xx, xy, xz, xy, yy, yz, xz, yz, zz
        # Gershgorin's discs bound the moments, which nearly always spares finding them.
        x, y, z = abs(xy) + abs(xz), abs(xy) + abs(yz), abs(xz) + abs(yz)
        least, most = min(xx - x, yy - y, zz - z), max(xx + x, yy + y, zz + z)
        if least <= 0 or 2 * most > xx + yy + zz + _TRIANGLE_SLACK * least:
            inertia = physical(np.reshape(inertia, (3, 3)), _TRIANGLE_SLACK).ravel().tolist()
        self._body = RigidBody(inertia, self._n)
