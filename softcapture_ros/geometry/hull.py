"""A convex polytope in body axes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull

from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.vectors import cross, norm


@dataclass(frozen=True, eq=False)
class Hull:
    """The points x with normals · x ≤ offsets. Faces are largest first, and edges longest first."""

    vertices: Array
    normals: Array
    offsets: Array
    edges: Array  # the vector along each edge
    centre: Array  # a point inside, about which DCOL inflates the hull
    radius: float  # of the sphere about the centre that holds the hull

    @classmethod
    def of(cls, points: Array, centre: Array | None = None) -> Hull:
        """Return the hull of the points. Its centre is by default the mean of its vertices."""
        points = np.asarray(points, dtype=float).reshape(-1, 3)
        hull = ConvexHull(points)
        vertices = points[hull.vertices]
        # Qhull splits a flat face into triangles, which share its plane.
        _, first, face = np.unique(
            hull.equations.round(9) + 0.0, axis=0, return_index=True, return_inverse=True
        )
        face = face.ravel()
        corners = points[hull.simplices]
        sides = corners[:, [1, 2, 0]] - corners[:, [2, 0, 1]]  # side k is opposite corner k
        areas = np.bincount(face, norm(cross(sides[:, 0], sides[:, 1])))
        planes = hull.equations[first[np.argsort(-areas, kind="stable")]]
        edges = sides[face[:, None] < face[hull.neighbors]]
        centre = vertices.mean(axis=0) if centre is None else np.asarray(centre, dtype=float)
        return cls(
            vertices=vertices,
            normals=planes[:, :3],
            offsets=-planes[:, 3],
            edges=edges[np.argsort(-norm(edges), kind="stable")],
            centre=centre,
            radius=float(norm(vertices - centre).max()),
        )
