"""Fits how the chaser answered its commands, on each body axis:

    observed acceleration = gain · commanded acceleration + push.

Both may change once, at an onset that is not known, and the commands may act later than the model
of the actuators has it. Every onset and timing is fitted, and a bound must hold for all that fit
about as well as the best. Feedback against a push looks much like a reversed actuator, and only the
order of events tells them apart. The delay also varies from one command to the next, and a late
command looks like a dead actuator until it comes, so the bounds allow for what this can cost.
"""

from __future__ import annotations

import enum
import math
from typing import NamedTuple

import numpy as np

from softcapture_ros.estimation.motion import Motion
from softcapture_ros.estimation.state import SIGMAS
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import to_matrix
from softcapture_ros.maths.staircase import Staircase
from softcapture_ros.model.actuators import ActuatorModel

_MOST_ROWS = 160  # bounds the cost of a fit
_FEWEST_ROWS = 4  # after an onset: twice the terms that change there
_ONSETS = 0.72 ** np.arange(11)  # shares of the window before its end, down to one look's
_LATER = np.array([0.0, 0.15, 0.35])  # s that a delay may grow by, to most of a command's life
# One sigma of what is expected: of the delay beside those, of the gain, and of a change in it:
# a quarter of their spacing, a mass known to a tenth, and a total failure.
_DELAY_ERROR, _GAIN_ERROR, _GAIN_CHANGE = 0.04, 0.1, 1.0
_JITTER = 1.5  # timing errors, by which a command may be later than the others; empirical
_ROUGHNESS = 0.1  # timing errors to which a command can be timed, at best; empirical
_BRIEF = 15.0  # timing errors since the onset; over longer, that is a tenth of the command at most
_PUSH = 0.5  # one sigma, of the actuators' acceleration: anything up to all of it
_MOST_CORRELATION = 0.9  # between residuals, at which twenty rows count as one


class Onset(enum.Enum):
    """When the response that is fitted began."""

    ANY = enum.auto()  # anywhere in the window
    EARLIER = enum.auto()  # before it
    NUDGE = enum.auto()  # likewise, and each push is long enough for a late one not to matter


class Bounds(NamedTuple):
    """An estimate for each body axis, within 3σ."""

    low: Array
    best: Array
    high: Array

    @property
    def least(self) -> Array:
        """The least size that the bounds allow."""
        size: Array = np.maximum(np.maximum(self.low, -self.high), 0.0)
        return size


class ResponseFit(NamedTuple):
    """What has held since the onset. Accelerations are in the last row's body axes."""

    gain: Bounds
    push: Bounds
    mismatch: Bounds  # the mean of observed less commanded acceleration
    effort: Array  # the root mean square of the commanded acceleration


def fit_response(
    motion: Motion, since: float, of_twist: bool, onset: Onset, steps: Staircase | None = None
) -> ResponseFit | None:
    """Fit the twists or the places since a time to the commands, or to other `steps`.

    Returns None if there are too few.
    """
    steps, model = steps or motion.commands.steps, motion.commands.model
    authority = motion.actuator.authority
    rows = [row for row in motion.rows[motion.index(since) :] if row.twist or not of_twist]
    if len(rows) < 3 * _FEWEST_ROWS or (of_twist and rows[-1] is not motion.rows[-1]):
        return None
    if not steps.times:
        return None
    rows = rows[:: -math.ceil(len(rows) / _MOST_ROWS)][::-1]
    times, to_body = np.array([row.time for row in rows]), to_matrix(np.array(motion.body_to_hill))
    t, error = times - times[0], motion.commands.timing_error
    seen = (np.array([row[1 + of_twist] for row in rows], dtype=float) @ to_body).T
    commands, twists, places = (_felt(steps, model, times) @ to_body).swapaxes(2, 3)
    onsets = np.unique(t.searchsorted(t[-1] * (1 - _ONSETS)).clip(max=len(t) - _FEWEST_ROWS))
    onsets = onsets if onset is Onset.ANY else onsets[:1]

    # Indices from here on: onset, delay, axis, row, term. The first two are then merged.
    after = np.maximum(t - t[onsets, None], 0.0)[:, None, None]
    live = after > 0
    at_onsets = (np.moveaxis(each[..., onsets, None], 2, 0) for each in (places, twists))
    first_place, first_twist = at_onsets
    if of_twist:
        pushed, push, slope = (twists - first_twist) * live, after, commands
    else:
        pushed = (places - first_place - first_twist * after) * live
        push, slope = after**2 / 2, twists
    terms = [pushed[:1], pushed, push[:1], push, slope, np.ones(1), *([] if of_twist else [t])]
    X = np.stack(np.broadcast_arrays(*terms), axis=-1).reshape(-1, 3, len(t), len(terms))
    spreads = [_GAIN_ERROR, _GAIN_CHANGE, *[_PUSH * authority] * 2, _DELAY_ERROR, np.inf, np.inf]
    y = seen - seen[:, :1] - X[..., 0]
    # Noiseless data would otherwise buy a perfect fit with an absurd gain and push.
    swing = np.ptp(commands[0], axis=1) * (onset is not Onset.NUDGE)
    rough = _ROUGHNESS * swing * error ** (1 if of_twist else 2)
    sigma = np.hypot(motion.sigma(of_twist), rough)
    values, covariance, score = _regress(X, y, sigma, spreads[: len(terms)])

    mean, square = (
        ((commands**power * live).sum(axis=3) / live.sum(axis=3)).reshape(-1, 3) for power in (1, 2)
    )
    effort, spans = np.sqrt(square), np.repeat(t[-1] - t[onsets], len(commands))[:, None]
    mistimed = (spans < _BRIEF * error) * _JITTER * error * swing / spans
    best, plausible = (score.argmin(axis=0), np.arange(3)), score < score.min(axis=0) + SIGMAS**2

    def bounds(of_gain: Array | float, of_push: float, slack: Array, offset: float = 0.0) -> Bounds:
        weights = np.zeros(values.shape)
        weights[..., 0] = weights[..., 1] = of_gain
        weights[..., 2:4] = of_push
        value = offset + (weights * values).sum(axis=-1)
        variance = np.einsum("...i,...ij,...j", weights, covariance, weights)
        spread = SIGMAS * np.sqrt(np.abs(variance)) + slack
        low = (value - spread).min(axis=0, where=plausible, initial=np.inf)
        high = (value + spread).max(axis=0, where=plausible, initial=-np.inf)
        return Bounds(low, value[best], high)

    gain = bounds(1.0, 0.0, mistimed / np.maximum(effort, 1e-9 * authority), offset=1.0)
    return ResponseFit(gain, bounds(0.0, 1.0, mistimed), bounds(mean, 1.0, mistimed), effort[best])


def _felt(steps: Staircase, model: ActuatorModel, times: Array) -> Array:
    """Return the acceleration, twist and place (timing, row, axis) for each timing to be tried."""
    delay, lag, doubt = model.delay, model.lag, model.delay_doubt
    delays, lags = delay + _LATER, np.array([lag])
    if not model.is_known:
        errors = np.array([-1, -0.5, 0.5, 1]) * doubt
        delays = np.union1d(delays, np.maximum(delay + errors, 0.0))
        lags = np.union1d(lags, np.maximum(lag + errors, 0.0))
    felt = np.array([steps.felt(times, delays, lags, order) for order in range(3)])
    felt = felt[:, lags[:, None] + delays <= delay + lag + max(doubt, _LATER[-1]) + 1e-9]
    felt[2] -= felt[2, :, :1] + felt[1, :, :1] * (times - times[0])[:, None]
    felt[1] -= felt[1, :, :1]
    return felt


def _regress(X: Array, y: Array, sigma: Array, spreads: list[float]) -> tuple[Array, Array, Array]:
    """Return each fit's values, covariance and χ², for terms expected within `spreads` of zero.

    The second pass takes the best fit's residuals as noise, and as more if they wander.
    """
    normal, moments = X.swapaxes(2, 3) @ X, X.swapaxes(2, 3) @ y[..., None]
    prior, variance = np.power(spreads, -2.0), sigma**2
    for first in (True, False):
        covariance = np.linalg.inv(normal / variance[:, None, None] + np.diag(prior))
        values = covariance @ moments / variance[:, None, None]
        residuals = y - (X @ values)[..., 0]
        score = (residuals**2).sum(axis=2) / variance + values[..., 0] ** 2 @ prior
        if first:
            left = residuals[score.argmin(axis=0), np.arange(3)]
            square = np.maximum((left**2).mean(axis=1), sigma**2)
            likeness = ((left[:, 1:] * left[:, :-1]).mean(axis=1) / square).clip(
                0, _MOST_CORRELATION
            )
            variance = square * (1 + likeness) / (1 - likeness)
    return values[..., 0], covariance, score
