"""The Kalman update, for a full covariance and for one that is the same on every axis."""

from __future__ import annotations

import math

import numpy as np
from scipy.linalg.lapack import dposv

from softcapture_ros.estimation.filters.innovation_gate import Decision, InnovationGate
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.scalar import ZERO, Floats, Vector, add, scaled


class Errors:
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


def gated_update(
    gate: InnovationGate, time: float, P: Array, H: Array, R: Array, innovation: Floats
) -> tuple[Decision, list[float], Array]:
    """Return the gate's decision and, if it accepts, the state's correction and new covariance."""
    HP = H.dot(P)
    S = HP.dot(H.T)
    S += R
    residual = np.array(innovation)
    _, gain, failed = dposv(S, HP)
    if failed:
        return Decision.RESTART, [], P
    decision = gate.decide(time, (residual / np.sqrt(S.diagonal())).tolist())
    if decision is Decision.REJECT or decision is Decision.RESTART:
        return decision, [], P
    updated = P - HP.T.dot(gain)
    if min(updated.diagonal().tolist()[:9]) < -1e-20:  # rounding, after a very long gap
        return Decision.RESTART, [], P
    updated = updated + updated.T
    updated *= 0.5
    return decision, residual.dot(gain).tolist(), updated


class AxisCovariance:
    """The covariance of a value (x), its rate (v) and a steady acceleration (a) on one axis."""

    def __init__(self, value: float, rate: float, acceleration: float = 0.0) -> None:
        self.xx, self.vv, self.aa = value, rate, acceleration
        self.xv = self.xa = self.va = 0.0

    def predict(self, dt: float, rate_noise: float, acceleration_noise: float = 0.0) -> None:
        """Move on by dt. The noises are the variances that the rate and the acceleration gain."""
        half = dt * dt / 2
        xa, va = self.xa + dt * self.va + half * self.aa, self.va + dt * self.aa
        xv = self.xv + dt * self.vv + half * self.va
        self.xx += dt * (self.xv + xv) + half * (self.xa + xa) + rate_noise * dt * dt / 3
        self.xv = xv + dt * xa + rate_noise * dt / 2
        self.vv += dt * (self.va + va) + rate_noise
        self.xa, self.va = xa, va
        self.aa += acceleration_noise

    def sigmas(
        self, value: Floats, value_variance: float, rate: Floats | None, rate_variance: float
    ) -> list[float]:
        """Return the innovations in value and rate, each over its expected sigma."""
        first = scaled(value, 1 / math.sqrt(self.xx + value_variance))
        if rate is None:
            return [*first]
        return [*first, *scaled(rate, 1 / math.sqrt(self.vv + rate_variance))]

    def update(
        self, value: Floats, value_variance: float, rate: Floats | None, rate_variance: float
    ) -> tuple[Vector, Vector, Vector]:
        """Take the innovations, and return the corrections to value, rate and acceleration."""
        x, v, a = self._measure(self.xx, self.xv, self.xa, self.xx + value_variance)
        dx, dv, da = scaled(value, x), scaled(value, v), scaled(value, a) if a else ZERO
        if rate is None:
            return dx, dv, da
        left = add(rate, dv, -1.0)
        x, v, a = self._measure(self.xv, self.vv, self.va, self.vv + rate_variance)
        return add(dx, left, x), add(dv, left, v), add(da, left, a)

    def _measure(self, x: float, v: float, a: float, total: float) -> Vector:
        """Return the gains of a measurement with these covariances with x, v and a, and use it."""
        gx, gv, ga = x / total, v / total, a / total
        self.xx = abs(self.xx - gx * x)  # after a very long gap, rounding could pass zero
        self.vv = abs(self.vv - gv * v)
        self.aa = abs(self.aa - ga * a)
        self.xv -= gx * v
        self.xa -= gx * a
        self.va -= gv * a
        return gx, gv, ga
