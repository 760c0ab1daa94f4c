"""One convex subproblem, and its matrices for a conic solver.

The variables are the final state, each segment's thrust, bounds on what each thrust costs,
and one slack per soft limit. A state at any time is written backward from the final state, so the
rows that crowd the last seconds touch only the last few thrusts.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.sparse_columns import SparseColumns
from softcapture_ros.model.orbit import response, transition
from softcapture_ros.planning import tuning
from softcapture_ros.planning.constraint import Cones


@dataclass(frozen=True)
class Subproblem:
    """Least ∫‖a‖₁ dt plus penalties, from `state`, with ‖a‖ bounded, subject to `cones`.

    With `prices` (segments, K, 3), the greatest of a segment's K products with a stands for ‖a‖₁.
    """

    n: float
    state: Array
    knots: Array
    max_acceleration: float
    cones: list[Cones]
    length_scale: float
    time_scale: float
    planar: bool
    prices: Array | None = None


class ConicProgram(NamedTuple):
    """Least cost · z with bound − matrix · z in the cones: zeros, non-negatives, second-order."""

    cost: Array
    matrix: SparseColumns
    bound: Array
    zeros: int
    non_negatives: int
    second_order: list[int]


def _state_maps(problem: Subproblem, times: Array, axes: int) -> Array:
    """Return the maps (K, 9, variables) from the scaled final state and thrusts to (r, v, a)."""
    knots, segments = problem.knots, len(problem.knots) - 1
    spans = times[:, None] - knots
    later, back = spans < 0, np.zeros((*spans.shape, 6, axes))
    back[later] = response(problem.n, spans[later])[..., 6 : 6 + axes] * problem.max_acceleration
    maps = np.zeros((len(times), 9, 6 + segments * axes))
    speed = problem.length_scale / problem.time_scale
    maps[:, :6, :6] = transition(problem.n, spans[:, -1]) * (
        [problem.length_scale] * 3 + [speed] * 3
    )
    maps[:, :6, 6:] = (back[:, 1:] - back[:, :-1]).swapaxes(1, 2).reshape(len(times), 6, -1)
    columns = 6 + axes * knots[1:-1].searchsorted(times, side="right")
    for axis in range(axes):
        maps[np.arange(len(times)), 6 + axis, columns + axis] = problem.max_acceleration
    return maps


def _fuel_rows(problem: Subproblem, axes: int) -> tuple[Array, Array, int]:
    """Return rows on the thrusts, the bound that each stays under, and the number of bounds."""
    segments = len(problem.knots) - 1
    if problem.prices is None:
        eye = np.eye(axes * segments)
        return np.vstack([-eye, eye]), np.tile(np.arange(len(eye)), 2), len(eye)
    rows = block_diag(*problem.prices[..., :axes])
    return rows, np.arange(segments).repeat(problem.prices.shape[1]), segments


def assemble(problem: Subproblem) -> ConicProgram:
    """Return the subproblem in standard conic form."""
    axes, segments = 2 if problem.planar else 3, len(problem.knots) - 1
    thrusts = axes * segments
    groups = sorted((c for c in problem.cones if len(c.times)), key=lambda c: c.gain.shape[1])
    slacks = list(dict.fromkeys(group.slack for group in groups if group.slack))
    priced, bounded_by, costs = _fuel_rows(problem, axes)
    moving, variables = 6 + thrusts, 6 + thrusts + costs + len(slacks)
    every = np.concatenate([problem.knots[:1], *(group.times for group in groups)])
    times = np.array(sorted(set(every.tolist())))
    where = times.searchsorted(every)
    maps = _state_maps(problem, times, axes)

    linear = len(priced) + len(slacks)
    rows = 6 + linear + sum(group.offset.size for group in groups) + (axes + 1) * segments
    gain, bound = np.zeros((rows, variables), order="F"), np.zeros(rows)
    units = np.array([1.0] * 3 + [problem.time_scale] * 3) / problem.length_scale
    gain[:6, :moving], bound[:6] = maps[0, :6] * units[:, None], -problem.state * units

    each = np.arange(thrusts)
    gain[6 : 6 + len(priced), 6:moving] = -priced
    gain[6 + np.arange(len(priced)), moving + bounded_by] = 1.0
    row, first, second_order = 6 + linear, 1, []
    gain[row - len(slacks) : row, moving + costs :] = np.eye(len(slacks))
    for group in groups:
        count, size = group.offset.shape
        block = slice(row, row + count * size)
        gain[block, :moving] = (group.gain @ maps[where[first : first + count]]).reshape(-1, moving)
        bound[block] = group.offset.ravel()
        if group.slack:
            gain[block.start : block.stop : size, moving + costs + slacks.index(group.slack)] = 1
        if size == 1:
            linear += count
        else:
            second_order += [size] * count
        row, first = block.stop, first + count
    bound[row :: axes + 1] = 1.0
    gain[row + each + each // axes + 1, 6 + each] = 1.0
    second_order += [axes + 1] * segments

    cost = np.full(variables, tuning.SLACK_WEIGHT)
    cost[:moving] = 0.0
    fuel = (problem.knots[1:] - problem.knots[:-1]) * problem.max_acceleration * units[-1]
    cost[moving : moving + costs] = np.repeat(fuel, costs // segments)
    return ConicProgram(
        cost, SparseColumns.of(np.negative(gain, out=gain)), bound, 6, linear, second_order
    )


def read_solution(problem: Subproblem, solution: Array) -> tuple[Array, float]:
    """Return the thrust accelerations (segments, 3) in a solution, and the sum of its slacks."""
    axes, segments = 2 if problem.planar else 3, len(problem.knots) - 1
    shares = np.zeros((segments, 3))
    shares[:, :axes] = solution[6 : 6 + axes * segments].reshape(segments, axes)
    # An interior-point solver leaves dust where the optimum is zero: that is no thruster command.
    spans = (problem.knots[1:] - problem.knots[:-1]) * (problem.knots[-1] - problem.knots[:-1])
    effect = np.abs(shares) * (spans * problem.max_acceleration)[:, None]
    shares[effect < 2e-4 * problem.length_scale] = 0.0
    slacks = len({group.slack for group in problem.cones if group.slack and len(group.times)})
    return shares * problem.max_acceleration, float(solution[len(solution) - slacks :].sum())
