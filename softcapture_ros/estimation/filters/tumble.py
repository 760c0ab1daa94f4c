"""A multiplicative extended Kalman filter on the target's attitude, rate and inertia."""

from __future__ import annotations

import numpy as np

from softcapture_ros.estimation.filters.base import Filter
from softcapture_ros.estimation.filters.forecast import ERRORS
from softcapture_ros.estimation.filters.innovation_gate import Decision
from softcapture_ros.estimation.filters.jumps import JumpDetector
from softcapture_ros.estimation.filters.kalman import Errors, gated_update
from softcapture_ros.estimation.filters.noise import Noise, joint_covariance
from softcapture_ros.estimation.filters.spin import HARDEST_KICK, RATE, UNKNOWN_RATE, Spin
from softcapture_ros.estimation.inputs.validation import MAX_AGE, Sample
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import to_matrix
from softcapture_ros.maths.scalar import ZERO, Floats, add, conjugate, multiply, subtract, to_rotvec
from softcapture_ros.scenario.parameters import Scenario

# The state's errors are those of the spin, then the rate sensor's bias.
_BIAS, _SIZE = slice(ERRORS, ERRORS + 3), ERRORS + 3
_H = np.eye(6, _SIZE)
_H[3:, _BIAS] = np.eye(3)

_PATIENCE = 0.75  # s
_RATE_BIAS = 3e-4  # rad/s, one sigma


class TumbleFilter(Filter[Sample]):
    """Follows the target's odometry."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(_PATIENCE, JumpDetector(speeds=[HARDEST_KICK]))
        self._errors = Errors(_SIZE)
        self.spin = Spin(scenario, self._errors, self._gate)
        self._attitude_noise = Noise(1e-5, 0.05, attitude=True)
        self._rate_noise = Noise(2e-6, 0.02)
        self._bias = ZERO

    def _learn_noise(self, sample: Sample) -> None:
        stamp, scale = sample.stamp, self._gate.noise_scale
        self._attitude_noise.update(stamp, sample.body_to_hill, sample.attitude_spread, scale)
        if sample.rate_in_body is not None:
            self._rate_noise.update(stamp, sample.rate_in_body, sample.rate_spread, scale)

    def _settle(self) -> None:
        self.spin.settle()

    def _update(self, sample: Sample) -> Decision:
        spin, errors = self.spin, self._errors
        spin.advance(sample.stamp)
        if sample.stamp - self.accepted > MAX_AGE and spin.is_lost:
            return Decision.RESTART
        attitude, P = spin.attitude, errors.P
        innovation: Floats = to_rotvec(multiply(conjugate(attitude), sample.body_to_hill))
        variance = P[0, 0] + P[1, 1] + P[2, 2] + self._attitude_noise.variance
        if self._jumps.bars(sample.stamp, sample.stamp - self.accepted, (innovation, variance)):
            return Decision.REJECT
        if sample.rate_in_body is None:
            H, R = _H[:3], joint_covariance(self._attitude_noise, None)
        else:
            H, R = _H, joint_covariance(self._attitude_noise, self._rate_noise)
            expected = subtract(add(spin.rate, self._bias), spin.frame_rate(attitude))
            innovation = (*innovation, *subtract(sample.rate_in_body, expected))
        if self._attitude_noise.matrix is not None:
            axes = to_matrix(np.array(attitude))
            R[:3, :3] = axes.T @ R[:3, :3] @ axes
        decision, change, errors.P = gated_update(self._gate, sample.stamp, P, H, R, innovation)
        if change:
            if not spin.correct(change):
                return Decision.RESTART
            self._bias = add(self._bias, change[_BIAS])
        if decision is Decision.INFLATE:
            errors.P += self._prior(sample) * 0.1
        return decision

    def _start(self, sample: Sample) -> None:
        self.spin.start(sample.stamp, sample.body_to_hill, sample.rate_in_body or ZERO)
        self._errors.P, self._bias = self._prior(sample), ZERO

    def _prior(self, sample: Sample) -> Array:
        measured = sample.rate_in_body is not None
        bias = _RATE_BIAS**2
        rate = self._rate_noise.variance + bias if measured else UNKNOWN_RATE**2
        attitude = self._attitude_noise.variance
        P = np.diag([*[attitude] * 3, *[rate] * 3, *self.spin.inertia_variances, *[bias] * 3])
        P[RATE, _BIAS] = P[_BIAS, RATE] = -bias * measured * np.eye(3)
        return self.spin.on_floor(P)
