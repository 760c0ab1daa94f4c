"""How noisy a measured quantity is: as stated, or else as its own scatter shows."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable

from softcapture_ros.estimation.inputs.validation import UNSTATED, Spread
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.scalar import ZERO, Floats, Vector, add, subtract, turn_between

# Judgements. Longer or more lenient is steadier, and slower to see that a sensor has got worse.
_WINDOW, _FEWEST = 32, 4  # differences kept, which give sigma to about 20 %, and needed
_OUTLIER = 30.0  # times the median square: 3.7 sigma of noise that is all on one axis
_UNDERSTATED = 9.0  # a stated variance this many times too small, or 3 in sigma, is not believed
_WORST = 30.0  # times the guess; rigs state 1e9 for "unknown", which rounding cannot carry
_COARSEST = 0.25  # of the guess; a larger step is a jump, and no rounding
_NOTHING = 1e-4  # of the floor's variance: what single precision leaves of an exact zero


class Noise:
    """Estimates white noise from third differences, in which smooth motion cancels.

    It needs no model, so a filter's own errors cannot feed back into it. Until there are enough
    samples it assumes the one-sigma `guess`, and it never goes below `floor`.
    """

    def __init__(self, floor: float, guess: float, attitude: bool = False) -> None:
        self.variance = guess**2  # on the worst axis
        self.matrix: Array | None = None  # a stated covariance that differs between axes
        self._floor, self._guess, self._ceiling = floor**2, guess**2, (_WORST * guess) ** 2
        self.of_attitude = attitude
        self._recent: deque[tuple[float, Floats]] = deque(maxlen=4)
        self._squares: deque[Vector] = deque(maxlen=_WINDOW)
        self._difference = turn_between if attitude else subtract
        self._step: Vector | None = None
        self._least_bend, self._is_rounded, self._quantum = math.inf, False, 0.0
        self.measured: float | None = None  # the variance that the scatter shows
        self._wait, self._count, self._stated, self._scale = 4, 0, UNSTATED, 1.0

    @property
    def shows(self) -> bool:
        """Whether the samples scatter by more than the floor, whatever is stated."""
        return self.measured is not None and self.measured > self._floor

    def update(
        self,
        time: float,
        value: Floats,
        stated: Spread,
        noise_scale: float = 1.0,
        widened: Callable[[float], float] | None = None,
    ) -> None:
        """Take a sample, later than the last, and revise `variance`.

        Errors that wander slowly, as another filter's do, hardly show in the scatter. So unless
        the scatter accounts for a stated variance, the variance grows with `noise_scale`. If none
        is stated, the scatter may be `widened`.
        """
        coarser = self._note_quantum(value)
        self._recent.append((time, value))
        self._wait -= 1
        if self._wait and not coarser and stated is self._stated and noise_scale == self._scale:
            return
        self._stated, self._scale = stated, noise_scale
        if not self._wait:
            self._measure()
            self._wait = 1 if self._count < _WINDOW // 2 else 16 if stated.variance else 4
        measured, self.matrix = self.measured, None
        if not stated.variance:
            variance = self._guess if measured is None else measured
            if widened and measured:
                variance = widened(measured)
        elif measured and self._count >= _WINDOW // 2 and measured > _UNDERSTATED * stated.variance:
            variance = measured
        else:
            variance, self.matrix = stated
        explained = stated.variance and measured and measured > stated.variance / 4
        if noise_scale > 1 and not explained:
            variance, self.matrix = variance * noise_scale, None
        floor = max(self._floor, self._quantum**2 / 4)  # half a step, since the error persists
        if not floor <= variance <= self._ceiling:
            variance, self.matrix = min(max(variance, floor), self._ceiling), None
        self.variance = variance

    def _note_quantum(self, value: Floats) -> bool:
        """Learn the step of values that are rounded, and return whether that has changed.

        Their errors come seldom and in whole steps, so the scatter takes them for outliers. Their
        second differences are either nothing, or at least one step.
        """
        if not self._recent:
            return False
        step = self._difference(self._recent[-1][1], value)
        bend, self._step, before = math.dist(step, self._step or step), step, self._quantum
        if bend**2 > _NOTHING * self._floor:
            self._least_bend = min(self._least_bend, bend)
        elif len(self._recent) > 1:
            self._is_rounded = True
        if self._is_rounded and self._least_bend**2 < _COARSEST**2 * self._guess:
            self._quantum = self._least_bend
        return self._quantum != before

    def _measure(self) -> None:
        (a, first), (b, second), (c, third), (d, last) = self._recent
        weights = (
            1 / ((a - b) * (a - c) * (a - d)),
            1 / ((b - a) * (b - c) * (b - d)),
            1 / ((c - a) * (c - b) * (c - d)),
        )
        size, total = math.hypot(*weights, sum(weights)), ZERO
        for weight, value in zip(weights, (first, second, third), strict=True):
            total = add(total, self._difference(value, last), weight / size)
        x, y, z = total
        self._squares.append((x * x, y * y, z * z))
        self._count += 1
        if self._count >= _FEWEST and (self._count < _WINDOW // 2 or not self._count % 4):
            squares = sorted(self._squares, key=sum)
            most = _OUTLIER * sum(squares[len(squares) // 2])
            kept = [square for square in squares if sum(square) <= most]
            worst = max(map(sum, zip(*kept, strict=True))) / len(kept)
            self.measured = worst * (1 + 2 * _FEWEST / self._count)  # few samples can be lucky
