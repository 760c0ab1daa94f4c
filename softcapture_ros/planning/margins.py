"""How far inside each limit a plan stays."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass

from softcapture_ros.model.geometry import geometry_of
from softcapture_ros.model.scenario import Scenario


@dataclass(frozen=True)
class Margins:
    """The optimiser keeps all of each margin, and the exact check demands a share of it."""

    clearance: float = 0.0  # m between the hulls
    position: float = 0.0  # m inside the position tolerance
    velocity: float = 0.0  # m/s inside the velocity tolerance
    corridor: float = 0.0  # rad inside the corridor
    reserve: float = 0.0  # share of thrust and torque left for feedback
    rates: float = 0.0  # share left of the speed, range and slew limits

    @classmethod
    def nominal(cls, scenario: Scenario) -> Margins:
        """Return the margins for a state that is known exactly."""
        geometry, capture = geometry_of(scenario), scenario.capture
        # Standing off from the port, inside the tolerance, is all that can widen the last gap.
        widest_gap = max(geometry.mate_gap, 0.0) + 0.6 * capture.position_tolerance
        return cls(
            clearance=min(0.09 * geometry.mate_range, 0.5 * widest_gap),
            position=capture.position_tolerance * 2 / 7,
            velocity=capture.velocity_tolerance / 3,
            corridor=capture.corridor_half_angle / 10,
            reserve=0.1,
            rates=0.05,
        )

    def scaled(self, share: float) -> Margins:
        """Return this share of every margin."""
        return Margins(*(share * getattr(self, field.name) for field in dataclasses.fields(self)))
