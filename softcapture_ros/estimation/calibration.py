"""What the chaser's own moves show of its senses. The raw positions are fitted as

    position(t + latency) = scale · turn · commanded position(t) + a steady acceleration,

in windows that overlap, each with its own start and push. Their evidence is summed.
"""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from softcapture_ros.estimation.command_log import MEMORY
from softcapture_ros.estimation.filters.drift import process_noise
from softcapture_ros.estimation.motion import Motion
from softcapture_ros.estimation.state import SIGMAS
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import rotate, to_matrix
from softcapture_ros.maths.vectors import apply_inverse, unit
from softcapture_ros.scenario.parameters import Scenario

_WINDOW = 5.0  # τ at least: evidence grows with its cube, and a floor's drag begins to tell beyond
_OVERLAP = 3  # windows that each sample is in, so that every burn is near the middle of one
_FEWEST_ROWS, _MOST_ROWS = 12, 90  # four times the terms on an axis, and a bound on the cost
_LATENCIES = np.array([0.0, 0.1, 0.2, 0.3, 0.4, 0.55, 0.75, 1.0])  # s, of a camera's poses
_PUSH = 5.0  # times the usual disturbance, one sigma: a steep floor's
_SURE = (
    5.0  # sigmas of a latency: the chaser turns after its poses' errors, which mimics a small one
)
# Of the misfit, that this mimicry may take away. It grows with every window of a long coast, so no
# number of sigmas bounds it. Empirical: a latency that is real takes away about half.
_MIMICKED = 0.1
_MOST_CORRELATION = 0.9  # between residuals, at which twenty rows count as one


class Calibration(NamedTuple):
    """How the observed motion stands to the commanded."""

    scale: float = 1.0
    turn: float = 0.0  # rad
    axis: tuple[float, ...] = (0.0, 0.0, 1.0)  # of that turn, in the chaser's axes
    sigma: float = math.inf  # of the scale, and of the turn times the scale
    latency: float = 0.0  # s by which poses are older than their stamps
    least_latency: float = 0.0  # that the data leave open
    explained: float = 0.0  # the share of the motion's variance, beyond the noise's
    may_be_mirrored: bool = False  # some axes reversed, and not all, would explain it as well


class _Evidence(NamedTuple):
    """Weighted sums of products of the observed (y) and the commanded (s), for each latency."""

    ys: Array
    ss: Array
    yy: Array
    noise: Array  # the part of `yy` that it gives


class Calibrator:
    """Keeps its own samples, since a gap in the poses takes nothing from what they show."""

    def __init__(self, scenario: Scenario, motion: Motion) -> None:
        self._motion, (self._steady, self._white) = motion, process_noise(scenario)
        self._latencies = _LATENCIES if scenario.rig.is_relative else _LATENCIES[:1]
        self._shortest = _WINDOW * geometry_of(scenario).time_scale
        self.reset()

    def reset(self) -> None:
        """Forget all that was seen."""
        self._samples: deque[tuple[float, ...]] = deque()  # time, position and attitude
        count = len(self._latencies)
        self._sums = _Evidence(np.zeros((count, 3, 3)), *np.zeros((3, count)))
        self._summed_at = math.inf

    def update(self) -> bool:
        """Take any new sample, and return whether it has ended a window."""
        motion, samples = self._motion, self._samples
        if not motion.rows or (samples and motion.rows[-1].time <= samples[-1][0]):
            return False
        time, place, _ = motion.rows[-1]
        samples.append((time, *place, *motion.body_to_hill))
        while samples[0][0] < time - self._window:
            samples.popleft()
        self._summed_at = min(self._summed_at, time)
        if time - self._summed_at < self._window / _OVERLAP:
            return False
        self._sums, self._summed_at = self._with_window(), time
        return True

    def result(self, up_to_date: bool = False) -> Calibration:
        """Return the best fit to the windows that have ended, or to the present one as well."""
        ys, ss, yy, noise = self._with_window() if up_to_date else self._sums
        if not ss.min() > 1e-9:
            return Calibration()
        # Kabsch's rotation, where a direction that was never commanded is left as it is.
        U, sizes, Vt = np.linalg.svd(ys + 1e-6 * ss[:, None, None] * np.eye(3))
        if len(self._motion.actuator.axes) == 2:  # it could otherwise mirror the floor by a flip
            matched = np.hypot(ys[:, 0, 0] + ys[:, 1, 1], ys[:, 1, 0] - ys[:, 0, 1])
        else:
            matched = sizes[:, :2].sum(axis=1) + np.linalg.det(U @ Vt) * sizes[:, 2]
        misfit = yy - matched**2 / ss
        k = int(misfit.argmin())
        plausible = misfit <= misfit[k] + max(_SURE**2, _MIMICKED * misfit[k])
        sine = (ys[k] - ys[k].T)[[2, 0, 1], [1, 2, 0]]
        along = ys[k].diagonal()[list(self._motion.actuator.axes)]
        lead = (matched[k] ** 2 - np.abs(along).sum() ** 2) / ss[k]
        return Calibration(
            float(matched[k] / ss[k]),
            math.acos(min(max(ys[k].trace() / max(matched[k], 1e-12), -1.0), 1.0)),
            tuple(unit(sine).tolist()),
            1 / math.sqrt(ss[k]),
            float(self._latencies[k]),
            float(self._latencies[plausible][0]),
            float(matched[k] ** 2 / ss[k] / max(yy[k] - noise[k], matched[k] ** 2 / ss[k], 1e-12)),
            bool(along.min() < 0 < along.max() and lead < SIGMAS**2),
        )

    @property
    def _window(self) -> float:
        """Long enough for an unsteady push to move the chaser by the noise, if the log lasts."""
        long = (3 * SIGMAS * self._motion.sigma(False) ** 2 / self._white) ** (1 / 3)
        return min(max(long, self._shortest), MEMORY - 2 * float(_LATENCIES[-1]))

    def _with_window(self) -> _Evidence:
        if len(self._samples) < _FEWEST_ROWS:
            return self._sums
        every = np.array(self._samples)
        rows = every[:: -math.ceil(len(every) / _MOST_ROWS)][::-1]
        times, noise = rows[:, 0], self._motion.sigma(False)
        taken = times - self._latencies[:, None]
        # A camera's pose was put into Hill axes by the attitude at its stamp.
        in_body = apply_inverse(to_matrix(rows[:, 4:]), rows[:, 1:4])
        seen = rotate(_attitudes(every, taken), in_body)
        commands = self._motion.commands
        grid = np.linspace(taken.min(), taken.max(), 2 * _MOST_ROWS) if len(taken) > 1 else times
        places = np.array([commands.felt(time)[1] for time in grid.tolist()])
        commanded = np.stack([np.interp(taken, grid, each) for each in places.T], axis=-1)

        t = times - times.mean()
        trend = np.column_stack([np.ones(len(t)), t, t * t / 2])
        prior = np.diag([0.0, 0.0, (noise / _PUSH / self._steady) ** 2])
        left = np.eye(len(t)) - trend @ np.linalg.solve(trend.T @ trend + prior, trend.T)
        axes = to_matrix(rows[len(rows) // 2, 4:])
        y, s = left @ (seen - seen[:, :1]) @ axes, left @ (commanded - commanded[:, :1]) @ axes
        weight, count = (
            1 / (_OVERLAP * self._variance(y, s, noise)),
            len(t) * len(self._motion.actuator.axes),
        )
        new = (
            weight * y.swapaxes(1, 2) @ s,
            weight * (s * s).sum(axis=(1, 2)),
            weight * (y * y).sum(axis=(1, 2)),
            weight * count * noise**2,
        )
        return _Evidence(*(old + more for old, more in zip(self._sums, new, strict=True)))

    def _variance(self, y: Array, s: Array, noise: float) -> float:
        """Return the variance of what no linear answer explains, and more of it if that wanders."""
        normal = s.swapaxes(1, 2) @ s + noise**2 * np.eye(3)
        residuals = y - s @ np.linalg.solve(normal, s.swapaxes(1, 2) @ y)
        best = residuals[(residuals**2).sum(axis=(1, 2)).argmin()]
        square = max(float((best**2).sum()) / len(best) / len(self._motion.actuator.axes), noise**2)
        likeness = float((best[1:] * best[:-1]).sum() / max((best**2).sum(), 1e-30))
        likeness = min(max(likeness, 0.0), _MOST_CORRELATION)
        return square * (1 + likeness) / (1 - likeness)


def _attitudes(samples: Array, times: Array) -> Array:
    """Return the samples' attitude at other times, which are near enough for a linear blend."""
    attitudes = samples[:, 4:].copy()
    steps = np.sign((attitudes[1:] * attitudes[:-1]).sum(axis=1))
    attitudes[1:] *= np.cumprod(steps)[:, None]
    return unit(np.stack([np.interp(times, samples[:, 0], each) for each in attitudes.T], axis=-1))
