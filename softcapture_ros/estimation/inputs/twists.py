"""Tests a twist against the poses whose slope it should be."""

from __future__ import annotations

import math
from collections.abc import Sequence

from softcapture_ros.maths.scalar import ZERO, Vector, add, scaled

# Judgements. Raising any of them finds a wrong twist later; lowering it blames a sound one.
_MEMORY = 5.0  # s over which the sums fade
_LONGEST_STEP = 1.0  # s; across a longer gap the twist between two samples is not known
_FEWEST_STEPS = 8  # which give the scatter to a quarter
_CLEARLY = 4.0  # times a step's scatter, which is about 7σ of the sum
_CLIPPED = 3.0  # times that scatter; under _CLEARLY, so that no single step can decide
_WRONG, _RIGHT = 0.3, 0.15  # shares of the movement that is unaccounted for; 0.3 is a turn of 17°


class TwistCheck:
    """Sums the steps between poses, less the twist's integral, for two ways of reading the twist.

    Noise cancels in such a sum and a wrong twist does not. The stated reading is wrong if the other
    fits far better, or if it is off by `material`, which slowly wandering poses never are.
    """

    def __init__(self, resolution: float, material: float) -> None:
        self.wrong = self.other_fits = False
        self._resolution, self._material = resolution, material
        self._time = -math.inf
        self._slopes: Sequence[Vector] = ()
        self._miss = self._other = self._moved = ZERO
        self._scatter, self._steps = 0.0, 0  # a step's mean square

    def add(self, time: float, step: Vector, slopes: Sequence[Vector]) -> None:
        """Take the step from the last pose, and the twist in world axes, as stated first."""
        dt, earlier = time - self._time, self._slopes
        self._time, self._slopes = time, slopes
        if dt > _LONGEST_STEP:
            return
        miss = add(step, add(earlier[0], slopes[0]), -dt / 2)
        other = add(step, add(earlier[1], slopes[1]), -dt / 2)
        # A jump in the poses, or an outlier, is no fault of the twist's.
        most, size = _CLIPPED * math.sqrt(self._scatter) + self._resolution, math.hypot(*miss)
        if self._steps and size > most:
            miss, other, size = scaled(miss, most / size), add(other, miss, most / size - 1), most
        self._steps += 1
        self._scatter += (size * size - self._scatter) / min(self._steps, 20)
        kept = 1 - dt / _MEMORY
        self._miss, self._other = add(miss, self._miss, kept), add(other, self._other, kept)
        self._moved = add(step, self._moved, kept)
        if self._steps >= _FEWEST_STEPS:
            self._judge()

    def _judge(self) -> None:
        noise = _CLEARLY * math.sqrt(self._scatter) + 10 * self._resolution
        stated, moved = math.hypot(*self._miss), math.hypot(*self._moved)
        if stated > max(noise, _WRONG * moved):
            if stated > _CLEARLY * math.hypot(*self._other):
                self.wrong = self.other_fits = True
            elif stated > self._material + _WRONG * moved:
                self.wrong = True
        elif moved > 2 * noise and stated < _RIGHT * moved:
            self.wrong = self.other_fits = False
