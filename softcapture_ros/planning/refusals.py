"""Limits that rule out a capture before anything is solved."""

from __future__ import annotations

import math

import numpy as np

from softcapture_ros.model.arrays import Array
from softcapture_ros.model.errors import NoPlanError
from softcapture_ros.model.rotations import cross, norm, rotate
from softcapture_ros.planning.request import Request


def refuse_bad_start(request: Request) -> None:
    """Raise NoPlanError if the start itself breaks a limit."""
    geometry, chaser = request.geometry, request.scenario.chaser
    position = request.state[:3]
    distance, speed = float(norm(position)), float(norm(request.state[3:]))
    if distance < geometry.keep_out_radius:
        target_to_hill = request.tumble.at(request.time)[0]
        gap = float(geometry.clearance(position, request.chaser_to_hill, target_to_hill))
        if gap <= 0:
            message = f"the chaser starts {abs(gap):.3g} m inside the target"
            raise NoPlanError(f"the collision limit binds: {message}", "collision", gap, 0.0)
    for limit, value, bound, unit in (
        ("range", distance, chaser.max_range, "m"),
        ("speed", speed, chaser.max_speed, "m/s"),
    ):
        if value > bound:
            message = f"the chaser starts at {value:.3g} {unit}, past the bound of {bound:.3g}"
            raise NoPlanError(f"the {limit} limit binds: {message}", limit, value, bound)
    if request.scenario.workspace.lower:
        room = float(request.workspace_room(np.array([request.time]), position[None]).min())
        if room < 0:
            message = f"the chaser starts {-room:.3g} m outside it"
            raise NoPlanError(f"the workspace limit binds: {message}", "workspace", room, 0.0)


def refuse_fast_tumble(request: Request, times: Array) -> None:
    """Raise NoPlanError if no slew within the limit matches the port's speed at any of the times.

    With the boresight on the target, the chaser's capture point moves across the line of sight no
    faster than the slew limit times its range, which the position tolerance bounds.
    """
    geometry, scenario = request.geometry, request.scenario
    capture, limit = scenario.capture, scenario.chaser.max_slew_rate
    if geometry.capture_needs_roll or norm(geometry.aim) > 1e-6 or capture.closing_speed:
        return
    target_to_hill, rate = request.tumble.at(times)
    port_speed = float(norm(cross(rate, rotate(target_to_hill, geometry.port))).min())
    lever = float(norm(geometry.port))
    across = port_speed * math.sqrt(
        max(1 - (capture.position_tolerance / max(lever, 1e-9)) ** 2, 0)
    )
    needed = (across - capture.velocity_tolerance) / (lever + capture.position_tolerance)
    if needed > limit:
        message = (
            f"the slew rate limit binds: the port never moves slower than {port_speed:.3g} m/s,"
            f" and matching that takes at least {needed:.3g} rad/s against a bound of {limit:.3g}"
        )
        raise NoPlanError(message, "slew rate", needed, limit)
