"""Tells a pose that has frozen from one that stands still."""

from __future__ import annotations

import math
from collections import deque

from softcapture_ros.maths.scalar import ZERO, Vector, add, subtract

# Judgements. Each trades false alarms on coarse poses against freezes that are missed.
_RECORD, _LATEST = 16, 3  # changes that give the usual pace, and the present one
_TAPER = 0.8  # of the usual pace; steady braking to a halt leaves about √(3/16) = 0.43 of it
_OVERDUE = 3  # times the longest run of repeats, which jitter and lost messages can double
_SAME = 1e-3  # share by which steps of one quantum may differ, as single precision rounds them
_HIDDEN = 2.0  # quanta that a craft may move unseen: one, and noise too small to flicker at rest


class FreezeDetector:
    """A pose is frozen if it stops changing although its latest changes had not slowed down.

    Noise never slows down, and a craft does before it halts. So a craft that has never moved is
    still, and so is one that has braked on a noiseless simulator. Coarse poses also flicker between
    neighbours and then rest, so their changes count only if they went further, at a steady rhythm.
    They also hide the last of a braking, so the craft must have been too fast to halt within a
    quantum at its greatest deceleration, `braking`.
    """

    def __init__(self, resolution: float, braking: float = 0.0) -> None:
        self.changed = -math.inf  # the stamp at which the pose last did
        self._resolution, self._repeats = resolution, 0
        self._changes: deque[tuple[int, Vector]] = deque(maxlen=_RECORD)  # messages taken, and step
        self._began: deque[float] = deque(maxlen=_RECORD)  # the stamp before each of those
        self._braking, self._frozen, self._suspect = braking, False, False
        self._quantum = math.inf  # the least step, or change of step, so far

    def moved(self, stamp: float, step: Vector, to_rest: bool) -> None:
        """Take a pose that is `step` from the last. Exactly back `to_rest`, it ends a glitch."""
        # A freeze is no part of the source's rhythm, but that may be slowing.
        wait = 1 + max(self._changes)[0] if self._frozen else 1 + self._repeats
        self._note_quantum(step)
        self._changes.append((wait, step))
        self._began.append(self.changed)
        if to_rest:
            self._changes.clear()
        self.changed, self._repeats, self._frozen, self._suspect = stamp, 0, False, False

    def is_frozen(self, stamp: float, held_speed: float) -> bool:
        """Take a repeat of the last pose. `held_speed` is its twist's, if that repeats too."""
        self._repeats += 1
        if len(self._changes) >= _LATEST and self._repeats == self._overdue():
            self._suspect = self._had_to_go_on()
        if self._suspect and self._outran_its_quantum(stamp - self.changed):
            self._frozen, self._suspect = True, False
        return self._frozen or held_speed * (stamp - self.changed) > 10 * self._resolution

    def _note_quantum(self, step: Vector) -> None:
        size = math.hypot(*step)
        change = math.hypot(*subtract(step, self._changes[-1][1])) if self._changes else 0.0
        self._quantum = min(self._quantum, size, change if change > _SAME * size else size)

    def _outran_its_quantum(self, unchanged: float) -> bool:
        """Return whether the craft was too fast to stay within one quantum for this long."""
        if self._quantum <= self._resolution or not (self._is_on_grid() or self._is_coarse()):
            return True
        room, braking = _HIDDEN * self._quantum, self._braking
        speed = room / unchanged + braking * unchanged / 2  # the most, at the last change
        if braking * unchanged > speed:  # there has been time to halt
            speed = math.sqrt(2 * braking * room)
        travel = ZERO
        for (_, step), began in zip(reversed(self._changes), reversed(self._began), strict=False):
            travel, time = add(travel, step), self.changed - began
            if math.hypot(*travel) - self._quantum > (speed + braking * time / 2) * time:
                return True
        return False

    def _is_on_grid(self) -> bool:
        """Return whether the latest steps are whole quanta: if so, their squares are whole too."""
        latest = [step for _, step in self._changes][-_LATEST:]
        squares = ((math.hypot(*step) / self._quantum) ** 2 for step in latest)
        return all(abs(math.remainder(square, 1.0)) < 10 * _SAME for square in squares)

    def _is_coarse(self) -> bool:
        least, next_least = sorted(math.hypot(*step) for _, step in self._changes)[:2]
        return next_least - least < _SAME * least

    def _overdue(self) -> int:
        """Return the first repeat that the source's own rhythm does not explain."""
        return 1 + _OVERDUE * (max(self._changes)[0] - 1)

    def _had_to_go_on(self) -> bool:
        waits, steps = zip(*self._changes, strict=True)
        sizes = [math.hypot(*step) for step in steps]
        pace = sum(sizes[-_LATEST:]) / sum(waits[-_LATEST:])
        travel = math.hypot(*map(sum, zip(*steps, strict=True))) / sum(waits)
        least, coarse = min(sizes), self._is_coarse()
        flickers = max(sizes) < 2 * (1 - _SAME) * least and travel < pace / 2
        steady = len(waits) == _RECORD and max(waits) <= 2 * min(waits) and not flickers
        # Fine poses show a braking that is far from its end, too.
        slowed = pace <= _TAPER * travel and (coarse or sizes[-1] <= _TAPER * sizes[-2])
        return sizes[-1] > self._resolution and not slowed and (steady or not coarse)
