"""Tells a wild estimate from a lasting change, and both from a model that is slowly going wrong."""

from __future__ import annotations

import enum
import math
import operator

from softcapture_ros.maths.scalar import Floats

# Judgements. Raising the first three follows a real change later; lowering them follows a glitch.
WILD = 8.0  # length of the innovation in sigmas: twice the usual gate, as real errors have tails
_PATIENCE, _FEWEST = 0.5, 3  # s and rejected estimates that make a lasting change
_ALIKE = 0.6  # of their size, within which they agree; unrelated ones differ by about 0.8
_WEIGHT = 0.05  # of each innovation in their running mean, which thus sees a lean of 1.3 sigma
_DRIFTING = WILD * math.sqrt(_WEIGHT / (2 - _WEIGHT))  # WILD sigmas of that mean
# A correction within 100 s of the last raises the noise, which relaxes over 300 s: the length of a
# final approach, and of a whole one. The cap only keeps the arithmetic sound.
_RECENT, _RELAXATION, _MOST_NOISE_SCALE = 100.0, 300.0, 1e4


class Decision(enum.Enum):
    """What a filter is to do with an estimate."""

    ACCEPT = enum.auto()
    INFLATE = enum.auto()  # accept, and widen the covariance: the innovations lean one way
    REJECT = enum.auto()
    RESTART = enum.auto()  # the rejected estimates agree with each other: start again from this one

    @property
    def corrects(self) -> bool:
        """Whether the state is to be corrected by the estimate."""
        return self is Decision.ACCEPT or self is Decision.INFLATE


class InnovationGate:
    """Decides on innovations. A change is lasting only after half a second, and `fewest` samples.

    `noise_scale` is 1 until the filter has had to be corrected repeatedly. A filter scales its
    noise by it, and so adapts to forces that its model lacks.
    """

    def __init__(self, fewest: int = _FEWEST) -> None:
        self.noise_scale = 1.0
        self._fewest = fewest
        self._mean: list[float] = []
        self._rejected: list[float] = []  # the last rejected innovation, without signs
        self._run, self._run_start = 0, 0.0
        self._corrected = self._last = -math.inf

    def decide(self, time: float, innovation: Floats, variances: Floats) -> Decision:
        """Decide on an innovation, given the variance that is expected of each entry."""
        if self.noise_scale > 1:
            fading = math.exp(-abs(time - self._last) / _RELAXATION)
            self.noise_scale = max(1.0, self.noise_scale * fading)
        self._last = time
        sigmas = list(map(operator.truediv, innovation, map(math.sqrt, variances)))
        size = math.hypot(*sigmas)
        if not size <= WILD:
            return self._disagree(time, sigmas, size)
        self._run = 0
        if len(sigmas) != len(self._mean):
            self._mean = [0.0] * len(sigmas)
        self._mean = [m + _WEIGHT * (s - m) for m, s in zip(self._mean, sigmas, strict=False)]
        if math.hypot(*self._mean) <= _DRIFTING:
            return Decision.ACCEPT
        self._note_correction(time)
        return Decision.INFLATE

    def _disagree(self, time: float, sigmas: list[float], size: float) -> Decision:
        unsigned = [abs(s) for s in sigmas]  # a half turn is as much one way as the other
        alike = len(unsigned) == len(self._rejected)
        if not (self._run and alike and math.dist(unsigned, self._rejected) < _ALIKE * size):
            self._run, self._run_start = 0, time
        self._run += 1
        self._rejected = unsigned
        if self._run < self._fewest or time - self._run_start < _PATIENCE - 1e-6:
            return Decision.REJECT
        self._run = 0
        self._note_correction(time)
        return Decision.RESTART

    def _note_correction(self, time: float) -> None:
        if time - self._corrected < _RECENT:
            self.noise_scale = min(4 * self.noise_scale, _MOST_NOISE_SCALE)
        self._mean, self._corrected = [], time
