"""Our newest commands, for a stack that would keep the last one for ever."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from softcapture_ros.estimation.command_log import COMMAND_LIFE
from softcapture_ros.maths import scalar
from softcapture_ros.maths.arrays import Array
from softcapture_ros.model.valves import Pulses
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.scenario.thrusters import pulse_period

_PULSE_LIFE = 1.5  # pulse periods: the next may be a little late
_REPEAT_AFTER = 0.075  # s; between one and two periods of the default commands


class Demand(NamedTuple):
    """What the actuators are to give now, in the chaser's axes."""

    force: Array
    torque: Array
    duties: Array  # the share of a pulse period that each thruster is open for


class Commands:
    """Each command turns into zeros when it is stale, or if it is no number."""

    def __init__(self, scenario: Scenario) -> None:
        self._names = [thruster.name for thruster in scenario.chaser.thrusters]
        self._period = pulse_period(scenario)
        self._lives = COMMAND_LIFE, COMMAND_LIFE, _PULSE_LIFE * self._period
        self._zeros = Demand(np.zeros(3), np.zeros(3), np.zeros(len(self._names)))
        self._newest = dict.fromkeys(Demand._fields, (-math.inf, np.zeros(0)))
        self.chaser_to_hill: scalar.Floats | None = None

    def take_force(self, now: float, force: Array, in_body: bool) -> None:
        """Take a force. One in Hill axes needs `chaser_to_hill`."""
        if not in_body:
            attitude = self.chaser_to_hill
            force = np.array(scalar.unrotate(attitude, force.tolist()) if attitude else scalar.ZERO)
        self._newest["force"] = now, force

    def take_torque(self, now: float, torque: Array) -> None:
        """Take a torque."""
        self._newest["torque"] = now, torque

    def take_pulses(self, now: float, pulses: Pulses) -> None:
        """Take a period's pulses."""
        on_times = [pulses.on_times.get(name, 0.0) for name in self._names]
        self._newest["duties"] = now, np.clip(np.divide(on_times, self._period), 0.0, 1.0)

    def demand(self, now: float, allowed: bool = True) -> Demand:
        """Return what to send."""
        parts = zip(self._newest.values(), self._lives, self._zeros, strict=True)
        return Demand._make(
            value if allowed and 0 <= now - came <= life and np.isfinite(value).all() else zeros
            for (came, value), life, zeros in parts
        )


class Repeats:
    """Thins out the commands of one topic that only repeat the last, for a stack that is slow."""

    def __init__(self) -> None:
        self._last, self._sent = np.zeros(0), -math.inf

    def lets_through(self, command: Array, wall_time: float) -> bool:
        """Return whether to send it: at once if it is new, and otherwise now and then."""
        if np.array_equal(command, self._last) and wall_time - self._sent < _REPEAT_AFTER:
            return False
        self._last, self._sent = command, wall_time
        return True
