"""A polytope of few vertices around a dense set of points.

It is an intersection of half-spaces, each of which holds every point and touches at least one, so
it can only be too large. The choice of planes decides by how much.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import ConvexHull, HalfspaceIntersection

from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.vectors import cross, norm, unit

VERTEX_BUDGET = 40
_FLAT_FACE_SHARE = 0.01  # of the surface
_MAX_FLAT_FACES = 14
_NOISE = 1e-5  # of the size: STL files hold about seven digits
_ALLOWANCE = 1e-8  # of the size, outward, which covers rounding
_TILTS = 200


class _Polytope(NamedTuple):
    normals: Array
    corners: Array
    excess: Array  # how far each corner is outside the points' hull, at least
    cuts: Array  # for each corner, the normal of the facet that it is farthest outside


def is_flat(points: Array) -> bool:
    """Say whether the points lie in one plane, to the precision of a mesh file."""
    if len(points) < 4:
        return True
    spread = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    return bool(spread[2] <= max(_NOISE * spread[0], 1e-9))


def quick_hull(points: Array) -> ConvexHull:
    """Return the hull to about ten digits. An exact one takes seconds on a finely divided rim."""
    return ConvexHull(points, qhull_options="QJ")


def enclose(points: Array, exact_along: Array | None = None) -> Array:
    """Return at most `VERTEX_BUDGET` points whose hull holds all of `points`.

    Large flat faces stay where they are, and so does the farthest reach along `exact_along`.
    """
    hull = quick_hull(points)
    if len(hull.vertices) < 1000:
        vertices: Array = points[ConvexHull(points).vertices]
        if len(vertices) <= VERTEX_BUDGET:
            return vertices
    body = _Body(hull)
    fixed = body.flat_faces()
    if exact_along is not None:
        fixed = np.vstack([unit(exact_along), fixed])
    best = body.polytope(fixed)
    while best.excess.max() > _NOISE * body.size:  # cut off the worst corner
        cut = body.polytope(np.vstack([best.normals, best.cuts[best.excess.argmax()]]))
        if len(cut.corners) > VERTEX_BUDGET or len(cut.normals) > VERTEX_BUDGET:
            best = _even_out(body, best, len(fixed))
            break
        best = cut
    corners: Array = best.corners + body.centre
    return corners


def _even_out(body: _Body, best: _Polytope, fixed: int) -> _Polytope:
    """Tilt planes towards their worst corners: cutting greedily spaces them unevenly."""
    rng = np.random.default_rng(0)  # the same file always gives the same hull
    for plane in rng.integers(fixed, len(best.normals), _TILTS):
        normals = best.normals.copy()
        height = best.corners @ normals[plane]
        on_plane = height > height.max() - _NOISE * body.size
        towards = best.cuts[(best.excess * on_plane).argmax()]
        normals[plane] = unit(normals[plane] + rng.uniform(0.02, 0.4) * towards)
        tilted = body.polytope(normals)
        if len(tilted.corners) <= VERTEX_BUDGET and _looseness(tilted) < _looseness(best):
            best = tilted
    return best


def _looseness(polytope: _Polytope) -> float:
    return float((polytope.excess**6).sum())  # a smooth stand-in for the largest


class _Body:
    """The dense hull, about its own centre."""

    def __init__(self, hull: ConvexHull) -> None:
        self.centre = hull.points[hull.vertices].mean(axis=0)
        self.points = hull.points - self.centre
        self.size = float(norm(self.points).max())
        a, b, c = hull.points[hull.simplices].swapaxes(0, 1)
        self.areas = norm(cross(b - a, c - a))
        self.normals = hull.equations[:, :3]
        self.offsets = -hull.equations[:, 3] - self.normals @ self.centre
        # A sample of the facets measures the excess well enough, in a time that is bounded.
        sample = np.linspace(0, len(self.areas) - 1, min(len(self.areas), 3000)).astype(int)
        self.gauges = np.union1d(sample, np.argsort(-self.areas)[:200])
        # A far box keeps the intersection bounded until the planes do.
        self.frame = np.column_stack([np.vstack([np.eye(3), -np.eye(3)]), [-3 * self.size] * 6])

    def flat_faces(self) -> Array:
        """Return the normals of the large flat faces, largest first."""
        faces, areas = [], self.areas.copy()
        for _ in range(200):
            largest = areas.argmax()
            same = self.normals @ self.normals[largest] > 1 - 1e-6
            faces.append((areas[same].sum(), self.normals[largest]))
            areas[same] = 0
        faces.sort(key=lambda face: -face[0])
        least = _FLAT_FACE_SHARE * self.areas.sum()
        if faces[_MAX_FLAT_FACES][0] > least:  # facets of a curve: keep only what stands out
            least = 1.5 * faces[_MAX_FLAT_FACES][0]
        return np.reshape([normal for area, normal in faces if area > least], (-1, 3))

    def polytope(self, normals: Array) -> _Polytope:
        """Return the polytope of the supporting planes with these normals."""
        reach = (normals @ self.points.T).max(axis=1) + _ALLOWANCE * self.size
        planes = np.vstack([np.column_stack([normals, -reach]), self.frame])
        corners = HalfspaceIntersection(planes, np.zeros(3)).intersections
        cells = np.round(corners / (0.1 * _ALLOWANCE * self.size)) + 0.0
        corners = corners[np.unique(cells, axis=0, return_index=True)[1]]
        outside = corners @ self.normals[self.gauges].T - self.offsets[self.gauges]
        cuts = self.normals[self.gauges[outside.argmax(axis=1)]]
        return _Polytope(normals, corners, outside.max(axis=1), cuts)
