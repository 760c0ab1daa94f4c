"""Choosing the rows that a page shows, so that its size does not grow with the flight."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from softcapture_ros.maths.arrays import Array

Rows = NDArray[np.intp]

_ENDGAME = 0.1  # the last share of a flight, which gets as many rows again as the whole


def spread_rows(time: Array, count: int) -> Rows:
    """Return at most 2 × count rows, from the first to the last, and denser near the end."""
    end, span = time[-1], time[-1] - time[0]
    wanted = [np.linspace(end - share * span, end, count) for share in (1.0, _ENDGAME)]
    rows = np.searchsorted(time, np.concatenate(wanted)).clip(max=len(time) - 1)
    return np.unique(np.r_[0, rows, len(time) - 1])


def envelope_rows(time: Array, values: Array, count: int) -> Rows:
    """Return at most 4 × count + 2 rows, among which is every peak and trough that could show."""
    starts = spread_rows(time, count)
    bucket = np.searchsorted(starts, np.arange(len(time)), side="right")
    ranked = np.lexsort((values, bucket))
    ends = np.r_[starts[1:], len(time)] - 1
    return np.unique(np.r_[0, ranked[starts], ranked[ends], len(time) - 1])
