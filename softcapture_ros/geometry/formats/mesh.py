"""The triangles in an STL, OBJ, DAE or GLB file. Half a file would be a craft that is too small."""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np

from softcapture_ros.errors import ScenarioError
from softcapture_ros.geometry.formats.dae import read_dae
from softcapture_ros.geometry.formats.glb import read_glb
from softcapture_ros.geometry.formats.scene import Triangles
from softcapture_ros.geometry.formats.source import read_bytes
from softcapture_ros.scenario.yaml_tree import decode_text

_OBJ_CORNERS = {"f": 3, "fo": 3, "l": 2, "p": 1}  # the fewest, of a face, a line and a point
_OBJ_UNREAD = ("curv", "surf", "call", "csh", "v", *_OBJ_CORNERS)  # the rest, if in capitals


def read_triangles(path: Path) -> Triangles:
    """Return a file's triangles, in metres if it states its unit. Raises ScenarioError."""
    kind = path.suffix.lower()[1:]
    if kind not in _READERS:
        raise ScenarioError("a mesh must be an .stl or .obj file, or .dae or .glb")
    data = read_bytes(path)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            points, faces = _READERS[kind](data, path)
    except ScenarioError:
        raise
    except ImportError:
        raise ScenarioError(
            "reading this mesh needs trimesh, in the `meshes` extra: pip install trimesh"
        ) from None
    except Exception as error:  # noqa: BLE001  (a wrong type or a missing key, anywhere)
        cause = " ".join(str(error).split())[:80]
        raise ScenarioError(f"the mesh is broken: not valid {kind.upper()} ({cause})") from None
    if not len(faces) or points.shape[1:] != (3,):
        raise ScenarioError("the mesh is broken: it has no faces")
    if not np.isfinite(points).all():
        raise ScenarioError("the mesh is broken: a coordinate is not a finite number")
    return points, faces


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
        if facets.count("vertex") > 3 * facets.count("endfacet"):
            raise ScenarioError("the mesh is broken: a facet has over three vertices, or no end")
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
        elif word in _OBJ_CORNERS:
            faces += 1
            corners = [corner.partition("/")[0] for corner in rest]
            is_list = all(re.fullmatch(r"-?[1-9]\d{0,9}", c) for c in corners)
            if len(corners) < _OBJ_CORNERS[word] or not is_list:
                raise ScenarioError(f"the mesh is broken: face {faces} is not a list of vertices")
            # A negative index counts back from where it stands, not from the end of the file.
            indices = [int(c) if c[0] != "-" else vertices + 1 + int(c) for c in corners]
            if min(indices) < 1:
                raise ScenarioError(f"the mesh is broken: face {faces} names a missing vertex")
            indices += indices[-1:] * (3 - len(indices))
            lines.append(" ".join(["f", *map(str, indices)]))
        elif word.lower() in _OBJ_UNREAD:
            raise ScenarioError(f"its {word!r} statement is not read; export it as a plain mesh")
    return "\n".join([*lines, ""]).encode("ascii", "replace"), faces


_READERS: dict[str, Callable[[bytes, Path], Triangles]] = {
    "stl": lambda data, _: _by_trimesh("stl", *_whole_stl(data)),
    "obj": lambda data, _: _by_trimesh("obj", *_geometry_of_obj(data)),
    "dae": read_dae,
    "glb": read_glb,
}
