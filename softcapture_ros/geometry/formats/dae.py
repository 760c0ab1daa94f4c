"""COLLADA. Each element that can bear on a shape is read, or refused by its name."""

from __future__ import annotations

import functools
from collections.abc import Callable
from pathlib import Path
from urllib.parse import unquote
from xml.etree.ElementTree import Element

import numpy as np
from scipy.spatial.transform import Rotation

from softcapture_ros.errors import ScenarioError
from softcapture_ros.geometry.formats.scene import Scene, Triangles, faces_of
from softcapture_ros.geometry.formats.source import numbers, parse_xml, warn
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.vectors import unit

_NO_SHAPE = ("asset", "extra", "instance_camera", "instance_light", "evaluate_scene")
_TRANSFORMS = {"matrix": 16, "translate": 3, "rotate": 4, "scale": 3}
_CORNERS = {"triangles": 3, "lines": 2}
_RUNS = ("polylist", "polygons", "trifans", "tristrips", "linestrips")


def read_dae(data: bytes, path: Path) -> Triangles:
    """Return the scene's triangles, in metres."""
    try:
        root = parse_xml(data)
    except ScenarioError as error:
        raise ScenarioError(f"the mesh is broken: {error}") from None
    for element in root.iter():
        element.tag = element.tag.rpartition(":")[2]
    ids, placed = _Ids(root), set()
    meshes_of, contents_of = functools.cache(_meshes), functools.cache(_contents)
    scene = Scene[Element](len(data))
    scene.visit(_visual_scene(root, ids), np.diag([*[_unit(root)] * 3, 1.0]))
    for node, parent in scene.nodes():
        own, children = contents_of(node)
        pose = parent @ own
        for child in children:
            if child.tag == "instance_geometry":
                placed.add(geometry := ids.find("geometry", child.get("url")))
                for mesh in meshes_of(geometry):
                    scene.place(pose, mesh)
            else:
                is_node = child.tag == "node"
                scene.visit(child if is_node else ids.find("node", child.get("url")), pose)
    unplaced = [each.get("id", "") for each in root.iter("geometry") if each not in placed]
    warn(path, "the scene does not place these, so they are not in the hull", unplaced)
    return scene.triangles()


class _Ids:
    """Exporters give a node and its geometry one id, so each kind has its own."""

    def __init__(self, root: Element) -> None:
        self._elements: dict[tuple[str, str | None], list[Element]] = {}
        for element in root.iter():
            self._elements.setdefault((element.tag, element.get("id")), []).append(element)

    def find(self, tag: str, url: str | None) -> Element:
        name = (url or "").removeprefix("#")
        found = self._elements.get((tag, name)) or self._elements.get((tag, unquote(name)), [])
        if len(found) != 1:
            raise ScenarioError(f"the mesh is broken: {len(found)} <{tag}> are named {name[:60]!r}")
        return found[0]


def _visual_scene(root: Element, ids: _Ids) -> Element:
    if (chosen := root.find("scene/instance_visual_scene")) is not None:
        return ids.find("visual_scene", chosen.get("url"))
    if len(scenes := list(root.iter("visual_scene"))) != 1:
        raise ScenarioError("the mesh is broken: it has no <scene>")
    return scenes[0]


def _unit(root: Element) -> float:
    def metres(element: Element) -> float:
        # Some exporters write the decimal comma of their locale.
        return float(numbers(element.get("meter", "1").replace(",", "."), "the unit", 1)[0])

    own = next(map(metres, root.iterfind("asset/unit")), 1.0)
    shaping = ("library_geometries", "library_nodes", "library_visual_scenes")
    others = {metres(each) for tag in shaping for each in root.iterfind(f"{tag}//asset/unit")}
    if own <= 0 or others - {own}:
        raise ScenarioError(f"needs one unit above zero, but has {sorted(others | {own})} m")
    return own


def _contents(node: Element) -> tuple[Array, list[Element]]:
    """Return a node's pose in its parent, and the nodes and geometries in it."""
    pose, children = np.eye(4), []
    is_empty = all(each.tag in (*_NO_SHAPE, *_TRANSFORMS, "lookat", "skew") for each in node)
    for child in () if is_empty else node:
        if child.tag in _TRANSFORMS:
            pose = pose @ _transform(child)
        elif child.tag in ("node", "instance_node", "instance_geometry"):
            children.append(child)
        elif child.tag not in _NO_SHAPE:
            raise _unread(child, node)
    return pose, children


def _transform(element: Element) -> Array:
    values, pose = numbers(element.text, f"<{element.tag}>", _TRANSFORMS[element.tag]), np.eye(4)
    if element.tag == "matrix":
        return values.reshape(4, 4)
    if element.tag == "translate":
        pose[:3, 3] = values
    elif element.tag == "scale":
        pose[:3, :3] *= values
    elif values[:3].any():
        pose[:3, :3] = Rotation.from_rotvec(unit(values[:3]) * np.radians(values[3])).as_matrix()
    return pose


def _meshes(geometry: Element) -> list[Triangles]:
    meshes = []
    for mesh in geometry:
        if mesh.tag not in ("mesh", *_NO_SHAPE):
            raise _unread(mesh, geometry)
        ids, points_of = _Ids(mesh), functools.cache(_points)
        for each in mesh if mesh.tag == "mesh" else ():
            if each.tag in (*_CORNERS, *_RUNS):
                if any((p.text or "").strip() for p in each.iter("p")) or int(each.get("count", 0)):
                    meshes.append(_primitive(each, ids, points_of))
            elif each.tag not in ("source", "vertices", "extra"):
                raise _unread(each, geometry)
    return meshes


def _primitive(element: Element, ids: _Ids, points_of: Callable[[Element], Array]) -> Triangles:
    vertex = _only(element, "input[@semantic='VERTEX']")
    position = _only(ids.find("vertices", vertex.get("source")), "input[@semantic='POSITION']")
    stride = 1 + max(int(each.get("offset", 0)) for each in element.iterfind("input"))
    runs = [
        np.array((each.text or "").split(), int).reshape(-1, stride)[
            :, int(vertex.get("offset", 0))
        ]
        for each in element.iter()
        if each.tag in ("p", "h")
    ]
    indices, counts = np.concatenate([np.empty(0, int), *runs]), np.array([*map(len, runs)], int)
    if corners := _CORNERS.get(element.tag):
        counts = np.full(len(indices) // corners, corners)
    elif element.tag == "polylist":
        counts = np.array(element.findtext("vcount", "").split(), int)
    if len(counts) < (promised := int(element.get("count", 0))) and element.tag in _CORNERS:
        raise ScenarioError(f"the mesh is broken: {len(counts)} of {promised} faces can be read")
    return points_of(ids.find("source", position.get("source"))), faces_of(indices, counts)


def _points(source: Element) -> Array:
    values = numbers(_only(source, "float_array").text or "", "the mesh is broken: <float_array>")
    accessor = _only(source, "technique_common/accessor")
    named = [k for k, each in enumerate(accessor.iterfind("param")) if each.get("name")]
    stride, values = int(accessor.get("stride", 3)), values[int(accessor.get("offset", 0)) :]
    points: Array = values[: len(values) // stride * stride].reshape(-1, stride)
    return points[:, named[:3] if named[2:] else [0, 1, 2]]


def _only(parent: Element, path: str) -> Element:
    if len(found := parent.findall(path)) != 1:
        raise ScenarioError(f"the mesh is broken: a <{parent.tag}> has {len(found)} of {path}")
    return found[0]


def _unread(element: Element, parent: Element) -> ScenarioError:
    kind = " (a skin or a morph)" * (element.tag == "instance_controller")
    where = f"<{element.tag[:40]}>{kind} in {parent.get('id', parent.tag)[:40]!r}"
    return ScenarioError(f"{where} is not read; export it as a plain mesh")
