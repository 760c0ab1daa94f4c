"""Where the chaser may be sent to wait, and what it costs to stay there."""

from __future__ import annotations

import numpy as np

from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.vectors import norm
from softcapture_ros.model.limit_cycle import limit_cycle
from softcapture_ros.model.orbit import drift_acceleration, mean_motion
from softcapture_ros.scenario.consistency import need
from softcapture_ros.scenario.parameters import Initial, Scenario

AT_THE_POINT = 0.05  # of its range, within which the chaser counts as being there


def hold_points(scenario: Scenario) -> Array:
    """Return them as rows."""
    return np.reshape(scenario.mission.hold_points, (-1, 3))


def objection(scenario: Scenario, point: Array, target_position: Array | None) -> str:
    """Return why the chaser cannot wait at a point from the target, if it cannot."""
    box, distance = scenario.workspace, float(norm(point))
    least = geometry_of(scenario).keep_out_radius / (1 - AT_THE_POINT)
    if not np.isfinite(distance):
        return "has a number that is not finite"
    if distance < least:
        return f"is {distance:.3g} m from the target, and the keep-out sphere needs {least:.3g} m"
    if box.lower and target_position is not None:
        in_world = point + target_position
        room = np.minimum(in_world - box.lower, box.upper - in_world)[: 2 if box.planar else 3]
        if room.min() <= 0:
            return f"is {abs(room.min()):.3g} m outside the workspace"
    if distance > (most := scenario.chaser.max_range * (1 - AT_THE_POINT)):
        return f"is {distance:.3g} m from the target, and chaser.max_range leaves {most:.3g} m"
    return ""


def upkeep(scenario: Scenario, point: Array) -> str:
    """Return a clause on the cost of staying at a point, or nothing where there is no orbit."""
    if not scenario.orbit.enabled:
        return ""
    pull = drift_acceleration(mean_motion(scenario.orbit), np.r_[point, 0.0, 0.0, 0.0])
    hourly = 3600 * (float(np.abs(pull).sum()) + limit_cycle(scenario).consumption)
    return f", which costs {hourly:.2g} m/s an hour to hold"


def check_hold_points(scenario: Scenario) -> None:
    """Raise ScenarioError for a point that could never be held."""
    # A file for a rig does not say where the target is, so its walls are judged in flight.
    origin = None if scenario.initial == Initial() else np.array(scenario.initial.target_position)
    for number, point in enumerate(hold_points(scenario), 1):
        why = objection(scenario, point, origin)
        if scenario.workspace.planar and point[2]:
            why = "must have z = 0 when workspace.planar is true"
        need(not why, "mission.hold_points", f"point {number} {why}")
