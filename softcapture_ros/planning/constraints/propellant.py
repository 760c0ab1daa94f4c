"""Propellant: k · (plan + braking) + retreat ≤ what is left, where k allows for feedback."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.maths.vectors import norm
from softcapture_ros.model.propellant import tankful
from softcapture_ros.planning import tuning
from softcapture_ros.planning.constraint import Cones, Constraint, Finding, Role
from softcapture_ros.planning.constraints.latch import braking_cost
from softcapture_ros.planning.margins import Margins
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.reference import Reference
from softcapture_ros.planning.request import Request
from softcapture_ros.scenario.parameters import Scenario

_FEEDBACK = 1.5  # times a plan's cost: a judgement, which the monitor of the tank backs up
_TURNING = 1.2  # times a retreat's burns, for the attitude and for its own feedback


def retreat_reserve(scenario: Scenario, speed: float) -> float:
    """Return the m/s that it takes to stop from this speed, leave briskly, and stop again."""
    geometry = geometry_of(scenario)
    brisk = tuning.BRISK * geometry.mate_range / geometry.time_scale
    axes, layout = 2 if scenario.workspace.planar else 3, geometry.layout
    dearest = float(norm(layout.force_prices).max()) if layout else math.sqrt(axes)
    return _TURNING * dearest * (speed + 2 * min(brisk, scenario.chaser.max_speed / 2))


class PropellantLimit(Constraint):
    """What the tank must still hold when a plan begins."""

    name, role, binds_retreats, binds_transfers = "propellant", Role.OPERATIONS, False, True

    def applies(self, scenario: Scenario) -> bool:
        """Apply where the tank's size is given."""
        return scenario.chaser.tank < math.inf

    def cones(self, request: Request, reference: Reference) -> Iterable[Cones]:
        """Return none: every plan is for the least propellant already."""
        return ()

    def check(self, plan: Plan, margins: Margins) -> Iterator[Finding]:
        """Add up the needs. The allowance for feedback shrinks with the margins."""
        request, scenario = plan.request, plan.request.scenario
        cost = plan.propellant
        if plan.captures and scenario.detumbles:
            cost += braking_cost(plan)
        share = min(margins.rates / tuning.CHECKED_SHARE / tuning.RATE_MARGIN, 1.0)
        reserve = retreat_reserve(scenario, float(norm(plan.samples.velocity).max()))
        needed = cost * (1 + (_FEEDBACK - 1) * share) + reserve
        left = max(tankful(scenario.chaser) - request.burnt, 1e-9)
        yield self.at_most(needed, left, "m/s with a retreat in reserve")
