"""The attitude's last line: torque that the data do not answer is taken back."""

from __future__ import annotations

import math

import numpy as np

from softcapture_ros.estimation.motion import Motion
from softcapture_ros.estimation.steadiness import BRIEF, off_polynomial, steady_rows
from softcapture_ros.maths.scalar import ZERO, Vector, capped, dot, scaled, subtract

_SPENT = 0.15  # of the slew limit, that may go unanswered
_SPANS = 4.0, 2.0, 1.0, BRIEF  # s that are looked back over: a slow wind-up, down to a sudden one
_PLAIN = 6.0  # sigmas by which the commands should have shown, whatever steady push there is


class UnansweredTorque:
    """If the torque is dead, that is harmless. If the tracker has stuck, it ends the spin.

    Cancelling a push also leaves the rate steady, but only while the command is steady too.
    """

    def __init__(self, motion: Motion) -> None:
        self._motion = motion
        self.reset()

    def reset(self) -> None:
        """Forget recent history."""
        self._looked, self._pushed_since = -math.inf, math.inf
        self._sum: Vector | None = None  # of the commands, to go back to

    def begins(self, now: float) -> bool:
        """Return whether the latest torque has just been found to have had no effect."""
        motion, log = self._motion, self._motion.commands
        if self._sum or not motion.rows or motion.rows[-1].time == self._looked:
            return False
        self._looked = motion.rows[-1].time
        for span in _SPANS:
            since = self._looked - span - log.model.spread
            spent = math.dist(log.sent(now)[2], log.sent(since)[2])
            if spent > _SPENT * motion.actuator.limit and self._is_unanswered(self._looked - since):
                self._sum, self._looked = log.sent(since - log.timing_error)[2], now
                return True
        return False

    def taking_back(self, now: float) -> Vector | None:
        """Return the acceleration that undoes it, until it has been undone."""
        if self._sum is None:
            return None
        actuator, left = (
            self._motion.actuator,
            subtract(self._sum, self._motion.commands.sent(now)[2]),
        )
        if math.hypot(*left) < actuator.fine or now - self._looked > _SPANS[0]:
            self._sum = None
            return None
        return capped(scaled(left, 0.5 / actuator.period), actuator.authority)

    def push(self, now: float) -> Vector:
        """Return the push that a monitor has found, if the guard is to let it be cancelled.

        A new one may be a tracker that has stopped, unless it is seen to turn the chaser its way.
        """
        motion, size = self._motion, math.hypot(*self._motion.push)
        self._pushed_since = min(self._pushed_since, now) if size else math.inf
        along = dot(motion.slope.twist, motion.push) if motion.slope else 0.0
        if along > _SPENT * motion.actuator.limit * size:
            self._pushed_since = -math.inf
        return motion.push if now - self._pushed_since > _SPANS[1] else ZERO

    def _is_unanswered(self, span: float) -> bool:
        if not (steady := steady_rows(self._motion, span)):
            return False
        (times, seen, of_twist), log = steady, self._motion.commands
        # Even if every command came late.
        felt = np.array(
            [log.felt(time - log.timing_error)[1 + of_twist] for time in times.tolist()]
        )
        due, left, missing = (
            off_polynomial(times, v, 2 - of_twist) for v in (felt, seen, seen - felt)
        )
        return due > _PLAIN * self._motion.sigma(of_twist) and missing**2 - left**2 > due**2 / 2
