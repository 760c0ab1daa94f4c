"""Clarabel, set up for small problems that are checked afterwards."""

from __future__ import annotations

import functools
from typing import Any

import clarabel
import numpy as np

from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.sparse_columns import SparseColumns
from softcapture_ros.planning.scp.subproblem import ConicProgram


@functools.cache
def _settings() -> Any:
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.max_iter = 40
    settings.tol_gap_abs = settings.tol_gap_rel = 2e-4
    settings.tol_feas = 1e-5
    settings.tol_ktratio = 1e-3
    settings.direct_solve_method = "qdldl"
    # The problem comes scaled, and the exact check does not rely on the last digits.
    settings.equilibrate_enable = False
    settings.iterative_refinement_enable = False
    settings.presolve_enable = False
    return settings


def solve(program: ConicProgram) -> Array | None:
    """Return the solver's last iterate, or None if that is no use. Clarabel releases the GIL."""
    cones = [
        clarabel.ZeroConeT(program.zeros),
        clarabel.NonnegativeConeT(program.non_negatives),
        *map(clarabel.SecondOrderConeT, program.second_order),
    ]
    quadratic = SparseColumns.zeros(len(program.cost))
    solution = clarabel.DefaultSolver(
        quadratic, program.cost.tolist(), program.matrix, program.bound.tolist(), cones, _settings()
    ).solve()
    found = np.array(solution.x)
    if "Infeasible" in str(solution.status) or not np.isfinite(found).all():
        return None
    return found
