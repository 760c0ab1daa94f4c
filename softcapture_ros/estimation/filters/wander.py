"""Noise that persists from one sample to the next, which their scatter alone understates."""

from __future__ import annotations

import math

from softcapture_ros.estimation.filters.noise import Noise
from softcapture_ros.estimation.inputs.validation import UNSTATED
from softcapture_ros.maths.scalar import ZERO, Floats, add, subtract, turn_between

_BLOCK = 0.4  # s: about the shortest time over which a speed is taken from poses


class Wander:
    """Finds the white noise that would scatter the means of blocks of samples as much as they do.

    That is their Hadamard variance, times the samples in a block. It matters where there is no
    twist to tell wandering poses from a craft that moves.
    """

    def __init__(self, attitude: bool = False) -> None:
        self._difference = turn_between if attitude else subtract
        self._last: Floats | None = None
        self._sum, self._samples = ZERO, 1
        self._block: list[Floats] = []
        self._of_means = Noise(0.0, 1.0)

    @property
    def is_known(self) -> bool:
        """Whether there have been enough samples. Until then, the worst is assumed."""
        return self._of_means.measured is not None

    def add(self, time: float, value: Floats) -> None:
        """Take a sample, later than the last."""
        block, before, self._last = self._block, self._last or value, value
        self._sum = add(self._sum, self._difference(before, value))
        if block and time - block[0][0] > 0.99 * _BLOCK:
            middle, *mean = (sum(each) / len(block) for each in zip(*block, strict=True))
            self._of_means.update(middle, mean, UNSTATED)
            self._samples = len(block)
            block.clear()
        block.append((time, *self._sum))

    def widened(self, variance: float) -> float:
        """Return a variance from sample to sample, raised by any wander.

        A random walk, the worst that noise is taken to do, raises it by the square of a block's
        samples. True motion adds a little too, so a rise that is nearer to none counts as none.
        """
        of_means = self._of_means.measured
        white = math.inf if of_means is None else of_means * self._samples
        if white < self._samples * variance:
            return variance
        return min(white, self._samples**2 * variance)
