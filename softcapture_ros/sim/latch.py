"""The simulated mechanism: when it closes and opens, and what it has carried."""

from __future__ import annotations

import math

import numpy as np

from softcapture_ros.maths.scalar import Vector
from softcapture_ros.model.capture import Dwell
from softcapture_ros.model.mission_verdict import LatchRecord
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.sim.faults import Fault

_OPENING = 0.5  # s; assumed, of a motor-driven jaw


class Latch:
    """It closes once it has been armed and within tolerance for the dwell."""

    def __init__(self, scenario: Scenario, fault: Fault) -> None:
        self.closed = False
        self._fault, self._dwell = fault, Dwell(scenario.capture)
        self._armed = self._has_slipped = self._released = False
        self._armed_at = -math.inf  # when it last was
        self._first_rate = 0.0  # the target's, as it closed
        self._times: list[float] = []
        self._loads: list[tuple[float, float]] = []

    def command(self, armed: bool) -> None:
        """Take the command, which holds until the next."""
        self._armed = armed
        self._has_slipped &= armed

    def update(self, now: float, within: bool, target_rate: float) -> bool:
        """Take how the craft stand after a step, and return whether it has closed or opened."""
        fault, was_closed = self._fault, self.closed
        self._armed_at = now if self._armed else self._armed_at
        ready = self._dwell.is_complete(now, within and self._armed and not self._has_slipped)
        if not self.closed:
            self.closed = ready and not fault.is_active("latch_fails")
            if self.closed:
                self._first_rate, self._times, self._loads = target_rate, [now], [(0.0, 0.0)]
        elif target_rate < fault.slips_at * self._first_rate:
            self.closed, self._has_slipped = False, True
        elif now - self._armed_at >= _OPENING - 1e-9 and not fault.is_active("latch_sticks"):
            self.closed = False
        if was_closed:
            self._released = not (self.closed or self._has_slipped)
        return self.closed != was_closed

    def carry(self, now: float, load: tuple[Vector, Vector]) -> None:
        """Note the greatest force and torque of the step that ends now."""
        if self.closed:
            self._times.append(now)
            self._loads.append((math.hypot(*load[0]), math.hypot(*load[1])))

    def held_at(self, time: float) -> bool:
        """Return whether its record goes up to this time."""
        return self._times[-1:] == [time]

    @property
    def is_released(self) -> bool:
        """Whether it has opened because it was told to."""
        return self._released and not self.closed

    def record(self) -> LatchRecord | None:
        """Return its last spell of being closed, if it has had one."""
        if not self._times:
            return None
        return LatchRecord(
            np.array(self._times), np.array(self._loads), not self.closed, self.is_released
        )
