"""What guidance makes of the pulses that the attitude controller has sent."""

from __future__ import annotations

import math

import numpy as np

from softcapture_ros.estimation.command_log import COMMAND_LIFE
from softcapture_ros.estimation.health.thrusters import FailedThruster
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import from_rotvec, multiply, rotate
from softcapture_ros.model.valves import Pulses, Valves
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.scenario.thrusters import pulse_period, wrenches_of


class Pulsing:
    """Needs a chaser with thrusters."""

    def __init__(self, scenario: Scenario) -> None:
        self.failed: list[FailedThruster] = []
        self._valves, self._forces = (
            Valves(scenario.chaser),
            wrenches_of(scenario.chaser.thrusters)[:3],
        )
        self._period = pulse_period(scenario)
        self._steps = math.ceil(self._period * scenario.guidance.command_rate - 1e-6)
        self._heard = -math.inf

    def is_heard(self, now: float) -> bool:
        """Return whether pulses are coming. If not, they are taken to give what is commanded."""
        return now - self._heard < self._period + COMMAND_LIFE

    def take(self, pulses: Pulses, now: float) -> None:
        """Take the pulses that begin now."""
        self._heard = now
        self._valves.take(pulses, now)
        self.failed = [FailedThruster(name, True) for name in pulses.isolated]
        self.failed += [FailedThruster(name, False) for name in pulses.dead]

    def forces(self, chaser_to_hill: Array, rate: Array) -> tuple[Array, Array]:
        """Return the start of each part of their period, and its mean force in Hill axes."""
        step = self._period / self._steps
        starts = self._heard + step * np.arange(self._steps)
        in_body = (
            self._valves.open_times(starts[:, None], starts[:, None] + step) @ self._forces.T / step
        )
        if not in_body.any():
            return starts, in_body
        turns = from_rotvec(np.outer(starts + step / 2 - self._heard, rate))
        return starts, rotate(multiply(turns, chaser_to_hill), in_body)
