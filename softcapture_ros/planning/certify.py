"""Proof that a gap stays open between samples."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from softcapture_ros.model.arrays import Array

_ROUNDS = 5
_MOST_IN_DOUBT = 600
_PARTS = np.linspace(0.0, 1.0, 5)
_SPEED_ALLOWANCE = 1.1  # for a speed that peaks between two samples


def over_intervals(speeds: Array) -> Array:
    """Return the greater of the speeds at the two ends of each interval."""
    result: Array = np.maximum(speeds[1:], speeds[:-1])
    return result


def sure_gaps(steps: Array, gaps: Array, speeds: Array) -> Array:
    """Return what a gap cannot fall below in each interval, given its rates at the samples."""
    bound: Array = (gaps[1:] + gaps[:-1] - _SPEED_ALLOWANCE * over_intervals(speeds) * steps) / 2
    return bound


def least_gap(
    times: Array, gaps: Array, speeds: Array, gaps_at: Callable[[Array], Array], floor: float
) -> float:
    """Return the least gap found, or a figure below `floor` if that much cannot be proved.

    A distance shrinks no faster than the bodies' points move, which `speeds` gives for each
    interval. Only the intervals where that leaves doubt are cut up and measured with `gaps_at`.
    """
    least = float(gaps.min())
    speed = speeds
    start, step, ends = times[:-1], times[1:] - times[:-1], gaps[1:] + gaps[:-1]
    for rounds_left in range(_ROUNDS, -1, -1):
        bound = (ends - _SPEED_ALLOWANCE * speed * step) / 2
        doubt = bound < floor
        if least < floor or not doubt.any():
            break
        if not rounds_left or doubt.sum() > _MOST_IN_DOUBT:
            return float(bound.min())
        finer = start[doubt, None] + step[doubt, None] * _PARTS
        measured = gaps_at(finer.ravel()).reshape(finer.shape)
        least = min(least, float(measured.min()))
        start, step = finer[:, :-1].ravel(), np.diff(finer).ravel()
        ends = (measured[:, 1:] + measured[:, :-1]).ravel()
        speed = np.repeat(speed[doubt], len(_PARTS) - 1)
    return least
