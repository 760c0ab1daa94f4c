"""Keeps a filter from restarting on a state that the craft could not have reached."""

from __future__ import annotations

import math

from softcapture_ros.estimation.filters.innovation_gate import WILD
from softcapture_ros.maths.scalar import Floats

_SLACK = 0.1  # s added to the time since the last good sample, for stamps that are a little off
_BACK = 1 / 3  # of a jump: data that are nearer than this to the prediction have come back
_REACH = 2.5  # times the actuators' acceleration: reversed they are 2 off, and they may be strong


class JumpDetector:
    """Bars the data from a jump until they come back, however long that takes.

    Reach grows with time, so it is tested once, at the jump, and not as the data go on.
    """

    def __init__(self, acceleration: float = math.inf, speeds: Floats = ()) -> None:
        """Take what the actuators can do or, for a craft that may be struck, its top `speeds`.

        The first goes with innovations in a value and its rate, the second with one in each value.
        """
        self.since = math.inf  # the stamp of the jump
        self._acceleration, self._speeds = _REACH * acceleration, speeds
        self._part, self._size = 0, 0.0

    @property
    def is_a_blow(self) -> bool:
        """Whether the jump was in the rate alone, as an impact makes it."""
        return self._part == 1 and not self._speeds

    def forget(self) -> None:
        """Take the data as they are now."""
        self.since = math.inf

    def bars(self, stamp: float, elapsed: float, *innovations: tuple[Floats | None, float]) -> bool:
        """Judge the innovations, each with its variance per axis."""
        if self.since < math.inf:
            innovation = innovations[self._part][0]
            if innovation is not None and math.hypot(*innovation) > _BACK * self._size:
                return True
            self.since = math.inf
        span = elapsed + _SLACK
        reaches = [
            speed * span
            for speed in self._speeds or (self._acceleration * span / 2, self._acceleration)
        ]
        for part, (innovation, variance) in enumerate(innovations):
            size = 0.0 if innovation is None else math.hypot(*innovation)
            if innovation is not None and size > reaches[part] + WILD * math.sqrt(abs(variance)):
                self.since, self._part, self._size = stamp, part, size
                return True
        return False
