"""How likely each timing of the actuators makes one window of motion.

The noise has three parts: the sensor's, a walk in the twist from the jitter of each command, and a
walk in a push that nobody commanded. Without the last, feedback against a push would look like lag.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from softcapture_ros.estimation.motion import Motion, Row
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import to_matrix
from softcapture_ros.maths.staircase import Staircase

ANY_GAIN = 2.0  # one sigma of the gain on an axis whose wiring may be wrong
_GAIN_SCATTER = 0.08  # one sigma between two windows, which use different thrusters and axes
_PUSHES = np.array([0.003, 0.03, 0.2, 1.5])  # of the authority, in a second: from quiet to a fault
_ROUGHNESS = 0.0125  # s of a command's effect that count as noise: half the finest step of delay
_BRIEF = 0.4  # s for which such an error adds to a place: about the length of a nudge's push
_MOST_ROWS = 48  # bounds the cost


class Evidence(NamedTuple):
    """For each lag, delay, dead time and axis, χ² = misfit + weight · e² − 2 · pull · e.

    Here e is the gain's error.
    """

    misfit: Array
    weight: Array
    pull: Array
    by_jitter: Array  # χ² of each jitter, at the best of all those


class TimingFit:
    """The twists of some rows, or else their places, in the last row's body axes."""

    def __init__(self, motion: Motion, rows: list[Row], commands: Staircase) -> None:
        twisted = [row for row in rows if row.twist]
        self._order = 1 if 2 * len(twisted) > len(rows) else 2
        rows = twisted if self._order == 1 else rows
        rows = rows[:: -math.ceil(len(rows) / _MOST_ROWS)][::-1]
        self._motion, self._commands = motion, commands
        self._to_body = to_matrix(np.array(motion.body_to_hill))[:, motion.actuator.axes]
        self._times = np.array([row.time for row in rows])
        seen = np.array([row.twist if self._order == 1 else row.place for row in rows])
        self._seen = seen @ self._to_body

    def felt(self, delays: Array, lags: Array) -> Array:
        """Return what the commands should give: (lag, delay, axis, noted dead time, row)."""
        felt = self._commands.felt(self._times, delays, lags, self._order)
        felt = felt.reshape(*felt.shape[:3], -1, 3) @ self._to_body
        return np.ascontiguousarray(felt.transpose(0, 1, 4, 3, 2))

    def evidence(
        self, felt: Array, blends: Array, best: tuple[int, ...], delay: float, jitters: Array
    ) -> Evidence:
        """Score every timing, under the noise that suits the `best` so far."""
        whiteners, sizes = self._noises(delay, jitters)
        x, y = (blends[best[2]] @ felt[best[:2]]) @ whiteners, self._seen.T @ whiteners
        weight, pull = (x * x).sum(axis=-1), (x * (y - x)).sum(axis=-1)
        misfit = ((y - x) ** 2).sum(axis=-1) - pull**2 / (weight + ANY_GAIN**-2)
        scores = (misfit + np.log1p(weight * ANY_GAIN**2) + sizes[..., None]).sum(axis=-1)
        likeliest = np.unravel_index(scores.argmin(), scores.shape)
        whitener = whiteners[likeliest]

        x = (felt.reshape(-1, len(whitener)) @ whitener).reshape(*felt.shape[:-1], -1)
        y = self._seen.T @ whitener
        products = (blends[:, :, None] * blends[:, None]).reshape(len(blends), -1)
        xx = (x @ x.swapaxes(-1, -2)).reshape(*x.shape[:3], -1) @ products.T
        xy = (x @ y[..., None])[..., 0] @ blends.T
        weight, pull = xx.swapaxes(2, 3), (xy - xx).swapaxes(2, 3)
        # A window that nothing fits, as when a fault begins in it, counts for that much less.
        trust = 1 / max(float(misfit[likeliest].mean()) / y.shape[1], 1.0)
        weight, pull = trust * weight, trust * pull
        shrink = 1 / (1 + _GAIN_SCATTER**2 * weight)
        misfit = -weight - 2 * pull - (_GAIN_SCATTER * pull) ** 2 * shrink - np.log(shrink)
        return Evidence(misfit, weight * shrink, pull * shrink, scores.min(axis=1))

    def _noises(self, delay: float, jitters: Array) -> tuple[Array, Array]:
        """Return the matrix that whitens the rows, and log det, for each jitter and each push."""
        motion, t, order = self._motion, self._times, self._order
        knots, levels = motion.commands.steps.since(t[0] - delay)
        jumps = (np.diff(levels, axis=0) ** 2).sum(axis=1) / len(motion.actuator.axes)
        walked = np.append(0.0, jumps.cumsum())[knots[1:].searchsorted(t - delay)]
        since = np.maximum(t[:, None] - t, 0.0)  # from each row, to each later one
        kicks, steps = (since > 0) * since ** (order - 1), since**order / order
        jittered = (kicks * np.diff(walked, append=walked[-1])) @ kicks.T
        pushed = (steps * np.diff(t, append=t[-1])) @ steps.T * motion.actuator.authority**2
        rough = _ROUGHNESS * math.sqrt((levels**2).sum(axis=1).mean()) * _BRIEF ** (order - 1)
        noise = (motion.sigma(order == 1) ** 2 + rough**2) * np.eye(len(t))
        covariances = (
            noise
            + jitters[:, None, None, None] ** 2 * jittered
            + _PUSHES[:, None, None] ** 2 * pushed
        )
        # The state at the start, and a steady push, may be anything.
        basis = np.linalg.svd(np.vander(t - t[0], order + 1))[0][:, order + 1 :]
        roots = np.linalg.cholesky(basis.T @ covariances @ basis)
        sizes = 2 * np.log(np.diagonal(roots, axis1=-2, axis2=-1)).sum(axis=-1)
        return basis @ np.linalg.inv(roots).swapaxes(-1, -2), sizes
