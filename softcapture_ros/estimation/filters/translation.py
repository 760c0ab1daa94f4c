"""Where the chaser is, and how it moves."""

from __future__ import annotations

import functools
import math

import numpy as np

from softcapture_ros.estimation.command_log import CommandLog
from softcapture_ros.estimation.filters.innovation_gate import Decision
from softcapture_ros.estimation.filters.jumps import JumpDetector
from softcapture_ros.estimation.filters.kalman import gated_update
from softcapture_ros.estimation.filters.noise import joint_covariance
from softcapture_ros.estimation.filters.position import PositionFilter
from softcapture_ros.estimation.filters.target_track import TargetTrack
from softcapture_ros.estimation.inputs.validation import MAX_AGE, Sample
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.scalar import ZERO, Floats, Vector, add, dot, scaled, subtract
from softcapture_ros.model.orbit import drift, mean_motion, response
from softcapture_ros.scenario.parameters import Scenario

# The state: position, velocity, steady disturbance, the velocity sensor's bias, thrust scale.
_DISTURBANCE, _BIAS, _SCALE, _SIZE = slice(6, 9), slice(9, 12), 12, 13
_H = np.eye(6, _SIZE)
_H[3:, _BIAS] = np.eye(3)
_PATIENCE = 0.25  # s
_MISALIGNMENT = 0.02  # rad allowed for while thrusting
SCALE_RANGE = 0.5, 2.0


@functools.lru_cache(maxsize=256)
def _step_matrices(n: float, dt: float) -> tuple[Array, Array]:
    """Return the transition, and the noise per unit variance gained by velocity and slow states."""
    transition = np.eye(_SIZE)
    transition[:6, :9] = response(n, dt)
    noise = np.zeros((4, _SIZE, _SIZE))
    noise[0, :6, :6] = np.kron([[dt * dt / 3, dt / 2], [dt / 2, 1.0]], np.eye(3))
    noise[1, _DISTURBANCE, _DISTURBANCE] = noise[2, _BIAS, _BIAS] = np.eye(3)
    noise[3, _SCALE, _SCALE] = 1.0
    return transition, noise.reshape(4, -1)


class TranslationFilter(PositionFilter):
    """A Kalman filter on the chaser's motion under the commands sent.

    It works in the world frame and subtracts the target only on the way out, so that the errors
    of the target's track, which are far from white, never enter it as measurements.
    """

    def __init__(self, scenario: Scenario, target: TargetTrack) -> None:
        super().__init__(scenario, _PATIENCE, JumpDetector(geometry_of(scenario).peak_acceleration))
        self.thrust_scale, self._scale_range = 1.0, SCALE_RANGE
        self._target = target
        self._n = mean_motion(scenario.orbit)
        self._mass = scenario.chaser.mass
        self._least_force = scenario.chaser.min_impulse * scenario.guidance.command_rate
        self._scale_variance = scenario.guidance.thrust_uncertainty**2
        self._commands = CommandLog(self._n, scenario.guidance.command_rate)
        self._time = 0.0
        self._position: Floats = ZERO
        self._velocity: Floats = ZERO
        self._disturbance = self._bias = ZERO
        self._P = np.zeros((_SIZE, _SIZE))

    @property
    def disturbance(self) -> Vector:
        """The steady acceleration that the model lacks, in m/s²; zero unless it is significant."""
        variance = self._P[6, 6] + self._P[7, 7] + self._P[8, 8]
        return (
            self._disturbance if dot(self._disturbance, self._disturbance) > 9 * variance else ZERO
        )

    def record_command(self, now: float, force_in_hill: Floats, mean: Floats | None = None) -> None:
        """Note a force that was sent and, if it is part of a pulse, the mean over its period."""
        x, y, z = force_in_hill
        fires = self._least_force * (1 - 1e-9) <= math.hypot(x, y, z) < math.inf
        force = (x, y, 0.0 if self._planar else z) if fires else ZERO
        # Without odometry, keep up with the log's memory, but stay behind any late message.
        if self.started and now - self._time > 2 * MAX_AGE:
            self._advance(now - MAX_AGE)
        per_kg = 1 / self._mass
        self._commands.record(now, scaled(force, per_kg), scaled(mean, per_kg) if mean else None)

    def rescale(self, scale: float) -> None:
        """Take a thrust scale that was measured otherwise, however low it is."""
        self.thrust_scale = scale
        self._scale_range = (min(0.8 * scale, SCALE_RANGE[0]), SCALE_RANGE[1])

    def expect(self, push: Vector) -> None:
        """Take a change in the disturbance that began within the last second or so."""
        change, self._disturbance = math.dist(push, self._disturbance), push
        self._P[:9, :9] += np.diag(np.repeat([change / 2, change, change / 4], 3) ** 2)

    def state(self, now: float) -> tuple[Vector, Vector]:
        """Return position and velocity relative to the target."""
        return self._relative(now, *self._commands.effect(self._time, now)[:2])

    def sigma(self, now: float) -> tuple[float, float]:
        """Return the root-mean-square lengths of the errors of `state`."""
        if not self.started:
            return math.inf, math.inf
        x, y, z, u, v, w = (
            self._covariance(now, *self._commands.effect(self._time, now)).diagonal()[:6].tolist()
        )
        position, velocity = self._target.variances(now)
        return math.sqrt(abs(x + y + z) + position), math.sqrt(abs(u + v + w) + velocity)

    def _settle(self) -> None:
        if self._planar:
            self._velocity = (self._velocity[0], self._velocity[1], 0.0)
            self._disturbance = (self._disturbance[0], self._disturbance[1], 0.0)

    def _relative(self, time: float, shift: Vector, speed: Vector) -> tuple[Vector, Vector]:
        position, velocity = drift(
            self._n,
            subtract(self._position, self._target.position(self._time)),
            subtract(self._velocity, self._target.velocity),
            self._disturbance,
            time - self._time,
        )
        return add(position, shift, self.thrust_scale), add(velocity, speed, self.thrust_scale)

    def _covariance(self, time: float, shift: Vector, speed: Vector, effort: float) -> Array:
        dt, scales, noise_scale = time - self._time, self._scales, self._gate.noise_scale
        transition, noise = _step_matrices(self._n, round(dt, 3))
        if effort:
            transition = transition.copy()
            transition[:6, _SCALE] = (*shift, *speed)
        dt = abs(dt)
        thrusting = _MISALIGNMENT**2 * noise_scale * effort * scales.time / 5
        gained = (
            scales.acceleration_noise * noise_scale**2 * dt
            + thrusting
            + self._commands.timing_variance(self._time, time),
            scales.disturbance_walk * noise_scale**2 * dt,
            (1e-4 * scales.speed) ** 2 * dt / scales.time,
            self._scale_variance * 1e-5 * dt / scales.time,
        )
        P: Array = transition.dot(self._P).dot(transition.T)
        P += np.dot(gained, noise).reshape(_SIZE, _SIZE)
        return P

    def _advance(self, time: float) -> None:
        shift, speed, effort = self._commands.effect(self._time, time)
        self._P = self._covariance(time, shift, speed, effort)
        position, velocity = self._relative(time, shift, speed)
        self._position = add(position, self._target.position(time))
        self._velocity, self._time = add(velocity, self._target.velocity), time

    def _update(self, sample: Sample) -> Decision:
        self._advance(sample.stamp)
        miss, slip, P = subtract(sample.position, self._position), None, self._P
        if sample.velocity is None:
            H, R = _H[:3], joint_covariance(self._position_noise, None)
        else:
            H, R = _H, joint_covariance(self._position_noise, self._velocity_noise)
            slip = subtract(sample.velocity, add(self._velocity, self._bias))
        if self._jumps.bars(
            sample.stamp,
            sample.stamp - self.accepted,
            (miss, P[0, 0] + self._position_noise.variance),
            (slip, P[3, 3] + self._velocity_noise.variance),
        ):
            return Decision.REJECT
        innovation = (*miss, *(slip or ()))
        decision, change, self._P = gated_update(
            self._gate, sample.stamp, self._P, H, R, innovation
        )
        if change:
            self._position = add(self._position, change)
            self._velocity = add(self._velocity, change[3:6])
            self._disturbance = add(self._disturbance, change[_DISTURBANCE])
            self._bias = add(self._bias, change[_BIAS])
            low, high = self._scale_range
            self.thrust_scale = min(max(self.thrust_scale + change[_SCALE], low), high)
        if decision is Decision.INFLATE:
            self._P += self._prior(sample)
        return decision

    def _start(self, sample: Sample) -> None:
        self._time, self._position = sample.stamp, sample.position
        self._velocity = sample.velocity or self._velocity
        self._disturbance = self._bias = ZERO
        self._P = self._prior(sample)

    def _prior(self, sample: Sample) -> Array:
        scales, noise_scale = self._scales, self._gate.noise_scale
        bias = (0.03 * scales.speed) ** 2
        if sample.velocity is None:
            velocity = (10 * scales.length / scales.time) ** 2
        else:
            velocity = self._velocity_noise.variance + bias
        blocks = (
            self._position_noise.variance,
            velocity,
            scales.disturbance**2 * noise_scale**2,
            bias,
        )
        scale = max(self._scale_variance, (self.thrust_scale - 1) ** 2)
        P = np.diag([*np.repeat(blocks, 3), scale])
        P[3:6, _BIAS] = P[_BIAS, 3:6] = -bias * np.eye(3) * (sample.velocity is not None)
        return P
