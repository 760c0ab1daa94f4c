"""The chaser's attitude and rate, carried from each estimate's stamp to the present."""

from __future__ import annotations

import math

from softcapture_ros.estimation.command_log import CommandLog
from softcapture_ros.estimation.filters.innovation_gate import WILD, Decision
from softcapture_ros.estimation.filters.kalman import DecoupledFilter
from softcapture_ros.estimation.filters.noise import Noise
from softcapture_ros.estimation.inputs.validation import Sample
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.maths import scalar
from softcapture_ros.maths.scalar import (
    ZERO,
    Floats,
    Quaternion,
    Vector,
    add,
    from_rotvec,
    multiply,
)
from softcapture_ros.scenario.parameters import Scenario

# Judgements. Raising an allowance follows the noise more; lowering it makes the sigmas too small.
_LONGEST_MOVE = 0.5  # s; the closed form in `_carried` suits turns well under a radian
_INERTIA_ERROR = 0.1  # share of a commanded acceleration that may not come about
_HARMLESS = 0.002, 0.002  # rad and rad/s: about 0.1°, which no capture depends on
_BLEND_TIME = 0.5  # s; a gyro's bias then costs the attitude half a second's worth
_UNKNOWN_RATE = 1.0  # rad/s, one sigma, when only poses are given: above any slew limit
_LASTING = 100.0  # s in which the disturbance may change by its own sigma
_LOST = 2.0  # s without odometry, which is the default `guidance.input_timeout`


def attitude_noise() -> Noise:
    """Return the noise of a measured attitude, which begins at about a degree."""
    return Noise(1e-4, 0.02, attitude=True)


class AttitudeFilter(DecoupledFilter):
    """Treats each Hill axis as a double integrator of the angular acceleration commanded.

    Without a log of the `commands`, it allows for any acceleration that the chaser is capable of.
    """

    def __init__(self, scenario: Scenario, commands: CommandLog | None = None) -> None:
        knows_torque = commands is not None
        authority = geometry_of(scenario).guaranteed_angular_acceleration
        super().__init__(geometry_of(scenario).peak_angular_acceleration)
        self.disturbance = ZERO  # rad/s², Hill axes
        self._commands = commands or CommandLog(0.0, scenario.attitude.command_rate)
        has_valves = knows_torque and bool(scenario.chaser.thrusters)
        self._by_valves = geometry_of(scenario).peak_angular_acceleration * has_valves
        usual = min(authority, scenario.chaser.max_slew_rate)  # the most that is held for 1 s
        self._acceleration_noise = (1e-3 * usual) ** 2 if knows_torque else 0.2 * authority**2
        # Poses alone would give a rate too noisy to use, if it could change that fast.
        self._noise_without_rates = min(self._acceleration_noise, (0.1 * usual) ** 2)
        self._acceleration_variance = (0.02 * usual) ** 2 if knows_torque else 0.0
        self._value_noise, self._rate_noise = attitude_noise(), Noise(2e-5, 0.01)
        self._blend_time, self._harmless, self._adapts = _BLEND_TIME, _HARMLESS, False
        self._time = self._covariance_time = self._effort = 0.0
        self._attitude: Quaternion = (1.0, 0.0, 0.0, 0.0)
        self._rate = ZERO

    @property
    def sigmas(self) -> tuple[float, float]:
        """One sigma per axis of the attitude and of the rate, at the last estimate."""
        return math.sqrt(self._xx), math.sqrt(self._vv)

    @property
    def shows_noise(self) -> bool:
        """Whether the measured attitudes scatter."""
        return self._value_noise.shows

    def keep_up(self, now: float) -> None:
        """Move on through the commands, if no odometry has done so lately."""
        if now - self._time > _LONGEST_MOVE:
            self._move(now)
            insignificant = scalar.dot(self.disturbance, self.disturbance) < 27 * self._aa
            if insignificant and now - self.accepted > _LOST:
                self.disturbance = ZERO  # noise, which open loop would integrate twice

    def expect(self, push: Vector, passed: float = 0.0) -> None:
        """Take a change in the disturbance in the last second or so, or one that has `passed`."""
        change = math.dist(push, self.disturbance)
        self._xx += ((change + passed) / 2) ** 2
        self._vv += (change + passed) ** 2
        self._aa += change**2
        self.disturbance = push

    def loosen(self, acceleration: float, span: float) -> None:
        """Allow for any acceleration of this size for so many seconds, and learn no disturbance."""
        self._vv += acceleration**2 * span * _BLEND_TIME
        self.disturbance = ZERO

    def allow_for(self, change: float) -> None:
        """Take one sigma of a change in the disturbance that begins now."""
        self._aa += change**2

    def at(self, time: float) -> tuple[Quaternion, Vector]:
        """Return the attitude, and the rate in Hill axes."""
        return self._carried(time, *self._commands.effect(self._time, time)[:2])

    def eventual(self, now: float) -> tuple[Quaternion, Vector]:
        """Return the state that answers a command at once, with neither delay nor lag.

        That is x + lag · dx/dt, one delay from now, for the attitude and for the rate.
        """
        delay, lag = self._commands.model[:2]
        attitude, rate = self.at(now + delay)
        if not lag:
            return attitude, rate
        turning = add(self._commands.felt(now + delay)[0], self.disturbance)
        return multiply(from_rotvec(rate, lag), attitude), add(rate, turning, lag)

    def _screen(self, stamp: float, innovation: Floats, variances: Floats) -> Decision:
        """Follow at once a change of rate that valves could have made: one may have stuck open."""
        decision = super()._screen(stamp, innovation, variances)
        if decision is not Decision.REJECT or self.barred or len(innovation) < 6:
            return decision
        miss, slip = math.hypot(*innovation[:3]), math.hypot(*innovation[3:])
        span = stamp - self.accepted
        if slip > self._by_valves * span or miss > WILD * math.sqrt(variances[0]):
            return decision
        self._aa += (slip / span) ** 2
        return Decision.INFLATE

    def _start(self, sample: Sample) -> None:
        self._time = self._covariance_time = sample.stamp
        self._attitude, self.disturbance, self._effort = sample.body_to_hill, ZERO, 0.0
        if sample.rate_in_body is not None:
            self._rate = scalar.rotate(sample.body_to_hill, sample.rate_in_body)
        self._start_covariance(sample.rate_in_body, _UNKNOWN_RATE)

    def _carried(self, time: float, turn: Vector, spin: Vector) -> tuple[Quaternion, Vector]:
        dt = time - self._time
        rate = add(add(self._rate, spin), self.disturbance, dt)
        turn = add(add(turn, self._rate, dt), self.disturbance, dt * dt / 2)
        turn = add(turn, scalar.cross(rate, self._rate), dt * dt / 12)  # rotations do not commute
        return multiply(from_rotvec(turn), self._attitude), rate

    def _move(self, time: float) -> None:
        turn, spin, effort = self._commands.effect(self._time, time)
        attitude, self._rate = self._carried(time, turn, spin)
        self._attitude, self._time = scalar.normalised(attitude), time
        self._effort += effort

    def _update(self, sample: Sample) -> Decision:
        stamp, since, noise_scale = sample.stamp, self._covariance_time, self._gate.noise_scale
        self._move(stamp)
        dt = stamp - since
        noise = self._acceleration_noise if sample.rate_in_body else self._noise_without_rates
        gained = noise_scale * (noise * dt + _INERTIA_ERROR**2 * self._effort)
        gained += self._commands.timing_variance(since, stamp, capped=not sample.rate_in_body)
        self._predict(dt, gained, noise_scale * self._acceleration_variance * dt / _LASTING)
        self._covariance_time, self._effort = stamp, 0.0

        miss, slip = scalar.turn_between(self._attitude, sample.body_to_hill), None
        if sample.rate_in_body is not None:
            # The predicted attitude is the less noisy, unless it is about to be corrected a lot.
            axes = self._attitude if self._xx < self._value_noise.variance else sample.body_to_hill
            slip = scalar.subtract(scalar.rotate(axes, sample.rate_in_body), self._rate)
        decision, turn, spin, push = self._correct(stamp, miss, slip)
        self._attitude = multiply(from_rotvec(turn), self._attitude)
        self._rate, self.disturbance = add(self._rate, spin), add(self.disturbance, push)
        return decision
