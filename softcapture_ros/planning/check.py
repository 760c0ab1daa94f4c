"""The exact check: every limit on the true, nonconvex motion, apart from the optimiser."""

from __future__ import annotations

from typing import NamedTuple

from softcapture_ros.errors import NoPlanError
from softcapture_ros.planning import tuning
from softcapture_ros.planning.constraint import Constraints, Finding, Role
from softcapture_ros.planning.margins import Margins
from softcapture_ros.planning.plan import Plan

_ROUNDING = 1e-6  # share of a bound that a solver's last digits may pass it by


class Check(NamedTuple):
    """What each limit made of a plan, by name."""

    findings: dict[str, Finding]

    @property
    def worst(self) -> Finding:
        """The finding that is most broken, or nearest to it."""
        return max(self.findings.values(), key=lambda finding: finding.excess)

    @property
    def passed(self) -> bool:
        """Whether every limit holds."""
        return self.worst.excess <= _ROUNDING

    def of(self, role: Role) -> list[Finding]:
        """Return the findings of one kind of limit."""
        return [finding for finding in self.findings.values() if finding.role is role]

    def refusal(self) -> NoPlanError:
        """Return the error that names the limit that binds.

        Where the capture itself is missed, that is the vehicle's limit that held the attempt back.
        """
        limit, value, bound, unit, _, role = self.worst
        miss = f"{value:.3g} {unit}, where {bound:.3g} {unit} is allowed"
        for held in self.of(Role.AGILITY) if role is Role.CAPTURE else ():
            if held.excess > -tuning.AT_LIMIT:
                how = (
                    "keeping to it"
                    if held.excess <= _ROUNDING
                    else f"even at {held.value:.3g} {held.unit}"
                )
                best = f"the best attempt has a {limit} error of {miss}"
                message = f"the {held.limit} limit binds: {how}, {best}"
                return NoPlanError(message, held.limit, held.value, held.bound)
        message = f"the {limit} limit binds: the best attempt has {miss}"
        return NoPlanError(message, limit, value, bound)


def check_against(constraints: Constraints, plan: Plan, margins: Margins) -> Check:
    """Check that a plan keeps each constraint with these margins to spare."""
    each = (constraint.check(plan, margins) for constraint in constraints)
    return Check({finding.limit: finding for findings in each for finding in findings})
