"""What the two filters on a position share."""

from __future__ import annotations

from softcapture_ros.estimation.filters.base import Filter
from softcapture_ros.estimation.filters.jumps import JumpDetector
from softcapture_ros.estimation.filters.noise import Noise
from softcapture_ros.estimation.inputs.validation import Sample
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.scenario.parameters import Scenario


class Scales:
    """Noise figures from the scenario's own tolerances and thrust."""

    def __init__(self, scenario: Scenario) -> None:
        self.length = scenario.capture.position_tolerance
        self.speed = scenario.capture.velocity_tolerance
        self.time = geometry_of(scenario).time_scale
        thrust = min(scenario.chaser.max_thrust, *scenario.chaser.max_axis_thrust[:2])
        # Draughts and a floor's slope dwarf anything in orbit.
        share = 2e-4 if scenario.orbit.enabled else 1e-2
        self.disturbance = share * thrust / scenario.chaser.mass  # m/s², one sigma
        self.acceleration_noise = (0.15 * self.disturbance) ** 2 * self.time  # m²/s³
        self.disturbance_walk = self.disturbance**2 / (2000 * self.time)  # m²/s⁵


class PositionFilter(Filter[Sample]):
    """A filter on a craft's position and, if it is measured, its velocity."""

    def __init__(self, scenario: Scenario, patience: float, jumps: JumpDetector) -> None:
        super().__init__(patience, jumps)
        self._scales = scales = Scales(scenario)
        self._planar = scenario.workspace.planar
        self._position_noise = Noise(1e-3 * scales.length, scales.length)
        self._velocity_noise = Noise(2e-3 * scales.speed, scales.speed)

    def _learn_noise(self, sample: Sample) -> None:
        stamp, scale = sample.stamp, self._gate.noise_scale
        self._position_noise.update(stamp, sample.position, sample.position_spread, scale)
        if sample.velocity is not None:
            self._velocity_noise.update(stamp, sample.velocity, sample.velocity_spread, scale)
