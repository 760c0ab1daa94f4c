"""Free final time: an estimate of every capture time's cost, in a few array operations."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import to_matrix
from softcapture_ros.maths.vectors import apply, apply_inverse, cross, dot, norm, unit
from softcapture_ros.model.orbit import transition
from softcapture_ros.planning import tuning
from softcapture_ros.planning.formation import formation_demand
from softcapture_ros.planning.request import Request
from softcapture_ros.planning.steering import plans_roll

_ONES = np.ones(3)


class Candidates(NamedTuple):
    """Capture times, cheapest first, and the last leg that each one's estimate assumes."""

    times: Array
    costs: Array  # m/s
    states: Array  # on arrival
    arrivals: Array  # velocity on the last leg, before the last burn


def capture_times(request: Request) -> Array:
    """Return the capture times worth scoring."""
    last = request.tumble.end_time
    first = request.time + request.scenario.capture.corridor_duration + request.geometry.time_scale
    first += request.formation
    step = max(3 * request.near_step, (last - first) / 5000)
    return last - step * np.arange(max(1, math.ceil((last - first) / step)))[::-1]


def transfer(n: float, state: Array, positions: Array, durations: Array) -> tuple[Array, Array]:
    """Return the velocities after the first and before the second impulse of CW transfers."""
    phi = transition(n, durations)
    wanted = positions - apply(phi[:, :3, :3], state[:3])
    (a, b), (c, d), e = phi[:, 0, 3:5].T, phi[:, 1, 3:5].T, phi[:, 2, 5]
    x, y, z = wanted.T
    # A transfer of a whole number of half orbits is singular; it then just scores badly.
    determinant, e = a * d - b * c + 1e-12, e + 1e-12
    leaving = np.array([(d * x - b * y) / determinant, (a * y - c * x) / determinant, z / e]).T
    return leaving, apply(phi[:, 3:, :3], state[:3]) + apply(phi[:, 3:, 3:], leaving)


def score(request: Request, ends: Array) -> Candidates:
    """Estimate the Δv of a plan to each end: two impulses, dodging the hull, and the formation."""
    geometry, scenario = request.geometry, request.scenario
    chaser, capture, scale = scenario.chaser, scenario.capture, geometry.time_scale
    times = ends - request.formation
    target_to_hill, rate = request.tumble.at(times)
    target = to_matrix(target_to_hill)
    axis = apply(target, geometry.capture_axis)
    stand_off = tuning.STAND_OFF * capture.position_tolerance
    stand_off += capture.closing_speed * request.formation
    position = apply(target, geometry.mate_position) + stand_off * axis
    velocity = cross(rate, position) - capture.closing_speed * axis
    durations = times - request.time
    leaving, cruise = transfer(request.n, request.state, position, durations)

    first_burn, last_burn = leaving - request.state[3:], velocity - cruise
    costs = (np.abs(first_burn) + np.abs(last_burn)) @ _ONES
    if geometry.layout:  # the attitude at the first burn is known, and the roll at the last is not
        prices = geometry.layout.force_prices
        in_body = first_burn @ to_matrix(request.chaser_to_hill)
        costs = (in_body @ prices.T).max(axis=1) + tuning.MEAN_PRICE * norm(prices).mean() * norm(
            last_burn
        )
    burning = (norm(first_burn) + norm(last_burn)) / geometry.guaranteed_acceleration
    burning /= 1 - request.margins.spare
    slew = norm(rate) if plans_roll(request) else norm(cross(rate, axis))
    effort = burning / durations / 0.6
    if request.formation:
        demand = formation_demand(request, ends)
        costs, slew = costs + demand.delta_v, demand.slew_rate
        usable = request.margins.thrust_share * geometry.guaranteed_acceleration
        effort = np.maximum(effort, demand.acceleration / usable / 0.9)
    strain = np.array(
        [
            effort,
            np.maximum(norm(leaving), norm(velocity)) / chaser.max_speed / 0.9,
            slew / chaser.max_slew_rate / 0.9,
        ]
    )
    costs += 10 * geometry.mate_range / scale * np.maximum(strain - 1, 0.0).sum(axis=0)
    costs += scenario.planner.duration_weight * durations
    closing = -dot(cruise, axis)
    costs += 2 * np.maximum(-closing, 0.0)  # the port faces away

    k = np.argsort(costs)[: max(tuning.SCORED_FULLY, len(times) // 3)]
    times, position, velocity, axis, cruise = times[k], position[k], velocity[k], axis[k], cruise[k]
    closing = np.maximum(closing[k], 0.0)
    # The last leg can take on the port's sideways speed at no cost, as part of the last burn.
    arrivals = velocity - closing[:, None] * axis
    extra = _extra_closing(request, times, position, arrivals, axis)
    costs = costs[k] + 2.0 * extra * (np.abs(axis) @ _ONES)
    order = np.argsort(costs)
    states = np.concatenate([position, velocity], axis=1)
    arrivals -= extra[:, None] * axis
    return Candidates(ends[k][order], costs[order], states[order], arrivals[order])


def _extra_closing(
    request: Request, times: Array, position: Array, arrivals: Array, axis: Array
) -> Array:
    """Return how much faster each last leg must close so that the hull does not sweep into it."""
    geometry = request.geometry
    back = np.minimum(geometry.time_scale * tuning.LOOK_BACK[:, None], times - request.time)
    earlier = position - back[..., None] * arrivals
    target = request.tumble.matrices(times - back)
    touching = geometry.touching_range(apply_inverse(target, unit(earlier)))
    deficit = touching + request.margins.clearance - norm(earlier)
    needed: Array = np.maximum((deficit / back).max(axis=0), 0.0)
    return needed
