"""Learns how the actuators answer, from the commands and the raw motion that followed them.

Each delay, lag and dead time on a grid is scored by how likely it makes a few seconds of motion,
and the scores add up. The gain is fitted with them, and may be anything at a price, so that wrong
wiring is not mistaken for slowness.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from softcapture_ros.estimation.motion import Motion, Row
from softcapture_ros.estimation.timing_fit import ANY_GAIN, Evidence, TimingFit
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.staircase import Staircase
from softcapture_ros.model.actuators import ActuatorModel
from softcapture_ros.model.valves import blends

# The grids, in s. They reach past what any craft of a lab's size can be flown with.
_DELAYS = np.r_[0:0.16:0.025, 0.2:0.41:0.05, 0.5, 0.6, 0.75, 0.9, 1.1, 1.4, 1.8, 2.3, 3.0].round(3)
_LAGS = np.array([0.0, 0.05, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 1.0, 1.4, 2.0])
_JITTERS = np.array([0.0, 0.005, 0.01, 0.02, 0.04, 0.08])
_DEAD_TIMES = np.arange(-0.01, 0.071, 0.0025).round(4)
# What is expected before any data. Judgements: the means of exponential distributions, in s.
_USUAL_DELAY, _USUAL_JITTER, _USUAL_DEAD_TIME = 0.3, 0.02, 0.015
_ANY = 4.0  # χ² for a lag or a dead time at all, since most rigs have none that matters
_OVERRULING = 25.0  # χ² for a figure other than the one stated: 5σ
_SOUND_GAIN = 0.2  # one sigma: a mass or an inertia is seldom known better
_UNSOUND = 10.0  # χ² for any other gain, which is odds of 150 to 1
_DOUBT = 2.5  # sigmas, which hold the truth 99 times in 100
_WINDOW, _LOOK = 3.0, 0.4  # s: room for a nudge with its tail, and between two looks at one
_FEWEST_ROWS = 12  # three times the terms that are free in a window
_KEPT = 0.9  # of the evidence at each window, so that a rig that changes is followed
_REST = 2.0  # windows that are skipped for each that is used, once the timing is known


class ActuatorIdentifier:
    """Keeps the model in a `Motion`'s log of commands up to date."""

    def __init__(self, motion: Motion, stated: ActuatorModel, has_valves: bool) -> None:
        self._motion = motion
        self._lags, lag_prior = _grid(_LAGS, stated.lag, _USUAL_DELAY, _ANY)
        self._delays, delay_prior = _grid(_DELAYS, stated.delay, _USUAL_DELAY, 0.0)
        self._jitters, self._jitter_prior = _grid(_JITTERS, stated.jitter, _USUAL_JITTER, 0.0)
        tried, dead_time = (_DEAD_TIMES, stated.dead_time) if has_valves else (np.zeros(1), 0.0)
        self._dead_times, dead_prior = _grid(tried, dead_time, _USUAL_DEAD_TIME, _ANY)
        self._prior = lag_prior[:, None, None] + delay_prior[:, None] + dead_prior
        self._blends = blends(self._dead_times) if has_valves else np.ones((1, 1))
        nothing = np.zeros((*self._prior.shape, len(motion.actuator.axes)))
        self._evidence = Evidence(nothing, nothing, nothing, np.zeros(len(self._jitters)))
        self._conclude(self._evidence)
        self.reset()

    def reset(self) -> None:
        """Forget the commands. What has been learnt is of the hardware, and stays."""
        self._commands = Staircase(_WINDOW + self._delays.max() + 5 * self._lags.max())
        self._used_until = self._next_look = -math.inf

    def record(self, now: float, accelerations: Sequence[float]) -> None:
        """Note a command in Hill axes: with valves, one for each of `NOTED_DEAD_TIMES` in turn."""
        self._commands.record(now, accelerations)

    def update(self) -> None:
        """Learn from the newest rows, if a look is due."""
        motion, model = self._motion, self._motion.commands.model
        if not (motion.rows and self._commands.times) or motion.rows[-1].time < self._next_look:
            return
        now, window = motion.rows[-1].time, max(_WINDOW, 2 * _FEWEST_ROWS * motion.interval)
        self._next_look = now + 0.99 * _LOOK
        rows = motion.rows[motion.index(max(now - window, self._used_until)) :]
        if len(rows) < _FEWEST_ROWS:
            return
        # A window is used up only once its commands have had the time to show.
        reach = model.whole_delay + model.delay_doubt
        whole = self._used_until <= now - window and self._stirred(rows, reach, window / 2)
        if not (whole or (not model.is_known and self._stirred(rows, reach, 0.0))):
            return
        fit, before = TimingFit(motion, rows, self._commands), self._evidence
        felt = fit.felt(self._delays, self._lags)
        for _ in range(2):  # the noise is judged by the best timing, and the timing by the noise
            best = self._best
            new = fit.evidence(felt, self._blends, best, self._delays[best[1]], self._jitters)
            evidence = Evidence(*(_KEPT * a + b for a, b in zip(before, new, strict=True)))
            self._conclude(evidence)
            if self._best == best:
                break
        if whole:
            self._evidence = evidence
            self._used_until = now + _REST * window * motion.commands.model.is_known

    def _stirred(self, rows: list[Row], before: float, spare: float) -> bool:
        """Return whether the commands that these rows may show are larger than the noise."""
        motion, end = self._motion, rows[-1].time - spare
        times = np.linspace(rows[0].time - before, end, 8).tolist()
        first, *others = (motion.commands.sent(time)[2] for time in times)
        noise = motion.sigma(True) if rows[-1].twist else motion.sigma(False) / _LOOK
        return max(math.dist(first, each) for each in others) > 2 * noise

    def _conclude(self, evidence: Evidence) -> None:
        misfit, weight, pull, by_jitter = evidence
        sound, unsound = (
            np.log1p(weight * sigma**2) - pull**2 / (weight + sigma**-2)
            for sigma in (_SOUND_GAIN, ANY_GAIN)
        )
        score = self._prior + (misfit + np.minimum(sound, unsound + _UNSOUND)).sum(axis=-1)
        i, j, k = self._best = tuple(map(int, np.unravel_index(score.argmin(), score.shape)))
        chances = np.exp((score.min() - score) / 2)
        chances /= chances.sum()

        def doubt(errors: Array) -> float:
            return round(_DOUBT * math.sqrt(float((chances * errors**2).sum())), 3)

        whole_delays = self._lags[:, None, None] + self._delays[:, None]
        self._motion.commands.use(
            ActuatorModel(
                float(self._delays[j]),
                float(self._lags[i]),
                float(self._jitters[(by_jitter + self._jitter_prior).argmin()]),
                float(self._dead_times[k]),
                doubt(whole_delays - whole_delays[i, j]),
                doubt(self._dead_times - self._dead_times[k]),
            )
        )


def _grid(values: Array, stated: float, usual: float, for_any: float) -> tuple[Array, Array]:
    """Return the values to try, and the χ² of each before any data."""
    grid = np.union1d(values, [stated])
    if stated:
        return grid, (_OVERRULING + 2 * np.abs(grid - stated) / usual) * (grid != stated)
    return grid, 2 * np.abs(grid) / usual + for_any * (grid != 0)
