"""When a chaser that flies no plan may be left as it is, and when it must move."""

from __future__ import annotations

import math

import numpy as np

from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.guidance import tuning
from softcapture_ros.guidance.pilot import Pilot
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.vectors import norm
from softcapture_ros.model.orbit import closest_drift, transition
from softcapture_ros.planning.retreat import hold_radius
from softcapture_ros.scenario.parameters import Scenario


def unsafe_drift(pilot: Pilot, now: float) -> str:
    """Return why the chaser may not go on drifting without thrust, if it may not."""
    situation = pilot.situation(now)
    request = situation.request(now, situation.forecast.predict(now, 0.0))
    geometry, chaser = request.geometry, situation.scenario.chaser
    state = situation.state - (0.0, 0.0, 0.0, *pilot.health.thrust.lent)
    if norm(state[3:]) < tuning.SIGNIFICANT * pilot.estimator.state_sigma(now)[1]:
        state[3:] = 0.0  # the first few poses give a velocity that is all noise
    stopping = float(norm(state[3:])) / geometry.guaranteed_acceleration
    horizon = tuning.DRIFT_HORIZON * geometry.time_scale + 2 * stopping
    nearest = float(norm(closest_drift(request.n, state[None], horizon)[0][0]))
    if nearest < (geometry.keep_out_radius + hold_radius(geometry)) / 2:
        return "the drift would enter the volume that the target sweeps"
    later = transition(request.n, horizon)[:3] @ state
    if norm(later) > max(0.95 * chaser.max_range, float(norm(state[:3]))):
        return "the drift would pass the range limit"
    if situation.scenario.workspace.lower:
        times = now + np.array([0.0, horizon])
        room, then = request.workspace_room(times, np.array([state[:3], later])).min(axis=(1, 2))
        if then < min(request.margins.clearance, room / 2):
            return "the drift would leave the workspace"
    return ""


def blind_hold_radius(scenario: Scenario, pilot: Pilot, now: float) -> float:
    """Return a range to back off to as dead reckoning wears thin, or zero if there is no need.

    Backing off blind is no safer than staying where there are walls, or at the range limit.
    """
    placed = pilot.has_chaser(now) and (pilot.has_target(now) or not scenario.rig.is_relative)
    if placed or scenario.workspace.lower:
        return 0.0
    geometry, estimator = geometry_of(scenario), pilot.estimator
    three_sigma = tuning.SIGMAS * estimator.state_sigma(now)[0]
    radius = hold_radius(geometry) + 2 * three_sigma
    needed = norm(estimator.state(now)[:3]) - three_sigma < geometry.keep_out_radius
    return radius if needed and radius < 0.9 * scenario.chaser.max_range else 0.0


def implausible(scenario: Scenario, state: Array) -> str:
    """Return why the chaser cannot be where it is said to be. No thrust may follow from that."""
    distance, most = math.hypot(*state[:3]), scenario.chaser.max_range
    if distance < tuning.IMPLAUSIBLE_OVERLAP * geometry_of(scenario).overlap_radius:
        return "the craft are said to be one inside the other; are both being tracked?"
    if distance <= tuning.IMPLAUSIBLE_RANGE * most:
        return ""
    return (
        f"the craft are said to be {distance:.4g} m apart, and chaser.max_range is {most:g} m; "
        "are the positions in metres?"
    )
