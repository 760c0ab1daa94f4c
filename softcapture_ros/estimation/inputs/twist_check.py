"""Tells from the positions which axes a linear twist is in."""

from __future__ import annotations

import math

import numpy as np

from softcapture_ros.maths.arrays import Array

_LOOK_EVERY = 1.0  # s
_LONGEST_WINDOW = 30.0  # s
_LONGEST_GAP = 1.0  # s
_LEAST_DIFFERENCE = 1e-3  # m
_SIGMAS = 6.0
_VOTES = 2


class TwistCheck:
    """Integrates the twist both ways, in the stated axes and in the others, against the positions.

    A window votes once the two integrals differ by much more than the noise, which is measured
    from step to step, and one of them fits. Two votes in a row decide.
    """

    def __init__(self) -> None:
        self.mismatch = False
        self._votes = 0  # in a row, against the present finding
        self._time = -math.inf
        self._position = np.zeros(3)
        self._velocities = np.zeros((2, 3))
        self._open_window(self._time)

    def add(self, time: float, position: Array, stated: Array, other: Array) -> None:
        """Take a position and its velocity in world axes, as stated and as read the other way."""
        velocities, step = np.array([stated, other]), time - self._time
        if -_LONGEST_GAP < step <= 0.0 or not math.isfinite(velocities.sum() + position.sum()):
            return
        if 0.0 < step <= _LONGEST_GAP:
            error = position - self._position - 0.5 * step * (velocities + self._velocities)
            self._errors += error
            self._squares += (error * error).sum(axis=1)
            self._steps += 1
            if time >= self._next_look:
                self._look(time)
        else:
            self._open_window(time)
        self._time, self._position, self._velocities = time, position, velocities

    def _open_window(self, time: float) -> None:
        self._opened, self._next_look = time, time + _LOOK_EVERY
        self._errors, self._squares, self._steps = np.zeros((2, 3)), np.zeros(2), 0

    def _look(self, time: float) -> None:
        self._next_look = time + _LOOK_EVERY
        stated, other = np.linalg.norm(self._errors, axis=1)
        difference = np.linalg.norm(self._errors[0] - self._errors[1])
        sigma = math.sqrt(self._squares.min() / (3 * self._steps))
        if difference > max(4.0 * min(stated, other), _SIGMAS * sigma, _LEAST_DIFFERENCE):
            self._votes = 0 if (other < stated) == self.mismatch else self._votes + 1
            if self._votes == _VOTES:
                self.mismatch, self._votes = not self.mismatch, 0
            self._open_window(time)
        elif time - self._opened > _LONGEST_WINDOW:
            self._open_window(time)
