"""A linear program that is solved again and again, each time from the basis of the last optimum."""

from __future__ import annotations

import numpy as np

from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.linear_program import LinearProgram

_ROUNDING = 1e-9  # by which a bound may be passed; the problem comes scaled to about 1
_LEAST_PIVOT = 1e-7  # of the largest in its row: about √ε, so that a basis keeps half its digits
_PIVOTS_PER_COLUMN = 5  # past which it is taken to cycle; a cold start takes about one


class DualSimplex:
    """Least cost · x + penalty · |wanted − matrix · x| with 0 ≤ x ≤ 1, for any wanted.

    The costs never change, so the last optimal basis stays dual feasible. A new `wanted` only
    takes the few pivots that bring the basic variables back within their bounds.
    """

    def __init__(self, matrix: Array, cost: Array, penalty: Array) -> None:
        """Take a penalty above zero for each row."""
        rows, self._count = matrix.shape
        self._matrix = np.hstack([matrix, np.eye(rows), -np.eye(rows)])
        self._cost = np.concatenate([cost, penalty, penalty])
        self._upper = np.concatenate([np.ones(self._count), np.full(2 * rows, np.inf)])
        # The first basis is of the shortfalls, with each x at the bound that its cost then favours.
        self._basis = self._count + np.arange(rows)
        self._inverse: Array = np.eye(rows)
        # The way that each variable can move: up from 0, down from 1, or 0 if it is in the basis.
        self._way = np.where(self._cost < penalty @ self._matrix, -1.0, 1.0)
        self._way[self._basis] = 0.0

    def solve(self, wanted: Array) -> Array:
        """Return x, which is zero if `wanted` is not finite. Clarabel answers if pivoting fails."""
        if not np.isfinite(wanted).all():
            return np.zeros(self._count)
        for _ in range(_PIVOTS_PER_COLUMN * len(self._cost)):
            x = (self._way < 0).astype(float)
            basic = self._inverse @ (wanted - self._matrix @ x)
            outside = np.maximum(-basic, basic - self._upper[self._basis])
            row = int(outside.argmax())
            if outside[row] <= _ROUNDING:
                x[self._basis] = basic
                return x[: self._count].clip(0.0, 1.0)
            if not self._pivot(row, 1.0 if basic[row] < 0 else -1.0):
                break
        return LinearProgram(self._matrix, self._upper).solve(self._cost, wanted)[: self._count]

    def _pivot(self, row: int, way: float) -> bool:
        """Swap a basic variable for the one that moves it `way` most cheaply, if any can."""
        effect = (self._inverse[row] @ self._matrix) * self._way * -way
        able = (effect > _LEAST_PIVOT * np.abs(effect).max()).nonzero()[0]
        if not len(able):
            return False
        reduced = self._cost - self._cost[self._basis] @ self._inverse @ self._matrix
        entering = able[(np.abs(reduced[able]) / effect[able]).argmin()]
        self._way[self._basis[row]], self._way[entering] = way, 0.0
        self._basis[row] = entering
        self._inverse = np.linalg.inv(self._matrix[:, self._basis])  # afresh, so no error builds up
        return True
