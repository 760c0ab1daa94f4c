"""Roll: |φ| ≤ ε_φ and |(ω_c − ω_t) · ĉ| ≤ ε_ω from the arrival on, for roll φ about the port."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from softcapture_ros.planning.constraint import Cones, Constraint, Finding, Role
from softcapture_ros.planning.constraints.certify import peak
from softcapture_ros.planning.margins import Margins
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.reference import Reference
from softcapture_ros.planning.request import Request
from softcapture_ros.scenario.parameters import Scenario


class RollLimit(Constraint):
    """Roll and roll rate matched to the port."""

    name, role, binds_retreats = "roll", Role.CAPTURE, False

    def applies(self, scenario: Scenario) -> bool:
        """Apply where roll is to be aligned."""
        return scenario.capture.align_roll

    def cones(self, request: Request, reference: Reference) -> Iterable[Cones]:
        """Return none: the steering law sets the roll, not the thrust."""
        return ()

    def check(self, plan: Plan, margins: Margins) -> Iterator[Finding]:
        """Measure the worst of each."""
        errors, capture, share = plan.errors, plan.request.scenario.capture, 1 - 5 * margins.reserve
        yield self.at_most(peak(errors.roll[plan.formation]), share * capture.roll_tolerance, "rad")
        rate_bound = share * capture.roll_rate_tolerance
        yield self.at_most(peak(errors.roll_rate[plan.formation]), rate_bound, "rad/s", "roll rate")
