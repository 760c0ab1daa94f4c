"""Tests a twist against the poses whose slope it should be."""

from __future__ import annotations

import math
from collections.abc import Sequence

from softcapture_ros.maths.scalar import ZERO, Vector, add, dot

# Judgements. Raising any of them finds a wrong twist later; lowering it blames a sound one.
_MEMORY = 5.0  # s over which the sums fade
_LONGEST_STEP = 1.0  # s; across a longer gap the twist between two samples is not known
_FEWEST_STEPS = 8  # which give the scatter to a quarter
_CLEARLY = 4.0  # times a step's scatter, which is about 7σ of the sum
_CLIPPED = 3.0  # times that scatter; under _CLEARLY, so that no single step can decide
_WRONG, _RIGHT = 0.3, 0.15  # shares of the movement that is unaccounted for; 0.3 is a turn of 17°


class TwistCheck:
    """Sums the steps between poses, less the twist's integral, for each way of reading the twist.

    Noise cancels in such a sum and a wrong twist does not. The stated reading is wrong if another
    fits far better, or if it is off by `material`, which slowly wandering poses never are.
    """

    def __init__(self, readings: int, resolution: float, material: float) -> None:
        self.wrong = False
        self.best = 0  # the reading that the poses bear out, if it is not the stated one
        self._resolution, self._material = resolution, material
        self._time = -math.inf
        self._slopes: Sequence[Vector] = ()
        self._misses, self._moved = [ZERO] * readings, ZERO
        self._scatter, self._steps = 0.0, 0  # a step's mean square

    def add(self, time: float, step: Vector, slopes: Sequence[Vector]) -> None:
        """Take the step from the last pose, and the twist in world axes, as stated first."""
        dt, earlier = time - self._time, self._slopes
        self._time, self._slopes = time, slopes
        if dt > _LONGEST_STEP:
            return
        misses = [add(step, add(a, b), -dt / 2) for a, b in zip(earlier, slopes, strict=True)]
        if self._steps:  # a jump in the poses, or an outlier, is no fault of the twist's
            most = _CLIPPED * math.sqrt(self._scatter) + self._resolution
            size = math.hypot(*misses[0])
            if size > most:
                misses = [add(miss, misses[0], most / size - 1) for miss in misses]
        self._steps += 1
        self._scatter += (dot(misses[0], misses[0]) - self._scatter) / min(self._steps, 20)
        kept = 1 - dt / _MEMORY
        self._misses = [add(new, old, kept) for new, old in zip(misses, self._misses, strict=True)]
        self._moved = add(step, self._moved, kept)
        if self._steps >= _FEWEST_STEPS:
            self._judge()

    def _judge(self) -> None:
        sizes = [math.hypot(*miss) for miss in self._misses]
        noise = _CLEARLY * math.sqrt(self._scatter) + 10 * self._resolution
        stated, moved = sizes[0], math.hypot(*self._moved)
        if stated > max(noise, _WRONG * moved):
            if stated > _CLEARLY * min(sizes):
                self.wrong, self.best = True, sizes.index(min(sizes))
            elif stated > self._material + _WRONG * moved:
                self.wrong = True
        elif moved > 2 * noise and stated < _RIGHT * moved:
            self.wrong, self.best = False, 0
