"""DCOL's α for convex hulls, for many poses at once.

α is the factor by which both hulls must be inflated about their centres to touch: below 1 they
overlap. It is the gauge of the hulls' Minkowski difference M along the offset r between centres,

    α = min Σ λ_i  subject to  Σ λ_i m_i = r,  λ ≥ 0,  m_i ∈ M,

a linear program with three rows. The simplex method solves it without ever listing M, since the
best column to bring in is a support point. Each pivot costs one pass over the vertices.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from softcapture_ros.geometry.hull import Hull
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import to_matrix
from softcapture_ros.maths.vectors import apply, apply_inverse, cross, dot, norm

_MAX_PIVOTS = 200  # dense meshes need about 25; stopping early would give too small an α
_TOLERANCE = 1e-11
# Aligned boxes make the program degenerate. A nudge in no special direction prevents cycling.
_NUDGE = 1e-11 * np.array([0.5772156649, 0.3183098862, 0.7390851332])


class Inflation(NamedTuple):
    """One row per pose, in Hill axes, for the pair of parts with the least α."""

    alpha: Array
    gradient: Array  # ∂α/∂r at fixed attitudes, 1/m; the contact normal, from target to chaser
    point: Array  # where the inflated hulls touch, from the target's centre of mass

    def turn_gradient(self, position: Array) -> Array:
        """Return ∂α/∂φ, in 1/rad, for a small turn φ of the chaser in Hill axes."""
        return cross(self.point - position, self.gradient)

    def jacobian(self, position: Array) -> Array:
        """Return dα/dr for a chaser that turns to keep pointing, by φ = r × dr / ‖r‖²."""
        range_squared = np.maximum(dot(position, position), 1e-300)[..., None]
        total: Array = self.gradient + cross(self.turn_gradient(position), position) / range_squared
        return total


def inflation(
    chaser: Sequence[Hull],
    target: Sequence[Hull],
    position: Array,
    chaser_to_hill: Array,
    target_to_hill: Array,
) -> Inflation:
    """Return the least α over all pairs of parts, for positions (k, 3) and attitudes (k, 4)."""
    position = np.reshape(position, (-1, 3))
    chaser_axes = to_matrix(np.reshape(chaser_to_hill, (-1, 4)))
    target_axes = to_matrix(np.reshape(target_to_hill, (-1, 4)))
    pairs = [(c, t) for c in chaser for t in target]
    offsets = [position + chaser_axes @ c.centre - target_axes @ t.centre for c, t in pairs]
    # Broad phase: bounding spheres touch no later than the hulls in them.
    floors = np.array(
        [norm(d) / (c.radius + t.radius) for d, (c, t) in zip(offsets, pairs, strict=True)]
    )
    best = Inflation(
        np.full(len(position), np.inf), np.zeros(position.shape), np.zeros(position.shape)
    )
    for index in np.argsort(floors.sum(axis=1)):
        near = np.flatnonzero(floors[index] < best.alpha)
        if len(near):
            c, t = pairs[index]
            found = _pair(c, t, offsets[index][near], chaser_axes[near], target_axes[near])
            less = found.alpha < best.alpha[near]
            for kept, new in zip(best, found, strict=True):
                kept[near[less]] = new[less]
    return best


def _pair(
    chaser: Hull, target: Hull, offset: Array, chaser_axes: Array, target_axes: Array
) -> Inflation:
    """Solve the linear program for one pair of hulls, in the target's axes."""
    count = len(offset)
    rows = np.arange(count)
    chaser_points, target_points = chaser.vertices - chaser.centre, target.vertices - target.centre
    chaser_to_target = target_axes.swapaxes(1, 2) @ chaser_axes
    offset = apply_inverse(target_axes, offset)
    goal = offset + _NUDGE * np.maximum(norm(offset), target.radius * 1e-6)[:, None]

    # The first basis is three points well inside M, one along each axis.
    inside = (target.offsets - target.normals @ target.centre).min() / 2
    inverse = np.where(goal < 0, -1.0, 1.0)[:, :, None] * np.eye(3) / inside
    corners = np.zeros((count, 3), dtype=int)  # the target's vertex in each basis point
    ones = np.ones(3)
    for _ in range(_MAX_PIVOTS):
        normal = ones @ inverse
        corner = (normal @ target_points.T).argmax(axis=1)
        opposite = (apply_inverse(chaser_to_target, normal) @ chaser_points.T).argmin(axis=1)
        support = target_points[corner] - apply(chaser_to_target, chaser_points[opposite])
        entering = apply(inverse, support)
        reach = entering @ ones
        weights = apply(inverse, goal)
        open_rows = rows[reach > 1 + _TOLERANCE]
        if not len(open_rows):
            break
        entering, basis = entering[open_rows], inverse[open_rows]
        usable = entering > _TOLERANCE
        ratios = np.where(usable, weights[open_rows] / np.where(usable, entering, 1.0), np.inf)
        each, leaving = rows[: len(open_rows)], ratios.argmin(axis=1)
        pivot = basis[each, leaving] / entering[each, leaving, None]
        basis -= entering[:, :, None] * pivot[:, None, :]
        basis[each, leaving] = pivot
        inverse[open_rows] = basis
        corners[open_rows, leaving] = corner[open_rows]

    normal = normal / reach[:, None]
    point = target.centre + apply_inverse(target_points[corners], weights)
    return Inflation(dot(normal, offset), apply(target_axes, normal), apply(target_axes, point))
