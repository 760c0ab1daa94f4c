"""Keeping an uncertain inertia one that a body could have."""

from __future__ import annotations

import numpy as np

from softcapture_ros.maths.arrays import Array


def physical(inertia: Array, slack: float = 0.0) -> Array:
    """Return the inertia, or a near one that is positive and keeps the triangle inequality.

    The largest principal moment may exceed the sum of the others by `slack` times the least.
    """
    given, axes = np.linalg.eigh(inertia)
    moments = np.maximum(given, 1e-6 * np.abs(given).max())
    moments[2] = min(moments[2], moments[0] * (1 + slack - 1e-6) + moments[1])
    if (moments == given).all():
        return inertia
    half = (axes * moments) @ axes.T / 2
    mended: Array = half + half.T
    return mended
