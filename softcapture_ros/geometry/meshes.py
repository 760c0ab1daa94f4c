"""The bodies in a mesh file, as sets of points."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import ConvexHull

from softcapture_ros.errors import ScenarioError
from softcapture_ros.geometry.enclosure import is_flat, quick_hull
from softcapture_ros.geometry.formats.mesh import read_triangles
from softcapture_ros.maths.arrays import Array
from softcapture_ros.scenario.sizes import MAX_CRAFT_SIZE

MAX_BODIES = 8  # from one file
_SMALLEST_MESH = 0.005  # m
_SHEET_THICKNESS = 1e-3  # of the mesh's size


def read_bodies(path: str, scale: float) -> list[Array]:
    """Return the points of each connected body in the file, in metres, largest body first.

    Every vertex of the file is inside the hull of one of them. Raises ScenarioError.
    """
    points, faces = read_triangles(Path(path))
    points, corners = points[np.unique(faces)] * scale, points[faces.ravel()] * scale
    size = float(np.ptp(points, axis=0).max())
    if size > MAX_CRAFT_SIZE:
        raise ScenarioError(
            f"the mesh is {size:.5g} m across, over the limit of {MAX_CRAFT_SIZE:g} m; "
            f"it looks like millimetres: set the part's scale to {scale / 1000:g}"
        )
    if is_flat(points):
        raise ScenarioError("the mesh is flat: its points lie in one plane")
    if size < _SMALLEST_MESH:
        raise ScenarioError(
            f"the mesh is only {size:.2g} m across; is its scale, {scale:g}, right?"
        )
    return bodies_of(corners)


def bodies_of(corners: Array) -> list[Array]:
    """Return the bodies that triangles make, given the three corners of each in turn."""
    points, index = np.unique(corners + 0.0, axis=0, return_inverse=True)
    size = float(np.ptp(points, axis=0).max())
    bodies = merge_small(_connected(points, index.reshape(-1, 3)), MAX_BODIES)
    return _drop_hidden([_thicken(body, size) if is_flat(body) else body for body in bodies])


def _connected(points: Array, faces: Array) -> list[Array]:
    ends = faces[:, [0, 0]].ravel(), faces[:, [1, 2]].ravel()
    links = coo_matrix((np.ones(len(ends[0])), ends), shape=(len(points),) * 2)
    labels = connected_components(links, directed=False)[1]
    return np.split(points[labels.argsort(kind="stable")], np.bincount(labels).cumsum()[:-1])


def merge_small(bodies: list[Array], most: int) -> list[Array]:
    """Join each body past the `most` largest to the one whose bounding box it enlarges least."""
    bodies = sorted(bodies, key=lambda body: -float(np.ptp(body, axis=0).sum()))
    groups = [[body] for body in bodies[:most]]
    low = np.array([group[0].min(axis=0) for group in groups])
    high = np.array([group[0].max(axis=0) for group in groups])
    for body in bodies[most:]:
        lower, higher = np.minimum(low, body.min(axis=0)), np.maximum(high, body.max(axis=0))
        best = ((higher - lower) - (high - low)).sum(axis=1).argmin()
        groups[best].append(body)
        low[best], high[best] = lower[best], higher[best]
    return [np.vstack(group) for group in groups]


def _thicken(sheet: Array, size: float) -> Array:
    """Give a body without volume, such as an array drawn as one surface, a little."""
    centred = sheet - sheet.mean(axis=0)
    for axis in np.linalg.eigh(centred.T @ centred)[1].T:  # thinnest first
        if np.ptp(sheet @ axis) < _SHEET_THICKNESS * size:
            step = _SHEET_THICKNESS * size / 2 * axis
            sheet = np.vstack([sheet - step, sheet + step])
    return sheet


def _drop_hidden(bodies: list[Array]) -> list[Array]:
    kept: list[ConvexHull] = []
    for hull in map(quick_hull, bodies):
        if not any(_holds(outer, hull.points[hull.vertices]) for outer in kept):
            kept.append(hull)
    return [hull.points for hull in kept]


def _holds(hull: ConvexHull, points: Array) -> bool:
    normals, offsets = hull.equations[:, :3], -hull.equations[:, 3:]
    chunks = np.array_split(points, 1 + len(points) // 64)  # most pairs differ in the first
    return all((normals @ chunk.T <= offsets).all() for chunk in chunks)
