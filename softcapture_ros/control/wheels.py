"""Keeps account of the momentum in the wheels, and says when the thrusters must take it out."""

from __future__ import annotations

import math

from softcapture_ros.maths.scalar import (
    ZERO,
    Floats,
    Vector,
    add,
    capped,
    from_rotvec,
    rotate,
    scaled,
    subtract,
    unrotate,
)
from softcapture_ros.model.orbit import mean_motion
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.scenario.thrusters import pulse_period

_FULL, _EMPTY = 0.6, 0.2  # of the limit: the rest is for the error in the account
_UNLOADING = 0.3  # of the wheels' torque, so that they can still steer
_PERIODS = 10  # pulse periods, at least, in which they are emptied


class Wheels:
    """There is no sensor of their speed, so they are taken to be at rest when the node starts."""

    def __init__(self, scenario: Scenario) -> None:
        self._chaser, self._n = scenario.chaser, mean_motion(scenario.orbit)
        self._time = _PERIODS * pulse_period(scenario)
        self._momentum_in_hill, self._unloads = ZERO, False

    def record(self, torque_in_body: Floats, attitude: Floats, span: float) -> None:
        """Note the torque that they give the chaser for so many seconds."""
        kept = rotate(from_rotvec((0.0, 0.0, -self._n), span), self._momentum_in_hill)
        self._momentum_in_hill = add(kept, rotate(attitude, torque_in_body), -span)

    def relief(self, wanted: Vector, attitude: Floats) -> Vector | None:
        """Return the torque that the thrusters are to give in place of the wheels, if any."""
        share = math.hypot(*self._momentum_in_hill) / self._chaser.max_wheel_momentum
        self._unloads = share > (_EMPTY if self._unloads else _FULL)
        if not self._unloads:
            return None
        emptying = scaled(unrotate(attitude, self._momentum_in_hill), 1 / self._time)
        return subtract(wanted, capped(emptying, _UNLOADING * self._chaser.max_torque))
