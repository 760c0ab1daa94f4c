"""Where the chaser is, and how it moves, by its odometry."""

from __future__ import annotations

import math

import numpy as np

from softcapture_ros.estimation.filters.drift import (
    DRIFT_ERRORS,
    MOTION,
    POSITION,
    VELOCITY,
    Centre,
    Drift,
)
from softcapture_ros.estimation.filters.innovation_gate import Decision
from softcapture_ros.estimation.filters.jumps import JumpDetector
from softcapture_ros.estimation.filters.kalman import Errors, gated_update
from softcapture_ros.estimation.filters.noise import joint_covariance
from softcapture_ros.estimation.filters.position import PositionFilter
from softcapture_ros.estimation.inputs.validation import Sample
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.scalar import ZERO, add, subtract
from softcapture_ros.scenario.parameters import Scenario

# The state's errors are the velocity sensor's bias, then those of the drift.
_BIAS, _SIZE = slice(0, 3), 3 + DRIFT_ERRORS
_H = np.eye(_SIZE)[MOTION]
_H[3:, _BIAS] = np.eye(3)
_PATIENCE = 0.25  # s


class TranslationFilter(PositionFilter):
    """A Kalman filter on the chaser's motion under the commands sent.

    It works in the world frame and subtracts the target only on the way out, so that the errors
    of the target's track, which are far from white, never enter it as measurements.
    """

    def __init__(self, scenario: Scenario, target: Centre) -> None:
        super().__init__(scenario, _PATIENCE, JumpDetector(geometry_of(scenario).peak_acceleration))
        self._errors, self._bias, self._stamp = Errors(_SIZE), ZERO, 0.0
        self.drift = Drift(scenario, self._errors, self._gate, target)

    def variances(self, now: float) -> tuple[float, float]:
        """Return the variances of position and velocity, summed over the axes."""
        if not self.started:
            return math.inf, math.inf
        x, y, z, u, v, w = self.drift.covariance(now).diagonal()[MOTION].tolist()
        return abs(x + y + z), abs(u + v + w)

    def _settle(self) -> None:
        self.drift.settle()

    def _update(self, sample: Sample) -> Decision:
        drift, errors, scales = self.drift, self._errors, self._scales
        drift.advance(sample.stamp)
        miss, slip, P = subtract(sample.position, drift.position), None, errors.P
        walk = (1e-4 * scales.speed) ** 2 * (sample.stamp - self._stamp) / scales.time
        P[0, 0], P[1, 1], P[2, 2] = P[0, 0] + walk, P[1, 1] + walk, P[2, 2] + walk
        self._stamp = sample.stamp
        if sample.velocity is None:
            H, R = _H[:3], joint_covariance(self._position_noise, None)
        else:
            H, R = _H, joint_covariance(self._position_noise, self._velocity_noise)
            slip = subtract(sample.velocity, add(drift.velocity, self._bias))
        if self._jumps.bars(
            sample.stamp,
            sample.stamp - self.accepted,
            (miss, P[POSITION.start, POSITION.start] + self._position_noise.variance),
            (slip, P[VELOCITY.start, VELOCITY.start] + self._velocity_noise.variance),
        ):
            return Decision.REJECT
        innovation = (*miss, *(slip or ()))
        decision, change, errors.P = gated_update(self._gate, sample.stamp, P, H, R, innovation)
        if change:
            drift.correct(change)
            drift.gain = drift.thrust_scale  # any other is for the supervisor to find
            self._bias = add(self._bias, change[_BIAS])
        if decision is Decision.INFLATE:
            errors.P += self._prior(sample)
        return decision

    def _start(self, sample: Sample) -> None:
        self.drift.start(sample.stamp, sample.position, sample.velocity or self.drift.velocity)
        self._errors.P, self._bias, self._stamp = self._prior(sample), ZERO, sample.stamp

    def _prior(self, sample: Sample) -> Array:
        scales = self._scales
        bias = (0.03 * scales.speed) ** 2
        if sample.velocity is None:
            velocity = (10 * scales.length / scales.time) ** 2
        else:
            velocity = self._velocity_noise.variance + bias
        blocks = bias, self._position_noise.variance, velocity
        P = np.diag([*np.repeat(blocks, 3), *self.drift.slow_variances()])
        P[VELOCITY, _BIAS] = P[_BIAS, VELOCITY] = -bias * np.eye(3) * (sample.velocity is not None)
        return P
