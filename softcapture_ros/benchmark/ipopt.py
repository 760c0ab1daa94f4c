"""A general solver on an easier problem, as a peer: CasADi with IPOPT.

It is given the capture time and the final state. A sphere stands for the hulls, and only thrust is
limited. The problem is compiled once, scaled as the planner's is, and solved to the same tolerance.
"""

from __future__ import annotations

import functools
import importlib.util
import time
from typing import Any

import numpy as np

from softcapture_ros.benchmark.trial import Trial
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.maths.vectors import norm
from softcapture_ros.model.orbit import mean_motion, response
from softcapture_ros.planning.margins import Margins
from softcapture_ros.scenario.parameters import Scenario

NODES = 30
# The quickest of six sets tried; it takes half the time of the defaults.
_OPTIONS = {
    "print_level": 0,
    "sb": "yes",
    "max_iter": 300,
    "tol": 2e-4,
    "mu_init": 1e-3,
    "jac_c_constant": "yes",
    "nlp_scaling_method": "none",
    "fast_step_computation": "yes",
    "min_refinement_steps": 0,
    "mumps_scaling": 0,
    "mumps_permuting_scaling": 0,
    "mumps_pivot_order": 0,
    "mumps_mem_percent": 100,
}


def is_installed() -> bool:
    """Return whether CasADi, which brings IPOPT, is there."""
    return importlib.util.find_spec("casadi") is not None


@functools.cache
def _solver() -> Any:
    """Return the program. Its variables are the states, then each thrust's two signed parts."""
    import casadi

    states, step = casadi.SX.sym("x", 6, NODES), casadi.SX.sym("step", 6, 9)
    plus, minus = (casadi.SX.sym(name, 3, NODES - 1) for name in ("plus", "minus"))
    # Motion in the orbit's plane and across it are apart, which halves the entries.
    across = np.arange(9) % 3 == 2
    coupled = casadi.sparsify(step * (across[:6, None] == across).astype(float))
    defects = states[:, 1:] - coupled @ casadi.vertcat(states[:, :-1], plus - minus)
    squares = casadi.sum1((plus - minus) ** 2), casadi.sum1(states[:3, 1:-1] ** 2)
    program = {
        "x": casadi.veccat(states, plus, minus),
        "p": casadi.vec(step),
        "f": casadi.sum1(casadi.vec(plus + minus)),
        "g": casadi.veccat(defects, *squares),
    }
    return casadi.nlpsol("peer", "ipopt", program, {"print_time": False, "ipopt": _OPTIONS})


def solve(scenario: Scenario, duration: float, final_state: tuple[float, ...]) -> Trial:
    """Find the least Δv to a state, from a straight line to it, against the clock."""
    solver, geometry, initial = _solver(), geometry_of(scenario), scenario.initial
    began, dt = time.perf_counter(), duration / (NODES - 1)
    speed = geometry.mate_range / geometry.time_scale
    units = np.repeat([geometry.mate_range, speed, speed / dt], 3)  # thrust counts as its impulse
    step = response(mean_motion(scenario.orbit), dt) * units / units[:6, None]
    ends = np.array([initial.chaser_position + initial.chaser_velocity, final_state]) / units[:6]
    line = np.linspace(ends[0], ends[1], NODES)
    line[1:-1, 3:] = (ends[1, :3] - ends[0, :3]) * geometry.time_scale / duration

    lower, upper = np.full((NODES, 6), -np.inf), np.full((NODES, 6), np.inf)
    lower[[0, -1]] = upper[[0, -1]] = ends
    idle = np.zeros(6 * (NODES - 1))
    most = Margins.nominal(scenario).thrust_share * geometry.guaranteed_acceleration / units[-1]
    radius, counts = min(1.0, float(norm(ends[1, :3]))), [len(idle), NODES - 1, NODES - 2]
    found = solver(
        x0=np.append(line, idle),
        p=step.ravel(order="F"),
        lbx=np.append(lower, idle),
        ubx=np.append(upper, idle + np.inf),
        lbg=np.repeat([0.0, -np.inf, radius**2], counts),
        ubg=np.repeat([0.0, most**2, np.inf], counts),
    )
    spent, stats = time.perf_counter() - began, solver.stats()
    if not stats["success"]:
        return Trial(stats["return_status"])
    # The cost overstates the Δv, since the barrier keeps both parts of each thrust above zero.
    plus, minus = found["x"].full()[line.size :].reshape(2, -1)
    delta_v = float(np.abs(plus - minus).sum()) * speed
    return Trial("", spent, spent, stats["iter_count"], 1, delta_v, duration)
