"""For how long each thruster was told to be open, up to any recent time."""

from __future__ import annotations

import numpy as np

from softcapture_ros.maths.arrays import Array

_SPARE_ROWS = 256


class DutyLog:
    """A table of commands: each one's time, the open times till then, and its duties."""

    def __init__(self, thrusters: int, memory: float) -> None:
        """Keep at least `memory` s of them."""
        self.count, self._memory = 0, memory
        self._table = np.zeros((_SPARE_ROWS, 3, thrusters))

    def record(self, now: float, duties: Array) -> None:
        """Note each thruster's share of the time from now on."""
        then, before, duty = self._table[max(self.count - 1, 0)]
        so_far = before + duty * (now - then)
        if self.count == len(self._table):
            kept = self._table[self._table[:, 0, 0] >= now - self._memory]
            spare = np.zeros((_SPARE_ROWS, *kept.shape[1:]))
            self.count, self._table = len(kept), np.concatenate([kept, spare])
        row = self._table[self.count]
        row[0], row[1], row[2] = now, so_far, duties
        self.count += 1

    def opened(self, times: Array) -> Array:
        """Return each thruster's open time up to each of these, (K, N)."""
        k = self._table[1 : self.count, 0, 0].searchsorted(times, side="right")
        starts, so_far, duties = self._table[k].swapaxes(0, 1)
        opened: Array = so_far + duties * np.maximum(times[:, None] - starts, 0.0)
        return opened
