"""The two Kalman filters on odometry: one with a full covariance, and a cheaper one per axis.

Both follow a value, which is a position or an attitude, and its rate. `miss` and `slip` are the
innovations in these; `slip` is None where the rate is not measured.
"""

from __future__ import annotations

import functools

import numpy as np
from scipy.linalg.lapack import dposv

from softcapture_ros.estimation.filters.base import Filter
from softcapture_ros.estimation.filters.innovation_gate import Decision
from softcapture_ros.estimation.filters.noise import Noise
from softcapture_ros.estimation.filters.wander import Wander
from softcapture_ros.estimation.inputs.validation import Sample
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.scalar import ZERO, Floats, Vector, add, dot, scaled, subtract

ROUNDING = -1e-20  # a variance below this is no rounded zero; doubles resolve 1e-16 of (1 cm)²


@functools.lru_cache(maxsize=8)  # a noise seldom changes from one sample to the next
def _diagonal(first: float, second: float, size: int) -> Array:
    return np.diag(([first] * 3 + [second] * 3)[:size])


class ErrorCovariance:
    """The covariance `P` of a filter's errors, which the models of its motion share.

    Each column of `traces` is one particular error, whose course is followed.
    """

    def __init__(self, size: int) -> None:
        self.P: Array = np.zeros((size, size))
        self.traces: Array | None = None

    def move(self, transition: Array) -> None:
        """Carry the errors through a step that adds no noise."""
        self.P = transition.dot(self.P).dot(transition.T)
        if self.traces is not None:
            self.traces = transition.dot(self.traces)


class OdometryFilter(Filter[Sample]):
    """Learns the noise of the value and of the rate."""

    _value_noise: Noise
    _rate_noise: Noise
    _adapts = True  # whether those noises grow when the gate finds the model wanting

    @functools.cached_property
    def _wander(self) -> Wander:
        return Wander(self._value_noise.of_attitude)

    def observe(self, sample: Sample) -> Decision:
        """Take a sample, and return what was done with it."""
        if not self.barred:
            stamp, scale = sample.stamp, self._gate.noise_scale if self._adapts else 1.0
            value: Floats
            if self._value_noise.of_attitude:
                value, spread = sample.body_to_hill, sample.attitude_spread
                rate, stated = sample.rate_in_body, sample.rate_spread
            else:
                value, spread = sample.position, sample.position_spread
                rate, stated = sample.velocity, sample.velocity_spread
            self._wander.add(stamp, value)
            widened = self._wander.widened if rate is None else None
            self._value_noise.update(stamp, value, spread, scale, widened)
            if rate is not None:
                self._rate_noise.update(stamp, rate, stated, scale)
        return super().observe(sample)

    def _screen(self, stamp: float, innovation: Floats, variances: Floats) -> Decision:
        """Decide on `miss` and any `slip` in a row, given the variance expected of each entry."""
        barred = self._bars(stamp, innovation, variances)
        return Decision.REJECT if barred else self._gate.decide(stamp, innovation, variances)


class KalmanFilter(OdometryFilter):
    """Has a full covariance, and also estimates the bias of the measured rate."""

    def _lay_out(self, size: int, model: slice, bias: slice, sigmas: tuple[float, float]) -> None:
        """Place the errors of the `model`, which begin with value and rate, and those of the bias.

        `sigmas` are those, before any data, of the bias and of a rate that is not measured.
        """
        self._errors, self._bias = ErrorCovariance(size), ZERO
        self._model, self._bias_rows, self._sigmas = model, bias, sigmas
        self._H = np.eye(size)[model][:6]
        self._H[3:, bias] = np.eye(3)

    def _prior(self, rate: Floats | None, others: Floats) -> Array:
        """Return the covariance after one sample. `others` are the rest of the model's."""
        bias, unknown = np.square(self._sigmas)
        P = np.zeros_like(self._errors.P)
        variances = self._value_noise.variance, self._rate_noise.variance if rate else unknown
        P[self._model, self._model] = np.diag([*np.repeat(variances, 3), *others])
        by_bias = np.eye(len(P))[self._bias_rows]
        if rate:  # the rate is then wrong by as much as the bias, the other way
            by_bias[:, self._model][:, 3:6] = -np.eye(3)
        prior: Array = P + bias * by_bias.T @ by_bias
        return prior

    def _correct(
        self, stamp: float, miss: Floats, slip: Floats | None, stated: Array | None
    ) -> tuple[Decision, list[float]]:
        """Return the decision, and any correction. `stated` is the value's uneven covariance."""
        innovation = (*miss, *subtract(slip, self._bias)) if slip else miss
        H, P = self._H[: len(innovation)], self._errors.P
        HP, value, rate = H.dot(P), self._value_noise, self._rate_noise
        S = HP.dot(H.T) + _diagonal(value.variance, rate.variance, len(H))
        if stated is not None:
            S[:3, :3] += stated - value.variance * np.eye(3)
        if slip and rate.matrix is not None:
            S[3:, 3:] += rate.matrix - rate.variance * np.eye(3)
        decision = self._screen(stamp, innovation, [*map(abs, S.diagonal().tolist())])
        if not decision.corrects:
            return decision, []
        _, gain, failed = dposv(S, HP)
        P = P - gain.T.dot(HP)
        if failed or min(P.diagonal().tolist()[:9]) < ROUNDING:  # as after a very long gap
            return Decision.RESTART, []
        self._errors.P = (P + P.T) * 0.5
        change: list[float] = np.dot(innovation, gain).tolist()
        self._bias = add(self._bias, change[self._bias_rows])
        return decision, change


class DecoupledFilter(OdometryFilter):
    """Treats every axis alike, as a value (x), its rate (v) and a steady acceleration (a).

    So one 3 by 3 covariance serves, in plain floats, since numpy is slower at this size.
    """

    _xx = _xv = _xa = _vv = _va = _aa = 0.0
    _blend_time: float  # s over which measured values override the integral of a biased rate
    _harmless: tuple[float, float]  # a miss and a slip that are not wild, however good the sensor
    _acceleration_variance = 0.0  # before any data

    def _start_covariance(self, rate: Floats | None, unknown_rate: float) -> None:
        self._xx, self._aa = self._value_noise.variance, self._acceleration_variance
        self._vv = self._rate_noise.variance if rate else unknown_rate**2
        self._xv = self._xa = self._va = 0.0

    def _predict(self, dt: float, rate_noise: float, acceleration_noise: float = 0.0) -> None:
        """Move on by dt. The noises are the variances that the rate and the acceleration gain."""
        half = dt * dt / 2
        xa, va = self._xa + dt * self._va + half * self._aa, self._va + dt * self._aa
        xv = self._xv + dt * self._vv + half * self._va
        self._xx += dt * (self._xv + xv) + half * (self._xa + xa) + rate_noise * dt * dt / 3
        self._xx += self._value_noise.variance * (dt / self._blend_time) ** 2
        self._xv = xv + dt * xa + rate_noise * dt / 2
        self._vv += dt * (self._va + va) + rate_noise
        self._xa, self._va = xa, va
        self._aa += acceleration_noise

    def _correct(
        self, stamp: float, miss: Vector, slip: Vector | None
    ) -> tuple[Decision, Vector, Vector, Vector]:
        """Return the decision, and the corrections to value, rate and acceleration."""
        value_variance, rate_variance = self._value_noise.variance, self._rate_noise.variance
        variances = [self._xx + value_variance + self._harmless[0] ** 2] * 3
        if slip:
            variances += [self._vv + rate_variance + self._harmless[1] ** 2] * 3
        decision = self._screen(stamp, miss + slip if slip else miss, variances)
        if not decision.corrects:
            return decision, ZERO, ZERO, ZERO
        if decision is Decision.INFLATE:
            self._xx += dot(miss, miss)
            self._vv += dot(slip, slip) if slip else dot(miss, miss) / self._blend_time**2
            self._aa += self._acceleration_variance
        x, v, a = self._measure(self._xx, self._xv, self._xa, self._xx + value_variance)
        dx, dv, da = scaled(miss, x), scaled(miss, v), scaled(miss, a)
        if not slip:
            return decision, dx, dv, da
        left = subtract(slip, dv)
        x, v, a = self._measure(self._xv, self._vv, self._va, self._vv + rate_variance)
        return decision, add(dx, left, x), add(dv, left, v), add(da, left, a)

    def _measure(self, x: float, v: float, a: float, total: float) -> Vector:
        """Return the gains of a measurement with these covariances with x, v and a, and use it."""
        gx, gv, ga = x / total, v / total, a / total
        self._xx = abs(self._xx - gx * x)  # after a very long gap, rounding could pass zero
        self._vv = abs(self._vv - gv * v)
        self._aa = abs(self._aa - ga * a)
        self._xv -= gx * v
        self._xa -= gx * a
        self._va -= gv * a
        return gx, gv, ga
