"""Collision avoidance as linear rows.

Each row keeps one vertex on its own side of a separating plane, to first order in the chaser's
position, with the turn δθ = ρ × δr / ρ² that pointing adds. Several vertices get a row each
because face to face they tie, and the gradient of the least one alone would make the SCP zigzag.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from softcapture_ros.model.arrays import Array
from softcapture_ros.model.rotations import apply, apply_inverse, cross, dot, unit
from softcapture_ros.planning.reference import Reference
from softcapture_ros.planning.request import Request
from softcapture_ros.planning.subproblem import Cones

# In distances at capture: how near a sample must be to get rows, and a vertex to the nearest one.
_BAND = 0.45
_TIE = 0.2
_MOST_VERTICES = 5


def collision_rows(request: Request, reference: Reference) -> Iterator[Cones]:
    """Yield the rows for every part that comes near."""
    geometry, plan = request.geometry, reference.plan
    band = request.margins.clearance + _BAND * geometry.mate_range
    position = reference.states[:, :3]
    if plan is None:
        # A seed has no roll yet, and the plane of the chaser's front needs none.
        outward = unit(reference.sight.offset)
        height = dot(position, outward) - geometry.chaser_front
        in_target = apply_inverse(reference.target_matrix, outward)
        for vertices in geometry.parts_behind_front:
            gaps = height - (vertices @ in_target.T).max(axis=0)
            k = reference.pick(gaps, band)
            levers = vertices @ reference.target_matrix[k].swapaxes(1, 2) - position[k, None]
            yield _rows(request, reference, k, outward[k], gaps[k], levers, 1.0)
        return

    for pair, separation in zip(geometry.pairs, plan.separations, strict=True):
        near = reference.pick(separation.gap, band)
        for on_chaser in (True, False):
            k = near[separation.on_chaser[near] == on_chaser]
            if not len(k):
                continue
            if on_chaser:
                turn = reference.target_matrix[k].swapaxes(1, 2)
                levers = pair.target.vertices @ turn - position[k, None]
            else:
                levers = pair.chaser.vertices @ plan.chaser_matrix[k].swapaxes(1, 2)
            normal = apply(reference.target_matrix[k], separation.normal[k])
            side = 1.0 if on_chaser else -1.0
            yield _rows(request, reference, k, normal, separation.gap[k], levers, side)


def _rows(
    request: Request,
    reference: Reference,
    k: Array,
    normal: Array,
    gaps: Array,
    levers: Array,
    side: float,
) -> Cones:
    """Return rows for vertices at `levers` from the chaser's centre, which face `side` · normal."""
    scale, clearance = request.geometry.mate_range, request.margins.clearance
    heights = side * apply(levers, normal)
    behind = heights.max(axis=1, keepdims=True) - heights
    tie = np.minimum(_TIE * scale, clearance + _BAND * scale - gaps)
    if behind.shape[1] > _MOST_VERTICES:
        tie = np.minimum(tie, np.partition(behind, _MOST_VERTICES, axis=1)[:, _MOST_VERTICES])
    row, vertex = np.nonzero(behind <= np.maximum(tie * (1 - 1e-9), 0.0)[:, None])
    sample, normal = k[row], normal[row]
    offset = reference.sight.offset[sample]
    turning = cross(cross(levers[row, vertex], normal), offset) / dot(offset, offset)[:, None]
    gradient = normal + turning
    # A start inside the margin cannot leave it at once.
    wanted: Array | float = clearance
    if reference.plan is not None:
        elapsed = reference.times[sample] - request.time
        reachable = reference.plan.gaps[0] + request.geometry.sure_acceleration * elapsed**2 / 8
        wanted = np.minimum(wanted, reachable)
    room = gaps[row] + behind[row, vertex] - wanted - dot(gradient, reference.states[sample, :3])
    gain = np.zeros((len(sample), 1, 9))
    gain[:, 0, :3] = gradient / scale
    return Cones(reference.times[sample], gain, room[:, None] / scale, "collision")
