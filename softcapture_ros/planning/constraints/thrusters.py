"""Thrusters: g_F(F) + g_τ(τ) ≤ 1, where each g is the share of them that is taken.

g_F is the gauge of the forces that the layout gives with no torque, and g_τ that of the torques
with no force. Duties add, so a wrench that keeps this can be given.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from softcapture_ros.maths.vectors import apply_inverse
from softcapture_ros.planning.constraint import Cones, Constraint, Finding, Role
from softcapture_ros.planning.margins import Margins
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.reference import Reference
from softcapture_ros.planning.request import Request
from softcapture_ros.scenario.parameters import Scenario

_LEAST_LEFT = 0.3  # for force; a reference whose torque takes more is no guide to the next


class ThrustersLimit(Constraint):
    """The force and the torque that one set of thrusters can give at once."""

    name, role = "thrusters", Role.AGILITY

    def applies(self, scenario: Scenario) -> bool:
        """Apply where thrusters are described."""
        return bool(scenario.chaser.thrusters)

    def cones(self, request: Request, reference: Reference) -> Iterator[Cones]:
        """Yield a bound on each segment's force, less what the reference's torque takes there."""
        plan, layout, margins = reference.plan, request.geometry.layout, request.margins
        if plan is None or layout is None or request.free_rate is not None:
            return
        knots = plan.trajectory.knots
        starts = reference.times.searchsorted(knots[:-1])
        taken = np.maximum.reduceat(layout.torque_share(plan.torque_in_body), starts)
        left = np.maximum(1 - margins.reserve - taken, _LEAST_LEFT) * (1 - margins.spare)
        gain, offset = np.zeros((len(left), 4, 9)), np.zeros((len(left), 4))
        gain[:, 1:, 6:] = np.eye(3) * request.scenario.chaser.mass / layout.force_reach.inradius
        offset[:, 0] = left
        yield Cones((knots[1:] + knots[:-1]) / 2, gain, offset)

    def check(self, plan: Plan, margins: Margins) -> Iterator[Finding]:
        """Measure each interval's wrench, with its force in the body axes at both of its ends."""
        layout = plan.request.geometry.layout
        assert layout is not None
        ends = np.array([plan.chaser_matrix[:-1], plan.chaser_matrix[1:]])
        force = apply_inverse(ends, plan.samples.force[:-1])
        shares = layout.force_share(force) / (1 - margins.spare)
        if plan.request.free_rate is None:
            shares += layout.torque_share(plan.torque_in_body)
        yield self.at_most(shares.max(), 1 - margins.reserve, "of their time")
