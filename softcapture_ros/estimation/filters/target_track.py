"""Where the target is, and how it drifts."""

from __future__ import annotations

import math

from softcapture_ros.estimation.filters.innovation_gate import Decision
from softcapture_ros.estimation.filters.jumps import JumpDetector
from softcapture_ros.estimation.filters.kalman import AxisCovariance
from softcapture_ros.estimation.filters.position import PositionFilter
from softcapture_ros.estimation.inputs.validation import Sample
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.maths.scalar import ZERO, Floats, Vector, add, dot, subtract
from softcapture_ros.scenario.parameters import Scenario

_PATIENCE = 0.5  # s


class TargetTrack(PositionFilter):
    """The target's position in the world frame, at a constant velocity."""

    def __init__(self, scenario: Scenario) -> None:
        geometry = geometry_of(scenario)
        jumps = JumpDetector(speeds=[geometry.mate_range / geometry.time_scale])
        super().__init__(scenario, _PATIENCE, jumps)
        self.velocity: Floats = ZERO
        self._position: Floats = ZERO
        self._time = 0.0
        self._covariance = AxisCovariance(0.0, 0.0)

    def position(self, time: float) -> Vector:
        """Return the position at any time."""
        return add(self._position, self.velocity, time - self._time)

    def variances(self, time: float) -> tuple[float, float]:
        """Return the variances of position and velocity, summed over the axes."""
        if not self.started:
            return math.inf, math.inf
        dt, P = abs(time - self._time), self._covariance
        gained = self._noise(dt)
        return 3 * (P.xx + dt * (2 * P.xv + dt * (P.vv + gained / 3))), 3 * (P.vv + gained)

    def _start(self, sample: Sample) -> None:
        self._time, self._position = sample.stamp, sample.position
        self.velocity, variance = ZERO, (10 * self._scales.speed) ** 2
        if sample.velocity is not None:
            self.velocity, variance = sample.velocity, self._velocity_noise.variance
        self._covariance = AxisCovariance(self._position_noise.variance, variance)

    def _settle(self) -> None:
        if self._planar:
            self.velocity = (self.velocity[0], self.velocity[1], 0.0)

    def _noise(self, dt: float) -> float:
        return self._scales.acceleration_noise * self._gate.noise_scale**2 * dt

    def _update(self, sample: Sample) -> Decision:
        position_variance = self._position_noise.variance
        velocity_variance = self._velocity_noise.variance
        dt, P, scales = sample.stamp - self._time, self._covariance, self._scales
        self._position, self._time = self.position(sample.stamp), sample.stamp
        P.predict(dt, self._noise(dt))
        P.xx += position_variance * 1e-3  # lest a biased velocity carry the position away
        miss = subtract(sample.position, self._position)
        slip = None if sample.velocity is None else subtract(sample.velocity, self.velocity)
        # However good the sensor, a disagreement far inside the tolerances is not wild.
        lenient = (0.01 * scales.length) ** 2, (0.02 * scales.speed) ** 2
        variance = P.xx + position_variance + lenient[0]
        if self._jumps.bars(sample.stamp, sample.stamp - self.accepted, (miss, variance)):
            return Decision.REJECT
        sigmas = P.sigmas(
            miss, position_variance + lenient[0], slip, velocity_variance + lenient[1]
        )
        decision = self._gate.decide(sample.stamp, sigmas)
        if decision is Decision.INFLATE:
            P.xx += dot(miss, miss)
            P.vv += dot(slip, slip) if slip else dot(miss, miss) / scales.time**2
        if decision is Decision.ACCEPT or decision is Decision.INFLATE:
            shift, speed, _ = P.update(miss, position_variance, slip, velocity_variance)
            self._position, self.velocity = add(self._position, shift), add(self.velocity, speed)
        return decision
