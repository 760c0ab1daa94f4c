"""The end of a steady arrival, in which the chaser moves with the port."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import rotate
from softcapture_ros.maths.vectors import cross, norm
from softcapture_ros.model.orbit import drift_acceleration
from softcapture_ros.planning import tuning
from softcapture_ros.planning.request import Request
from softcapture_ros.planning.steering import plans_roll


class Demand(NamedTuple):
    """What staying exactly on the port takes, for each time at which a plan may end."""

    delta_v: Array  # m/s
    acceleration: Array  # the most, in m/s²
    slew_rate: Array  # the most, in rad/s


def formation_knots(request: Request) -> Array:
    """Return the formation's knots, from its start to the plan's end, which is at 0."""
    if not request.formation:
        return np.zeros(1)
    turn = request.formation * math.hypot(*request.tumble.sample(request.time)[1])
    fewest, most = tuning.FORMATION_SEGMENTS
    segments = min(max(math.ceil(turn / tuning.FORMATION_STEP), fewest), most)
    return np.linspace(-request.formation, 0.0, segments + 1)


def in_formation(times: Array, formation: float) -> slice:
    """Return which of a plan's samples are in its formation: the last, at least."""
    return slice(int(times.searchsorted(times[-1] - formation - 1e-9)), None)


def formation_demand(request: Request, ends: Array) -> Demand:
    """Estimate it by differences between the knots. The request must have a formation."""
    geometry, knots = request.geometry, formation_knots(request)
    target_to_hill, rate = request.tumble.at(ends[:, None] + knots)
    position = rotate(target_to_hill, geometry.mate_position)
    velocity, step = cross(rate, position), knots[1] - knots[0]
    drift = drift_acceleration(request.n, np.concatenate([position, velocity], axis=-1))
    thrust = np.diff(velocity, axis=1) / step - drift[:, 1:]
    if not plans_roll(request):
        rate = cross(rate, rotate(target_to_hill, geometry.capture_axis))
    return Demand(
        np.abs(thrust).sum(axis=(1, 2)) * step, norm(thrust).max(axis=1), norm(rate).max(axis=1)
    )
