"""The capture conditions and the vehicle's limits as cones about a reference.

Each is scaled so that a unit of slack is a large breach. Limits that the reference is far from
get no cone: should the solution reach one, the check says so and the next round adds it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from softcapture_ros.model.arrays import Array
from softcapture_ros.model.rotations import (
    apply,
    cross,
    dot,
    norm,
    perpendicular,
    skew,
    unit,
)
from softcapture_ros.planning.reference import Reference
from softcapture_ros.planning.request import Request
from softcapture_ros.planning.subproblem import Cones

_NEAR_LIMIT = 0.35  # share of a limit left, below which it gets cones
_EYE = np.eye(3)


def _ball(
    times: Array, gain: Array, centre: Array, radius: float, scale: float, name: str
) -> Cones:
    """Return the cones ‖gain · (r, v, a) + centre‖ ≤ radius."""
    full, offset = np.zeros((len(times), 4, 9)), np.full((len(times), 4), radius / scale)
    full[:, 1:, : gain.shape[-1]], offset[:, 1:] = gain / scale, centre / scale
    return Cones(times, full, offset, name)


def capture_cones(request: Request, reference: Reference) -> Iterator[Cones]:
    """Yield the bounds on the distance and the speed between the capture points."""
    geometry, capture, margins = request.geometry, request.scenario.capture, request.margins
    state, arm = reference.states[-1], reference.final_arm
    offset, offset_rate, roll_rate = (values[-1] for values in reference.sight)
    target, target_rate = reference.target_matrix[-1], reference.target_rate[-1]
    port, square = target @ geometry.port, offset @ offset
    across, across_rate, across_arm, across_target = skew(
        np.array([offset / square, offset_rate / square, arm, target_rate])
    )
    sight_rate = across @ offset_rate
    rate = sight_rate - roll_rate * offset / math.sqrt(square)

    arm_by_position = -across_arm @ across
    rate_by_position = -across_rate - 2 * sight_rate[:, None] * offset / square
    miss_gain = _EYE + arm_by_position
    slip_by_position = skew(rate) @ arm_by_position - across_arm @ rate_by_position
    slip_gain = np.concatenate([slip_by_position, miss_gain], axis=1)
    miss = state[:3] + arm - port
    closing = capture.closing_speed * (target @ geometry.capture_axis)
    slip = state[3:] - across_arm @ rate - across_target @ port + closing

    end, speed = reference.times[-1:], geometry.mate_range / geometry.time_scale
    radius = capture.position_tolerance - margins.position
    yield _ball(
        end, miss_gain, miss - miss_gain @ state[:3], radius, geometry.mate_range, "capture"
    )
    radius = capture.velocity_tolerance - margins.velocity
    yield _ball(end, slip_gain, slip - slip_gain @ state, radius, speed, "capture")


def corridor_cones(request: Request, reference: Reference) -> Cones:
    """Return the docking cone, whose lateral part is taken in the target's axes."""
    geometry, end = request.geometry, reference.times[-1]
    start = max(reference.corridor_start, request.time + (end - request.time) / 20)
    count = 1 + min(math.ceil(3 * (end - start) / geometry.time_scale), 12)
    times = start + (end - start) * np.arange(count) / max(count - 1, 1)
    slope = math.tan(request.scenario.capture.corridor_half_angle - request.margins.corridor)
    axes = geometry.port_axes * [[slope], [1.0], [1.0]] / geometry.mate_range
    gain = np.zeros((count, 3, 9))
    gain[:, :, :3] = axes @ request.tumble.matrices(times).swapaxes(1, 2)
    return Cones(times, gain, np.zeros((count, 1)) - axes @ geometry.port, "corridor")


def slew_cones(request: Request, reference: Reference) -> Iterator[Cones]:
    """Yield ‖ρ̇ across the reference direction‖ ≤ ω (ρ along it), for the field of view."""
    geometry, sight = request.geometry, reference.sight
    limit = (1 - request.margins.rates) * request.scenario.chaser.max_slew_rate
    room = 1 - norm(sight.chaser_rate()) / limit
    if room[1:].min() >= _NEAR_LIMIT:
        return
    k = reference.pick(room, _NEAR_LIMIT)
    offset, offset_rate = sight.offset[k], sight.offset_rate[k]
    along = unit(offset)
    first = perpendicular(along)
    across = np.stack([first, cross(along, first)], axis=1)
    allowed = np.sqrt(np.maximum(limit**2 - sight.roll_rate[k] ** 2, (limit / 10) ** 2))
    # The direction moves with the solution, and turns some of the closing speed into slew.
    closing = dot(offset, offset_rate) / dot(offset, offset)
    gain = np.zeros((len(k), 3, 9))
    gain[:, 0, :3] = allowed[:, None] * along
    gain[:, 1:, :3], gain[:, 1:, 3:6] = -closing[:, None, None] * across, across
    from_aim = np.hstack([offset, offset_rate]) - reference.states[k]
    speed = geometry.mate_range / geometry.time_scale
    yield Cones(reference.times[k], gain / speed, apply(gain[..., :6], from_aim) / speed, "slew")


def motion_cones(request: Request, reference: Reference) -> Iterator[Cones]:
    """Yield the bounds on speed and range, and the walls of the workspace."""
    geometry, chaser, share = request.geometry, request.scenario.chaser, 1 - request.margins.rates
    length = geometry.mate_range
    for name, first, limit, scale in (
        ("range", 0, chaser.max_range, length),
        ("speed", 3, chaser.max_speed, length / geometry.time_scale),
    ):
        sizes = norm(reference.states[:, first : first + 3])
        if sizes.max() > (1 - _NEAR_LIMIT) * limit:
            times = reference.times[reference.pick(1 - sizes / limit, _NEAR_LIMIT)]
            radius = max(share * limit, min(float(sizes[0]), limit))
            yield _ball(times, np.eye(3, 9, first), np.zeros(3), radius, scale, name)
    if request.scenario.workspace.lower:
        room = request.workspace_room(reference.times, reference.states[:, :3])
        for wall, axis in np.ndindex(room.shape[1:]):
            k, sign = reference.pick(room[:, wall, axis], 2 * length), 1 - 2 * wall
            gain = np.zeros((len(k), 1, 9))
            gain[:, 0, axis] = sign / length
            wanted = min(request.margins.clearance, room[0, wall, axis])
            offset = room[k, wall, axis] - wanted - sign * reference.states[k, axis]
            yield Cones(reference.times[k], gain, offset[:, None] / length, "workspace")


def actuator_cones(request: Request, reference: Reference) -> Iterator[Cones]:
    """Yield the bounds that need the chaser's attitude: torque, and thrust along each body axis."""
    plan, chaser = reference.plan, request.scenario.chaser
    if plan is None:
        return
    effort = 1 - request.margins.reserve
    limit = effort * request.geometry.sure_torque
    torque = plan.torque_in_body
    k = np.flatnonzero(norm(torque) > (1 - _NEAR_LIMIT) * limit)
    if len(k):  # the line of sight's acceleration is ρ × a / ρ² plus terms taken from the reference
        offset = reference.sight.offset[k]
        to_torque = np.reshape(chaser.inertia, (3, 3)) @ plan.chaser_matrix[k].swapaxes(1, 2)
        gain = np.zeros((len(k), 3, 9))
        gain[..., 6:] = to_torque @ skew(offset / dot(offset, offset)[:, None])
        rest = torque[k] - apply(gain[..., 6:], plan.thrust[k])
        yield _ball(reference.times[k], gain, rest, limit, 4 * limit, "torque")

    knots = plan.trajectory.knots
    first, last = reference.times.searchsorted(knots[:-1]), reference.times.searchsorted(knots[1:])
    samples = np.concatenate([first, (first + last) // 2, last])
    middles = np.tile((knots[1:] + knots[:-1]) / 2, 3)
    for axis, most in enumerate(
        chaser.max_axis_thrust[: 2 if request.scenario.workspace.planar else 3]
    ):
        if most < chaser.max_thrust:
            gain = np.zeros((2, len(samples), 1, 9))
            gain[0, :, 0, 6:] = plan.chaser_matrix[samples, :, axis] * chaser.mass / most
            gain[1] = -gain[0]
            yield Cones(
                np.tile(middles, 2), gain.reshape(-1, 1, 9), np.full((2 * len(samples), 1), effort)
            )
