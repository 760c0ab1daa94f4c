"""A hull with its corners rounded off: the same problem with many more vertices."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from scipy.spatial import ConvexHull

from softcapture_ros.atomic import writing
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.vectors import unit

_RADIUS = 0.1  # of the distance from the origin to the nearest face


def rounded(vertices: Array, count: int) -> Array:
    """Return `count` points inside the hull of the vertices, every one a vertex of their own hull.

    Each is the support point, in a direction of its own, of the shrunken hull swept by a ball.
    """
    directions = unit(np.random.default_rng(0).normal(size=(count, 3)))
    corners = vertices[(directions @ vertices.T).argmax(axis=1)]
    nearest_face = -ConvexHull(vertices).equations[:, 3].max()
    points: Array = (1 - _RADIUS) * corners + _RADIUS * nearest_face * directions
    return points


def write_stl(points: Array, path: Path) -> None:
    """Write the points' hull as a binary STL file: 2n − 4 triangles for n vertices."""
    hull = ConvexHull(points)
    facets = np.zeros(len(hull.simplices), [("normal", "<3f4"), ("at", "<(3,3)f4"), ("pad", "<u2")])
    facets["normal"], facets["at"] = hull.equations[:, :3], points[hull.simplices]
    with writing(path):
        path.write_bytes(bytes(80) + len(facets).to_bytes(4, "little") + facets.tobytes())
