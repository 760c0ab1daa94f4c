"""The least Δv to a state by impulses, were there no limits and no target in the way."""

from __future__ import annotations

import numpy as np

from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.vectors import apply
from softcapture_ros.model.orbit import transition

_ONES = np.ones(3)
_MIDCOURSE = np.array([0.3, 0.5, 0.7])  # shares of the duration at which a third impulse is tried


class Transfers:
    """Clohessy-Wiltshire transfers from one state, one for each of K durations."""

    def __init__(self, n: float, state: Array, durations: Array) -> None:
        phi = transition(n, durations)
        (a, b), (c, d), e = phi[:, 0, 3:5].T, phi[:, 1, 3:5].T, phi[:, 2, 5]
        # A transfer of a whole number of half orbits is singular; it then just scores badly.
        per_area, inverse = 1 / (a * d - b * c + 1e-12), np.zeros((len(durations), 3, 3))
        inverse[:, :2, :2] = (np.array([[d, -c], [-b, a]]) * per_area).T
        inverse[:, 2, 2] = 1 / (e + 1e-12)
        self._n, self._durations, self._coasted = n, durations, apply(phi, state)
        # What each metre of a miss adds to the first impulse, and to the velocity on arrival.
        self._per_miss = np.concatenate([inverse, phi[:, 3:, 3:] @ inverse], axis=1).swapaxes(1, 2)

    def to(self, positions: Array) -> tuple[Array, Array]:
        """Return the first impulse to each position (K, J, 3), and the velocity there."""
        both = (positions - self._coasted[:, None, :3]) @ self._per_miss
        return both[..., :3], both[..., 3:] + self._coasted[:, None, 3:]

    def midcourse_saving(self, first: Array, last: Array) -> Array:
        """Return the Δv that a third impulse takes off two (K, 3), through the Coriolis force.

        The Δv is piecewise linear in that impulse, and least where it makes another one vanish.
        """
        left = self._durations[:, None] * (1 - _MIDCOURSE)
        effect = transition(self._n, left)[..., 3:5].swapaxes(2, 3).reshape(len(left), -1, 6)
        change = -effect[..., :3] @ self._per_miss
        change[..., 3:] = -change[..., 3:] - effect[..., 3:]
        change, ends = change[..., [0, 1, 3, 4]], np.hstack([first[:, :2], last[:, :2]])[:, None]
        sizes = -ends / (change + 1e-12)
        after = ends[:, None] + sizes[..., None] * change[:, :, None]
        least = (np.abs(sizes) + np.abs(after) @ np.ones(4)).min(axis=(1, 2))
        saving: Array = np.maximum(np.abs(ends).sum(axis=(1, 2)) - least, 0.0)
        return saving


def shortened(impulse: Array, radius: Array) -> Array:
    """Return each impulse with the least 1-norm that is within a radius of it."""
    x, y, z = np.moveaxis(impulse * impulse, -1, 0)
    room, two_least = radius * radius, np.minimum(np.minimum(x + y, y + z), z + x)
    # Each axis is cut by as much, unless it has less to lose and leaves more for the others.
    square = np.maximum(
        np.maximum(room / 3, (room - np.minimum(np.minimum(x, y), z)) / 2), room - two_least
    )
    cut = np.sqrt(square)[..., None]
    result: Array = impulse - np.minimum(np.maximum(impulse, -cut), cut)
    return result
