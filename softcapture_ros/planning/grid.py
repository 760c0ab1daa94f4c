"""Where thrust may change, and where a path is sampled. Both scale with the scenario."""

from __future__ import annotations

import numpy as np

from softcapture_ros.model.arrays import Array
from softcapture_ros.model.rotations import norm
from softcapture_ros.planning.request import Request
from softcapture_ros.planning.steering import plans_roll
from softcapture_ros.planning.trajectory import Trajectory

# Knots in time scales. Least fuel means a burn at the start, a coast, and a busy last minute.
_AFTER_START = np.array([0.5, 2.0, 8.0, 40.0])
_BEFORE_CAPTURE = np.array([0.25, 0.55, 0.95, 1.5, 2.2, 3.2, 4.7, 7, 11, 19, 40, 100, 300, 1000])
# A seed is rough anyway, so the solve about it has fewer.
_SEED_AFTER_START = np.array([0.6])
_SEED_BEFORE_CAPTURE = np.array([0.4, 1.2, 2.8, 7, 20, 200])
_SHORTEST_SEGMENT = 0.08

_FAR_SAMPLES = 16
_SIGHT_STEP = 0.1  # rad that the line of sight turns between two samples


def knots_for(request: Request, capture_time: float, coarse: bool) -> Array:
    """Return the graded grid. Its late knots keep their times as the start moves on."""
    scale, passive = request.geometry.time_scale, request.scenario.passive_safety
    late = capture_time - scale * (_SEED_BEFORE_CAPTURE if coarse else _BEFORE_CAPTURE)
    if passive.enabled:  # the burn that gives up passive safety comes as soon as it may
        extra = capture_time - passive.until + scale * np.array([0.0, 0.5])
        apart = np.abs(late[:, None] - extra).min(axis=1) > _SHORTEST_SEGMENT * scale
        late = np.concatenate([late[apart], extra[extra < late[0]]])
    late = np.sort(late[late > request.time + _SHORTEST_SEGMENT * scale])
    first = late[0] if len(late) else capture_time
    early = scale * (_SEED_AFTER_START if coarse else _AFTER_START)
    early = request.time + early[early < 0.6 * (first - request.time)]
    return np.concatenate([[request.time], early, late, [capture_time]])


def subdivide(times: Array, divisions: Array, most: float = 3000) -> Array:
    """Return the times with each interval cut into its number of equal parts, `most` in all."""
    counts = np.ceil(np.maximum(divisions * min(1.0, most / max(float(divisions.sum()), 1.0)), 1))
    marks = np.concatenate([[0.0], np.cumsum(counts)])
    result: Array = np.interp(np.arange(marks[-1] + 1), marks, times)
    return result


def sample_times(request: Request, trajectory: Trajectory, fine: tuple[float, float]) -> Array:
    """Return times that include the knots, and are close near the target and between `fine`."""
    knots, geometry = trajectory.knots, request.geometry
    times = subdivide(knots, trajectory.steps * (_FAR_SAMPLES / (knots[-1] - knots[0])))
    states = trajectory.at(times)[0]
    distance, speed = norm(states[:, :3]), norm(states[:, 3:])
    steps = times[1:] - times[:-1]
    travel = np.maximum(speed[1:], speed[:-1]) * steps
    nearest = (distance[1:] + distance[:-1] - travel) / 2
    near = nearest < geometry.facing_radius + 2 * request.margins.clearance
    near |= (times[1:] > fine[0]) & (times[:-1] < fine[1])
    turn = travel / np.maximum(nearest, geometry.mate_range)
    divisions = np.maximum(near * steps / request.near_step, turn / _SIGHT_STEP)
    if plans_roll(request):
        early = times[:-1] < times[0] + 20 * geometry.time_scale  # while a roll error is removed
        divisions = np.maximum(divisions, early * steps / (geometry.time_scale / 2))
    return subdivide(times, divisions)
