"""Where thrust may change, and where a path is sampled. Both scale with the scenario."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.vectors import norm
from softcapture_ros.planning import tuning
from softcapture_ros.planning.formation import formation_knots
from softcapture_ros.planning.request import Request
from softcapture_ros.planning.steering import plans_roll
from softcapture_ros.planning.trajectory import Trajectory


def knots_for(
    request: Request, end_time: float, wanted: Sequence[float] = (), coarse: bool = False
) -> Array:
    """Return the graded grid with the `wanted` knots. Late ones stay put as the start moves on."""
    scale = request.geometry.time_scale
    formation = end_time + formation_knots(request)
    late = formation[0] - scale * (tuning.SEED_BEFORE_CAPTURE if coarse else tuning.BEFORE_CAPTURE)
    if wanted:
        extra = np.array(wanted)
        apart = np.abs(late[:, None] - extra).min(axis=1) > tuning.SHORTEST_SEGMENT * scale
        late = np.concatenate([late[apart], extra[extra < late[0]]])
    late = np.concatenate([late, formation[:-1]])
    late = np.sort(late[late > request.time + tuning.SHORTEST_SEGMENT * scale])
    first = late[0] if len(late) else end_time
    early = scale * (tuning.SEED_AFTER_START if coarse else tuning.AFTER_START)
    early = request.time + early[early < 0.6 * (first - request.time)]
    return np.concatenate([[request.time], early, late, [end_time]])


def over_intervals(values: Array) -> Array:
    """Return the greater of the values at the two ends of each interval."""
    result: Array = np.maximum(values[1:], values[:-1])
    return result


def subdivide(times: Array, divisions: Array, most: float = 3000) -> Array:
    """Return the times with each interval cut into its number of equal parts, `most` in all."""
    counts = np.ceil(np.maximum(divisions * min(1.0, most / max(float(divisions.sum()), 1.0)), 1))
    marks = np.concatenate([[0.0], np.cumsum(counts)])
    result: Array = np.interp(np.arange(marks[-1] + 1), marks, times)
    return result


def sample_times(request: Request, trajectory: Trajectory, fine: tuple[float, float]) -> Array:
    """Return times that include the knots, and are close near the target and between `fine`."""
    knots, geometry = trajectory.knots, request.geometry
    times = subdivide(knots, trajectory.steps * (tuning.FAR_SAMPLES / (knots[-1] - knots[0])))
    states = trajectory.at(times)[0]
    distance, speed = norm(states[:, :3]), norm(states[:, 3:])
    steps = times[1:] - times[:-1]
    travel = over_intervals(speed) * steps
    nearest = (distance[1:] + distance[:-1] - travel) / 2
    near = nearest < request.touching_radius + 2 * request.margins.clearance
    near |= (times[1:] > fine[0]) & (times[:-1] < fine[1])
    turn = travel / np.maximum(nearest, geometry.mate_range)
    divisions = np.maximum(near * steps / request.near_step, turn / tuning.SIGHT_STEP)
    if plans_roll(request):
        early = times[:-1] < times[0] + 20 * geometry.time_scale  # while a roll error is removed
        divisions = np.maximum(divisions, early * steps / (geometry.time_scale / 2))
    return subdivide(times, divisions)
