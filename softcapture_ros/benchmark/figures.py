"""What the sections share: the form of their results, and of their progress."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

Figures = dict[str, Any]  # SI units, memory in bytes, and None where there is nothing to measure
Progress = Callable[[float], None]  # is told the share of a section that is done


def spread(values: Iterable[float]) -> Figures:
    """Return the median, the 95th percentile and the largest value."""
    sample = list(values)
    found = np.percentile(sample, [50, 95, 100]).tolist() if sample else [None] * 3
    return dict(zip(("median", "p95", "max"), found, strict=True))


def ratio(numerator: float | None, denominator: float | None) -> float | None:
    """Return the quotient, if there is one."""
    return numerator / denominator if numerator is not None and denominator else None
