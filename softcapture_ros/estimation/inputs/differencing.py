"""Finds a twist that is only the poses' own differences, smoothed."""

from __future__ import annotations

from softcapture_ros.maths.scalar import Vector, add, dot, scaled, subtract

_KEPT = 0.98  # of the sums at each step, which is about fifty steps' worth
# The square of the correlation. An independent twist gives a half at most, on exact poses.
_CORRELATED, _LUCK = 0.7, 0.6  # the second, over the number of steps, is for few of them
_STEEPEST = 1.3  # a smoother follows by at most 1, and a true twist under acceleration by 2


class DifferenceDetector:
    """Such a twist moves, at each sample, by a share of the way to the slope of the last two poses.

    It tells a filter nothing that the poses do not, it lags them, and its errors are theirs again.
    """

    def __init__(self) -> None:
        self.derived = False
        self._last: tuple[float, Vector] | None = None
        self._sums, self._steps = (0.0, 0.0, 0.0), 0

    def add(self, time: float, step: Vector, twist: Vector) -> None:
        """Take the step from the last pose, and the twist in the same axes."""
        last, self._last = self._last, (time, twist)
        if last is None or not (any(step) or self._steps):
            return
        pull = subtract(scaled(step, 1 / (time - last[0])), last[1])
        change = subtract(twist, last[1])
        products = dot(pull, pull), dot(pull, change), dot(change, change)
        self._sums = pulls, both, changes = add(products, self._sums, _KEPT)
        self._steps += 1
        enough = _CORRELATED + _LUCK / self._steps
        self.derived = 0 < both < _STEEPEST * pulls and both**2 > enough * pulls * changes
