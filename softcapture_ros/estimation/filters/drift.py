"""A craft's translation as a part of a filter's state."""

from __future__ import annotations

import functools
import math
from typing import Protocol

import numpy as np

from softcapture_ros.estimation.command_log import CommandLog
from softcapture_ros.estimation.filters.innovation_gate import InnovationGate
from softcapture_ros.estimation.filters.kalman import ErrorCovariance
from softcapture_ros.estimation.filters.noise import Noise
from softcapture_ros.estimation.inputs.validation import MAX_AGE
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.scalar import ZERO, Floats, Vector, add, dot, scaled, subtract
from softcapture_ros.model.orbit import drift, mean_motion, response
from softcapture_ros.scenario.parameters import Scenario

# Its errors come last among the filter's: position, velocity, steady disturbance, thrust scale.
DRIFT_ERRORS = 10
POSITION, VELOCITY, DISTURBANCE, SCALE = slice(-10, -7), slice(-7, -4), slice(-4, -1), -1
MOTION, _DYNAMIC = slice(-10, -4), slice(-10, -1)
# Judgements. Raising an allowance follows the noise more; lowering it makes the sigmas too small.
_MISALIGNMENT = 0.02  # rad; thrusters are commonly mounted to about a degree
_IN_ORBIT, _IN_A_LAB = 2e-4, 1e-2  # steady disturbance over thrust: a floor's slope dwarfs drag
_UNSTEADY = 0.15  # share of that which changes from one time scale to the next
_LASTING = 2000.0  # time scales in which it may change by its own sigma: longer than a flight
SCALE_RANGE = 0.5, 2.0  # a loop with the usual gain margin of 6 dB bears a thrust so far off


def odometry_noises(scenario: Scenario) -> tuple[Noise, Noise]:
    """Return the noises of a position and a velocity, which begin as large as their tolerances."""
    length, speed = scenario.capture.position_tolerance, scenario.capture.velocity_tolerance
    return Noise(1e-3 * length, length), Noise(2e-3 * speed, speed)


def process_noise(scenario: Scenario) -> tuple[float, float]:
    """Return one sigma of a steady disturbance in m/s², and the density of a white one in m²/s³."""
    thrust = min(scenario.chaser.max_thrust, *scenario.chaser.max_axis_thrust[:2])
    steady = (_IN_ORBIT if scenario.orbit.enabled else _IN_A_LAB) * thrust / scenario.chaser.mass
    return steady, (_UNSTEADY * steady) ** 2 * geometry_of(scenario).time_scale


class Centre(Protocol):
    """The target's centre of mass, in the world frame."""

    @property
    def velocity(self) -> Floats:
        """Its steady velocity."""

    def position(self, time: float) -> Floats:
        """Return its position at any time."""


@functools.lru_cache(maxsize=256)
def _step_matrices(n: float, dt: float, size: int) -> tuple[Array, Array]:
    """Return the transition, and the noise per unit variance gained by velocity and disturbance."""
    transition = np.eye(size)
    transition[MOTION, _DYNAMIC] = response(n, dt)
    noise = np.zeros((2, size, size))
    noise[0, MOTION, MOTION] = np.kron([[dt * dt / 3, dt / 2], [dt / 2, 1.0]], np.eye(3))
    noise[1, DISTURBANCE, DISTURBANCE] = np.eye(3)
    return transition, noise.reshape(2, -1)


class Drift:
    """The chaser's motion under the commands sent or, if not `is_chaser`, a steady drift.

    With a `centre` the state is in the world frame, and without one it is from the target.
    """

    def __init__(
        self,
        scenario: Scenario,
        errors: ErrorCovariance,
        gate: InnovationGate,
        centre: Centre | None = None,
        is_chaser: bool = True,
    ) -> None:
        self.position: Floats = ZERO
        self.velocity: Floats = ZERO
        self.gain, self._scale_range = 1.0, SCALE_RANGE  # of the thrust
        self.unmodelled = 0.0  # m²/s³: the density of an acceleration that the caller knows of
        self._errors, self._gate, self._centre = errors, gate, centre
        self._time_scale = geometry_of(scenario).time_scale
        steady, self._white_noise = process_noise(scenario)
        self._disturbance_variance = steady**2 * is_chaser
        self._n, self._planar = mean_motion(scenario.orbit) * is_chaser, scenario.workspace.planar
        self._scale_variance = scenario.guidance.thrust_uncertainty**2
        self.commands = CommandLog(self._n, scenario.guidance.command_rate)
        self._time, self._started, self._disturbance = 0.0, False, ZERO

    @property
    def thrust_scale(self) -> float:
        """The gain, as far as it is safe to command by it."""
        return min(max(self.gain, self._scale_range[0]), self._scale_range[1])

    @property
    def disturbance(self) -> Vector:
        """The steady acceleration that the model lacks, in m/s²; zero unless it is significant."""
        P, push = self._errors.P, self._disturbance
        return push if dot(push, push) > 9 * (P[-4, -4] + P[-3, -3] + P[-2, -2]) else ZERO

    @property
    def disturbance_error(self) -> float:
        """One sigma of the error in `disturbance`, with any of it that is left out."""
        P, left_out = self._errors.P, math.dist(self._disturbance, self.disturbance)
        return math.sqrt(left_out**2 + abs(P[-4, -4] + P[-3, -3] + P[-2, -2]))

    def slow_variances(self) -> list[float]:
        """Return the variances of the disturbance and of the thrust scale, before any data."""
        disturbance = self._disturbance_variance * self._gate.noise_scale**2
        return [*[disturbance] * 3, max(self._scale_variance, (self.gain - 1) ** 2)]

    def start(self, time: float, position: Floats, velocity: Floats) -> None:
        """Set the state."""
        self._time, self._started, self._disturbance = time, True, ZERO
        self.position, self.velocity = position, velocity

    def record_command(self, now: float, thrust: Vector, mean: Vector | None) -> None:
        """Note a thrust that was sent and, if it is part of a pulse, the mean over its period."""
        # Without data, keep up with the log's memory, but stay behind any late message.
        if self._started and now - self._time > 2 * MAX_AGE:
            self.advance(now - MAX_AGE)
        self.commands.record(now, (*thrust[:2], 0.0) if self._planar else thrust, mean)

    def rescale(self, scale: float) -> None:
        """Take a thrust scale that was measured otherwise, however low it is."""
        self.gain = scale
        self._scale_range = (min(0.8 * scale, SCALE_RANGE[0]), SCALE_RANGE[1])

    def expect(self, push: Vector, passed: float = 0.0) -> None:
        """Take a change in the disturbance in the last second or so, or one that has `passed`."""
        change, self._disturbance = math.dist(push, self._disturbance), push
        sigmas = np.repeat([(change + passed) / 2, change + passed, change / 4], 3)
        self._errors.P[_DYNAMIC, _DYNAMIC] += np.diag(sigmas**2)

    def at(self, now: float) -> tuple[Vector, Vector]:
        """Return the position and the velocity; the chaser's are from the target's centre."""
        return self._relative(now, *self.commands.effect(self._time, now)[:2])

    def pending(self, now: float) -> Vector:
        """Return the change of velocity to come within the delay, and what the lag then holds."""
        delay, lag = self.commands.model[:2]
        if not delay + lag:
            return ZERO
        speed = add(
            self.commands.effect(now, now + delay)[1], self.commands.felt(now + delay)[0], lag
        )
        return add(scaled(speed, self.gain), self.disturbance, delay + lag)

    def covariance(self, now: float) -> Array:
        """Return the filter's covariance, with this part moved on to a time."""
        transition, noise = self._step(now, *self.commands.effect(self._time, now))
        P: Array = transition.dot(self._errors.P).dot(transition.T)
        return P + noise

    def advance(self, time: float) -> None:
        """Move the state and its errors on to a time."""
        shift, speed, effort = self.commands.effect(self._time, time)
        transition, noise = self._step(time, shift, speed, effort)
        self._errors.move(transition)
        self._errors.P += noise
        self.position, self.velocity = self._relative(time, shift, speed)
        self._time = time
        if centre := self._centre:
            self.position = add(self.position, centre.position(time))
            self.velocity = add(self.velocity, centre.velocity)

    def correct(self, change: Floats) -> None:
        """Add a correction."""
        self.position = add(self.position, change[POSITION])
        self.velocity = add(self.velocity, change[VELOCITY])
        self._disturbance = add(self._disturbance, change[DISTURBANCE])
        self.gain += change[SCALE]
        if self._planar:
            self.velocity = (self.velocity[0], self.velocity[1], 0.0)
            self._disturbance = (self._disturbance[0], self._disturbance[1], 0.0)

    def _relative(self, time: float, shift: Vector, speed: Vector) -> tuple[Vector, Vector]:
        position, velocity = self.position, self.velocity
        if centre := self._centre:
            position = subtract(position, centre.position(self._time))
            velocity = subtract(velocity, centre.velocity)
        position, velocity = drift(
            self._n, position, velocity, self._disturbance, time - self._time
        )
        return add(position, shift, self.gain), add(velocity, speed, self.gain)

    def _step(
        self, time: float, shift: Vector, speed: Vector, effort: float
    ) -> tuple[Array, Array]:
        """Return the errors' transition to a time, and the covariance that they gain."""
        dt, tau, noise_scale = time - self._time, self._time_scale, self._gate.noise_scale
        transition, noise = _step_matrices(self._n, round(dt, 3), len(self._errors.P))
        if effort:
            transition = transition.copy()
            transition[MOTION, SCALE] = (*shift, *speed)
        dt = abs(dt)
        thrusting = _MISALIGNMENT**2 * noise_scale * effort * tau / 5
        mistimed = self.commands.timing_variance(self._time, time)
        gained = (
            (self._white_noise * noise_scale**2 + self.unmodelled) * dt + thrusting + mistimed,
            self._disturbance_variance * noise_scale**2 * dt / (_LASTING * tau),
        )
        return transition, np.dot(gained, noise).reshape(transition.shape)
