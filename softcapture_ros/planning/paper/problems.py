"""Problems 2 and 3 of Sow, Gutow, Choset and Manchester (arXiv 2405.00867), in their notation.

Each constraint covers all knots at once. Comments that begin "Corrected" mark where the paper is
departed from. Every bound is tightened by the request's margins, since an optimum sits on its
bounds and could not be flown from there.
"""

from __future__ import annotations

import math
import warnings
from typing import Any

import cvxpy as cp
import numpy as np
from scipy.sparse import block_diag

from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import to_matrix
from softcapture_ros.maths.vectors import dot, skew, unit
from softcapture_ros.model.orbit import response
from softcapture_ros.planning.request import Request

GAMMA = 5.0  # weight of thrust in Problem 3
PSI = 750.0  # weight of the collision slack
ALPHA_MIN = 1.3  # a soft buffer: at the capture pose itself α is less

_NO_LIMIT = 1e5  # m or m/s; a bound beyond this would only stall the solver
_DUST = 1e-4  # share of U_max that an interior-point solver leaves where the optimum is zero
# Compiling Problem 3 with its parameters left open costs about three solves and makes the later
# ones cheap. Most horizons that succeed need fewer corrections than that.
_COMPILED_AFTER = 2
# As loose as the default planner's, for the same reason: the exact check follows.
_CLARABEL = {
    "tol_gap_abs": 2e-4,
    "tol_gap_rel": 2e-4,
    "tol_feas": 1e-5,
    "tol_ktratio": 1e-3,
    "direct_solve_method": "qdldl",
    "iterative_refinement_enable": False,
}

# Corrected: the blocks off the diagonal are −I/2, not +I/2.
_SQRT_H = np.kron(np.linalg.cholesky([[1.0, -0.5], [-0.5, 1.0]]), np.eye(3))


def field_of_view(r: Any, rho: Any, phi: Array) -> Any:
    """Return ‖√H z_k‖ ≤ √((1 − cos(φ)/2) / 2) (ρ_k + ρ_k+1), with z_k = (r_k, r_k+1).

    Corrected: the factor is √(λ_min(S) / 2) with λ_min(S) = 1 − cos(φ)/2, not sin(φ/2). ρ can
    inflate for a small cost, so this guarantees no slew rate; the exact check does.
    """
    z = cp.hstack([r[:-1], r[1:]])
    factor = np.sqrt((1 - np.cos(phi) / 2) / 2)
    return cp.SOC(cp.multiply(factor, rho[:-1] + rho[1:]), z @ _SQRT_H, axis=1)


class Horizon:
    """The variables and the convex constraints for one set of knots. Row k is knot k."""

    def __init__(self, request: Request, knots: Array) -> None:
        self._request, self.knots = request, knots
        self.solver_time = 0.0  # s inside Clarabel so far
        chaser, margins = request.scenario.chaser, request.margins
        N, dt = len(knots), np.diff(knots)
        self._U_max = (1 - margins.reserve) * request.geometry.guaranteed_acceleration * chaser.mass
        share = 1 - margins.rates
        r_max = max(share * chaser.max_range, float(np.linalg.norm(request.state[:3])))
        v_max = max(share * chaser.max_speed, float(np.linalg.norm(request.state[3:])))

        x, u, rho = cp.Variable((N, 6)), cp.Variable((N - 1, 3)), cp.Variable(N)
        r, v = x[:, :3], x[:, 3:]
        self._r, self._u = r, u  # u is in units of U_max, which keeps the solver well scaled
        self._fuel = self._U_max * dt @ cp.sum(cp.abs(u), axis=1)
        self._rho_sum = cp.sum(rho)

        # [A_d B_d]ᵀ. Only the first step differs: in flight a plan starts between two knots.
        first, later = response(request.n, dt[[0, -1]]).swapaxes(1, 2)
        xu = cp.hstack([x[:-1], u * (self._U_max / chaser.mass)])
        self._dynamics = [x[0] == request.state, x[1] == xu[0] @ first]
        if N > 2:
            self._dynamics.append(x[2:] == xu[1:] @ later)
        if request.scenario.workspace.planar:
            self._dynamics.append(u[:, 2] == 0)

        phi = np.minimum(share * chaser.max_slew_rate * dt, math.pi / 2)
        self._limits = {
            "thrust": [cp.SOC(np.ones(N - 1), u, axis=1)],
            "speed": [cp.SOC(np.full(N - 1, v_max), v[1:], axis=1)] if v_max < _NO_LIMIT else [],
            "range": [rho[1:] <= r_max] if r_max < _NO_LIMIT else [],
            "slew rate": [cp.SOC(rho, r, axis=1), field_of_view(r, rho, phi)],
            "capture": self._capture(r[-1], v[-1]),
        }
        self._J, self._alpha_at_zero = cp.Parameter((N, 3)), cp.Parameter(N)
        self._problem_3: dict[float, Any] = {}
        self._corrections = 0

    def problem_2(self, corridor_start: float) -> Array | None:
        """Return the accelerations that solve the problem without collisions, or None."""
        return self._solve(self._minimise(self._fuel + self._rho_sum, corridor_start))

    def problem_3(self, corridor_start: float, r_i: Array, alpha: Array, J: Array) -> Array | None:
        """Return the next accelerations, given α and its Jacobian at the last positions, or None.

        The paper solves for δx and δu. Here the variables are the sums, xⁱ + δx and uⁱ + δu.
        """
        if corridor_start not in self._problem_3:
            s = cp.Variable(len(self.knots), nonneg=True)
            linearised = self._alpha_at_zero + cp.sum(cp.multiply(self._J, self._r), axis=1)
            cost = GAMMA * self._fuel + self._rho_sum + PSI * cp.sum(s)
            problem = self._minimise(cost, corridor_start, linearised + s >= ALPHA_MIN)
            self._problem_3[corridor_start] = problem
        self._J.value, self._alpha_at_zero.value = J, alpha - dot(J, r_i)
        self._corrections += 1
        return self._solve(self._problem_3[corridor_start], self._corrections > _COMPILED_AFTER)

    def binding_limit(self, corridor_start: float) -> str:
        """Name the limit without which an infeasible Problem 2 has a solution."""
        for limit in ("speed", "range", "thrust"):
            if self._solve(self._minimise(self._fuel, corridor_start, without=limit)) is not None:
                return limit
        return "duration"

    def _minimise(self, cost: Any, corridor_start: float, *more: Any, without: str = "") -> Any:
        kept = (c for name, group in self._limits.items() if name != without for c in group)
        constraints = [*self._dynamics, *kept, self._docking_cone(corridor_start), *more]
        return cp.Problem(cp.Minimize(cost / self._U_max), constraints)

    def _docking_cone(self, start: float) -> Any:
        """Return ‖W X_k‖ ≤ tan(θ_dock) cᵀ X_k for the last N_dock knots, which cover `start`."""
        request, geometry = self._request, self._request.geometry
        first = max(int(self.knots.searchsorted(start + 1e-9)) - 1, 1)
        R = to_matrix(request.tumble.at(self.knots[first:])[0])
        # Corrected: W = diag(1, 1, 0) Rᵀ, the lateral part in the target's axes.
        c_and_W = block_diag(geometry.port_axes @ R.swapaxes(1, 2), format="csr")
        X = self._r[first:] - R @ geometry.port
        in_port = cp.reshape(c_and_W @ cp.vec(X, order="C"), X.shape, order="C")
        theta_dock = request.scenario.capture.corridor_half_angle - request.margins.corridor
        return cp.SOC(math.tan(theta_dock) * in_port[:, 0], in_port[:, 1:], axis=1)

    def _capture(self, r_N: Any, v_N: Any) -> list[Any]:
        """Return the terminal bounds ε_p and ε_v.

        Corrected: a chaser that points at the target co-rotates with it, v_N = ω × r_N with ω in
        Hill axes, and what ε_v bounds is the velocity between the two capture points. M carries a
        small motion of the chaser's centre to its capture point.
        """
        request, geometry = self._request, self._request.geometry
        capture, margins = request.scenario.capture, request.margins
        q_t, omega = request.tumble.at(float(self.knots[-1]))
        Q_t, turn = to_matrix(q_t), skew(omega)
        mated = Q_t @ geometry.mate_position  # Q_t (D_c + D_t)
        across = np.eye(3) - np.outer(unit(mated), unit(mated))
        M = np.eye(3) - (geometry.arm @ geometry.boresight) / geometry.mate_range * across
        closing = capture.closing_speed * (Q_t @ geometry.capture_axis)
        slip = M @ v_N + (turn @ M - M @ turn) @ r_N - turn @ M @ mated + closing
        return [
            cp.SOC(cp.Constant(capture.position_tolerance - margins.position), r_N - mated),
            cp.SOC(cp.Constant(capture.velocity_tolerance - margins.velocity), slip),
        ]

    def _solve(self, problem: Any, compiled: bool = False) -> Array | None:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                problem.solve(cp.CLARABEL, ignore_dpp=not compiled, **_CLARABEL)
        except cp.SolverError:
            return None
        self.solver_time += problem.solver_stats.solve_time
        if problem.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
            return None
        u = np.where(np.abs(self._u.value) < _DUST, 0.0, self._u.value)
        return u * (self._U_max / self._request.scenario.chaser.mass)
