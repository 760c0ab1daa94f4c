"""The simulated chaser's on/off thrusters."""

from __future__ import annotations

from collections import deque

import numpy as np

from softcapture_ros.maths.arrays import Array
from softcapture_ros.model.valves import Firings, Pulses, Valves
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.scenario.thrusters import wrenches_of
from softcapture_ros.sim.faults import Fault
from softcapture_ros.sim.imperfections import errors_of, generator

_ROUNDING = 1e-9  # s


class Thrusters:
    """Valves that open late, thrusters that are each a little off, and one that may fail."""

    def __init__(self, scenario: Scenario, fault: Fault) -> None:
        thrusters, errors = scenario.chaser.thrusters, errors_of(scenario)
        self._names = [thruster.name for thruster in thrusters]
        rng = generator(scenario, "thrusters")
        self.scales = 1 + errors.thrust_error * rng.uniform(-1, 1, len(thrusters))
        self.victim = scenario.plant.fault_thruster or str(rng.choice(self._names))
        self._wrenches = wrenches_of(thrusters) * self.scales
        self._fault, self._delay, self._step = fault, errors.command_delay, scenario.plant.step
        self._valves, self._supplied = Valves(scenario.chaser), np.ones(len(thrusters), dtype=bool)
        self.duties = np.zeros(len(thrusters))  # the share of the step for which each one fires
        self.wrench = [0.0] * 6  # the mean force and torque over it, in body axes
        self._queue: deque[tuple[float, Pulses]] = deque()
        self._fired: list[Array] = []  # rows of the time, then each thruster's on-time

    def send(self, now: float, pulses: Pulses) -> None:
        """Take a command."""
        self._queue.append((now + self._delay, pulses))

    def step(self, now: float) -> None:
        """Work out `duties` and `wrench` for the step that starts now."""
        while self._queue and self._queue[0][0] <= now + _ROUNDING:
            pulses = self._queue.popleft()[1]
            self._valves.take(pulses, now)
            self._supplied = np.array([name not in pulses.isolated for name in self._names])
        duties = self._valves.open_times(now, now + self._step) / self._step
        if (duty := self._fault.failed_duty) is not None:
            duties[self._names.index(self.victim)] = duty
        self.duties = duties * self._supplied
        self.wrench = (self._wrenches @ self.duties).tolist()

    def note(self, now: float) -> None:
        """Add that step to the firings."""
        if self.duties.any():
            self._fired.append(np.append(now, self.duties * self._step))

    def firings(self) -> Firings:
        """Return all that were noted."""
        rows = np.reshape(self._fired, (-1, 1 + len(self._names)))
        return Firings(rows[:, 0], rows[:, 1:])
