"""What guidance makes of the pulses that the attitude controller has sent."""

from __future__ import annotations

import math

import numpy as np

from softcapture_ros.estimation.command_log import COMMAND_LIFE, CommandLog
from softcapture_ros.estimation.health.thrusters import FailedThruster
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import from_rotvec, multiply, rotate
from softcapture_ros.maths.scalar import Vector
from softcapture_ros.model.valves import Pulses, Valves
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.scenario.thrusters import pulse_period, wrenches_of


class Pulsing:
    """Needs a chaser with thrusters."""

    def __init__(self, scenario: Scenario) -> None:
        chaser, wrenches = scenario.chaser, wrenches_of(scenario.chaser.thrusters)
        self.failed: list[FailedThruster] = []
        self._valves, self._forces = Valves(chaser), wrenches[:3]
        self._spin_ups = np.linalg.solve(np.reshape(chaser.inertia, (3, 3)), wrenches[3:])
        if scenario.workspace.planar:
            self._spin_ups[:2] = 0.0
        self._turning = CommandLog(0.0, scenario.guidance.command_rate)
        self._period = pulse_period(scenario)
        self._steps = math.ceil(self._period * scenario.guidance.command_rate - 1e-6)
        self._starts, self._duties = np.array([-math.inf]), np.zeros((1, wrenches.shape[1]))

    def is_heard(self, now: float) -> bool:
        """Return whether pulses are coming. If not, they are taken to give what is commanded."""
        return bool(now - self._starts[0] < self._period + COMMAND_LIFE)

    def take(self, pulses: Pulses, now: float) -> None:
        """Take the pulses that begin now."""
        self._valves.take(pulses, now)
        self.failed = [FailedThruster(name, True) for name in pulses.isolated]
        self.failed += [FailedThruster(name, False) for name in pulses.dead]
        step = self._period / self._steps
        self._starts = starts = now + step * np.arange(self._steps)
        self._duties = self._valves.open_times(starts[:, None], starts[:, None] + step) / step
        for start, (x, y, z) in zip(
            starts.tolist(), (self._duties @ self._spin_ups.T).tolist(), strict=True
        ):
            self._turning.record(start, (x, y, z))

    def spin_up(self, start: float, end: float) -> Vector:
        """Return the rate that the pulses between two times have added, in body axes."""
        return self._turning.effect(start, end)[1]

    def forces(self, chaser_to_hill: Array, rate: Array) -> tuple[Array, Array]:
        """Return the start of each part of their period, and its mean force in Hill axes."""
        starts, in_body = self._starts, self._duties @ self._forces.T
        if not in_body.any():
            return starts, in_body
        middles = starts - starts[0] + self._period / self._steps / 2
        return starts, rotate(
            multiply(from_rotvec(np.outer(middles, rate)), chaser_to_hill), in_body
        )
