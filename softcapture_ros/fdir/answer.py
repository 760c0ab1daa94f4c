"""Whether raw poses answer the thrust, while they are in doubt. No filter has a say."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from softcapture_ros.estimation.navigation import Navigation
from softcapture_ros.estimation.reckoning import Reckoning
from softcapture_ros.estimation.state import SIGMAS
from softcapture_ros.fdir.diagnosis import DEAD_GAIN
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.vectors import norm

_ROWS = 60  # kept: a retreat's burn at a fast sensor's rate, and all of it at a slow one's
_FEWEST = 8  # twice the terms of a fit
_SCATTERS = 2.5  # times the noise, that residuals may reach: some errors persist
_MISFIT = 0.03  # of the reckoned motion, more, for thrust that is a little askew
_USUAL_GAINS = 0.6, 1.5  # outside which the thrust has changed
_MOST_PUSH = 0.6  # of the thrust: a larger one could not be fought, so nothing is lost by doubt


class Answer:
    """Compares the latest poses with the reckoned positions at their stamps."""

    def __init__(self, navigation: Navigation, now: float) -> None:
        self.has_come = False  # the range answers, as no stuck or coasting tracker's does
        self.is_physical = False  # and a free body, with one steady push, would move just so
        self.refutes = False  # that takes a push or a gain that the reckoning lacks
        self._navigation, self._motion, self.since = navigation, navigation.motion, now
        self._rows: deque[tuple[float, ...]] = deque(maxlen=_ROWS)  # time, seen and reckoned
        self._reckoned: deque[tuple[float, ...]] = deque(maxlen=10 * _ROWS)
        self._closes = self._is_reversed = False

    @property
    def range(self) -> float:
        """The latest that was seen, or NaN."""
        return math.hypot(*self._rows[-1][1:4]) if self._rows else math.nan

    @property
    def closes(self) -> bool:
        """Whether the poses are fresh, and plainly closing. Stuck ones only seem to be."""
        return self._closes and not (self._navigation.latest.missing or self._motion.shows_rest)

    def update(self, reckoning: Reckoning) -> None:
        """Take any new pose."""
        nav, rows = self._navigation.latest, self._rows
        self._reckoned.append((reckoning.time, *reckoning.position, *reckoning.velocity))
        if (restart := max(nav.chaser.restarted_at, nav.target.restarted_at)) > self.since:
            self.since, self._closes, self.is_physical = restart, False, False
            rows.clear()
        latest = self._motion.rows[-1] if self._motion.rows else None
        if not latest or latest.time < self.since or (rows and latest.time <= rows[-1][0]):
            return
        seen = (
            latest.place - nav.target_motion[:3] - nav.target_motion[3:] * (latest.time - nav.time)
        )
        seen[len(self._motion.actuator.axes) :] = 0.0
        times, *states = np.array(self._reckoned).T
        rows.append((latest.time, *seen, *(np.interp(latest.time, times, s) for s in states)))
        if len(rows) >= _FEWEST:
            table = np.array(rows)
            t = table[:, 0] - table[:, 0].mean()
            self._fit_range(t, norm(table[:, 1:4]), norm(table[:, 4:7]))
            self._fit_motion(t, *np.hsplit(table[:, 1:], 3))

    def _fit_range(self, t: Array, seen: Array, reckoned: Array) -> None:
        """Judge the range alone: a stuck bearing turns with the chaser, as a true one does."""
        line, ranges = np.vander(t, 2), np.column_stack([seen, reckoned])
        slopes = np.linalg.lstsq(line, ranges, rcond=None)[0]
        y, s = (ranges - line @ slopes).T
        gain, stirred = _ratio(y, s)
        noise = max(self._motion.sigma(False), float(np.std(y - gain * s, ddof=3)))
        # Noise alone passes 3σ in the end, so a burn too small to show a usual gain is no test.
        doubt = SIGMAS * noise / stirred
        self.has_come = doubt < _USUAL_GAINS[0] and abs(gain) - doubt > DEAD_GAIN
        clean = noise < _SCATTERS * self._motion.sigma(False)
        self._is_reversed = self.has_come and clean and _USUAL_GAINS[0] < -gain < _USUAL_GAINS[1]
        self._closes = bool(slopes[0, 0] < -SIGMAS * noise / np.linalg.norm(t))

    def _fit_motion(self, t: Array, seen: Array, reckoned: Array, velocity: Array) -> None:
        """Fit the poses as a gain on the reckoning plus a parabola, and try them for a latency."""
        parabola, actuator = np.vander(t, 3), self._motion.actuator
        solve = np.linalg.pinv(parabola)
        y, s, v = ((each - parabola @ solve @ each).ravel() for each in (seen, reckoned, velocity))
        (gain, stirred), count = _ratio(y, s), len(t) * len(actuator.axes)
        residual, noise = y - gain * s, self._motion.sigma(False)
        scatter = max(float(np.linalg.norm(residual)) / math.sqrt(count), noise)
        lead, lever = _ratio(residual, v - _ratio(v, s)[0] * s)
        lead_doubt, allowed = SIGMAS * scatter / lever, self._motion.commands.timing_error
        push = 2 * float(norm(solve[0] @ (seen - gain * reckoned)))
        fits = scatter < _SCATTERS * noise + _MISFIT * stirred / math.sqrt(count)
        doubt = SIGMAS * scatter / stirred
        answers = abs(gain) - doubt > DEAD_GAIN
        # While no thrust has changed, the poses can only go on as they were judged.
        untested = self.is_physical and abs(gain - 1) < doubt
        sound = fits and abs(lead) - lead_doubt < allowed and push < _MOST_PUSH * actuator.authority
        self.is_physical = sound and ((answers and self.has_come) or untested)
        bend = 2 * float(norm(solve[0] @ reckoned))
        push_doubt = 2 * SIGMAS * scatter * float(np.linalg.norm(solve[0])) + doubt * bend
        pushed = push - push_doubt > actuator.disturbance * actuator.authority
        timely = abs(lead) + lead_doubt < 2 * allowed  # late poses look much like a push
        changed = not _USUAL_GAINS[0] - doubt < gain < _USUAL_GAINS[1] + doubt
        # Poses that waver can bend the range against the thrust, but not the whole motion.
        backwards = self._is_reversed and gain - doubt < -_USUAL_GAINS[0]
        self.refutes = backwards or (
            self.is_physical and answers and timely and (pushed or changed)
        )


def _ratio(y: Array, s: Array) -> tuple[float, float]:
    """Return the multiple of s that is nearest to y, and the length of s."""
    square = float(s @ s) + 1e-18
    return float(y @ s) / square, math.sqrt(square)
