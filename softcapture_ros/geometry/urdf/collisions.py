"""A craft's parts from its links' collision shapes. None of them names a file."""

from __future__ import annotations

import functools
import itertools
import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial import ConvexHull

from softcapture_ros.errors import ScenarioError
from softcapture_ros.geometry.enclosure import VERTEX_BUDGET, enclose
from softcapture_ros.geometry.mesh_files import read_triangles
from softcapture_ros.geometry.meshes import bodies_of, merge_small
from softcapture_ros.geometry.shapes import bodies_in
from softcapture_ros.geometry.urdf.robot import Link
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import from_matrix, smallest_rotation, to_matrix, to_xyzw
from softcapture_ros.scenario.parameters import Part
from softcapture_ros.scenario.paths import locate
from softcapture_ros.scenario.sizes import MAX_PARTS

_Keys = dict[str, Any]  # of one part


def parts_of(
    links: dict[str, Link], centre: Array, forward: Array, folder: Path, taken: Collection[str]
) -> dict[str, Any]:
    """Return keys under `parts`. A name in `taken` is the scenario's own part, and wins."""
    parts: dict[str, _Keys] = {}
    for link_name, link in links.items():
        stem = re.sub(r"[^\w-]", "_", link_name, flags=re.ASCII)[:56]
        if stem in taken:
            continue
        try:
            shapes = [
                shape
                for each in link.collisions
                for shape in _shapes(each.geometry, link.pose_of(each), centre, forward, folder)
            ]
        except (ScenarioError, ValueError) as error:
            raise ScenarioError(f"link {link_name!r}: {error}") from None
        names = itertools.chain([stem], (f"{stem}-{k}" for k in itertools.count(2)))
        free = (name for name in names if name not in parts and name not in taken)
        parts |= dict(zip(free, shapes, strict=False))
    if len(parts) > (room := max(MAX_PARTS - len(taken), 1)):
        parts = _merged(parts, room, forward)
    return {f"parts.{name}.{key}": parts[name][key] for name in parts for key in parts[name]}


def _shapes(
    geometry: Any, to_root: Array, centre: Array, forward: Array, folder: Path
) -> Iterator[_Keys]:
    to_body, position = to_root[:3, :3], to_root[:3, 3] - centre
    placed = {"position": position, "orientation": to_xyzw(from_matrix(to_body))}
    if geometry.box:
        yield {"box": geometry.box.size} | placed
    elif geometry.cylinder:
        yield {"cylinder": (geometry.cylinder.radius, geometry.cylinder.length)} | placed
    elif geometry.sphere:
        ball = _around_unit_ball(tuple(forward)) * geometry.sphere.radius
        yield {"vertices": (ball + position).ravel()}
    else:
        file, scale = geometry.mesh.filename or "", geometry.mesh.scale
        try:
            points, faces = read_triangles(Path(locate(file, folder)))
        except ScenarioError as error:
            raise ScenarioError(f"{file}: {error}") from None
        corners = points[faces.ravel()] * (1.0 if scale is None else scale)
        if not 0 < np.ptp(corners, axis=0).max() < np.inf:
            raise ScenarioError(f"{file}: has no size, at its scale of {scale}")
        for body in bodies_of(corners):
            kept = enclose(body, exact_along=forward @ to_body)
            yield {"vertices": (kept @ to_body.T + position).ravel()}


@functools.cache
def _around_unit_ball(forward: tuple[float, ...]) -> Array:
    """Return the corners of a polytope around it, with a face that touches it at `forward`."""
    count = VERTEX_BUDGET // 2 + 2  # faces, which meet in twice as many corners less four
    heights, turns = np.linspace(1, -1, count + 1)[:-1], np.arange(count) * np.pi * (3 - 5**0.5)
    heights[1:] -= 1 / count
    rings = np.sqrt(1 - heights**2)
    normals = np.column_stack([rings * np.cos(turns), rings * np.sin(turns), heights])
    planes = ConvexHull(normals).equations  # of the dual, whose faces are the corners
    turn = to_matrix(smallest_rotation(np.array([0.0, 0.0, 1.0]), np.array(forward)))
    corners: Array = (planes[:, :3] / -planes[:, 3:]) @ turn.T
    return corners


def _merged(parts: dict[str, _Keys], most: int, forward: Array) -> dict[str, _Keys]:
    """Return fewer parts, which hold all of these."""
    bodies = []
    for name, keys in parts.items():
        fields: _Keys = {key: tuple(value) for key, value in keys.items()}
        bodies += bodies_in(Part(name, **fields), name, forward)
    return {
        f"merged-{k:02}": {"vertices": enclose(points, exact_along=forward).ravel()}
        for k, points in enumerate(merge_small(bodies, most))
    }
