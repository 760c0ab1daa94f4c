"""A multiplicative extended Kalman filter on the target's attitude, rate and inertia."""

from __future__ import annotations

import math

import numpy as np

from softcapture_ros.estimation.filters.base import Filter
from softcapture_ros.estimation.filters.forecast import (
    ERRORS,
    INERTIA_ENTRIES,
    TumbleForecast,
    rate_sensitivity,
)
from softcapture_ros.estimation.filters.innovation_gate import Decision
from softcapture_ros.estimation.filters.jumps import JumpDetector
from softcapture_ros.estimation.filters.kalman import gated_update
from softcapture_ros.estimation.filters.noise import Noise, joint_covariance
from softcapture_ros.estimation.inputs.validation import MAX_AGE, Sample
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import to_matrix
from softcapture_ros.maths.scalar import (
    ZERO,
    Floats,
    Vector,
    add,
    conjugate,
    from_rotvec,
    inverted,
    multiply,
    rotate,
    scaled,
    subtract,
    to_rotvec,
    unrotate,
)
from softcapture_ros.model.inertia import physical
from softcapture_ros.model.orbit import mean_motion
from softcapture_ros.model.tumble import RigidBody
from softcapture_ros.scenario.parameters import Scenario

# The state's errors are those of the forecast, then the rate sensor's bias.
_RATE, _INERTIA, _BIAS, _SIZE = slice(3, 6), slice(6, ERRORS), slice(ERRORS, ERRORS + 3), ERRORS + 3
_H = np.eye(6, _SIZE)
_H[3:, _BIAS] = np.eye(3)
_IDENTITY = np.eye(_SIZE)

_PATIENCE = 0.75  # s
_STEP_ANGLE, _LONGEST_STEP = 0.1, 10.0  # rad, s
_TORQUE_NOISE = 1e-12  # rad²/s³ per axis; the gate raises it if the target needs more
_UNKNOWN_RATE = 0.3  # rad/s, one sigma, when only poses are given
_RATE_BIAS = 3e-4  # rad/s, one sigma
_HARDEST_KICK = 0.5  # rad/s; a blow that changed the rate by more would leave nothing to capture
_NONLINEAR = 0.5  # rad; with a larger sigma in attitude, start again rather than update
_RUNAWAY = 10.0  # rad/s; twice what any accepted estimate can say
_TRIANGLE_SLACK = 0.2  # a hard edge would bias the estimate of a flat body, which lies on it


class TumbleFilter(Filter):
    """Follows a torque-free body in the turning Hill frame. A planar one turns about z alone."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(_PATIENCE, JumpDetector(speed=_HARDEST_KICK))
        self._n, self._planar = mean_motion(scenario.orbit), scenario.workspace.planar
        inertia = np.eye(3) if self._planar else np.reshape(scenario.target.inertia, (3, 3))
        self._nominal = inertia / inertia.trace()
        share = 0.0 if self._planar else scenario.guidance.inertia_uncertainty
        moments = self._nominal.diagonal()
        variances = share**2 * np.outer(moments, moments) * (0.25 + 0.75 * np.eye(3))
        self._inertia_variances: Array = variances[INERTIA_ENTRIES]
        self._attitude_noise = Noise(1e-5, 0.05, attitude=True)
        self._rate_noise = Noise(2e-6, 0.02)

        self._time = 0.0
        self._state: Floats = (1.0, 0.0, 0.0, 0.0, *ZERO)  # as RigidBody has it
        self._bias = ZERO
        self._P = np.zeros((_SIZE, _SIZE))
        self._slope = np.zeros((_SIZE, _SIZE))
        self._slope[:3, _RATE] = np.eye(3)
        self._set_inertia(self._nominal)
        self._coast: tuple[float, Floats] = self._time, self._state  # where `at` last got to

    def keep_up(self, now: float) -> None:
        """Without odometry, move on in small shares, staying behind any late message."""
        if self.started and now - self._time > MAX_AGE + 1.0:
            self._advance(now - MAX_AGE)

    def at(self, now: float) -> tuple[Floats, Vector]:
        """Return the attitude, and the rate relative to the Hill frame in its axes."""
        time, state = self._coast
        if self.started:
            steps = self._steps(now - time)
            for _ in range(steps):
                state = self._body.step(state, (now - time) / steps)
            self._coast = now, state
        x, y, z = rotate(state[:4], state[4:])
        return state[:4], (x, y, z - self._n)

    def forecast(self) -> TumbleForecast:
        """Return a snapshot."""
        covariance = self._P[:ERRORS, :ERRORS].copy()
        arrays = (
            np.array(self._state[:4]),
            np.array(self._state[4:]),
            np.reshape(self._inertia, (3, 3)),
        )
        for array in (*arrays, covariance):
            array.flags.writeable = False
        noise = self._torque_noise() * (1 if self._planar else 3)
        return TumbleForecast(self._time, *arrays, self._n, covariance, noise)

    def _learn_noise(self, sample: Sample) -> None:
        stamp, scale = sample.stamp, self._gate.noise_scale
        self._attitude_noise.update(stamp, sample.body_to_hill, sample.attitude_spread, scale)
        if sample.rate_in_body is not None:
            self._rate_noise.update(stamp, sample.rate_in_body, sample.rate_spread, scale)

    def _settle(self) -> None:
        if self._planar:
            attitude = self._state[:4]
            yaw_rate = rotate(attitude, self._state[4:])[2]
            self._state = (*attitude, *unrotate(attitude, (0.0, 0.0, yaw_rate)))
        self._coast = self._time, self._state

    def _torque_noise(self) -> float:
        return _TORQUE_NOISE * self._gate.noise_scale**2

    def _steps(self, span: float) -> int:
        pace = max(math.hypot(*self._state[4:]) / _STEP_ANGLE, 1 / _LONGEST_STEP)
        return math.ceil(abs(span) * pace)

    def _set_inertia(self, inertia: Array) -> None:
        self._inertia: Floats = inertia.ravel().tolist()
        self._body = RigidBody(inertia, self._n)
        self._inverse = inverted(self._inertia)

    def _advance(self, time: float) -> None:
        steps = self._steps(time - self._time)
        dt = (time - self._time) / max(steps, 1)
        for _ in range(steps):
            before, self._state = self._state, self._body.step(self._state, dt)
            p, q, r = rate = scaled(add(before[4:], self._state[4:]), 0.5)
            F = self._slope
            F[0, 1], F[0, 2], F[1, 0], F[1, 2], F[2, 0], F[2, 1] = r, -q, -r, p, q, -p
            first, second, third = rate_sensitivity(self._inertia, self._inverse, rate)
            both = np.array((*self._inverse, *first, *second, *third))
            F[_RATE, 3:ERRORS] = both[:9].reshape(3, 3).dot(both[9:].reshape(3, 9))
            transition = F.dot(F * (dt * dt / 2)) + (F * dt + _IDENTITY)
            P = transition.dot(self._P).dot(transition.T)
            gained = self._torque_noise() * abs(dt)
            P[3, 3] += gained
            P[4, 4] += gained
            P[5, 5] += gained
            self._P = self._on_floor(P) if self._planar else P
        self._time = time

    def _on_floor(self, P: Array) -> Array:
        """Return the covariance with the rate known to be vertical."""
        up = np.array(unrotate(self._state[:4], (0.0, 0.0, 1.0)))
        keep = _IDENTITY.copy()
        keep[_RATE, _RATE] = up[:, None] * up
        projected: Array = keep.dot(P).dot(keep)
        return projected

    def _update(self, sample: Sample) -> Decision:
        self._advance(sample.stamp)
        if sample.stamp - self.accepted > MAX_AGE and self._P[:3, :3].trace() > _NONLINEAR**2:
            return Decision.RESTART
        attitude, rate = self._state[:4], self._state[4:]
        innovation: Floats = to_rotvec(multiply(conjugate(attitude), sample.body_to_hill))
        variance = self._P[0, 0] + self._P[1, 1] + self._P[2, 2] + self._attitude_noise.variance
        if self._jumps.bars(sample.stamp, sample.stamp - self.accepted, (innovation, variance)):
            return Decision.REJECT
        if sample.rate_in_body is None:
            H, R = _H[:3], joint_covariance(self._attitude_noise, None)
        else:
            H, R = _H, joint_covariance(self._attitude_noise, self._rate_noise)
            expected = subtract(add(rate, self._bias), unrotate(attitude, (0.0, 0.0, self._n)))
            innovation = (*innovation, *subtract(sample.rate_in_body, expected))
        if self._attitude_noise.matrix is not None:
            axes = to_matrix(np.array(attitude))
            R[:3, :3] = axes.T @ R[:3, :3] @ axes
        decision, change, self._P = gated_update(
            self._gate, sample.stamp, self._P, H, R, innovation
        )
        if change and not math.hypot(*add(rate, change[_RATE])) < _RUNAWAY:
            return Decision.RESTART
        if change:
            self._state = (*multiply(attitude, from_rotvec(change[:3])), *add(rate, change[_RATE]))
            self._bias = add(self._bias, change[_BIAS])
            self._refine_inertia(change[_INERTIA])
        if decision is Decision.INFLATE:
            self._P += self._prior(sample) * 0.1
        return decision

    def _refine_inertia(self, change: Floats) -> None:
        xx, xy, xz, _, yy, yz, _, _, zz = self._inertia
        a, b, c, d, e, f = change
        xx, yy, zz, xy, xz, yz = xx + a, yy + b, zz + c, xy + d, xz + e, yz + f
        inertia = np.array((xx, xy, xz, xy, yy, yz, xz, yz, zz)).reshape(3, 3)
        # Gershgorin's discs bound the moments, which nearly always spares finding them.
        x, y, z = abs(xy) + abs(xz), abs(xy) + abs(yz), abs(xz) + abs(yz)
        least, most = min(xx - x, yy - y, zz - z), max(xx + x, yy + y, zz + z)
        if least <= 0 or 2 * most > xx + yy + zz + _TRIANGLE_SLACK * least:
            inertia = physical(inertia, _TRIANGLE_SLACK)
        self._set_inertia(inertia)

    def _start(self, sample: Sample) -> None:
        attitude = sample.body_to_hill
        rate = add(sample.rate_in_body or ZERO, unrotate(attitude, (0.0, 0.0, self._n)))
        self._time, self._state, self._bias = sample.stamp, (*attitude, *rate), ZERO
        self._set_inertia(self._nominal)
        self._P = self._prior(sample)

    def _prior(self, sample: Sample) -> Array:
        measured = sample.rate_in_body is not None
        bias = _RATE_BIAS**2
        rate = self._rate_noise.variance + bias if measured else _UNKNOWN_RATE**2
        attitude = self._attitude_noise.variance
        P = np.diag([*[attitude] * 3, *[rate] * 3, *self._inertia_variances, *[bias] * 3])
        P[_RATE, _BIAS] = P[_BIAS, _RATE] = -bias * measured * np.eye(3)
        return self._on_floor(P) if self._planar else P
