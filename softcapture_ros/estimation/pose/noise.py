"""Learns the errors of poses: how large they are, how they grow with range, how much persists.

On each axis the error is white noise plus a first-order Gauss-Markov process. Arrays have a row for
the position and one for the attitude.
"""

from __future__ import annotations

import math

import numpy as np

from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.maths.arrays import Array
from softcapture_ros.scenario.parameters import Scenario

_GUESS = 0.02, 0.05  # one sigma before any data: a share of the range, and rad
# A sigma may go with (range + offset)^power, the offset in distances at capture.
_OFFSETS, _POWERS = np.transpose(
    [(1.0, 0), (3.0, 1), (1.0, 1), (0.3, 1), (0.1, 1), (0.03, 1), (1.0, 2), (0.3, 2), (0.1, 2)]
)[..., None, None]
_MEMORY = 120  # poses over which the scatter is averaged, which gives it to 10 %
_FEWEST = 4  # differences before the guess is dropped
_POOLED = 10.0  # differences that each axis borrows from the others
_OUTLIER = 25.0  # times the expected square, at which a difference is clipped
_LEAST_SHARE = 0.2  # of the scatter, that is the sensor's own and white whatever else explains it
_RATIOS = 2.0, 10.0  # of persistent variance to scatter, first and at most
_SLOW = 0.5  # s between poses, from which the first ratio is assumed whole
_INFORMATION = 2.0, 50.0  # on the ratio's logarithm, first and at most: it is known to 14 % at best


class PoseNoise:
    """Takes the size from the residuals' scatter, and the persistent share from innovations."""

    def __init__(self, scenario: Scenario) -> None:
        self._persistence = scenario.guidance.pose_persistence
        self._length = geometry_of(scenario).mate_range
        self._floor = np.array([[1e-3 * scenario.capture.position_tolerance], [1e-5]]) ** 2
        planar = scenario.workspace.planar
        self._in_use = np.array([[1, 1, 0], [0, 0, 1]] if planar else np.ones((2, 3)), dtype=float)
        self._sums = np.zeros((len(_POWERS), 2, 3))  # of squares, over each law's growth
        self._count, self._log_growths = 0.0, np.zeros_like(_POWERS)
        self._last_residual: Array | None = None
        self._last_step: Array | None = None
        self._ratio, self._information = np.full(2, _RATIOS[0]), np.full(2, _INFORMATION[0])
        self._sensitivity = np.zeros((2, 3))  # of the prediction, in sigmas, to log(ratio)

    def covariances(
        self, distance: float, interval: float, stated: Array, added: Array
    ) -> tuple[Array, Array]:
        """Return the covariances (2, 3, 3) of the white and of the persistent errors.

        A `stated` covariance, which is zero if there is none, is a floor under the sensor's own.
        `added` is the white variance (2, 3) that the poses have gained since they left it.
        """
        kept = math.exp(-interval / self._persistence)
        in_scatter = (1 - kept) * (3 - kept) / 3 * self._ratio  # what persists changes a little too
        white, persistent = np.maximum(1 - in_scatter, _LEAST_SHARE), self._ratio
        scatter, given = self.scatter(distance), np.einsum("kii->ki", stated)
        learnt = np.maximum(scatter - added, _LEAST_SHARE * scatter) * (white + persistent)[:, None]
        if self._count < _FEWEST:  # a guess does not overrule a statement
            learnt *= ~given.any(axis=1, keepdims=True)
        total = stated + np.maximum(learnt - given, self._floor)[..., None] * np.eye(3)
        share = (white / (white + persistent))[:, None, None]
        return share * total + added[..., None] * np.eye(3), (1 - share) * total

    def follow(self, correction: Array) -> None:
        """Take what a correction of the state has added to the predicted pose."""
        if self._last_residual is not None:
            self._last_residual = self._last_residual - correction

    def learn_size(self, residual: Array | None, distance: float) -> None:
        """Take a pose less its prediction, or None to break the record."""
        last, before = self._last_residual, self._last_step
        step = None if residual is None or last is None else residual - last
        self._last_residual, self._last_step = residual, step
        if before is None or step is None:
            return
        squares = (step - before) ** 2 / 6  # a wrong rate cancels
        if self._count >= _FEWEST:
            squares = np.minimum(squares, _OUTLIER * self.scatter(distance))
        growths, kept = self._growths(distance), 1 - 1 / _MEMORY
        self._sums = kept * self._sums + np.maximum(squares, self._floor) / growths
        self._log_growths = kept * self._log_growths + np.log(growths)
        self._count = kept * self._count + 1

    def learn_share(self, sigmas: Array, gain: Array, interval: float) -> None:
        """Take a step towards the likeliest ratio, at which the innovations are white.

        The innovation is in sigmas, and `gain` is the share of it that the prediction takes up.
        """
        slope, step = self._sensitivity, interval / self._persistence
        if not slope.any():  # a fast sensor soon shows what persists, so little is assumed
            self._ratio = np.minimum(self._ratio, _RATIOS[0] * interval / _SLOW)
        information = self._information + (slope**2).sum(axis=1)
        ratio = self._ratio * np.exp((sigmas * slope).sum(axis=1) / information)
        ratio = ratio.clip(min(step / 4, 1.0), _RATIOS[1])  # at least half as much as white noise
        # What is known of a ratio says less of the logarithm of a smaller one.
        self._information = (information * ratio / self._ratio).clip(*_INFORMATION)
        self._ratio = ratio
        own_gain = np.minimum(gain, np.sqrt(2 * step * ratio)[:, None])
        self._sensitivity = (1 - gain) * slope + own_gain / 2 * sigmas

    def _growths(self, distance: float) -> Array:
        """Return what each law has a variance grow by."""
        growths: Array = (_OFFSETS + distance / self._length) ** (2 * _POWERS)
        return growths

    def scatter(self, distance: float) -> Array:
        """Return the variance that differences show, averaged over the laws by likelihood."""
        count, in_use = self._count, self._in_use
        if count < _FEWEST:
            sigmas = np.multiply(_GUESS, (distance + self._length, 1.0))
            return np.outer(sigmas**2, np.ones(3))
        means = self._sums / count
        misfit = ((count * np.log(means) + self._log_growths) * in_use).sum(axis=2)
        weights = np.exp((misfit.min(axis=0) - misfit) / 4)[..., None]  # neighbours share samples
        own = (weights * means * self._growths(distance)).sum(axis=0) / weights.sum(axis=0)
        pooled = (own * in_use).sum(axis=1, keepdims=True) / in_use.sum(axis=1, keepdims=True)
        lucky = 1 + _FEWEST / count  # few samples can be
        scatter: Array = lucky * (count * own + _POOLED * pooled) / (count + _POOLED)
        return scatter
