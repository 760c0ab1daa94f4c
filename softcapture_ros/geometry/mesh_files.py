"""The triangles in an STL, OBJ, DAE or GLB file. Half a file would be a craft that is too small."""

from __future__ import annotations

import io
import json
import re
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from softcapture_ros.errors import ScenarioError
from softcapture_ros.maths.arrays import Array
from softcapture_ros.scenario.sizes import MAX_MESH_BYTES
from softcapture_ros.scenario.yaml_tree import decode_text

Triangles = tuple[Array, Array]  # points, and three indices into them for each face

# What a DAE file says of looks, where a missing texture must not matter.
_LOOKS = re.compile(r"library_(image|effect|material|light|camera)s|instance_(light|camera)")


def read_triangles(path: Path) -> Triangles:
    """Return a file's triangles, in metres if it states its unit. Raises ScenarioError."""
    kind = path.suffix.lower()[1:]
    if kind not in _READERS:
        raise ScenarioError("a mesh must be an .stl or .obj file, or .dae or .glb")
    data = read_bytes(path)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            points, faces = _READERS[kind](data)
    except ScenarioError:
        raise
    except ImportError:
        needs = "pycollada" if kind == "dae" else "trimesh"
        raise ScenarioError(
            f"reading this mesh needs {needs}, in the `meshes` extra: pip install {needs}"
        ) from None
    except Exception as error:  # noqa: BLE001  (the libraries raise whatever they run into)
        cause = " ".join(str(error).split())[:80]
        raise ScenarioError(f"the mesh is broken: not valid {kind.upper()} ({cause})") from None
    if not len(faces) or points.shape[1:] != (3,):
        raise ScenarioError("the mesh is broken: it has no faces")
    if not np.isfinite(points).all():
        raise ScenarioError("the mesh is broken: a coordinate is not a finite number")
    return points, faces


def read_bytes(path: Path) -> bytes:
    """Return the content of a file that describes a craft. Raises ScenarioError."""
    try:
        if not path.is_file():
            raise ScenarioError("no such file; a path is relative to the file that gives it")
        if path.stat().st_size > MAX_MESH_BYTES:
            raise ScenarioError(f"the file's size is over the limit of {MAX_MESH_BYTES:,} bytes")
        data = path.read_bytes()
    except OSError as error:
        raise ScenarioError(f"cannot be read: {error.strerror}") from None
    if data.startswith(b"version https://git-lfs"):
        raise ScenarioError("is a Git LFS pointer, not the file itself; run `git lfs pull`")
    return data


def _by_trimesh(kind: str, data: bytes, promised: int) -> Triangles:
    import trimesh

    if not promised:
        return np.empty(0), np.empty(0)
    options = {"force": "mesh", "process": False, "skip_materials": True}
    mesh = trimesh.load(io.BytesIO(data), kind, **options)
    if len(mesh.faces) < promised:
        raise ScenarioError(
            f"the mesh is broken: {len(mesh.faces)} of its {promised} faces can be read"
        )
    return np.asarray(mesh.vertices, dtype=float), np.asarray(mesh.faces)


def _dae(data: bytes) -> Triangles:
    import collada

    root = ElementTree.fromstring(data)
    for parent in root.iter():
        names = [child.tag.rpartition("}")[2] for child in parent]
        parent[:] = [
            child
            for child, name in zip(parent, names, strict=True)
            if name != "bind_material" and not _LOOKS.fullmatch(name)
        ]
    document = collada.Collada(io.BytesIO(ElementTree.tostring(root)))
    surfaces: list[Any] = [
        primitive.triangleset() if hasattr(primitive, "triangleset") else primitive
        for geometry in document.scene.objects("geometry")
        for primitive in geometry.primitives()
        if len(primitive) and not isinstance(primitive, collada.lineset.BoundLineSet)
    ]
    corners = [each.vertex[each.vertex_index].reshape(-1, 3) for each in surfaces]
    points = np.vstack([np.empty((0, 3)), *corners]) * (document.assetInfo.unitmeter or 1.0)
    return points, np.arange(len(points)).reshape(-1, 3)


def _glb(data: bytes) -> Triangles:
    length, text_length = (int.from_bytes(data[at : at + 4], "little") for at in (8, 12))
    if not data.startswith(b"glTF") or length > len(data):
        raise ScenarioError("the mesh is broken: not binary glTF, or cut short")
    required = json.loads(data[20 : 20 + text_length]).get("extensionsRequired", [])
    if packed := [name for name in required if "mesh" in name]:
        raise ScenarioError(f"the mesh is packed with {packed[0]!r}; export it uncompressed")
    return _by_trimesh("glb", data, 1)


def _whole_stl(data: bytes) -> tuple[bytes, int]:
    """Return the file and its count of faces."""
    count = int.from_bytes(data[80:84], "little")
    if len(data) == 84 + 50 * count:
        return data, count
    text = decode_text(data).lower()
    if text.lstrip().startswith("solid") and "\0" not in text.rstrip("\0"):
        if text.rfind("endsolid") < max(text.rfind("vertex "), 0):
            raise ScenarioError("the mesh is broken: the ASCII STL is cut short, with no endsolid")
        facets = re.sub(r"(?m)^\s*(end)?solid.*", "", text)  # the names may hold anything
        return f"solid\n{facets}\nendsolid\n".encode("ascii", "ignore"), facets.count("endfacet")
    raise ScenarioError(
        f"the mesh is broken: not ASCII STL, and its {len(data)} bytes do not fit "
        f"a binary STL of the {count} triangles that its header gives"
    )


def _geometry_of_obj(data: bytes) -> tuple[bytes, int]:
    """Return the file's vertices and faces alone, so that no material file is looked for."""
    lines, vertices, faces = [], 0, 0
    for line in re.sub(r"\\\r?\n", " ", decode_text(data)).splitlines():
        word, *rest = line.partition("#")[0].split() or [""]
        if word == "v":
            if len(rest) < 3:
                raise ScenarioError(f"the mesh is broken: vertex {vertices + 1} is cut short")
            vertices += 1
            lines.append(" ".join(["v", *rest[:3]]))
        elif word == "f":
            faces += 1
            corners = [corner.partition("/")[0] for corner in rest]
            if len(corners) < 3 or not all(re.fullmatch(r"-?[1-9]\d{0,9}", c) for c in corners):
                raise ScenarioError(f"the mesh is broken: face {faces} is not a list of vertices")
            # A negative index counts back from where it stands, not from the end of the file.
            indices = [int(c) if c[0] != "-" else vertices + 1 + int(c) for c in corners]
            if min(indices) < 1:
                raise ScenarioError(f"the mesh is broken: face {faces} names a missing vertex")
            lines.append(" ".join(["f", *map(str, indices)]))
    return "\n".join([*lines, ""]).encode("ascii", "replace"), faces


_READERS: dict[str, Callable[[bytes], Triangles]] = {
    "stl": lambda data: _by_trimesh("stl", *_whole_stl(data)),
    "obj": lambda data: _by_trimesh("obj", *_geometry_of_obj(data)),
    "dae": _dae,
    "glb": _glb,
}
