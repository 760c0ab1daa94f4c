"""The bodies in an STL or OBJ file, as sets of points."""

from __future__ import annotations

import io
import re
import warnings
from pathlib import Path

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import ConvexHull

from softcapture_ros.errors import ScenarioError
from softcapture_ros.geometry.enclosure import is_flat, quick_hull
from softcapture_ros.maths.arrays import Array
from softcapture_ros.scenario.sizes import MAX_CRAFT_SIZE, MAX_MESH_BYTES
from softcapture_ros.scenario.yaml_tree import decode_text

MAX_BODIES = 8  # from one file
_SMALLEST_MESH = 0.005  # m
_SHEET_THICKNESS = 1e-3  # of the mesh's size


def read_bodies(path: str, scale: float) -> list[Array]:
    """Return the points of each connected body in the file, in metres, largest body first.

    Every vertex of the file is inside the hull of one of them. Raises ScenarioError.
    """
    points, faces = _read_triangles(Path(path))
    if not np.isfinite(points).all():
        raise ScenarioError("the mesh is broken: a coordinate is not a finite number")
    points, index = np.unique(points[faces.ravel()] * scale + 0.0, axis=0, return_inverse=True)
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
    bodies = _merge_small(_connected(points, index.reshape(-1, 3)))
    return _drop_hidden([_thicken(body, size) if is_flat(body) else body for body in bodies])


def _read_triangles(path: Path) -> tuple[Array, Array]:
    kind = path.suffix.lower()[1:]
    if kind not in ("stl", "obj"):
        raise ScenarioError("a mesh must be an .stl or .obj file")
    try:
        if not path.is_file():
            raise ScenarioError("no such file; the path is relative to the scenario file")
        if path.stat().st_size > MAX_MESH_BYTES:
            raise ScenarioError(f"the mesh's size is over the limit of {MAX_MESH_BYTES:,} bytes")
        data = path.read_bytes()
    except OSError as error:
        raise ScenarioError(f"cannot be read: {error.strerror}") from None
    if data.startswith(b"version https://git-lfs"):
        raise ScenarioError("is a Git LFS pointer, not a mesh; run `git lfs pull`")
    data, promised = _whole_stl(data) if kind == "stl" else _geometry_of_obj(data)
    try:
        import trimesh
    except ImportError:
        raise ScenarioError(
            "reading a mesh needs trimesh, the `meshes` extra: pip install trimesh"
        ) from None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            mesh = trimesh.load_mesh(io.BytesIO(data), kind, process=False) if promised else None
            points, faces = (mesh.vertices, mesh.faces) if mesh else (np.empty(0), np.empty(0))
    except Exception as error:  # noqa: BLE001  (trimesh raises whatever its parsers run into)
        cause = " ".join(str(error).split())[:80]
        raise ScenarioError(f"the mesh is broken: not valid {kind.upper()} ({cause})") from None
    if len(faces) < max(promised, 1) or points.shape[1:] != (3,):
        found = (
            f"{len(faces)} of its {promised} faces can be read" if promised else "it has no faces"
        )
        raise ScenarioError(f"the mesh is broken: {found}")
    return np.asarray(points, dtype=float), np.asarray(faces)


def _whole_stl(data: bytes) -> tuple[bytes, int]:
    """Return the file and its count of faces. Half a file would be a craft that is too small."""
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


def _connected(points: Array, faces: Array) -> list[Array]:
    ends = faces[:, [0, 0]].ravel(), faces[:, [1, 2]].ravel()
    links = coo_matrix((np.ones(len(ends[0])), ends), shape=(len(points),) * 2)
    labels = connected_components(links, directed=False)[1]
    bodies = np.split(points[labels.argsort(kind="stable")], np.bincount(labels).cumsum()[:-1])
    return sorted(bodies, key=lambda body: -float(np.ptp(body, axis=0).sum()))


def _merge_small(bodies: list[Array]) -> list[Array]:
    """Join each body past the largest few to the one whose bounding box it enlarges least."""
    groups = [[body] for body in bodies[:MAX_BODIES]]
    low = np.array([group[0].min(axis=0) for group in groups])
    high = np.array([group[0].max(axis=0) for group in groups])
    for body in bodies[MAX_BODIES:]:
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
