"""Binary glTF. Each property that can bear on a shape is read, or refused by its name."""

from __future__ import annotations

import base64
import functools
import json
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from softcapture_ros.errors import ScenarioError
from softcapture_ros.geometry.formats.scene import Scene, Triangles, faces_of
from softcapture_ros.geometry.formats.source import warn
from softcapture_ros.maths.arrays import Array

_LOOKS = ("material", "texture", "light", "xmp")  # in the name of an extension that moves nothing
_NODE = {"matrix", "translation", "rotation", "scale", "children", "mesh", "weights"}
_NO_SHAPE = {"name", "extras", "camera", "extensions"}
_CORNERS = {0: 1, 1: 2, 4: 3}  # of points, lines and triangles; loops, strips and fans are one run
_MODES = range(7)
_POSITIONS, _INDICES = {5126: "<f4"}, {5121: "u1", 5123: "<u2", 5125: "<u4"}


def read_glb(data: bytes, path: Path) -> Triangles:
    """Return the triangles of the file's default scene."""
    file, placed = _File(data), set()
    scene = Scene[int](len(data))
    primitive_of = functools.cache(file.primitive)
    for root in file.item("scenes", file.tree.get("scene", 0)).get("nodes", []):
        scene.visit(root, np.eye(4))
    for index, parent in scene.nodes():
        node = file.item("nodes", index)
        if unread := [*node.keys() - _NODE - _NO_SHAPE, *_shaping(node.get("extensions", ()))]:
            raise _unread(f"{min(unread)[:40]!r} in node {index}")
        pose = parent @ _pose(node)
        for child in node.get("children", []):
            scene.visit(child, pose)
        if "mesh" in node:
            placed.add(node["mesh"])
            mesh = file.item("meshes", node["mesh"])
            if any(node.get("weights", mesh.get("weights", ()))):
                raise _unread(f"the morph of node {index}")
            for each in range(len(mesh["primitives"])):
                scene.place(pose, primitive_of(node["mesh"], each))
    meshes = enumerate(file.tree.get("meshes", []))
    unplaced = [str(mesh.get("name", f"mesh {k}")) for k, mesh in meshes if k not in placed]
    warn(path, "the scene does not place these, so they are not in the hull", unplaced)
    return scene.triangles()


class _File:
    """The JSON tree, and the numbers that it points to."""

    def __init__(self, data: bytes) -> None:
        length, text_length = (int.from_bytes(data[at : at + 4], "little") for at in (8, 12))
        if not data.startswith(b"glTF") or length > len(data):
            raise ScenarioError("the mesh is broken: not binary glTF, or cut short")
        self.tree: dict[str, Any] = json.loads(data[20 : 20 + text_length])
        if packed := _shaping(self.tree.get("extensionsRequired", ())):
            raise ScenarioError(f"the mesh is packed with {packed[0]!r}; export it uncompressed")
        self._buffers = [
            _buffer(each["uri"]) if "uri" in each else memoryview(data)[28 + text_length : length]
            for each in self.tree.get("buffers", [])
        ]

    def item(self, kind: str, index: int) -> Any:
        if not 0 <= index < len(self.tree.get(kind, ())):
            raise ScenarioError(f"the mesh is broken: it has no {kind}[{index}]")
        return self.tree[kind][index]

    def primitive(self, mesh: int, index: int) -> Triangles:
        primitive = self.item("meshes", mesh)["primitives"][index]
        if (mode := primitive.get("mode", 4)) not in _MODES:
            raise _unread(f"mode {mode} in mesh {mesh}")
        points = self._array(primitive["attributes"]["POSITION"], "VEC3", _POSITIONS)
        indices = np.arange(len(points))
        if "indices" in primitive:
            indices = self._array(primitive["indices"], "SCALAR", _INDICES)[:, 0]
        corners = _CORNERS.get(mode, max(len(indices), 1))
        return points, faces_of(indices, np.full(len(indices) // corners, corners))

    def _array(self, index: int, shape: str, kinds: dict[int, str]) -> Array:
        accessor = self.item("accessors", index)
        if "sparse" in accessor or "bufferView" not in accessor:
            raise _unread(f"the sparse or packed accessor {index}")
        if accessor["type"] != shape or accessor["componentType"] not in kinds:
            raise _unread(f"the type of accessor {index}")
        view, kind = (
            self.item("bufferViews", accessor["bufferView"]),
            kinds[accessor["componentType"]],
        )
        width, size = 3 if shape == "VEC3" else 1, np.dtype(kind).itemsize
        held = self._buffers[view["buffer"]][view.get("byteOffset", 0) :][: view["byteLength"]]
        strides = view.get("byteStride") or width * size, size
        return np.ndarray(
            (accessor["count"], width), kind, held, accessor.get("byteOffset", 0), strides
        )


def _buffer(uri: str) -> memoryview:
    if not uri.startswith("data:"):
        raise _unread(f"the outside buffer {uri[:60]!r}")
    return memoryview(base64.b64decode(uri.partition(",")[2]))


def _pose(node: dict[str, Any]) -> Array:
    pose = np.eye(4)
    pose[:3, 3] = node.get("translation", 0.0)
    pose[:3, :3] = np.diag(node.get("scale", (1.0, 1.0, 1.0)))
    if "rotation" in node:
        pose[:3, :3] = Rotation.from_quat(node["rotation"]).as_matrix() @ pose[:3, :3]
    return np.reshape(node["matrix"], (4, 4)).T @ pose if "matrix" in node else pose


def _shaping(extensions: Any) -> list[str]:
    return [name for name in extensions if not any(word in name.lower() for word in _LOOKS)]


def _unread(what: str) -> ScenarioError:
    return ScenarioError(f"{what} is not read; export it as a plain mesh")
