"""How much of a plan's clearance the estimates' errors could take."""

from __future__ import annotations

import numpy as np

from softcapture_ros.estimation.state import SIGMAS
from softcapture_ros.fdir.planning_state import PlanningState
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import from_rotvec, multiply, rotate
from softcapture_ros.maths.vectors import norm
from softcapture_ros.planning.plan import Plan

_MOST_POSES = 6  # of a plan that are tried, besides the tightest; it bounds the cost
_LARGEST_TURN = 0.5  # rad at 3σ; past it the hull's points no longer move along straight lines


def _shell(count: int) -> Array:
    """Return a Fibonacci lattice, wide enough for 48 points to enclose the unit ball."""
    k = np.arange(count) + 0.5
    height, angle = 1 - 2 * k / count, np.pi * (3 - np.sqrt(5)) * k
    radius = np.sqrt(1 - height**2)
    return 1.09 * np.column_stack([radius * np.cos(angle), radius * np.sin(angle), height])


_SHELL = _shell(48)


def gap_errors(known: PlanningState, plan: Plan, unseen_until: float, room: Array) -> Array:
    """Return the 3σ error of each sample's gap, if the target is not seen again before a time.

    The quick bound has the worst turn act on the target's furthest point. Where that takes all of
    the `room`, the target is turned by its own errors and the gap is measured again.
    """
    errors = np.full(len(room), bound := known.three_sigma_at(unseen_until).gap)
    if not len(tight := np.flatnonzero(room <= bound)):
        return errors
    variances, axes = np.linalg.eigh(known.nav.forecast.covariance_at(unseen_until)[:3, :3])
    turns = (SIGMAS * _SHELL * np.sqrt(np.abs(variances))) @ axes.T
    if not norm(turns).max() < _LARGEST_TURN:
        return errors
    spread = np.linspace(0, len(tight) - 1, _MOST_POSES).round().astype(int)
    tried = np.union1d(tight[spread], [room.argmin()])
    lost = plan.gaps[tried] - _least_gaps(plan, tried, turns, np.array(known.nav.uncertainty.pivot))
    measured = np.hypot(lost, SIGMAS * known.nav.uncertainty.shift)
    errors[tight] = np.minimum(np.interp(tight, tried, measured), bound)
    return errors


def _least_gaps(plan: Plan, k: Array, turns: Array, pivot: Array) -> Array:
    """Return the least gap at some samples, over turns of the target about a point of its own."""
    samples, count = plan.samples, len(turns)
    position, chaser, target = (
        values[k].repeat(count, axis=0)
        for values in (samples.position, samples.chaser_to_hill, samples.target_to_hill)
    )
    turned = multiply(target, np.tile(from_rotvec(turns), (len(k), 1)))
    position += rotate(turned, pivot) - rotate(target, pivot)
    gaps = plan.request.geometry.clearance(position, chaser, turned)
    least: Array = gaps.reshape(-1, count).min(axis=1)
    return least
