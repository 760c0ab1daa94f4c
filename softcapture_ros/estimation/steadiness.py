"""Whether raw data keep a steady rate, as those of a tracker that has stuck or that coasts do."""

from __future__ import annotations

import math

import numpy as np

from softcapture_ros.estimation.motion import Motion
from softcapture_ros.maths.arrays import Array

BRIEF = 0.5  # s: the least span that is judged, which is ten samples of motion capture
_FEWEST = 8  # rows: four times the terms of a line
_SCATTERS = 1.5  # times the noise, which so few rows pass once in a hundred times
_BENDS = 100.0  # a · T² / σ from which half of an acceleration a bends places by more than that


def is_steady(motion: Motion) -> bool:
    """Return whether the rate is steady, over the least span in which a burn would show."""
    span = BRIEF
    if motion.rows and not motion.rows[-1].twist:
        span = max(span, math.sqrt(_BENDS * motion.scatter(False) / motion.actuator.authority))
    return steady_rows(motion, span) is not None


def steady_rows(motion: Motion, span: float) -> tuple[Array, Array, bool] | None:
    """Return the latest times, their data, and whether those are twists, if the rate is steady."""
    rows = motion.rows[motion.index(motion.rows[-1].time - span) :] if motion.rows else []
    if len(rows) < _FEWEST:
        return None
    of_twist, times = all(row.twist for row in rows), np.array([row.time for row in rows])
    seen = np.array([row[1 + of_twist] for row in rows], dtype=float)
    most = _SCATTERS * motion.scatter(of_twist) * math.sqrt(len(rows) * len(motion.actuator.axes))
    return (times, seen, of_twist) if off_polynomial(times, seen, 1 - of_twist) < most else None


def off_polynomial(times: Array, values: Array, degree: int) -> float:
    """Return the root of the summed squares that a polynomial in time leaves."""
    terms = np.vander(times - times[0], degree + 1)
    return float(np.linalg.norm(values - terms @ np.linalg.lstsq(terms, values, rcond=None)[0]))
