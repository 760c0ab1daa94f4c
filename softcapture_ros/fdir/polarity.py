"""Turns the commands round on axes that act backwards, so that the chaser can still be stopped."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from softcapture_ros.estimation.motion import Motion
from softcapture_ros.fdir.manager import Fault
from softcapture_ros.fdir.monitors.actuators import RUNAWAY
from softcapture_ros.fdir.response import Onset, fit_response

_WINDOW, _LOOK = 3.0, 0.1  # s, as for the monitor that finds the fault
_PLAIN = 0.5  # a gain that is surely under this, and likely under its negative, is reversed


class Polarity:
    """Sets a `Motion`'s signs by how it answers the commands as they went out.

    It goes on looking, since an axis shows only once it is used, and the fault may pass. If the
    chaser runs away all the same, it gives up.
    """

    def __init__(self, motion: Motion) -> None:
        self._motion, self._looked = motion, -math.inf
        self.corrects = self._has_given_up = False

    def update(self, now: float, miswired: bool, reports: Iterable[Fault]) -> bool:
        """Take whether the wiring is known to be wrong, and return whether a sign has changed."""
        motion, signs = self._motion, (1.0, 1.0, 1.0)
        runs_away = any(each.subject == RUNAWAY for each in reports)
        if not miswired:
            self.corrects = self._has_given_up = False
        elif self.corrects and runs_away:
            self.corrects, self._has_given_up = False, True
        elif not self._has_given_up:
            signs = self._signs(runs_away)
        if changed := signs != motion.signs:
            motion.signs, motion.signed_at = signs, now
        return changed

    def _signs(self, runs_away: bool) -> tuple[float, float, float]:
        motion = self._motion
        if not motion.rows or abs(motion.rows[-1].time - self._looked) < 0.99 * _LOOK:
            return motion.signs
        self._looked = motion.rows[-1].time
        since, of_twist = self._looked - _WINDOW, motion.rows[-1].twist is not None
        if not (fit := fit_response(motion, since, of_twist, Onset.ANY, motion.sent)):
            return motion.signs
        signs, axes = np.array(motion.signs), np.isin(range(3), motion.actuator.axes)
        low, best, high = np.array(fit.gain) * signs  # as the commands now go out
        wrong = axes & (np.maximum(low, high) < _PLAIN) & (best < -_PLAIN)
        # A runaway leaves one look before the chaser is let drift, so the best guess must do.
        if not self.corrects and (wrong.any() or (runs_away and best[axes].min() < 0)):
            # Axes seldom turn round alone in flight: a tracker that takes front for back turns two.
            wrong, self.corrects = axes & (low < -_PLAIN), True
        x, y, z = np.where(wrong, -signs, signs).tolist()
        return x, y, z
