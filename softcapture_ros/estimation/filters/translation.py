"""Where the chaser is, and how it moves, by its odometry."""

from __future__ import annotations

import math

from softcapture_ros.estimation.filters.drift import DRIFT_ERRORS, Centre, Drift, odometry_noises
from softcapture_ros.estimation.filters.innovation_gate import Decision
from softcapture_ros.estimation.filters.kalman import KalmanFilter
from softcapture_ros.estimation.inputs.validation import Sample
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.maths.scalar import ZERO, subtract
from softcapture_ros.scenario.parameters import Scenario

# One sigma, as a share of the velocity tolerance. A judgement: more ignores a good velocity, and
# less lets a biased one carry the position away.
_VELOCITY_BIAS = 0.03


class TranslationFilter(KalmanFilter):
    """A Kalman filter on the chaser's motion under the commands sent.

    It works in the world frame and subtracts the target only on the way out, so that the errors
    of the target's track, which are far from white, never enter it as measurements.
    """

    def __init__(self, scenario: Scenario, target: Centre) -> None:
        geometry, capture = geometry_of(scenario), scenario.capture
        super().__init__(geometry.peak_acceleration)
        self._value_noise, self._rate_noise = odometry_noises(scenario)
        bias = _VELOCITY_BIAS * capture.velocity_tolerance
        unknown = 10 * capture.position_tolerance / geometry.time_scale
        self._lay_out(3 + DRIFT_ERRORS, slice(3, None), slice(0, 3), (bias, unknown))
        self.drift = Drift(scenario, self._errors, self._gate, target)

    def variances(self, now: float) -> tuple[float, float]:
        """Return the variances of position and velocity, summed over the axes."""
        if not self.started:
            return math.inf, math.inf
        x, y, z, u, v, w = self.drift.covariance(now).diagonal()[3:9].tolist()
        return abs(x + y + z), abs(u + v + w)

    def _update(self, sample: Sample) -> Decision:
        drift = self.drift
        drift.advance(sample.stamp)
        miss = subtract(sample.position, drift.position)
        slip = sample.velocity and subtract(sample.velocity, drift.velocity)
        decision, change = self._correct(sample.stamp, miss, slip, self._value_noise.matrix)
        if change:
            drift.correct(change)
            drift.gain = drift.thrust_scale  # any other is for a monitor to find
        if decision is Decision.INFLATE:
            self._errors.P += self._prior(sample.velocity, drift.slow_variances())
        return decision

    def _start(self, sample: Sample) -> None:
        self.drift.start(sample.stamp, sample.position, sample.velocity or self.drift.velocity)
        self._errors.P, self._bias = self._prior(sample.velocity, self.drift.slow_variances()), ZERO
