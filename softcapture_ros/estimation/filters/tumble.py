"""A multiplicative extended Kalman filter on the target's attitude, rate and inertia."""

from __future__ import annotations

from softcapture_ros.estimation.filters.forecast import ERRORS
from softcapture_ros.estimation.filters.innovation_gate import Decision
from softcapture_ros.estimation.filters.kalman import KalmanFilter
from softcapture_ros.estimation.filters.noise import Noise
from softcapture_ros.estimation.filters.spin import HARDEST_KICK, UNKNOWN_RATE, Spin
from softcapture_ros.estimation.inputs.mountings import turned
from softcapture_ros.estimation.inputs.validation import MAX_AGE, Sample
from softcapture_ros.maths.scalar import ZERO, add, conjugate, multiply, subtract, to_rotvec
from softcapture_ros.scenario.parameters import Scenario

_RATE_BIAS = 3e-4  # rad/s, one sigma: 60 °/h, as a calibrated MEMS gyro keeps


class TumbleFilter(KalmanFilter):
    """Follows the target's odometry."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(speeds=[HARDEST_KICK])
        self._value_noise, self._rate_noise = Noise(1e-5, 0.05, attitude=True), Noise(2e-6, 0.02)
        self._lay_out(ERRORS + 3, slice(ERRORS), slice(ERRORS, None), (_RATE_BIAS, UNKNOWN_RATE))
        self.spin = Spin(scenario, self._errors, self._gate)

    def _update(self, sample: Sample) -> Decision:
        spin, rate = self.spin, sample.rate_in_body
        spin.advance(sample.stamp)
        if sample.stamp - self.accepted > MAX_AGE and spin.is_lost:
            return Decision.RESTART
        hill_to_body = conjugate(spin.attitude)
        miss = to_rotvec(multiply(hill_to_body, sample.body_to_hill))
        slip = rate and subtract(add(rate, spin.frame_rate(spin.attitude)), spin.rate)
        stated = turned(self._value_noise.matrix, hill_to_body)
        decision, change = self._correct(sample.stamp, miss, slip, stated)
        if change and not spin.correct(change):
            return Decision.RESTART
        if decision is Decision.INFLATE:
            self._errors.P += 0.1 * spin.on_floor(self._prior(rate, spin.inertia_variances))
        return decision

    def _start(self, sample: Sample) -> None:
        spin, rate = self.spin, sample.rate_in_body
        spin.start(sample.stamp, sample.body_to_hill, rate or ZERO)
        self._errors.P, self._bias = spin.on_floor(self._prior(rate, spin.inertia_variances)), ZERO
