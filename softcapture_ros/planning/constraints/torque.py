"""Torque: ‖τ‖ ≤ τ_max and |τ_i| ≤ τ_i,max about each body axis, where τ = J ω̇ + ω × J ω."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from softcapture_ros.maths.vectors import (
    apply,
    dot,
    norm,
    skew,
)
from softcapture_ros.planning import tuning
from softcapture_ros.planning.constraint import Cones, Constraint, Finding, Role
from softcapture_ros.planning.margins import Margins
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.reference import Reference
from softcapture_ros.planning.request import Request


class TorqueLimit(Constraint):
    """The torque that the planned attitude takes."""

    name, role, needs_steering = "torque", Role.AGILITY, True

    def cones(self, request: Request, reference: Reference) -> Iterator[Cones]:
        """Yield the bound on ρ × a / ρ², with the rest of ω̇ taken from the reference."""
        plan = reference.plan
        if plan is None:
            return
        limit = (1 - request.margins.reserve) * request.geometry.guaranteed_torque
        torque = plan.torque_in_body
        k = np.flatnonzero(norm(torque) > (1 - tuning.NEAR_LIMIT) * limit)
        if len(k):
            inertia, offset = request.scenario.chaser.inertia, reference.sight.offset[k]
            to_torque = np.reshape(inertia, (3, 3)) @ plan.chaser_matrix[k].swapaxes(1, 2)
            gain = np.zeros((len(k), 3, 9))
            gain[..., 6:] = to_torque @ skew(offset / dot(offset, offset)[:, None])
            rest = torque[k] - apply(gain[..., 6:], plan.thrust[k])
            yield Cones.ball(reference.times[k], gain, rest, limit, 4 * limit, self.name)

    def check(self, plan: Plan, margins: Margins) -> Iterator[Finding]:
        """Measure the torque, unless a quick upper bound is well within the limit."""
        chaser, effort = plan.request.scenario.chaser, 1 - margins.reserve
        torque = _ceiling(plan)
        if not torque < 0.9 * effort * chaser.max_torque:
            torque = norm(plan.torque_in_body).max()
        yield self.at_most(torque, effort * chaser.max_torque, "N m")
        if min(chaser.max_axis_torque) < chaser.max_torque:
            shares = np.abs(plan.torque_in_body) / chaser.max_axis_torque
            yield self.at_most(shares.max(), effort, "of the limit", "axis torque")


def _ceiling(plan: Plan) -> float:
    """Return an upper bound on the torque, where the boresight just follows the target."""
    if plan.blend:
        return math.inf
    n, samples, slew = plan.request.n, plan.samples, plan.slew_rates
    speed, distance = norm(samples.velocity), norm(samples.position)
    push = norm(plan.thrust) + 2 * n * speed + 3 * n * n * distance
    swing = (push + 2 * speed * slew) / np.maximum(distance, 1e-9) + slew * slew
    # No principal moment is more than half the trace.
    return float(swing.max()) * sum(plan.request.scenario.chaser.inertia[::4]) / 2
