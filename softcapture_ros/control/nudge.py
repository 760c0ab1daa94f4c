"""Proves an actuator's wiring: a small push along each body axis in turn, then each one back."""

from __future__ import annotations

import math

from softcapture_ros.estimation.health.actuators import (
    Actuator,
    Diagnosis,
    Symptom,
    departs,
    diagnose_actuator,
)
from softcapture_ros.estimation.health.motion import Motion
from softcapture_ros.estimation.health.response import Onset, Response, fit_response
from softcapture_ros.maths.scalar import ZERO, Vector

NUDGE_RATE = 0.1  # rad/s; at a faster turn the body's axes would swap in the course of a nudge
_SHORTEST_SLOT = 0.4  # s: four times the delay that a command may have
_ROWS_PER_SLOT = 4  # at least
_SIZE = 2.4  # times the twist's scatter, in the shortest slots, measures a gain to 0.12
_GROWTH = 3.0
_LARGEST = 0.1  # of the limit on speed
_HOPELESS = 3.0  # times the largest push: one that falls so short of the need proves nothing
_ANSWERED = 0.25, 4.0  # gains between which an axis is wired the right way


class Nudge:
    """Goes in rounds that grow until every axis has answered, or has plainly failed to."""

    def __init__(
        self, actuator: Actuator, motion: Motion, longest_slot: float, least_size: float
    ) -> None:
        self.done = False
        self.dropped_rounds = 0  # each may have left a push that was never taken back
        self.diagnosis: Diagnosis | None = None
        self.unproved = actuator.axes
        self._actuator, self._motion = actuator, motion
        self._longest_slot, self._least_size = longest_slot, max(least_size, actuator.fine)
        self._began = math.inf
        self._slot = self._size = 0.0

    def is_midway(self, now: float) -> bool:
        """Return whether pushes have been made that are still to be taken back, or seen to be."""
        return not self.done and now >= self._began + self._slot

    def interrupt(self, now: float) -> None:
        """Drop the round under way. The next begins from its start."""
        self.dropped_rounds += self.is_midway(now)
        self._began = math.inf

    def acceleration(self, now: float) -> Vector:
        """Return this period's push, in body axes. Call it each period while there are data."""
        rows, axes = self._motion.rows, self._actuator.axes
        if self._began == math.inf:
            if len(rows) >= 5 * _ROWS_PER_SLOT:
                self._begin(now)
            return ZERO
        if not rows or rows[0].time > self._began:  # the record broke
            self.interrupt(now)
        elif rows[-1].time >= self._began + (2 * len(axes) + 2) * self._slot:
            self._judge(now)
        slot, into = divmod(now - self._began + 1e-6, self._slot)
        if self.done or not 1 <= slot <= 2 * len(axes) or into >= self._pulse:
            return ZERO
        back, axis = divmod(int(slot) - 1, len(axes))
        push = (-1 if back else 1) * self._size / self._pulse * (axes[axis] in self.unproved)
        return (push * (axes[axis] == 0), push * (axes[axis] == 1), push * (axes[axis] == 2))

    @property
    def _pulse(self) -> float:
        """The time of a push: half a slot or 0.4 s, in whole command periods."""
        rate = self._actuator.command_rate
        return max(round(min(self._slot, 2 * _SHORTEST_SLOT) / 2 * rate), 1) / rate

    @property
    def _largest(self) -> float:
        actuator = self._actuator
        most = min(_LARGEST * actuator.limit, 0.6 * actuator.authority * self._pulse)
        return max(most, self._least_size)

    def _begin(self, now: float) -> None:
        """Strike off the axes that earlier moves have proved, and size the first round."""
        motion, rate = self._motion, self._actuator.command_rate
        if response := self._fit(-math.inf, of_twist=True):
            self._strike_off(response)
        interval = motion.interval
        shortest = max(_SHORTEST_SLOT, _ROWS_PER_SLOT * interval, 2 / rate)
        scatter = motion.sigma(True) if motion.rows[-1].twist else motion.sigma(False) / shortest
        needed = _SIZE * scatter * math.sqrt(interval / 0.05 * _SHORTEST_SLOT / shortest)
        # Time is cheaper than propellant, so noise lengthens the slots before it adds to the size.
        stretch = min(
            max(needed / self._least_size, 1.0) ** 2, max(self._longest_slot / shortest, 1.0)
        )
        self._began, self._slot = now, round(shortest * stretch * rate) / rate
        self._size = min(
            max(needed / math.sqrt(stretch), self._least_size, self._size), self._largest
        )
        self.done |= needed / math.sqrt(stretch) > _HOPELESS * self._largest

    def _judge(self, now: float) -> None:
        by_pose = self._fit(self._began, of_twist=False)
        response = self._fit(self._began, of_twist=True) or by_pose
        last = self._size >= self._largest
        if response and by_pose:
            self._strike_off(response)
            found = diagnose_actuator(self._actuator, response, self.unproved, deliberate=True)
            # Stiction or a dead band can swallow a small push, but cannot reverse it.
            telling = found and found.symptom >= (Symptom.WEAK if last else Symptom.STRONG)
            # A twist may be the fault, so the poses must agree; at the last, in their best fit.
            faint = last and (by_pose.gain.best[list(self.unproved)] < 0.5).any()
            if telling and (faint or departs(self._actuator, by_pose)):
                self.diagnosis = found
        self.done = self.done or last or self.diagnosis is not None
        self._began, self._size = now, min(_GROWTH * self._size, self._largest)

    def _fit(self, since: float, of_twist: bool) -> Response | None:
        return fit_response(self._motion, since, self._actuator.authority, of_twist, Onset.NUDGE)

    def _strike_off(self, response: Response) -> None:
        low, _, high = response.gain
        self.unproved = tuple(
            k for k in self.unproved if not _ANSWERED[0] < low[k] <= high[k] < _ANSWERED[1]
        )
        self.done = not self.unproved
