"""Finds a step in the motion that noisy poses would otherwise hide for long.

It is a generalised likelihood ratio test. For each recent onset it follows the trace that a step
would leave in the innovations, and weighs that against there being none.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from softcapture_ros.estimation.filters.kalman import ErrorCovariance
from softcapture_ros.maths.arrays import Array

_ONSETS = 12  # tried at once; a judgement, as more cost time and fewer place a step worse
_EVIDENCE = 2 * math.log(1e5)  # for odds of 100 000 to 1, since a flight tries thousands of onsets
_SUSPICION = 2 * math.log(20)  # for odds of 20 to 1, the usual 5 %: the data lean towards a step


class ChangeDetector:
    """Knows some kinds of step, each by the errors that it is in and by one sigma of its size."""

    def __init__(
        self, errors: ErrorCovariance, kinds: Sequence[tuple[Sequence[int], float]], spacing: float
    ) -> None:
        """Try an onset every `spacing` s."""
        self._errors, self._spacing = errors, spacing
        self._steps = np.hstack([sigma * np.eye(len(errors.P))[:, rows] for rows, sigma in kinds])
        edges = np.cumsum([0, *(len(rows) for rows, _ in kinds)]).tolist()
        self._kinds = list(map(slice, edges, edges[1:]))
        self.reset()

    def reset(self) -> None:
        """Drop every onset."""
        size, count = self._steps.shape
        self._errors.traces = np.zeros((size, _ONSETS * count))
        self._matches = np.zeros((_ONSETS, count, 1))
        self._information = np.tile(np.eye(count), (_ONSETS, 1, 1))
        self._newest, self._began, self.is_suspicious = 0, -math.inf, False

    def observe(
        self, stamp: float, H: Array, S: Array, gain: Array, innovation: Array
    ) -> tuple[Array, Array] | None:
        """Take an update. If there was a step, return the correction and the covariance to add."""
        assert self._errors.traces is not None
        seen = H @ self._errors.traces
        traces = (self._errors.traces - gain @ seen).reshape(len(gain), _ONSETS, -1)
        weighted, seen = (
            each.reshape(len(S), _ONSETS, -1).transpose(1, 2, 0)
            for each in (np.linalg.solve(S, seen), seen)
        )
        self._matches += weighted @ innovation[:, None]
        self._information += weighted @ seen.swapaxes(1, 2)
        evidence, onset, k = max(map(self._likeliest, self._kinds), key=lambda found: found[0])
        self.is_suspicious = evidence > _SUSPICION
        if evidence > _EVIDENCE:
            trace, covariance = traces[:, onset, k], np.linalg.inv(self._information[onset, k, k])
            step = covariance @ self._matches[onset, k, 0]
            self.reset()
            return trace @ step, 4 * trace @ covariance @ trace.T  # the onset is uncertain too
        if stamp - self._began >= self._spacing:
            self._newest, self._began = (self._newest + 1) % _ONSETS, stamp
            traces[:, self._newest], self._matches[self._newest] = self._steps, 0.0
            self._information[self._newest] = np.eye(self._steps.shape[1])
        self._errors.traces = traces.reshape(len(gain), -1)
        return None

    def _likeliest(self, kind: slice) -> tuple[float, int, slice]:
        """Return the evidence for a kind of step at its best onset, that onset, and the kind."""
        information, matches = self._information[:, kind, kind], self._matches[:, kind]
        explained = (matches * np.linalg.solve(information, matches)).sum(axis=(1, 2))
        evidence = explained - np.linalg.slogdet(information)[1]
        return float(evidence.max()), int(evidence.argmax()), kind
