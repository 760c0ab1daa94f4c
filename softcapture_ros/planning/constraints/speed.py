"""Speed: ‖v‖ ≤ v_max."""

from __future__ import annotations

import math

from softcapture_ros.maths.arrays import Array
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

    def refuse_times(self, request: Request, times: Array) -> None:
        """Refuse a start from which the port is out of reach, even at this speed throughout."""
        scenario, longest = request.scenario, request.tumble.end_time - request.time - request.wait
        nearest = request.geometry.mate_range + scenario.capture.position_tolerance
        way, most = math.hypot(*request.state[:3]) - nearest, scenario.chaser.max_speed
        if way > most * longest:
            key = (
                "planner.capture_time" if scenario.planner.capture_time else "planner.max_duration"
            )
            why = (
                f"at {most:g} m/s, the longest duration of {longest:.4g} s covers "
                f"{most * longest:.3g} m of the {way:.3g} m to the port, and leaves "
                f"{way - most * longest:.3g} m out of reach; raise chaser.max_speed or {key}"
            )
            raise self.refusal(why, way / longest, most)
