"""Keep-out: ‖r‖ ≥ R, for a sphere round all that the target sweeps. Only transfers have it."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from softcapture_ros.maths.vectors import norm, unit
from softcapture_ros.planning.constraint import Cones, Constraint, Finding, Role
from softcapture_ros.planning.constraints.certify import peak
from softcapture_ros.planning.margins import Margins
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.reference import Reference
from softcapture_ros.planning.request import Request


class KeepOutLimit(Constraint):
    """The range, which is to stay at `radius`, and must keep half of its room beyond the sphere."""

    name, role = "keep-out", Role.CLEARANCE

    def __init__(self, radius: float) -> None:
        self._radius = radius

    def cones(self, request: Request, reference: Reference) -> Iterator[Cones]:
        """Yield a tangent plane for each sample that is near."""
        position = reference.states[:, :3]
        k = reference.pick(norm(position), 2 * self._radius, stride=1)
        gain = np.zeros((len(k), 1, 9))
        gain[:, 0, :3] = unit(position[k]) / self._radius
        yield Cones(reference.times[k], gain, -np.ones((len(k), 1)), self.name)

    def check(self, plan: Plan, margins: Margins) -> Iterator[Finding]:
        """Measure the least range."""
        floor = (plan.request.geometry.keep_out_radius + self._radius) / 2
        yield self.at_least(-peak(-norm(plan.samples.position)), floor, floor)
