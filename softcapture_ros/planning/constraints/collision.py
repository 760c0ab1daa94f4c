"""Collision: max_n [n · r − h_t(n) − h_c(−n)] > 0 always, for the hulls' support functions h.

Each row keeps one vertex on its own side of a separating plane, to first order in the chaser's
position, with the turn δθ = ρ × δr / ρ² that pointing adds. Several vertices get a row each
because face to face they tie, and the gradient of the least one alone would make the SCP zigzag.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.vectors import (
    apply,
    apply_inverse,
    cross,
    dot,
    norm,
    unit,
)
from softcapture_ros.planning import tuning
from softcapture_ros.planning.constraint import Cones, Constraint, Finding, Role
from softcapture_ros.planning.constraints.certify import gap_bounds, least_gap
from softcapture_ros.planning.grid import over_intervals
from softcapture_ros.planning.margins import Margins
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.reference import Reference
from softcapture_ros.planning.request import Request


class CollisionLimit(Constraint):
    """The gap between the craft."""

    name, role = "collision", Role.CLEARANCE

    def cones(self, request: Request, reference: Reference) -> Iterator[Cones]:
        """Yield the rows for every part that comes near."""
        geometry, plan = request.geometry, reference.plan
        band = request.margins.clearance + tuning.COLLISION_BAND * geometry.mate_range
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

    def check(self, plan: Plan, margins: Margins) -> Iterator[Finding]:
        """Prove that the craft stay apart."""
        gap, floor = least_clearance(plan, margins.clearance)
        yield self.at_least(gap, floor, plan.request.geometry.mate_range / 4)

    def refuse_start(self, request: Request) -> None:
        """Refuse a start inside the target."""
        geometry, position = request.geometry, request.state[:3]
        if norm(position) < geometry.keep_out_radius:
            target_to_hill = request.tumble.at(request.time)[0]
            gap = float(geometry.clearance(position, request.chaser_to_hill, target_to_hill))
            if gap <= 0:
                why = f"the chaser starts {abs(gap):.3g} m inside the target"
                raise self.refusal(why, gap, 0.0)

    def watch(self, rest: Plan, until: float, errors: Array) -> str:
        """Compare each gap with its error."""
        k = (rest.gaps - errors)[rest.samples.time <= until].argmin()
        gap, error = rest.gaps[k], errors[k]
        if gap > error:
            return ""
        return f"predicted loss of clearance: a gap of {gap:.2f} m, with {error:.2f} m of error"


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
    tie = np.minimum(tuning.VERTEX_TIE * scale, clearance + tuning.COLLISION_BAND * scale - gaps)
    if behind.shape[1] > tuning.MOST_VERTICES:
        tie = np.minimum(
            tie, np.partition(behind, tuning.MOST_VERTICES, axis=1)[:, tuning.MOST_VERTICES]
        )
    row, vertex = np.nonzero(behind <= np.maximum(tie * (1 - 1e-9), 0.0)[:, None])
    sample, normal = k[row], normal[row]
    offset = reference.sight.offset[sample]
    turning = cross(cross(levers[row, vertex], normal), offset) / dot(offset, offset)[:, None]
    gradient = normal + turning if request.free_rate is None else normal
    # A start inside the margin cannot leave it at once.
    wanted: Array | float = clearance
    if reference.plan is not None:
        elapsed = reference.times[sample] - request.time
        reachable = (
            reference.plan.gaps[0] + request.geometry.guaranteed_acceleration * elapsed**2 / 8
        )
        wanted = np.minimum(wanted, reachable)
    room = gaps[row] + behind[row, vertex] - wanted - dot(gradient, reference.states[sample, :3])
    gain = np.zeros((len(sample), 1, 9))
    gain[:, 0, :3] = gradient / scale
    return Cones(reference.times[sample], gain, room[:, None] / scale, "collision")


def least_clearance(plan: Plan, wanted: float) -> tuple[float, float]:
    """Return a lower bound on the gap, cheapest argument first, and the gap to keep.

    A plan that starts nearer than twice `wanted` need only keep half its starting gap.
    """
    geometry, samples = plan.request.geometry, plan.samples
    steps, spin = samples.time[1:] - samples.time[:-1], samples.chaser_rate - samples.target_rate
    beyond_reach = norm(samples.position) - plan.request.touching_radius
    by_range = gap_bounds(steps, beyond_reach, norm(samples.velocity))

    # The whole target behind the plane of the chaser's front: this does not depend on roll.
    forward = apply(plan.chaser_matrix, geometry.boresight)
    nearest = (geometry.target_vertices @ apply_inverse(plan.target_matrix, forward).T).min(axis=0)
    behind_front = nearest - dot(samples.position, forward) - geometry.chaser_front
    closing = dot(samples.velocity - cross(samples.chaser_rate, samples.position), forward)
    tilting = norm(cross(spin, forward)) * geometry.swept_radius
    proved = np.maximum(by_range, gap_bounds(steps, behind_front, np.abs(closing) + tilting))
    if proved.min() > wanted:
        return float(proved.min()), wanted

    def gaps_at(times: Array) -> Array:
        at = plan.at(times)
        return geometry.clearance(at.position, at.chaser_to_hill, at.target_to_hill)

    floor = min(wanted, max(float(plan.gaps[0]), 0.0) / 2) + 1e-9
    sliding = norm(samples.velocity - cross(samples.target_rate, samples.position))
    speeds = over_intervals(sliding + norm(spin) * geometry.chaser_radius) * ~(proved > floor)
    return least_gap(samples.time, plan.gaps, speeds, gaps_at, floor), floor
