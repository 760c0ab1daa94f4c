"""A linear Gaussian fit of a table, by terms that are each a course times a direction."""

from __future__ import annotations

import math

import numpy as np

from softcapture_ros.maths.arrays import Array


class GaussianFit:
    """Rows are times and columns are axes. Each axis has its own mean, and white noise.

    Terms come as courses (rows, terms) and directions (columns, terms).
    """

    def __init__(self, table: Array, least_noise: Array) -> None:
        bends = np.sort(np.abs(table[2:] - 2 * table[1:-1] + table[:-2]), axis=0)
        median = (bends[len(bends) // 2] + bends[(len(bends) - 1) // 2]) / 2  # numpy's is slow
        self.scatter: Array = median / (0.6745 * math.sqrt(6))  # each column's noise, roughly
        self._weights = 1 / np.maximum(self.scatter, least_noise)[:, None]
        self._table = (table - table.mean(axis=0)) * self._weights.T
        self.excess = float((self._table**2).sum()) - table.size  # χ², less that of noise

    def allow_for(self, courses: Array, directions: Array) -> None:
        """Take terms whose sizes are unknown, with a sigma of 1."""
        self._known = courses, directions = self._whitened(courses, directions)
        normal = (courses.T @ courses) * (directions.T @ directions)
        self._covariance = np.linalg.inv(normal + np.eye(len(normal)))
        moments = self._moments(courses, directions)
        self.sizes = self._covariance @ moments
        self.excess -= float(moments @ self.sizes)

    @property
    def strain(self) -> float:
        """The sum of the squares of those terms' sizes."""
        return float(self.sizes @ self.sizes)

    def size_of(self, course: Array, direction: Array) -> tuple[float, float]:
        """Return the size of one term fitted alone, and its sigma."""
        courses, directions = self._whitened(course[:, None], direction[:, None])
        weight = float((courses**2).sum() * (directions**2).sum())
        return float(self._moments(courses, directions)[0]) / weight, weight**-0.5

    def project(self, courses: Array, directions: Array) -> tuple[Array, Array]:
        """Return the moments b and the normal matrix N of more terms, for each set of courses.

        With those terms at sizes s, χ² would be less by 2 b·s − sᵀ N s.
        """
        courses, directions = self._whitened(courses, directions)
        shared = (self._known[0].T @ courses) * (self._known[1].T @ directions)
        moments = self._moments(courses, directions) - self.sizes @ shared
        normal = (courses.swapaxes(1, 2) @ courses) * (directions.T @ directions)
        return moments, normal - shared.swapaxes(1, 2) @ self._covariance @ shared

    def _whitened(self, courses: Array, directions: Array) -> tuple[Array, Array]:
        return courses - courses.mean(axis=-2, keepdims=True), directions * self._weights

    def _moments(self, courses: Array, directions: Array) -> Array:
        moments: Array = ((self._table.T @ courses) * directions).sum(axis=-2)
        return moments
