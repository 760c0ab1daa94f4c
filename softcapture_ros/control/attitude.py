"""Quaternion feedback with feedforward, inside the limits on torque and slew rate."""

from __future__ import annotations

import math
from typing import NamedTuple

from softcapture_ros.estimation.command_log import latency_allowance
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
from softcapture_ros.scenario.parameters import Scenario

_SLEW_SHARE = 0.985  # of the slew limit that may be commanded: just over what the guard lets by
_CATCH_UP_SHARE = 0.9  # of it that closing a large error may use, as a plan does
_BRAKING_SHARE = 0.4  # of the acceleration that it plans to stop with: enough at half the torque
_LINEAR_ERROR = 0.02  # rad; the gain is low enough that this does not saturate the torque
_DEAD_BAND = 0.25  # of the pointing limit; the survey waits for half of it
_WIDEST_DEAD_BAND = 0.03  # rad; under a third of what guidance takes for a lapse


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


class AttitudeLaw:
    """`rate_step` is what the shortest pulse does to the rate, if thrusters turn the chaser."""

    def __init__(self, scenario: Scenario, rate_step: float) -> None:
        self._chaser, self._planar = scenario.chaser, scenario.workspace.planar
        self._mate_range, self._rate_step = geometry_of(scenario).mate_range, rate_step
        rate, authority = (
            scenario.attitude.command_rate,
            geometry_of(scenario).guaranteed_angular_acceleration,
        )
        lag = latency_allowance(rate) + 0.5 / rate
        # Critically damped, and slow enough for the lag that the filter cannot know of.
        bandwidth = min(0.25 / lag, math.sqrt(authority / _LINEAR_ERROR))
        self._attitude_gain, self._rate_gain = bandwidth / 2, 2 * bandwidth
        self._approach_time = lag / 0.3  # a rate that nears its limit no faster cannot overshoot
        self._braking = _BRAKING_SHARE * authority

    def acceleration(
        self, goal: Goal, attitude: Quaternion, rate: Vector, rate_sigma: float, clearance: float
    ) -> tuple[Vector, float]:
        """Return the angular acceleration in Hill axes, and the attitude's error in rad.

        With thrusters, a wide `clearance` between the craft opens a dead band.
        """
        far = 2 * clearance / self._mate_range - 1
        slack = min(far, 1.0) if far > 0 and self._chaser.thrusters else 0.0
        goal_rate, slew, off = goal.rate, self._chaser.max_slew_rate, math.nan
        if goal.attitude:
            w, x, y, z = multiply(goal.attitude, conjugate(attitude))
            error = to_rotvec((w, 0.0, 0.0, z) if self._planar else (w, x, y, z))
            band = min(_DEAD_BAND * self._chaser.max_pointing_error, _WIDEST_DEAD_BAND)
            closing, off = self._closing_rate(_beyond(error, slack * band)), math.hypot(*error)
            goal_rate = add(goal_rate, capped(closing, _CATCH_UP_SHARE * slew))
        rate_error = _beyond(
            subtract(goal_rate, rate), slack * (2 * self._rate_step + 3 * rate_sigma)
        )
        wanted = add(goal.acceleration, rate_error, self._rate_gain)
        if self._planar:
            wanted, rate = (0.0, 0.0, wanted[2]), (0.0, 0.0, rate[2])
        ceiling = max(_SLEW_SHARE * slew - 3 * rate_sigma, slew / 2)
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
