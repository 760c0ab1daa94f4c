"""First references, which settle the side on which the chaser passes the target."""

from __future__ import annotations

import math

import numpy as np

from softcapture_ros.maths import scalar
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import conjugate, multiply, rotate, to_matrix
from softcapture_ros.maths.vectors import (
    angle_between,
    apply_inverse,
    cross,
    norm,
    perpendicular,
    unit,
)
from softcapture_ros.model.pointing import point_at
from softcapture_ros.planning import tuning
from softcapture_ros.planning.formation import formation_knots, in_formation
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.reference import Reference
from softcapture_ros.planning.request import Request
from softcapture_ros.planning.steering import blend_in, sight_along


def _seed_times(request: Request, arrival_time: float) -> Array:
    step, duration = 2.8 * request.near_step, arrival_time - request.time
    count = int(
        np.log1p(duration / step * (tuning.SEED_GROWTH - 1)) / np.log(tuning.SEED_GROWTH) - 0.3
    )
    back = (
        step
        * (tuning.SEED_GROWTH ** np.arange(max(count, 0), -1, -1) - 1)
        / (tuning.SEED_GROWTH - 1)
    )
    return np.concatenate([[request.time], arrival_time - back])


def _reference(request: Request, times: Array, position: Array, final_velocity: Array) -> Reference:
    """Return a curve to the arrival as a reference, pushed outward where it touches the target."""
    times, position, final_velocities = _with_formation(request, times, position, final_velocity)
    geometry, end = request.geometry, float(times[-1])
    formation = in_formation(times, request.formation)
    target_to_hill, target_rate = request.tumble.at(times)
    target = to_matrix(target_to_hill)
    distance = np.maximum(norm(position), 1e-9)
    touching = geometry.touching_range(apply_inverse(target, position) / distance[:, None])
    stretch = np.maximum((touching + request.margins.clearance) / distance, 1.0)
    stretch[0] = stretch[formation] = 1.0
    states = np.empty((len(times), 6))
    states[:, :3] = position * stretch[:, None]
    states[1:-1, 3:] = (states[2:, :3] - states[:-2, :3]) / (times[2:] - times[:-2])[:, None]
    states[0, 3:], states[formation, 3:] = request.state[3:], final_velocities

    sight = sight_along(request, blend_in(request, end), times, states, target, target_rate)
    arms = -float(geometry.arm @ geometry.boresight) * unit(sight.offset[formation])
    if geometry.arm_is_off_boresight:
        mated = multiply(target_to_hill[formation], geometry.chaser_to_target)
        arms = rotate(point_at(mated, geometry.boresight, -sight.offset[formation]), geometry.arm)
    return Reference(times, states, target, target_rate, sight, formation, arms)


def _with_formation(
    request: Request, times: Array, position: Array, velocity: Array
) -> tuple[Array, Array, Array]:
    """Return the curve, gone on with the port after its arrival, and the velocities from then."""
    if not request.formation:
        return times, position, velocity
    elapsed = np.linspace(0.0, request.formation, 2 * len(formation_knots(request)) - 1)
    target_to_hill, rate = request.tumble.at(times[-1] + elapsed)
    closing = -request.scenario.capture.closing_speed * request.geometry.capture_axis
    in_target = rotate(conjugate(target_to_hill[0]), position[-1]) + elapsed[:, None] * closing
    later = rotate(target_to_hill, in_target)
    velocities = cross(rate, later) + rotate(target_to_hill, closing)
    return np.r_[times[:-1], times[-1] + elapsed], np.vstack([position[:-1], later]), velocities


def seed(
    request: Request, end_time: float, final: Array, arrival: Array, side: float | None = None
) -> Reference:
    """Return a cruise to the last leg, then that leg.

    The cruise is straight, unless `side` is given. Then it swings round the target to the last
    leg, the shortest way for 0 and by one flank or the other for ±1.
    """
    geometry, start = request.geometry, request.state[:3]
    times = _seed_times(request, end_time - request.formation)
    back, duration = times[-1] - times, times[-1] - request.time
    leg = min(tuning.LAST_LEG * geometry.time_scale, duration / 2)
    waypoint = final[:3] - leg * arrival
    progress = np.minimum((times - request.time) / (duration - leg), 1.0)[:, None]
    if side is None:
        cruise = start + progress * (waypoint - start)
    else:
        cruise = _swing(start, waypoint, progress, side, request.scenario.workspace.planar)
    position = np.where(back[:, None] <= leg, final[:3] - back[:, None] * arrival, cruise)
    return _reference(request, times, position, final[3:])


def _swing(
    start: Array, end: Array, progress: Array, side: float, planar: bool, lateness: int = 3
) -> Array:
    first, last = unit(start), unit(end)
    normal = cross(first, last)
    fallback = np.array([0.0, 0.0, 1.0]) if planar else perpendicular(first)
    normal = unit(normal) if norm(normal) > 1e-6 else fallback
    angle = float(angle_between(first, last))
    if planar and side:
        angle, side = angle - 2 * np.pi, 0.0  # the only other way round
    turned = progress**lateness  # late, where the way round is short
    direction = np.cos(angle * turned) * first + np.sin(angle * turned) * cross(normal, first)
    direction = unit(direction + side * np.sin(angle / 2) ** 2 * np.sin(np.pi * turned) * normal)
    swung: Array = direction * (norm(start) + progress * (norm(end) - norm(start)))
    return swung


def seed_round(request: Request, times: Array, end: Array, side: float) -> Reference:
    """Return an even swing round the target to rest at a point. `side` is as for `seed`."""
    progress = ((times - times[0]) / (times[-1] - times[0]))[:, None]
    position = _swing(request.state[:3], end, progress, side, request.scenario.workspace.planar, 1)
    states = np.hstack([position, np.gradient(position, times, axis=0)])
    target_to_hill, target_rate = request.tumble.at(times)
    target = to_matrix(target_to_hill)
    sight = sight_along(request, None, times, states, target, target_rate)
    return Reference(times, states, target, target_rate, sight, slice(0), np.zeros((0, 3)))


def seed_from(request: Request, end_time: float, plan: Plan) -> Reference:
    """Return an earlier plan, moved in time and turned with the target to meet the port again."""
    arrival_time = end_time - request.formation
    times = _seed_times(request, arrival_time)
    earlier = np.maximum(times - (end_time - plan.end_time), plan.start_time)
    states = plan.trajectory.at(earlier)[0]
    was = plan.samples.target_to_hill[plan.formation.start]
    turn = to_matrix(multiply(request.tumble.at(arrival_time)[0], conjugate(was)))
    position = states[:, :3] @ turn.T
    remaining = (arrival_time - times) / (arrival_time - request.time)
    position += remaining[:, None] ** 2 * (request.state[:3] - position[0])
    return _reference(request, times, position, turn @ states[-1, 3:])


def warm_start(request: Request, plan: Plan) -> Reference:
    """Return the rest of a plan as the reference for its next version.

    While the predicted tumble stays near the plan's, the plan's own samples serve, roll and all.
    """
    rest = Plan(
        request, plan.trajectory.restarted(request.time, plan.trajectory.state_at(request.time))
    )
    was, now = plan.samples.target_to_hill[-1].tolist(), rest.samples.target_to_hill[-1].tolist()
    if math.hypot(*scalar.turn_between(was, now)) > tuning.SAME_TUMBLE:
        return seed_from(request, plan.end_time, plan)
    return Reference.of(rest)
