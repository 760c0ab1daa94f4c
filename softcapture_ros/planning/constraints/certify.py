"""What happens between samples: proof that a gap stays open, and allowance for a crest.

Range alone, or the plane of the chaser's front, proves most intervals clear. The rest get every
separating axis, and are cut up until each is proved or one fails.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from softcapture_ros.maths.arrays import Array
from softcapture_ros.planning import tuning
from softcapture_ros.planning.grid import over_intervals
from softcapture_ros.planning.margins import Margins

_ROUNDS = 5
_MOST_UNPROVED = 600
_PARTS = np.linspace(0.0, 1.0, 5)


def gap_bounds(steps: Array, gaps: Array, speeds: Array) -> Array:
    """Return what a gap cannot fall below in each interval, given its rates at the samples."""
    return _bounds(steps, gaps[1:] + gaps[:-1], over_intervals(speeds))


def least_gap(
    times: Array, gaps: Array, speeds: Array, gaps_at: Callable[[Array], Array], floor: float
) -> float:
    """Return the least gap found, or a figure below `floor` if that much cannot be proved.

    A distance shrinks no faster than the bodies' points move, which `speeds` gives for each
    interval. Only the intervals that this does not prove are cut up and measured with `gaps_at`.
    """
    least = float(gaps.min())
    starts, steps, ends = times[:-1], times[1:] - times[:-1], gaps[1:] + gaps[:-1]
    for rounds_left in range(_ROUNDS, -1, -1):
        bounds = _bounds(steps, ends, speeds)
        unproved = bounds < floor
        if least < floor or not unproved.any():
            break
        if not rounds_left or unproved.sum() > _MOST_UNPROVED:
            return float(bounds.min())
        finer = starts[unproved, None] + steps[unproved, None] * _PARTS
        measured = gaps_at(finer.ravel()).reshape(finer.shape)
        least = min(least, float(measured.min()))
        starts, steps = finer[:, :-1].ravel(), np.diff(finer).ravel()
        ends = (measured[:, 1:] + measured[:, :-1]).ravel()
        speeds = np.repeat(speeds[unproved], len(_PARTS) - 1)
    return least


def peak(values: Array) -> float:
    """Return the greatest value of a smooth function, allowing for a crest between samples."""
    k = int(values.argmax())
    if 0 < k < len(values) - 1:
        return float(values[k] + abs(values[k + 1] - values[k - 1]) / 8)
    return float(values[k])


def peak_and_ceiling(values: Array, bound: float, margins: Margins) -> tuple[float, float]:
    """Return the peak, and the bound less its margin, or less of it if the plan starts inside."""
    ceiling = (1 - margins.rates) * bound
    if values[0] > ceiling:
        ceiling = min(bound, float(values[0] + bound) / 2)
    return peak(values), ceiling


def _bounds(steps: Array, sums_of_ends: Array, speeds: Array) -> Array:
    bounds: Array = (sums_of_ends - tuning.SPEED_ALLOWANCE * speeds * steps) / 2
    return bounds
