"""Thrust: m ‖a‖ ≤ F_max, and m |e_i · a| ≤ F_i,max along each body axis e_i."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.vectors import (
    apply_inverse,
    norm,
)
from softcapture_ros.planning.constraint import Cones, Constraint, Finding, Role
from softcapture_ros.planning.formation import formation_demand
from softcapture_ros.planning.margins import Margins
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.reference import Reference
from softcapture_ros.planning.request import Request


class ThrustLimit(Constraint):
    """The force that the thrusters can give."""

    name, role = "thrust", Role.AGILITY

    def max_acceleration(self, request: Request, reference: Reference) -> float:
        """Return the bound on ‖a‖. Seeds and retreats keep to what every direction can give."""
        most = request.geometry.guaranteed_acceleration
        if reference.plan is not None and reference.plan.captures:
            most = request.geometry.peak_acceleration
        return request.margins.thrust_share * most

    def cones(self, request: Request, reference: Reference) -> Iterator[Cones]:
        """Yield each axis's bounds, at the attitudes that begin, halve and end each segment."""
        plan, chaser = reference.plan, request.scenario.chaser
        if plan is None or min(chaser.max_axis_thrust) >= chaser.max_thrust:
            return
        knots, effort = plan.trajectory.knots, request.margins.thrust_share
        at_knots = reference.times.searchsorted(knots)
        first, last = at_knots[:-1], at_knots[1:]
        samples = np.concatenate([first, (first + last) // 2, last])
        times = np.tile((knots[1:] + knots[:-1]) / 2, 6)
        axes = 2 if request.scenario.workspace.planar else 3
        for axis, most in enumerate(chaser.max_axis_thrust[:axes]):
            if most < chaser.max_thrust:
                gain = np.zeros((2, len(samples), 1, 9))
                gain[0, :, 0, 6:] = plan.chaser_matrix[samples, :, axis] * chaser.mass / most
                gain[1] = -gain[0]
                yield Cones(times, gain.reshape(-1, 1, 9), np.full((len(times), 1), effort))

    def check(self, plan: Plan, margins: Margins) -> Iterator[Finding]:
        """Measure each interval's force, in the body axes at both of its ends."""
        chaser = plan.request.scenario.chaser
        force = plan.samples.force
        effort = margins.thrust_share
        if min(chaser.max_axis_thrust) < chaser.max_thrust:
            ends = np.array([plan.chaser_matrix[:-1], plan.chaser_matrix[1:]])
            shares = np.abs(apply_inverse(ends, force[:-1])) / chaser.max_axis_thrust
            yield self.at_most(shares.max(), effort, "of the limit", "axis thrust")
        yield self.at_most(norm(force).max(), effort * chaser.max_thrust, "N")

    def refuse_times(self, request: Request, times: Array) -> None:
        """Refuse a tumble that the chaser cannot stay with, whatever the tolerances let it save."""
        geometry, capture = request.geometry, request.scenario.capture
        if not request.formation:
            return
        needed = float(formation_demand(request, times).acceleration.min())
        needed *= 1 - capture.position_tolerance / geometry.mate_range
        needed -= 2 * capture.velocity_tolerance / request.formation
        if needed > geometry.peak_acceleration:
            mass = request.scenario.chaser.mass
            force, bound = mass * needed, mass * geometry.peak_acceleration
            why = (
                f"the tumble cannot be followed, since {request.formation:.3g} s in formation with"
                f" the port take at least {force:.3g} N against a bound of {bound:.3g}"
            )
            raise self.refusal(why, force, bound)
