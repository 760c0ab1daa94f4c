"""A convex polytope about the origin, as a norm."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.spatial import ConvexHull

from softcapture_ros.maths.arrays import Array

_CLOSE_ENOUGH = 1.02  # times a face's distance: points no further out add faces, and little else
_MOST_ROUNDS = 6


class Polytope:
    """The points x with faces · x ≤ 1."""

    def __init__(self, points: Array) -> None:
        """Take the hull of points that surround the origin."""
        if points.shape[1] == 1:
            self.faces: Array = 1 / np.array([points.max(axis=0), points.min(axis=0)])
            return
        scale = np.abs(points).max(axis=0)
        planes = ConvexHull(points / scale, qhull_options="Qt Q12").equations
        faces = planes[:, :-1] / -planes[:, -1:]
        self.faces = faces[np.unique(faces.round(5) + 0.0, axis=0, return_index=True)[1]] / scale

    @classmethod
    def within(cls, points: Array, furthest: Callable[[Array], Array]) -> Polytope:
        """Grow the hull of some points of a convex set, given its furthest point each way."""
        polytope = cls(points)
        for _ in range(_MOST_ROUNDS):
            found = [furthest(face) for face in polytope.faces]
            beyond = [
                p for p, face in zip(found, polytope.faces, strict=True) if face @ p > _CLOSE_ENOUGH
            ]
            if not beyond:
                break
            points = np.vstack([points, beyond])
            polytope = cls(points)
        return polytope

    @property
    def inradius(self) -> float:
        """How far it reaches in every direction."""
        return 1 / float(np.linalg.norm(self.faces, axis=1).max())

    def gauge(self, points: Array) -> Array:
        """Return the factor by which it must grow to hold each point."""
        factors: Array = (points @ self.faces.T).max(axis=-1)
        return factors
