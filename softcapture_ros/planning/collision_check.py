"""The exact check's proof that the craft stay apart, cheapest argument first."""

from __future__ import annotations

import numpy as np

from softcapture_ros.model.arrays import Array
from softcapture_ros.model.rotations import apply, apply_inverse, cross, dot, norm
from softcapture_ros.planning.certify import least_gap, over_intervals, sure_gaps
from softcapture_ros.planning.plan import Plan


def least_clearance(plan: Plan, wanted: float) -> tuple[float, float]:
    """Return a lower bound on the gap, as tight as need be, and the gap that it must keep.

    A plan that starts nearer than twice `wanted` need only keep half its starting gap.
    """
    geometry, samples = plan.request.geometry, plan.samples
    steps, spin = samples.time[1:] - samples.time[:-1], samples.chaser_rate - samples.target_rate
    beyond_reach = norm(samples.position) - geometry.facing_radius
    by_range = sure_gaps(steps, beyond_reach, norm(samples.velocity))

    # The whole target behind the plane of the chaser's front: this does not depend on roll.
    forward = apply(plan.chaser_matrix, geometry.boresight)
    nearest = (geometry.target_vertices @ apply_inverse(plan.target_matrix, forward).T).min(axis=0)
    behind_front = nearest - dot(samples.position, forward) - geometry.chaser_front
    closing = dot(samples.velocity - cross(samples.chaser_rate, samples.position), forward)
    tilting = norm(cross(spin, forward)) * geometry.swept_radius
    proved = np.maximum(by_range, sure_gaps(steps, behind_front, np.abs(closing) + tilting))
    if proved.min() > wanted:
        return float(proved.min()), wanted

    def gaps_at(times: Array) -> Array:
        at = plan.at(times)
        return geometry.clearance(at.position, at.chaser_to_hill, at.target_to_hill)

    floor = min(wanted, max(float(plan.gaps[0]), 0.0) / 2) + 1e-9
    sliding = norm(samples.velocity - cross(samples.target_rate, samples.position))
    speeds = over_intervals(sliding + norm(spin) * geometry.chaser_radius) * ~(proved > floor)
    return least_gap(samples.time, plan.gaps, speeds, gaps_at, floor), floor
