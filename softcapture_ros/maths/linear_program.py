"""Small linear programs, for Clarabel."""

from __future__ import annotations

import functools
from typing import Any

import clarabel
import numpy as np

from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.sparse_columns import SparseColumns


@functools.cache
def _settings() -> Any:
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.direct_solve_method = "qdldl"
    return settings


class LinearProgram:
    """Least cost · x with matrix · x = wanted and 0 ≤ x ≤ upper, for any cost and any wanted."""

    def __init__(self, matrix: Array, upper: Array) -> None:
        eye, bounded = np.eye(len(upper)), np.isfinite(upper)
        self._rows = SparseColumns.of(np.vstack([matrix, -eye, eye[bounded]]))
        self._bounds = np.concatenate([np.zeros(len(upper)), upper[bounded]]).tolist()
        self._quadratic, self._upper = SparseColumns.zeros(len(upper)), upper

    def solve(self, cost: Array, wanted: Array) -> Array:
        """Return x. The program must have a solution."""
        cones = [clarabel.ZeroConeT(len(wanted)), clarabel.NonnegativeConeT(len(self._bounds))]
        bounds = wanted.tolist() + self._bounds
        solver = clarabel.DefaultSolver(
            self._quadratic, cost.tolist(), self._rows, bounds, cones, _settings()
        )
        solution: Array = np.clip(np.nan_to_num(solver.solve().x), 0.0, self._upper)
        return solution
