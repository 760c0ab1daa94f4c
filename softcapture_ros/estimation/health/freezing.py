"""Tells a pose that has frozen from one that stands still."""

from __future__ import annotations

import math

from softcapture_ros.maths.scalar import ZERO, Vector, dot, scaled, subtract

_WEIGHT = 0.2  # of each change in the running means: a character is learnt in five
_NOISY = 0.4  # share of the bends that reverse the last; white noise gives 0.9, and motion 0
_COARSE = 4.0  # repeats between changes, from which a sensor mostly repeats itself
_LONGER = 1.5  # times the usual run of repeats, as a coarse sensor gives before a halt
_PLAIN = 100.0  # resolutions in a step: more than a single pulse of thrust could take off
_OVERDUE = 3  # times the last run of repeats
_TAPER = 0.75  # a craft that brakes to a stop loses more than a quarter of its last speed


class FreezeDetector:
    """A repeated pose is believed only if the craft could have stopped, and noise could stop too.

    So a craft that has never moved is still, and so is one that has slowed down to a halt on a
    noiseless simulator or a coarse sensor.
    """

    def __init__(self, resolution: float) -> None:
        self.changed = -math.inf  # the stamp at which the pose last did
        self._resolution = resolution
        self._velocity = self._bend = ZERO
        self._noisiness = self._usual_repeats = 0.0
        self._repeats = 0
        self._allowed_repeats = math.inf

    def moved(self, stamp: float, step: Vector, to_rest: bool) -> None:
        """Take a pose that is `step` from the last. Exactly back `to_rest`, it ends a glitch."""
        before, velocity = self._velocity, scaled(step, 1 / (stamp - self.changed))
        bend, speed = subtract(velocity, before), math.hypot(*velocity)
        self._noisiness += _WEIGHT * ((dot(bend, self._bend) < 0) - self._noisiness)
        dwindling = self._usual_repeats >= 1 and self._repeats > _LONGER * self._usual_repeats
        self._usual_repeats += _WEIGHT * (self._repeats - self._usual_repeats)
        size = math.hypot(*step) / self._resolution
        if self._usual_repeats < _COARSE:
            # One short step out of a coast is a lost message, and no braking.
            abrupt = size > _PLAIN and math.hypot(*self._bend) < (1 - _TAPER) * speed
            cannot_stop = self._noisiness > _NOISY or abrupt or speed > _TAPER * math.hypot(*before)
        else:
            cannot_stop = math.hypot(*bend) < (1 - _TAPER) * speed
        cannot_stop &= size > 1 and not (dwindling or to_rest)
        self._allowed_repeats = _OVERDUE * self._repeats if cannot_stop else math.inf
        self.changed, self._velocity, self._bend, self._repeats = stamp, velocity, bend, 0

    def is_frozen(self, stamp: float, held_speed: float) -> bool:
        """Take a repeat of the last pose. `held_speed` is its twist's, if that repeats too."""
        self._repeats += 1
        should_move = held_speed * (stamp - self.changed) > 10 * self._resolution
        return should_move or self._repeats > self._allowed_repeats
