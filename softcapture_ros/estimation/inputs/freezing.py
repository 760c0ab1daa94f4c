"""Tells a pose that has frozen from one that stands still."""

from __future__ import annotations

import math
from collections import deque

from softcapture_ros.maths.scalar import Vector

# Judgements. Each trades false alarms on coarse poses against freezes that are missed.
_RECORD, _LATEST = 16, 3  # changes that give the usual pace, and the present one
_TAPER = 0.8  # of the usual pace; steady braking to a halt leaves about √(3/16) = 0.43 of it
_OVERDUE = 3  # times the longest run of repeats, which jitter and lost messages can double
_SAME = 1e-3  # share by which steps of one quantum may differ, as single precision rounds them


class FreezeDetector:
    """A pose is frozen if it stops changing although its latest changes had not slowed down.

    Noise never slows down, and a craft does before it halts. So a craft that has never moved is
    still, and so is one that has braked on a noiseless simulator. Coarse poses also flicker between
    neighbours and then rest, so their changes count only if they went further, at a steady rhythm.
    """

    def __init__(self, resolution: float) -> None:
        self.changed = -math.inf  # the stamp at which the pose last did
        self._resolution, self._repeats = resolution, 0
        self._changes: deque[tuple[int, Vector]] = deque(maxlen=_RECORD)  # messages taken, and step
        self._frozen = False

    def moved(self, stamp: float, step: Vector, to_rest: bool) -> None:
        """Take a pose that is `step` from the last. Exactly back `to_rest`, it ends a glitch."""
        # A freeze is no part of the source's rhythm, but that may be slowing.
        wait = 1 + max(self._changes)[0] if self._frozen else 1 + self._repeats
        self._changes.append((wait, step))
        if to_rest:
            self._changes.clear()
        self.changed, self._repeats, self._frozen = stamp, 0, False

    def is_frozen(self, stamp: float, held_speed: float) -> bool:
        """Take a repeat of the last pose. `held_speed` is its twist's, if that repeats too."""
        self._repeats += 1
        if len(self._changes) >= _LATEST and self._repeats == self._overdue():
            self._frozen = self._had_to_go_on()
        return self._frozen or held_speed * (stamp - self.changed) > 10 * self._resolution

    def _overdue(self) -> int:
        """Return the first repeat that the source's own rhythm does not explain."""
        return 1 + _OVERDUE * (max(self._changes)[0] - 1)

    def _had_to_go_on(self) -> bool:
        waits, steps = zip(*self._changes, strict=True)
        sizes = [math.hypot(*step) for step in steps]
        pace = sum(sizes[-_LATEST:]) / sum(waits[-_LATEST:])
        travel = math.hypot(*map(sum, zip(*steps, strict=True))) / sum(waits)
        least, next_least = sorted(sizes)[:2]
        coarse = next_least - least < _SAME * least
        flickers = max(sizes) < 2 * (1 - _SAME) * least and travel < pace / 2
        steady = len(waits) == _RECORD and max(waits) <= 2 * min(waits) and not flickers
        # Fine poses show a braking that is far from its end, too.
        slowed = pace <= _TAPER * travel and (coarse or sizes[-1] <= _TAPER * sizes[-2])
        return sizes[-1] > self._resolution and not slowed and (steady or not coarse)
