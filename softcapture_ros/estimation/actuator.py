"""What the thrust, or the torque, should be able to do."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.scenario.thrusters import command_period

_OFF_CENTRE = 0.05  # of the hull's radius, to which a centre of mass is commonly known


@dataclass(frozen=True)
class Actuator:
    """Thrust or torque. Accelerations and speeds are linear or angular to match."""

    name: str
    is_torque: bool
    axes: tuple[int, ...]  # body axes in use
    command_rate: float
    period: float  # s between commands or, with valves, between pulses
    authority: float  # the acceleration that it has in every direction
    limit: float  # on speed
    fine: float  # a speed too small to matter
    disturbance: float  # share of the authority that a sound craft may feel uncommanded
    off_centre: float = 0.0  # more acceleration, from thrust that misses the centre of mass

    @classmethod
    def thrust(cls, scenario: Scenario) -> Actuator:
        """Return the thrusters. A draught or a sloping floor takes less than one stuck valve."""
        return cls(
            "thrust",
            False,
            (0, 1) if scenario.workspace.planar else (0, 1, 2),
            scenario.guidance.command_rate,
            command_period(scenario, of_torque=False),
            geometry_of(scenario).guaranteed_acceleration,
            scenario.chaser.max_speed,
            0.05 * scenario.capture.velocity_tolerance,
            0.12,
        )

    @classmethod
    def torque(cls, scenario: Scenario) -> Actuator:
        """Return the torquers. A tether or a drag may take much of them."""
        limit = scenario.chaser.max_slew_rate
        geometry, mass = geometry_of(scenario), scenario.chaser.mass
        authority = geometry.guaranteed_angular_acceleration
        torque = _OFF_CENTRE * geometry.chaser_radius * geometry.peak_acceleration * mass
        return cls(
            "torque",
            True,
            (2,) if scenario.workspace.planar else (0, 1, 2),
            scenario.attitude.command_rate,
            command_period(scenario, of_torque=True),
            min(authority, limit),  # more cannot be held for a second
            limit,
            0.005 * min(limit, 1.0),
            0.25,
            min(torque / geometry.guaranteed_torque, 0.25) * authority,
        )

    def on(self, axes: Iterable[int]) -> str:
        """Return "along x and y", or the like."""
        return f"{'about' if self.is_torque else 'along'} {' and '.join('xyz'[k] for k in axes)}"
