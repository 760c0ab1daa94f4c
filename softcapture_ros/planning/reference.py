"""The path about which the nonconvex limits are linearised."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from softcapture_ros.maths.arrays import Array
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.steering import Sight


@dataclass(frozen=True)
class Reference:
    """Samples of a seed, which is only a curve, or of the last `plan`, which has an attitude."""

    times: Array
    states: Array
    target_matrix: Array
    target_rate: Array
    sight: Sight
    formation: slice  # the samples from the arrival on
    arms: Array  # at those, from the chaser's centre to its capture point, in Hill axes
    plan: Plan | None = None
    earlier: Reference | None = None  # the one that `plan` was solved about, if it just was

    @classmethod
    def of(cls, plan: Plan, earlier: Reference | None = None) -> Reference:
        """Return a plan's samples as a reference."""
        return cls(
            plan.samples.time,
            plan.states,
            plan.target_matrix,
            plan.samples.target_rate,
            plan.sight,
            plan.formation,
            plan.chaser_matrix[plan.formation] @ plan.request.geometry.arm,
            plan,
            earlier,
        )

    def pick(self, room: Array, band: float, stride: int = 3) -> Array:
        """Return the samples that get a row: of those with less room than `band`, a thinned set.

        Every low point of the room is kept. The start is left out, since no thrust can move it.
        """
        chosen = np.zeros(len(room), dtype=bool)
        chosen[:: -stride if self.plan else -1] = True
        chosen[1:-1] |= (room[1:-1] < room[:-2]) & (room[1:-1] <= room[2:])
        chosen[0] = False
        return np.flatnonzero(chosen & (room < band))
