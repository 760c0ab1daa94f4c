"""Quaternion feedback with feedforward, inside the limits on torque and slew rate."""

from __future__ import annotations

import math
from typing import NamedTuple

from softcapture_ros.estimation.state import SIGMAS
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.maths.scalar import (
    Floats,
    Quaternion,
    Vector,
    add,
    capped,
    conjugate,
    from_rotvec,
    multiply,
    scaled,
    subtract,
    to_rotvec,
)
from softcapture_ros.model.actuators import ActuatorModel
from softcapture_ros.model.controllability import ATTITUDE_BANDWIDTH, attitude_lag, imbalance
from softcapture_ros.model.limit_cycle import HALF_STEP, limit_cycle
from softcapture_ros.scenario.parameters import Scenario

_SLEW_SHARE = 0.985  # of the slew limit that may be commanded: just over what the guard lets by
_CATCH_UP_SHARE = 0.9  # of it that closing a large error may use, as a plan does
_BRAKING_SHARE = 0.4  # of the acceleration that it plans to stop with: enough at half the torque
_LINEAR_ERROR = 0.02  # rad; the gain is low enough that this does not saturate the torque


class Goal(NamedTuple):
    """An attitude, and its rate and acceleration in Hill axes. With no attitude, a rate alone."""

    attitude: Quaternion | None
    rate: Floats
    acceleration: Floats

    def after(self, age: float) -> Goal:
        """Return it so many seconds on."""
        if not (age and self.attitude):
            return self
        turn = from_rotvec(add(self.rate, self.acceleration, age / 2), age)
        rate = add(self.rate, self.acceleration, age)
        return Goal(multiply(turn, self.attitude), rate, self.acceleration)

    def eventual(self, model: ActuatorModel) -> Goal:
        """Return the goal for the state that answers at once: see `AttitudeFilter.eventual`."""
        attitude, rate, acceleration = goal = self.after(model.delay)
        if not (model.lag and attitude):
            return goal
        attitude = multiply(from_rotvec(rate, model.lag), attitude)
        return Goal(attitude, add(rate, acceleration, model.lag), acceleration)


class AttitudeLaw:
    """Its bandwidth follows from the actuators' delay, and its dead band from their pulses."""

    def __init__(self, scenario: Scenario, model: ActuatorModel) -> None:
        self._chaser, self._planar = scenario.chaser, scenario.workspace.planar
        self.model, cycle = model, limit_cycle(scenario, model)
        authority = geometry_of(scenario).guaranteed_angular_acceleration
        lag = attitude_lag(scenario, model)
        # Critically damped, and slow enough for the lag that the filter cannot know of.
        bandwidth = min(ATTITUDE_BANDWIDTH / lag, math.sqrt(authority / _LINEAR_ERROR))
        # The dead band on the rate leaves an attitude error too, which a steeper gain narrows.
        self._least_zone, band = HALF_STEP * cycle.rate_step, cycle.band or math.inf
        self._attitude_gain = min(max(bandwidth / 2, self._least_zone / band), bandwidth)
        self._band = max(cycle.band - self._least_zone / self._attitude_gain, 0.0)
        # Far out, fine valves leave room for two steps, so that a pair of pulses starts no chatter.
        self._far_zone = min(
            2 * cycle.rate_step - self._least_zone, self._band * self._attitude_gain
        )
        self._rate_gain = 2 * bandwidth
        self._approach_time = lag / 0.3  # a rate that nears its limit no faster cannot overshoot
        self._braking = _BRAKING_SHARE * authority
        # What a pulse, and each newton of a burn that is off centre, may add before it can answer.
        self._overshoot = cycle.rate_step / 2, SIGMAS * imbalance(scenario) * lag

    def acceleration(
        self,
        goal: Goal,
        attitude: Quaternion,
        rate: Vector,
        rate_sigma: float,
        room: float,
        burn: float,
    ) -> tuple[Vector, float]:
        """Return the angular acceleration in Hill axes, and the attitude's error in rad.

        With thrusters, the `room` between the craft, from 0 to 1, widens the dead band, and
        their `burn` in N lowers the greatest rate.
        """
        slack = room * bool(self._chaser.thrusters)
        goal_rate, slew, off = goal.rate, self._chaser.max_slew_rate, math.nan
        if goal.attitude:
            w, x, y, z = multiply(goal.attitude, conjugate(attitude))
            error = to_rotvec((w, 0.0, 0.0, z) if self._planar else (w, x, y, z))
            closing = self._closing_rate(_beyond(error, slack * self._band))
            off = math.hypot(*error)
            goal_rate = add(goal_rate, capped(closing, _CATCH_UP_SHARE * slew))
        rate_error = _beyond(
            subtract(goal_rate, rate), self._least_zone + slack * (self._far_zone + 3 * rate_sigma)
        )
        wanted = add(goal.acceleration, rate_error, self._rate_gain)
        if self._planar:
            wanted, rate = (0.0, 0.0, wanted[2]), (0.0, 0.0, rate[2])
        unforeseen = SIGMAS * rate_sigma + self._overshoot[0] + self._overshoot[1] * burn
        ceiling = max(_SLEW_SHARE * slew - unforeseen, slew / 2)
        ahead = capped(add(rate, wanted, self._approach_time), ceiling)
        return scaled(subtract(ahead, rate), 1 / self._approach_time), off

    def _closing_rate(self, error: Vector) -> Vector:
        """Return a rate proportional to a small error, and one that can be stopped for a large."""
        size, linear = math.hypot(*error), self._braking / self._attitude_gain**2
        if size <= linear:
            return scaled(error, self._attitude_gain)
        return scaled(error, math.sqrt(self._braking * (2 * size - linear)) / size)


def _beyond(vector: Vector, band: float) -> Vector:
    """Return the part of a vector that lies outside a dead band."""
    return subtract(vector, capped(vector, band)) if band else vector
