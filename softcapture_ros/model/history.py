"""The motion of both craft over time, whether planned, simulated or recorded."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import to_xyzw


@dataclass(frozen=True)
class History:
    """One row per instant, in Hill axes, with the chaser relative to the target.

    Quaternions are w x y z, and rates are relative to the Hill frame. A row's force holds until
    the next row.
    """

    time: Array
    position: Array
    velocity: Array
    force: Array
    chaser_to_hill: Array
    chaser_rate: Array
    target_to_hill: Array
    target_rate: Array

    @property
    def orientation(self) -> Array:
        """The chaser's attitude as users write it, x y z w."""
        return to_xyzw(self.chaser_to_hill)

    @property
    def target_orientation(self) -> Array:
        """The target's attitude as users write it, x y z w."""
        return to_xyzw(self.target_to_hill)

    def row_at(self, time: float) -> int:
        """Return the row that is nearest to a time."""
        return int(np.abs(self.time - time).argmin())

    def rows(self, first: int, last: int) -> History:
        """Return these two rows and those between."""
        return History(*(column[first : last + 1] for column in vars(self).values()))

    def delta_v(self, mass: float) -> float:
        """Return ∫‖F‖₁ dt / m, in m/s."""
        return float(np.abs(self.force[:-1]).sum(axis=1) @ np.diff(self.time)) / mass
