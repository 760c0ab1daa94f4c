"""Meshes that a tree of nodes places. Their size is counted before any is copied."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Generic, TypeVar

import numpy as np

from softcapture_ros.errors import ScenarioError
from softcapture_ros.maths.arrays import Array
from softcapture_ros.scenario.sizes import MAX_NODES, MAX_TRIANGLES

Triangles = tuple[Array, Array]  # points, and three indices into them for each face
Node = TypeVar("Node")


class Scene(Generic[Node]):
    """The nodes that wait to be read, each with its parent's 4 by 4 pose, and what they placed."""

    def __init__(self, file_size: int) -> None:
        self._waiting: list[tuple[Node, Array]] = []
        self._placed: list[tuple[Array, Triangles]] = []
        self._nodes = self._triangles = 0
        self._most = max(MAX_TRIANGLES, file_size // 6)  # a file may hold what it spells out

    def visit(self, node: Node, parent: Array) -> None:
        """Have a node read."""
        self._count()
        self._waiting.append((node, parent))

    def nodes(self) -> Iterator[tuple[Node, Array]]:
        """Yield each, those that are added meanwhile too."""
        while self._waiting:
            yield self._waiting.pop()

    def place(self, pose: Array, mesh: Triangles) -> None:
        """Add a mesh."""
        points, faces = mesh
        self._count()
        self._triangles += len(faces)
        if self._triangles > self._most:
            raise ScenarioError(f"its scene expands past the limit of {self._most:,} triangles")
        if not np.allclose(pose[3], (0, 0, 0, 1), atol=1e-5):
            raise ScenarioError("the mesh is broken: a node's matrix is transposed, or projective")
        if len(faces) and not 0 <= faces.min() <= faces.max() < len(points):
            raise ScenarioError("the mesh is broken: a face names a missing vertex")
        self._placed.append((pose, mesh))

    def triangles(self) -> Triangles:
        """Return all that was placed."""
        corners = [p[f.ravel()] @ pose[:3, :3].T + pose[:3, 3] for pose, (p, f) in self._placed]
        points = np.vstack([np.empty((0, 3)), *corners])
        return points, np.arange(len(points)).reshape(-1, 3)

    def _count(self) -> None:
        self._nodes += 1
        if self._nodes > MAX_NODES:
            raise ScenarioError(
                f"its scene has a cycle, or expands past the limit of {MAX_NODES:,} nodes"
            )


def faces_of(indices: Array, counts: Array) -> Array:
    """Return triangles that join each run of indices: a polygon, fan, strip, line or point.

    A hull asks only which vertices hang together, so a fan does for all, and may have no area.
    """
    if counts.sum() != len(indices) or (counts < 0).any():
        raise ScenarioError("the mesh is broken: its faces' counts do not fit their indices")
    first, size = np.repeat(counts.cumsum() - counts, counts), np.repeat(counts, counts)
    place = np.arange(len(indices))
    kept = place - first >= np.minimum(size - 1, 2)
    return np.column_stack([indices[k[kept]] for k in (first, np.maximum(place - 1, first), place)])
