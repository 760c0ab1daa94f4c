"""Where the target is, and how it drifts."""

from __future__ import annotations

import math

from softcapture_ros.estimation.filters.drift import odometry_noises, process_noise
from softcapture_ros.estimation.filters.innovation_gate import Decision
from softcapture_ros.estimation.filters.kalman import DecoupledFilter
from softcapture_ros.estimation.inputs.validation import Sample
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.maths.scalar import ZERO, Floats, Vector, add, subtract
from softcapture_ros.scenario.parameters import Scenario

_BLEND_TIME = 1.5  # s, a judgement: longer keeps a velocity's bias, and shorter the poses' noise


class TargetTrack(DecoupledFilter):
    """The target's position in the world frame, at a constant velocity."""

    def __init__(self, scenario: Scenario) -> None:
        geometry = geometry_of(scenario)
        super().__init__(speeds=[geometry.mate_range / geometry.time_scale])
        self._value_noise, self._rate_noise = odometry_noises(scenario)
        self._speed, self._blend_time = scenario.capture.velocity_tolerance, _BLEND_TIME
        self._harmless = 0.01 * scenario.capture.position_tolerance, 0.02 * self._speed
        self._white_noise = process_noise(scenario)[1]
        self.unmodelled = 0.0  # m²/s³: the density of an acceleration that the caller knows of
        self.velocity: Floats = ZERO
        self._position: Floats = ZERO
        self._time = 0.0

    def position(self, time: float) -> Vector:
        """Return the position at any time."""
        return add(self._position, self.velocity, time - self._time)

    def variances(self, time: float) -> tuple[float, float]:
        """Return the variances of position and velocity, summed over the axes."""
        if not self.started:
            return math.inf, math.inf
        dt = abs(time - self._time)
        gained = self._noise(dt)
        position = self._xx + dt * (2 * self._xv + dt * (self._vv + gained / 3))
        return 3 * position, 3 * (self._vv + gained)

    def _start(self, sample: Sample) -> None:
        self._time, self._position = sample.stamp, sample.position
        self.velocity = sample.velocity or ZERO
        self._start_covariance(sample.velocity, 10 * self._speed)

    def _noise(self, dt: float) -> float:
        return (self._white_noise * self._gate.noise_scale**2 + self.unmodelled) * dt

    def _update(self, sample: Sample) -> Decision:
        dt, predicted = sample.stamp - self._time, self.position(sample.stamp)
        self._predict(dt, self._noise(dt))
        miss = subtract(sample.position, predicted)
        slip = None if sample.velocity is None else subtract(sample.velocity, self.velocity)
        decision, shift, speed, _ = self._correct(sample.stamp, miss, slip)
        self._position, self.velocity = add(predicted, shift), add(self.velocity, speed)
        self._time = sample.stamp
        return decision
