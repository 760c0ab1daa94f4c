"""Range: ‖r‖ ≤ r_max."""

from __future__ import annotations

from softcapture_ros.planning.constraint import Role
from softcapture_ros.planning.constraints.state_norm import StateNormLimit
from softcapture_ros.planning.request import Request


class RangeLimit(StateNormLimit):
    """The distance from the target."""

    name, role, unit, part = "range", Role.OPERATIONS, "m", slice(0, 3)

    def bound_and_scale(self, request: Request) -> tuple[float, float]:
        """Return the bound, and the distance at capture."""
        return request.scenario.chaser.max_range, request.geometry.mate_range
