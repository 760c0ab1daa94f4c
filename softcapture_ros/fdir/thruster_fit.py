"""Weighs the ways in which a few seconds of the chaser's twist could have come about.

The twist that the pulses do not explain is first fitted by what a sound craft shows too: errors of
scale, alignment, timing and dead time. What is left is tried, from each onset, as each thruster
dead, and as each one or two stuck open. Their rivals are a push from outside, a change in whole
axes, and worse timing. Those can fit anything, and pay for it. All evidence is in χ², over a sound
craft's.
"""

from __future__ import annotations

import itertools
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from softcapture_ros.estimation.body_twists import BodyTwists
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.gaussian_fit import GaussianFit
from softcapture_ros.model.actuators import ActuatorModel
from softcapture_ros.model.valves import blends

# One sigma of what a sound craft shows, as shares of one thruster. Judgements, on the wide side.
_SCALE_ERROR = 0.06  # of its force
_GAIN_ERROR = 0.2  # of a whole axis: the mass, the inertia, or a tank that is running down
_COUPLING = 0.04  # of one axis into another: the centre of mass, and the alignment
_STEADY_PUSH = 0.1  # a floor's slope, a tether or a draught
_OWN_DEAD_TIME = 0.003  # s by which one valve differs from the others
_LEAST_NOISE = 0.002  # s of firing, and of jitter: no valve repeats itself better
_STUCK_ERROR = 0.12  # on each axis, of a stuck valve's push: all of the above together
_ANYTHING = 1.0  # of a push from outside, and of a change in an axis's gain
_NEW_JITTER = 0.025  # s that the model has yet to learn of: it drops or doubles a pulse at 1σ
SLACK = 60.0  # χ² that a sound fit may have in excess: twice its sigma for a full window
_STRAIN = 15.0  # χ² of those errors, below which nothing else could have much evidence
_SECOND = 6.0  # χ² against a second valve's being stuck too: they share a driver and their gas
_ONSET = 8.0  # χ² against a failure's beginning at one particular row, of some fifty
_FINE_ONSETS, _STRIDE = 16, 3  # each of the latest rows is an onset, and every third before
_LISTED = 12  # suspects: more than are ever alike


class Suspect(NamedTuple):
    """Thrusters, by index, that do not do as is believed. If not stuck: dead, or alive again."""

    thrusters: tuple[int, ...]
    stuck: bool
    evidence: float
    onset: int  # the row
    push: Array  # that they give while open


class Explanations(NamedTuple):
    """The likeliest suspects, in order, and the evidence for each of their rivals."""

    suspects: list[Suspect]
    push: float = 0.0
    gain: float = 0.0
    timing: float = 0.0


class ThrusterFit:
    """Unless the chaser `is_free`, a hand or the target may hold it against its pulses."""

    def __init__(
        self, record: BodyTwists, model: ActuatorModel, late: float, alive: Array, is_free: bool
    ) -> None:
        self.times, twists = (np.array(column) for column in zip(*record.rows, strict=True))
        self._record, self._model, self._alive = record, model, alive
        timings = np.array([model.delay, model.delay + late]), np.array([model.lag])
        noted, later = record.duties.felt(self.times, *timings, 1).reshape(
            2, len(self.times), -1, len(alive)
        )
        errors = np.array([0.0, _OWN_DEAD_TIME, model.dead_time_doubt / 2])
        self._blend, own, common = blends(model.dead_time + errors)
        self.opened = self._blend @ noted  # each thruster's open time, (row, thruster)
        self._effects = effects = record.effects * alive
        wheels, later_wheels = record.wheels.felt(self.times, *timings, 1)[0]
        self._commanded = self.opened @ effects.T + wheels
        least_noise = np.maximum(record.pose_noise, record.usual_noise).clip(_LEAST_NOISE)
        self._fit = fit = GaussianFit(twists - self._commanded, least_noise)
        self.scatter, self.is_sound = fit.scatter, fit.excess <= SLACK
        if self.is_sound:
            return
        eye, used = np.eye(len(effects)), (np.ptp(self.opened, axis=0) > 0) & alive
        by_axis = np.where(eye, _GAIN_ERROR, _COUPLING) if is_free else np.ones_like(eye)
        terms = [
            (_SCALE_ERROR * self.opened[:, used], effects[:, used]),
            ((self.opened - self._blend @ later)[:, used], effects[:, used]),
            ((self.opened - own @ noted)[:, used], effects[:, used]),
            ((self.opened - common @ noted) @ effects.T, eye),
            (np.hstack([_GAIN_ERROR * wheels, wheels - later_wheels]), np.hstack([eye, eye])),
            (by_axis.ravel() * self._commanded.repeat(len(eye), axis=1), np.tile(eye, len(eye))),
            (_STEADY_PUSH * self.times[:, None].repeat(len(eye), axis=1), eye),
            self._jitter(max(model.jitter, _LEAST_NOISE)),
        ]
        fit.allow_for(*map(np.hstack, zip(*terms, strict=True)))
        self.is_sound = fit.excess <= SLACK and fit.strain <= _STRAIN

    @property
    def excess(self) -> float:
        """The χ² that a sound craft leaves unexplained, beyond that of noise."""
        return self._fit.excess

    def commanded(
        self, thrusters: tuple[int, ...], start: float, end: float, period: float
    ) -> tuple[float, float]:
        """Return the open time that was due between two times, and the most in any one period."""
        knots, duties = self._duties(start - self._model.delay)
        edges = np.clip(np.append(knots, np.inf) + self._model.delay, start, max(end, start))
        sums = np.append(0.0, (duties[:, thrusters].max(axis=1) * np.diff(edges)).cumsum())
        return float(sums[-1]), float((np.interp(edges + period, edges, sums) - sums).max())

    def steady_share(self, push: Array) -> tuple[float, float]:
        """Return how much of a push is there throughout, if the pulses are sound; and its sigma."""
        return self._fit.size_of(self.times, push)

    def explanations(self, not_stuck: Collection[int]) -> Explanations:
        """Return what could account for the twist, given the valves that are known `not_stuck`."""
        effects, count = self._record.effects, len(self._alive)
        axes, rows, eye = len(effects), len(self.times), np.eye(len(effects))
        onsets = np.union1d(np.arange(0, rows - 1, _STRIDE), np.arange(rows - 1)[-_FINE_ONSETS:])
        # The terms: a push on each axis, each thruster's pulses, and each axis's commands.
        signs = np.where(self._alive, -1.0, 1.0)
        sums = np.hstack(
            [np.outer(self.times, np.ones(axes)), signs * self.opened, self._commanded]
        )
        courses = (sums - sums[onsets, None]) * (np.arange(rows) > onsets[:, None])[..., None]
        moments, normal = self._fit.project(courses, np.hstack([eye, effects, eye]))

        free = [k for k in range(count) if k not in not_stuck]
        sets = [(k,) for k in free] + [*itertools.combinations(free, 2)]
        members = np.zeros((len(sets), count))
        for row, each in zip(members, sets, strict=True):
            row[list(each)] = 1.0
        pushes = members @ effects.T
        stuck = np.hstack([pushes, members * self._alive, 0 * pushes])
        left = moments[:, None] - stuck @ normal
        evidence = ((moments[:, None] + left) * stuck).sum(axis=2)
        evidence += _free(left[..., :axes], normal[:, :axes, :axes], _STUCK_ERROR)
        evidence -= _SECOND * (members.sum(axis=1) - 1)
        evidence[:, np.abs(pushes).max(axis=1) < 2 * _STUCK_ERROR] = -np.inf  # they cancel
        own = slice(axes, -axes)
        evidence = np.hstack([evidence, 2 * moments[:, own] - normal.diagonal(0, 1, 2)[:, own]])
        sets, pushes = sets + [(k,) for k in range(count)], np.vstack([pushes, effects.T])

        coincidence = _ONSET * (onsets > 0)[:, None]
        evidence -= coincidence
        best, when = evidence.max(axis=0), onsets[evidence.argmax(axis=0)]
        push, gain = (
            float((_free(moments[:, None, k], normal[:, k, k], _ANYTHING) - coincidence).max())
            for k in (slice(axes), slice(-axes, None))
        )
        suspects = [
            Suspect(sets[k], k < len(members), float(best[k]), int(when[k]), pushes[k])
            for k in np.argsort(-best)[:_LISTED].tolist()
        ]
        courses, directions = self._jitter(1.0)
        moments, normal = self._fit.project(courses[None], directions)
        timing = float(_free(moments[:, None], normal, _NEW_JITTER)[0, 0])
        return Explanations(suspects, push, gain, timing)

    def _duties(self, since: float) -> tuple[Array, Array]:
        knots, levels = self._record.duties.since(since)
        return knots, self._blend @ levels.reshape(len(knots), -1, len(self._alive))

    def _jitter(self, sigma: float) -> tuple[Array, Array]:
        """Return a term for each change of the pulses, which may have come a little off time."""
        model, times = self._model, self.times
        knots, duties = self._duties(times[0] - model.delay)
        jumps = np.diff(duties, axis=0) @ self._effects.T
        made = jumps.any(axis=1)
        courses = times[:, None] - model.delay > knots[1:][made]
        return courses * sigma, jumps[made].T


def _free(moments: Array, normal: Array, sigma: float) -> Array:
    """Return the evidence for terms of any size within a sigma, (onset, case)."""
    matrix = np.eye(normal.shape[-1]) + sigma**2 * normal
    fitted = sigma**2 * ((moments @ np.linalg.inv(matrix)) * moments).sum(axis=-1)
    return np.asarray(fitted - np.linalg.slogdet(matrix)[1][:, None])
