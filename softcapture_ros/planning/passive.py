"""Passive safety: after a total loss of thrust the chaser drifts clear of the target.

Attitude control may be lost too, so clear means outside the keep-out sphere.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from softcapture_ros.model.arrays import Array
from softcapture_ros.model.orbit import transition
from softcapture_ros.model.rotations import cross, dot, norm, perpendicular, unit
from softcapture_ros.planning.certify import least_gap
from softcapture_ros.planning.grid import subdivide
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.subproblem import Cones

_CHORD_ANGLE = 0.015  # rad of orbit over which a drift counts as straight


def closest_drift(n: float, states: Array, horizon: float) -> tuple[Array, Array]:
    """Return where (K, 3) and how much later (K,) each state's drift is nearest the target."""
    chords = max(1, math.ceil(n * horizon / _CHORD_ANGLE))
    delays = np.linspace(0.0, horizon, chords + 1)
    points = (states @ transition(n, delays)[:, :3].reshape(-1, 6).T).reshape(len(states), -1, 3)
    along = points[:, 1:] - points[:, :-1]
    share = np.clip(-dot(points[:, :-1], along) / np.maximum(dot(along, along), 1e-18), 0.0, 1.0)
    nearest = points[:, :-1] + share[..., None] * along
    each, chord = np.arange(len(states)), dot(nearest, nearest).argmin(axis=1)
    return nearest[each, chord], (chord + share[each, chord]) * horizon / chords


def _failure_times(plan: Plan, divisions: int) -> Array:
    knots = plan.trajectory.knots
    last = plan.end_time - plan.request.scenario.passive_safety.until
    if last <= plan.start_time:
        return np.zeros(0)
    times = np.append(knots[knots < last - 1e-9], last)
    return subdivide(times, np.full(len(times) - 1, divisions))


def least_drift_gap(plan: Plan) -> float:
    """Return how far outside the keep-out sphere every drift stays, in m."""
    request, times = plan.request, _failure_times(plan, 8)
    horizon, radius = request.scenario.passive_safety.horizon, request.geometry.keep_out_radius
    if not len(times):
        return radius

    def gaps_at(when: Array) -> Array:
        return norm(closest_drift(request.n, plan.trajectory.at(when)[0], horizon)[0]) - radius

    # Failing a moment later shifts the drift by the thrust meanwhile, and along itself.
    states, thrust = plan.trajectory.at(times)
    leverage = np.linalg.norm(
        transition(request.n, np.linspace(0, horizon, 9))[:, :3, 3:], 2, (1, 2)
    )
    speeds = norm(thrust[:-1]) * leverage.max() + 2 * norm(states[1:, 3:])
    return least_gap(times, gaps_at(times), speeds, gaps_at, request.margins.clearance / 4)


def passive_rows(plan: Plan) -> Iterator[Cones]:
    """Yield rows that push each drift's nearest point outward."""
    request, times = plan.request, _failure_times(plan, 4)[1:]
    if not len(times):
        return
    geometry, states = request.geometry, plan.trajectory.at(times)[0]
    nearest, delay = closest_drift(request.n, states, request.scenario.passive_safety.horizon)
    head_on = norm(nearest)[:, None] < 1e-6 * geometry.mate_range
    aside = cross(perpendicular(states[:, 3:]), states[:, 3:])
    outward = unit(np.where(head_on, aside, nearest))
    radius = geometry.keep_out_radius + 2 * request.margins.clearance
    k = np.flatnonzero(norm(nearest) < 2 * radius)
    gain = np.zeros((len(k), 1, 9))
    gain[:, :, :6] = outward[k, None] @ transition(request.n, delay[k])[:, :3] / radius
    yield Cones(times[k], gain, np.full((len(k), 1), -1.0), "passive safety")
