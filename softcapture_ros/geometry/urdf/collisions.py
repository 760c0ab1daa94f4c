"""A craft's parts from its links' collision shapes. None of them names a file."""

from __future__ import annotations

import functools
import itertools
import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
from scipy.spatial import ConvexHull

from softcapture_ros.errors import ScenarioError
from softcapture_ros.geometry.enclosure import VERTEX_BUDGET, enclose
from softcapture_ros.geometry.formats.mesh import read_triangles
from softcapture_ros.geometry.formats.source import numbers, warn
from softcapture_ros.geometry.meshes import bodies_of, merge_small
from softcapture_ros.geometry.shapes import bodies_in
from softcapture_ros.geometry.urdf.elements import number, pose_of
from softcapture_ros.geometry.urdf.robot import Link, about
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import from_matrix, smallest_rotation, to_matrix, to_xyzw
from softcapture_ros.scenario.parameters import Part
from softcapture_ros.scenario.paths import locate
from softcapture_ros.scenario.sizes import MAX_PARTS, MAX_SHAPES

_Keys = dict[str, Any]  # of one part
_THINNEST = 0.001  # m, in place of a size of zero, which ROS accepts and a hull cannot have


def parts_of(
    links: dict[str, Link], centre: Array, forward: Array, file: Path, taken: Collection[str]
) -> dict[str, Any]:
    """Return keys under `parts`. A name in `taken` is the scenario's own part, and wins."""
    count = sum(len(link.element.findall("collision/geometry/*")) for link in links.values())
    if count > MAX_SHAPES:
        raise ScenarioError(f"{count:,} collision shapes are over the limit of {MAX_SHAPES:,}")
    parts, names, unseen = dict[str, _Keys](), dict[str, Iterator[str]](), []
    shapes = _Shapes(centre, forward, file.parent)
    for link_name, (link_to_root, link) in links.items():
        stem = re.sub(r"[^\w-]", "_", link_name, flags=re.ASCII)[:56]
        if stem in taken:
            continue
        with about("link", link_name):
            own = [
                keys
                for each in link.iterfind("collision")
                for shape in each.iterfind("geometry/*")
                for keys in shapes.of(shape, link_to_root @ pose_of(each))
            ]
        if not own and link.find("visual/geometry") is not None:
            unseen.append(link_name)
        free = (
            n for n in names.setdefault(stem, _names(stem)) if n not in parts and n not in taken
        )
        parts |= {next(free): keys for keys in own}
    if parts or taken:
        warn(file, "these links have a <visual> alone, and are not in the hull", unseen)
    turned = "RViz turns glTF by 90° about x from Lyrical on, but these keep their own axes"
    warn(file, turned, [name for name, _ in shapes.meshes if name.lower().endswith(".glb")])
    if len(parts) > (room := max(MAX_PARTS - len(taken), 1)):
        parts = _merged(parts, room, forward)
    return {f"parts.{name}.{key}": parts[name][key] for name in parts for key in parts[name]}


class _Shapes:
    """Turns shapes into parts. A mesh that many links share is read once."""

    def __init__(self, centre: Array, forward: Array, folder: Path) -> None:
        self.meshes: dict[tuple[str, str], list[Array]] = {}
        self._centre, self._forward, self._folder = centre, forward, folder

    def of(self, shape: Element, to_root: Array) -> Iterator[_Keys]:
        to_body, position = to_root[:3, :3], to_root[:3, 3] - self._centre
        placed = {"position": position, "orientation": to_xyzw(from_matrix(to_body))}
        if shape.tag == "box":
            yield {"box": _sizes(shape, *numbers(shape.get("size"), "box size", 3))} | placed
        elif shape.tag == "cylinder":
            sizes = _sizes(shape, number(shape, "radius"), number(shape, "length"))
            yield {"cylinder": sizes} | placed
        elif shape.tag == "mesh":
            for body in self._bodies(shape.get("filename", ""), shape.get("scale", "1")):
                kept = enclose(body, exact_along=self._forward @ to_body)
                yield {"vertices": (kept @ to_body.T + position).ravel()}
        else:
            ball = _around_unit_ball(tuple(self._forward)) * _sizes(shape, number(shape, "radius"))
            if shape.tag == "capsule":
                end = to_body[:, 2] * _sizes(shape, number(shape, "length")) / 2
                ball = enclose(np.vstack([ball - end, ball + end]), exact_along=self._forward)
            yield {"vertices": (ball + position).ravel()}

    def _bodies(self, file: str, scale: str) -> list[Array]:
        if (file, scale) not in self.meshes:
            try:
                points, faces = read_triangles(Path(locate(file, self._folder)))
            except ScenarioError as error:
                raise ScenarioError(f"{file}: {error}") from None
            corners = points[faces.ravel()] * numbers(scale, "mesh scale", 3, 1)
            if not 0 < np.ptp(corners, axis=0).max() < np.inf:
                raise ScenarioError(f"{file}: has no size, at its scale of {scale}")
            self.meshes[file, scale] = bodies_of(corners)
        return self.meshes[file, scale]


def _names(stem: str) -> Iterator[str]:
    return itertools.chain([stem], (f"{stem}-{k}" for k in itertools.count(2)))


def _sizes(shape: Element, *sizes: float) -> Array:
    if min(sizes) < 0:
        raise ScenarioError(f"a {shape.tag}'s sizes must be positive")
    return np.array([size or _THINNEST for size in sizes])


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
