"""Free final time: an estimate of every capture time's cost, in a few array operations.

It is the cheapest three impulses to any of 13 arrivals within the tolerances, plus any formation,
plus penalties where a limit is strained. Dodging the hull is hardly counted, so a plan seldom costs
less than its estimate.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import to_matrix
from softcapture_ros.maths.vectors import apply, apply_inverse, dot, norm, unit
from softcapture_ros.model.limit_cycle import limit_cycle
from softcapture_ros.model.pointing import sight_rate
from softcapture_ros.planning import tuning
from softcapture_ros.planning.constraint import Constraints
from softcapture_ros.planning.formation import formation_demand
from softcapture_ros.planning.request import Request
from softcapture_ros.planning.scp.arrivals import Arrivals, Poses
from softcapture_ros.planning.scp.impulses import Transfers, shortened
from softcapture_ros.planning.steering import plans_roll

_ONES = np.ones(3)


class Candidates(NamedTuple):
    """Capture times, what each should cost at best, and the last leg that this assumes."""

    times: Array
    costs: Array  # m/s
    states: Array  # on arrival
    legs: Array  # velocity on the last leg, before the last burn


def capture_times(request: Request) -> Array:
    """Return the capture times worth scoring."""
    last = request.tumble.end_time
    first = request.time + request.scenario.capture.corridor_duration + request.geometry.time_scale
    first += request.formation
    step = max(tuning.SCORING_STEP * request.near_step, (last - first) / tuning.MOST_SCORED)
    return last - step * np.arange(max(1, math.ceil((last - first) / step)))[::-1]


def candidates(request: Request, times: Array, constraints: Constraints = ()) -> Candidates:
    """Score the times, and then those between the best of them."""
    poses = Poses(request)
    rough = score(request, poses, times, constraints)
    if len(times) < 2:
        return rough
    best = times[np.argsort(rough.costs)[: tuning.SCORED_FINELY], None]
    between = (best + (times[1] - times[0]) * tuning.BETWEEN).ravel()
    between = between[(between > times[0]) & (between < times[-1])]
    fine = score(request, poses, between, constraints)
    return Candidates(*map(np.concatenate, zip(rough, fine, strict=True)))


def score(request: Request, poses: Poses, ends: Array, constraints: Constraints) -> Candidates:
    """Estimate the Δv of a plan to each end.

    It is that of impulses to the cheapest arrival, and of any formation. Dodging the hull is only
    hinted at, so a plan seldom costs less.
    """
    geometry, times = request.geometry, ends - request.formation
    target_to_hill, rate = request.tumble.at(times)
    target = to_matrix(target_to_hill)
    axis, arrivals = apply(target, geometry.capture_axis), poses.at(target, rate)
    costs, first, cruise, last = _cheapest_burns(request, times, arrivals)
    position, velocity = arrivals.position[:, 0], arrivals.velocity[:, 0]

    effort = (norm(first) + norm(last)) / (times - request.time) / (1 - request.margins.spare)
    effort /= 0.6 * geometry.guaranteed_acceleration
    slew = norm(rate) if plans_roll(request) else norm(sight_rate(position, cruise + last))
    if request.formation:
        demand = formation_demand(request, ends)
        costs, slew = costs + demand.delta_v, demand.slew_rate
        usable = request.margins.thrust_share * geometry.guaranteed_acceleration
        effort = np.maximum(effort, demand.acceleration / usable / 0.9)
    chaser = request.scenario.chaser
    speed = np.maximum(norm(first + request.state[3:]), norm(velocity))
    strain = np.array([effort, speed / chaser.max_speed / 0.9, slew / chaser.max_slew_rate / 0.9])
    penalty = 10 * geometry.mate_range / geometry.time_scale
    costs += penalty * np.maximum(strain - 1, 0.0).sum(axis=0)
    waiting = request.scenario.planner.duration_weight + limit_cycle(request.scenario).consumption
    costs += waiting * (times - request.time)

    # The last leg can take on the port's sideways speed at no cost, as part of the last burn.
    closing = -dot(cruise, axis)
    legs = velocity - np.maximum(closing, 0.0)[:, None] * axis
    extra = _extra_closing(request, times, position, legs)
    costs += tuning.FACING_AWAY * np.maximum(-closing, 0.0) + tuning.DODGING * extra
    legs = legs - extra[:, None] * axis
    costs += penalty * sum(each.strain(request, times, position, legs) for each in constraints)
    return Candidates(ends, costs, np.hstack([position, velocity]), legs)


def _cheapest_burns(
    request: Request, times: Array, arrivals: Arrivals
) -> tuple[Array, Array, Array, Array]:
    """Return each time's cost, first impulse, velocity before the last impulse, and that one."""
    transfers = Transfers(request.n, request.state, times - request.time)
    first, cruise = transfers.to(arrivals.position)
    last = arrivals.velocity - cruise
    slip = request.scenario.capture.velocity_tolerance - request.margins.velocity
    along = dot(np.sign(last), arrivals.outward) ** 2 / 3  # the share of it that has no gain
    last = shortened(last, slip * np.sqrt(arrivals.gain**2 * (1 - along) + along))
    if layout := request.geometry.layout:
        # The attitude at the first burn is known, and the roll at the last is not.
        prices, in_body = layout.force_prices, first @ to_matrix(request.chaser_to_hill)
        costs = (in_body @ prices.T).max(axis=-1) + tuning.MEAN_PRICE * norm(prices).mean() * norm(
            last
        )
    else:
        costs = (np.abs(first) + np.abs(last)) @ _ONES
    best = np.arange(len(times)), costs.argmin(axis=1)
    first, last = first[best], last[best]
    return costs[best] - transfers.midcourse_saving(first, last), first, cruise[best], last


def _extra_closing(request: Request, times: Array, position: Array, legs: Array) -> Array:
    """Return how much faster each last leg must close so that the hull does not sweep into it."""
    geometry = request.geometry
    back = np.minimum(geometry.time_scale * tuning.LOOK_BACK[:, None], times - request.time)
    earlier = position - back[..., None] * legs
    target = request.tumble.matrices(times - back)
    touching = geometry.touching_range(apply_inverse(target, unit(earlier)))
    deficit = touching + request.margins.clearance - norm(earlier)
    needed: Array = np.maximum((deficit / back).max(axis=0), 0.0)
    return needed
