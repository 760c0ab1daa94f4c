"""A guaranteed gap between two convex hulls, in metres, by separating axes.

The gap along any axis is a lower bound on the distance. Two polytopes that do not touch are
separated along a face normal or the cross product of two edges, so for small hulls the sign is
exact. Large hulls keep a well-spread selection of those axes, which errs on the safe side.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from softcapture_ros.geometry.hull import Hull
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.vectors import apply, cross, dot, skew, unit

_MOST_FACES = 16
_MOST_EDGES = 6
_PROJECTIONS_AT_ONCE = 400_000  # bounds the memory that a long history takes


class Separation(NamedTuple):
    """The best separating axis at each pose."""

    gap: Array  # m; negative when the hulls may overlap
    normal: Array  # unit, in target axes, from the target to the chaser
    on_chaser: Array  # whether the axis is a face of the chaser, and so turns with it


def _spread(directions: Array, most: int) -> Array:
    """Pick distinct directions, up to sign: the first few, then each farthest from those picked."""
    directions = unit(directions)
    nearness = np.zeros(len(directions))
    picked: list[int] = []
    while len(picked) < most and (fresh := nearness < 1 - 1e-9).any():
        picked.append(int(fresh.argmax() if len(picked) < most // 2 else nearness.argmin()))
        nearness = np.maximum(nearness, np.abs(directions @ directions[picked[-1]]))
    return directions[picked]


def _faces_and_edges(hull: Hull, forward: Array, planar: bool) -> tuple[Array, Array]:
    """Return the directions from which one hull's share of the axes is made."""
    if planar:  # nothing passes over or under, so only the outline counts
        sides = cross(unit(hull.edges), np.array([0.0, 0.0, 1.0]))
        sides = sides[dot(sides, sides) > 1e-12]
        return _spread(np.vstack([forward, sides]), _MOST_FACES), np.zeros((0, 3))
    faces = _spread(np.vstack([forward, hull.normals]), _MOST_FACES)
    return faces, _spread(hull.edges, _MOST_EDGES)


class HullPair:
    """One part of the target and one of the chaser."""

    def __init__(
        self, target: Hull, chaser: Hull, capture_axis: Array, boresight: Array, planar: bool
    ) -> None:
        self.target, self.chaser = target, chaser
        target_faces, target_edges = _faces_and_edges(target, capture_axis, planar)
        chaser_faces, chaser_edges = _faces_and_edges(chaser, boresight, planar)

        # Every axis, in either craft's axes, is linear in the entries of R = chaser_to_target and
        # a constant, so one matrix product gives them all. Indices: axis component, axis, R.
        eye = np.eye(3)
        in_target = [
            np.zeros((3, len(target_faces), 3, 3)),
            np.einsum("ci,aj->caij", eye, chaser_faces),
            np.einsum("aci,bj->cabij", skew(target_edges), chaser_edges).reshape(3, -1, 3, 3),
        ]
        in_chaser = [
            np.einsum("cj,ai->caij", eye, target_faces),
            np.zeros((3, len(chaser_faces), 3, 3)),
            -np.einsum("ai,bcj->cabij", target_edges, skew(chaser_edges)).reshape(3, -1, 3, 3),
        ]
        linear = np.array([np.hstack(in_target), np.hstack(in_chaser)])
        self._count = linear.shape[2]
        faces = slice(len(target_faces), len(target_faces) + len(chaser_faces))
        constant = np.zeros((2, 3, self._count))
        constant[0, :, : faces.start], constant[1, :, faces] = target_faces.T, chaser_faces.T
        self._linear, self._constant = linear.reshape(-1, 9), constant.reshape(-1, 1)
        self._on_chaser = np.zeros(self._count, dtype=bool)
        self._on_chaser[faces] = True
        self._target_points = target.vertices - target.centre
        self._chaser_points = chaser.centre - chaser.vertices
        largest = max(len(target.vertices), len(chaser.vertices))
        self._batch = max(1, _PROJECTIONS_AT_ONCE // (self._count * largest))

    def separation(self, position: Array, chaser_to_target: Array, near: float) -> Separation:
        """Return the separation for chaser positions (K, 3) and matrices in target axes.

        Where the bounding spheres are more than `near` apart, their gap is the answer.
        """
        between = position + apply(chaser_to_target, self.chaser.centre) - self.target.centre
        distance = np.sqrt(dot(between, between))
        gap = distance - (self.target.radius + self.chaser.radius)
        result = Separation(gap, unit(between), np.zeros(len(gap), dtype=bool))
        close = np.flatnonzero(gap < near)
        for start in range(0, len(close), self._batch):
            rows = close[start : start + self._batch]
            found = self._best_axis(between[rows], chaser_to_target[rows])
            better = found.gap > gap[rows]
            for whole, part in zip(result, found, strict=True):
                whole[rows[better]] = part[better]
        return result

    def _best_axis(self, between: Array, chaser_to_target: Array) -> Separation:
        poses = len(between)
        axes = self._linear @ chaser_to_target.reshape(poses, 9).T + self._constant
        axes = axes.reshape(2, 3, self._count, poses)
        reach = np.einsum("cak,kc->ak", axes[0], between)
        length = np.sqrt(np.einsum("cak,cak->ak", axes[0], axes[0]))
        scale = np.copysign(1 / np.maximum(length, 1e-6), reach)
        axes *= scale
        extent = (self._target_points @ axes[0].reshape(3, -1)).max(axis=0)
        extent += (self._chaser_points @ axes[1].reshape(3, -1)).max(axis=0)
        gaps = reach * scale - extent.reshape(self._count, poses)
        gaps[length < 1e-6] = -np.inf  # parallel edges span no plane
        best, pose = gaps.argmax(axis=0), np.arange(poses)
        return Separation(gaps[best, pose], axes[0][:, best, pose].T, self._on_chaser[best])
