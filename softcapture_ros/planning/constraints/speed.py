"""Speed: ‖v‖ ≤ v_max."""

from __future__ import annotations

from softcapture_ros.planning.constraint import Role
from softcapture_ros.planning.constraints.state_norm import StateNormLimit
from softcapture_ros.planning.request import Request


class SpeedLimit(StateNormLimit):
    """The speed relative to the target."""

    name, role, unit, part = "speed", Role.AGILITY, "m/s", slice(3, 6)

    def bound_and_scale(self, request: Request) -> tuple[float, float]:
        """Return the bound, and the distance at capture per time scale."""
        geometry = request.geometry
        return request.scenario.chaser.max_speed, geometry.mate_range / geometry.time_scale
