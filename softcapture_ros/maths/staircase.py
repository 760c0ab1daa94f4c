"""A signal that is constant between its steps, as it comes out of a delay and a first-order lag."""

from __future__ import annotations

import bisect
from collections.abc import Sequence

import numpy as np
from scipy.linalg import solve_banded

from softcapture_ros.maths.arrays import Array

_FORGOTTEN = 5.0  # lags, after which under 1 % of a step is still to come


class Staircase:
    """Each level has any number of columns, and holds until the next. Before the first is zero."""

    def __init__(self, memory: float) -> None:
        self.times: list[float] = []
        self.levels: list[Sequence[float] | Array] = []
        self._memory = memory

    def record(self, time: float, level: Sequence[float] | Array) -> None:
        """Add a step, in place of any that were to come at or after its time."""
        times, levels = self.times, self.levels
        while times and times[-1] >= time:
            del times[-1], levels[-1]
        times.append(time)
        levels.append(level)
        if time - times[0] > 2 * self._memory:
            stale = bisect.bisect(times, time - self._memory) - 1
            del times[:stale], levels[:stale]

    def since(self, time: float) -> tuple[Array, Array]:
        """Return the times and the levels, from the step that holds at a time."""
        first = max(bisect.bisect(self.times, time) - 1, 0)
        return np.array(self.times[first:]), np.array(self.levels[first:])

    def felt(self, times: Array, delays: Array, lags: Array, order: int) -> Array:
        """Return the output (lag, delay, time, column), integrated `order` times, up to two.

        Each integral is only good to within a polynomial of lower order.
        """
        late = times - delays[:, None]
        knots, levels = self.since(late.min() - _FORGOTTEN * lags.max())
        knots = np.append(min(late.min(), knots[0]) - 1.0, knots)
        levels = np.vstack([0 * levels[0], levels])
        k, spans = knots.searchsorted(late, "right") - 1, np.diff(knots)[:, None]
        age, level = (late - knots[k])[..., None], levels[k]
        sums = [level]
        if order:
            first = _running(levels[:-1] * spans)
            sums.append(first[k] + level * age)
        if order > 1:
            second = _running((first[:-1] + first[1:]) * spans / 2)
            sums.append(second[k] + (first[k] + level * age / 2) * age)
        outputs = []
        for lag in lags.tolist():
            output = sums[-1]
            if lag:  # input = output + lag · its slope, and so for each integral
                output = level + (_lagged(spans, levels, lag)[k] - level) * np.exp(-age / lag)
                for integral in sums[1:]:
                    output = integral - lag * output
            outputs.append(output)
        return np.array(outputs)


def _running(parts: Array) -> Array:
    return np.vstack([0 * parts[0], parts.cumsum(axis=0)])


def _lagged(spans: Array, levels: Array, lag: float) -> Array:
    """Return the lag's output at each step, by solving its recurrence as one banded system."""
    kept = np.exp(-spans / lag)
    bands = np.array([np.ones(len(levels)), np.append(-kept, 0.0)])
    gained = np.vstack([levels[0], (1 - kept) * levels[:-1]])
    return np.asarray(solve_banded((1, 0), bands, gained, check_finite=False))
