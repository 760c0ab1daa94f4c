"""Tells a wild estimate from a lasting change, and both from a model that is slowly going wrong."""

from __future__ import annotations

import enum
import math

WILD = 8.0  # length of the innovation, in sigmas
_GRADUAL = 5 * WILD  # a disagreement that began below this crept up, rather than jumped
_FEWEST = 3  # rejected estimates that make a lasting change
_WEIGHT = 0.05  # of each innovation in their running mean
_DRIFTING = WILD * math.sqrt(_WEIGHT / (2 - _WEIGHT))
_RECENT, _FORGIVE = 100.0, 300.0  # s
_MOST_NOISE_SCALE = 1e4


class Decision(enum.Enum):
    """What a filter is to do with an estimate."""

    ACCEPT = enum.auto()
    INFLATE = enum.auto()  # accept, and widen the covariance: the innovations lean one way
    REJECT = enum.auto()
    RESTART = enum.auto()  # the rejected estimates agree with each other: start again from this one


class InnovationGate:
    """Decides on innovations. A change is lasting after `patience` seconds and `fewest` samples.

    `noise_scale` is 1 until the filter has had to be corrected repeatedly. A filter scales its
    noise by it, and so adapts to forces that its model lacks.
    """

    def __init__(self, patience: float, fewest: int = _FEWEST) -> None:
        self.noise_scale = 1.0
        self._patience, self._fewest = patience, fewest
        self._mean = [0.0] * 6
        self._rejected: list[float] = []  # the last rejected innovation, without signs
        self._run, self._run_start, self._run_was_gradual = 0, 0.0, False
        self._corrected = self._last = -math.inf

    def decide(self, time: float, sigmas: list[float]) -> Decision:
        """Decide on an innovation whose components are each divided by their expected sigma."""
        if self.noise_scale > 1:
            self.noise_scale = max(
                1.0, self.noise_scale * math.exp(-abs(time - self._last) / _FORGIVE)
            )
        self._last = time
        size = math.hypot(*sigmas)
        if not size <= WILD:
            return self._disagree(time, sigmas, size)
        self._run = 0
        if len(sigmas) != len(self._mean):
            self._mean = [0.0] * len(sigmas)
        self._mean = [m + _WEIGHT * (s - m) for m, s in zip(self._mean, sigmas, strict=False)]
        if math.hypot(*self._mean) <= _DRIFTING:
            return Decision.ACCEPT
        self._note_correction(time, gradual=True)
        return Decision.INFLATE

    def _disagree(self, time: float, sigmas: list[float], size: float) -> Decision:
        unsigned = [abs(s) for s in sigmas]  # a half turn is as much one way as the other
        alike = len(unsigned) == len(self._rejected)
        if not (self._run and alike and math.dist(unsigned, self._rejected) < 0.6 * size):
            if not self._run:
                self._run_was_gradual = size < _GRADUAL
            self._run, self._run_start = 0, time
        self._run += 1
        self._rejected = unsigned
        if self._run < self._fewest or time - self._run_start < self._patience - 1e-6:
            return Decision.REJECT
        self._run = 0
        self._note_correction(time, self._run_was_gradual)
        return Decision.RESTART

    def _note_correction(self, time: float, gradual: bool) -> None:
        self._mean = [0.0] * len(self._mean)
        if gradual:
            if time - self._corrected < _RECENT:
                self.noise_scale = min(4 * self.noise_scale, _MOST_NOISE_SCALE)
            self._corrected = time
