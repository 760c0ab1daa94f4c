"""Learns the errors of poses: how large they are, how they grow with range, how much persists.

On each axis the error is white noise plus a first-order Gauss-Markov process. Arrays have a row for
the position and one for the attitude. A sigma goes with a power of the range, which is learnt: 0
for motion capture, 1 for a camera's bearing, and 2 for its depth by stereo or by apparent size.
"""

from __future__ import annotations

import math

import numpy as np

from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.maths.arrays import Array
from softcapture_ros.scenario.parameters import Scenario

_GUESS = 0.02, 0.05  # one sigma before any data, of the range and in rad: a poor single camera
_POWER_PRIOR = 3.0  # a power is 1 ± 0.7 before any data, in units of what one difference tells
_OUTLIER = 25.0  # times the expected square, at which a difference is clipped: 5 sigma
# Judgements. More of the first four is steadier, and slower to follow a sensor that changes.
_MEMORY, _FEWEST = 150, 4  # differences kept, which give a sigma to 8 %, and needed
_POOLED = 10.0  # differences that each axis borrows from the others
_OFFSET = 0.25  # distances at capture added to the range, as no error vanishes close up
_LEAST_SHARE = 0.2  # of the scatter, that is the sensor's own and white whatever else explains it
# Empirical. Too much persistence hides a real push or torque, and too little understates sigma.
_RATIOS = 2.0, 10.0  # of persistent variance to scatter, first and at most
_SPARSE = 20.0  # poses in `guidance.pose_persistence`, up to which the first is assumed whole
_INFORMATION = 2.0, 50.0  # on the ratio's logarithm, first and at most: it is known to 14 % at best


class PoseNoise:
    """Takes the size from the residuals' scatter, and the persistent share from innovations."""

    def __init__(self, scenario: Scenario) -> None:
        self._persistence = scenario.guidance.pose_persistence
        self._offset = _OFFSET * geometry_of(scenario).mate_range
        self._floor = np.array([[1e-3 * scenario.capture.position_tolerance], [1e-5]]) ** 2
        planar = scenario.workspace.planar
        self._weights = np.array([[0.5, 0.5, 0], [0, 0, 1]]) if planar else np.full((2, 3), 1 / 3)
        self._squares, self._log_ranges = np.zeros((_MEMORY, 2, 3)), np.zeros(_MEMORY)
        self._count = 0
        self._scale, self._powers = np.outer(np.square(_GUESS), np.ones(3)), np.array([[1.0], [0]])
        self._last_residual: Array | None = None
        self._last_step: Array | None = None
        self._ratio, self._information = np.full(2, _RATIOS[0]), np.full(2, _INFORMATION[0])
        self._sensitivity = np.zeros((2, 3))  # of the prediction, in sigmas, to log(ratio)

    @property
    def is_learnt(self) -> bool:
        """Whether the poses' own scatter has had its say."""
        return self._count >= _FEWEST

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
        if not self.is_learnt:  # a guess does not overrule a statement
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
        if self.is_learnt:
            squares = np.minimum(squares, _OUTLIER * self.scatter(distance))
        slot, self._count = self._count % _MEMORY, self._count + 1
        self._squares[slot] = np.maximum(squares, self._floor)
        self._log_ranges[slot] = 2 * math.log(distance + self._offset)
        if self.is_learnt:
            self._fit(self._squares[: self._count], self._log_ranges[: self._count])

    def learn_share(self, sigmas: Array, gain: Array, interval: float) -> None:
        """Take a step towards the likeliest ratio, at which the innovations are white.

        The innovation is in sigmas, and `gain` is the share of it that the prediction takes up.
        """
        slope, step = self._sensitivity, interval / self._persistence
        if not slope.any():  # a fast sensor soon shows what persists, so little is assumed
            self._ratio = np.minimum(self._ratio, _RATIOS[0] * _SPARSE * step)
        information = self._information + (slope**2).sum(axis=1)
        ratio = self._ratio * np.exp((sigmas * slope).sum(axis=1) / information)
        ratio = ratio.clip(min(step / 4, 1.0), _RATIOS[1])  # at least half as much as white noise
        # What is known of a ratio says less of the logarithm of a smaller one.
        self._information = (information * ratio / self._ratio).clip(*_INFORMATION)
        self._ratio = ratio
        own_gain = np.minimum(gain, np.sqrt(2 * step * ratio)[:, None])
        self._sensitivity = (1 - gain) * slope + own_gain / 2 * sigmas

    def scatter(self, distance: float) -> Array:
        """Return the variance that differences would show at a distance."""
        scatter: Array = self._scale * (distance + self._offset) ** (2 * self._powers)
        return scatter

    def _fit(self, squares: Array, log_ranges: Array) -> None:
        """Find each axis's scale, and take a Newton step towards each row's likeliest power."""
        count, spread = len(squares), log_ranges - log_ranges.mean()
        scaled = squares * np.exp(-log_ranges[:, None, None] * self._powers)
        sums = scaled.sum(axis=0)
        trend = self._over_axes(np.einsum("n,nki->ki", spread, scaled) * count / sums)
        step = (trend - _POWER_PRIOR * (self._powers - 1)) / (spread @ spread + _POWER_PRIOR)
        powers = (self._powers + step).clip(0.0, 2.0)
        sums *= np.exp((self._powers - powers) * log_ranges.mean())
        lucky = 1 + _FEWEST / count  # few samples can be
        self._scale = lucky * (sums + _POOLED * self._over_axes(sums) / count) / (count + _POOLED)
        self._powers = powers

    def _over_axes(self, values: Array) -> Array:
        """Return each row's mean over the axes that are in use."""
        means: Array = (values * self._weights).sum(axis=1, keepdims=True)
        return means
