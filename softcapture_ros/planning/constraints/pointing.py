"""Pointing: ∠(b, −r) ≤ θ_max, for the boresight b."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from softcapture_ros.maths.vectors import (
    angle_between,
)
from softcapture_ros.planning.constraint import Cones, Constraint, Finding, Role
from softcapture_ros.planning.constraints.certify import peak
from softcapture_ros.planning.margins import Margins
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.reference import Reference
from softcapture_ros.planning.request import Request


class PointingLimit(Constraint):
    """The angle from the boresight to the target's centre."""

    name, role, needs_steering = "pointing", Role.OPERATIONS, True

    def cones(self, request: Request, reference: Reference) -> Iterable[Cones]:
        """Return none: the steering law keeps its aim within the limit."""
        return ()

    def check(self, plan: Plan, margins: Margins) -> Iterator[Finding]:
        """Measure a blend. Without one the boresight is on the target's centre by construction."""
        if plan.blend:
            request = plan.request
            boresight = plan.chaser_matrix @ request.geometry.boresight
            bound = (1 - margins.reserve) * request.scenario.chaser.max_pointing_error
            yield self.at_most(peak(angle_between(boresight, -plan.samples.position)), bound, "rad")
