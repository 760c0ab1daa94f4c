"""The way from the flight software to the actuators: late, by a time that varies, but in order."""

from __future__ import annotations

import math
from collections import deque
from typing import Generic, TypeVar

from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.sim.imperfections import errors_of, generator

ROUNDING = 1e-9  # s

Command = TypeVar("Command")


class Link(Generic[Command]):
    """Commands in transit. `stream` names the random numbers of its jitter."""

    def __init__(self, scenario: Scenario, stream: str) -> None:
        errors, self._rng = errors_of(scenario), generator(scenario, stream)
        self.delay, self.jitter = errors.command_delay, errors.command_jitter
        self._queue: deque[tuple[float, Command]] = deque()

    @property
    def next_arrival(self) -> float:
        """When the oldest command arrives, or infinity if there is none."""
        return self._queue[0][0] if self._queue else math.inf

    def send(self, now: float, command: Command) -> None:
        """Take a command. It never overtakes the last."""
        arrival = now + self.delay + (self.jitter and self.jitter * self._rng.random())
        self._queue.append((max(arrival, self._queue[-1][0]) if self._queue else arrival, command))

    def receive(self) -> tuple[float, Command]:
        """Remove the oldest command, and return it after the time of its arrival."""
        return self._queue.popleft()
