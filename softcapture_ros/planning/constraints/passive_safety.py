"""Passive safety: ‖Φ_r(s) x(t)‖ ≥ R for 0 ≤ s ≤ horizon, at every t until shortly before capture.

That is the drift after a total loss of thrust. Attitude control may be lost too, so R is the
keep-out radius.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.vectors import cross, norm, perpendicular, unit
from softcapture_ros.model.orbit import closest_drift, transition
from softcapture_ros.planning.constraint import Cones, Constraint, Finding, Role
from softcapture_ros.planning.constraints.certify import least_gap
from softcapture_ros.planning.grid import subdivide
from softcapture_ros.planning.margins import Margins
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.reference import Reference
from softcapture_ros.planning.request import Request
from softcapture_ros.scenario.parameters import Scenario


class PassiveSafetyLimit(Constraint):
    """The free drift from each instant of an approach."""

    name, role, binds_retreats = "passive safety", Role.OPERATIONS, False

    def applies(self, scenario: Scenario) -> bool:
        """Apply where it is turned on."""
        return scenario.passive_safety.enabled

    def knots(self, request: Request, capture_time: float) -> Iterable[float]:
        """Let the burn that gives up passive safety come as soon as it may."""
        first = capture_time - request.scenario.passive_safety.until
        return first, first + request.geometry.time_scale / 2

    def cones(self, request: Request, reference: Reference) -> Iterator[Cones]:
        """Yield rows that push each drift's nearest point outward."""
        plan = reference.plan
        if plan is None or not len(times := _failure_times(plan, 4)[1:]):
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
        yield Cones(times[k], gain, np.full((len(k), 1), -1.0), self.name)

    def check(self, plan: Plan, margins: Margins) -> Iterator[Finding]:
        """Prove that every drift stays outside the sphere."""
        yield self.at_least(_least_gap(plan), margins.clearance, plan.request.geometry.mate_range)


def _failure_times(plan: Plan, divisions: int) -> Array:
    knots = plan.trajectory.knots
    last = plan.end_time - plan.request.scenario.passive_safety.until
    if last <= plan.start_time:
        return np.zeros(0)
    times = np.append(knots[knots < last - 1e-9], last)
    return subdivide(times, np.full(len(times) - 1, divisions))


def _least_gap(plan: Plan) -> float:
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
