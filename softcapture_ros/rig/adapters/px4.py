"""PX4's conventions. Its world is north, east, down, and its body forward, right, down.

Ours are then east, north, up and forward, left, up, as in ROS's REP 103.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from softcapture_ros.estimation.inputs.mountings import turned
from softcapture_ros.estimation.inputs.records import Estimate
from softcapture_ros.maths import scalar
from softcapture_ros.maths.arrays import Array

MOTORS = 12
ARMED, OFFBOARD = 2, 14  # of `arming_state` and of `nav_state`
_WORLD_FRAMES = 1, 2  # NED, and the same with a heading of its own, as motion capture gives
_BODY_FRAME = 3
_NED_TO_ENU = (0.0, math.sqrt(0.5), math.sqrt(0.5), 0.0)
_FRD_TO_FLU = (0.0, 1.0, 0.0, 0.0)


def to_estimate(odometry: Any, needs_position: bool = True) -> Estimate | None:
    """Return the estimate in the fields of a VehicleOdometry, or None if it has no pose."""
    position, q = _known(odometry.position), _known(odometry.q)
    if position is None and not needs_position:
        position = scalar.ZERO
    if odometry.pose_frame not in _WORLD_FRAMES or position is None or q is None or not any(q):
        return None
    frd_to_enu = scalar.multiply(_NED_TO_ENU, scalar.normalised(q))
    frames = {odometry.pose_frame: _NED_TO_ENU, _BODY_FRAME: frd_to_enu}
    velocity_to_enu = frames.get(odometry.velocity_frame)
    return Estimate(
        (odometry.timestamp_sample or odometry.timestamp) / 1e6,
        np.array(scalar.rotate(_NED_TO_ENU, position)),
        np.array(scalar.multiply(frd_to_enu, scalar.conjugate(_FRD_TO_FLU))),
        _vector(odometry.velocity, velocity_to_enu),
        _vector(odometry.angular_velocity, _FRD_TO_FLU),
        _covariance(odometry.position_variance, _NED_TO_ENU),
        _covariance(odometry.orientation_variance, frd_to_enu),
        _covariance(odometry.velocity_variance, velocity_to_enu),
    )


def setpoints(force: Array, torque: Array) -> tuple[list[float], list[float]]:
    """Return shares of the full force and torque in PX4's axes, which add up to 1 at most.

    The same valves give both. The torque comes first, and each keeps its direction.
    """
    torque = torque / max(np.abs(torque).max(), 1.0)
    room, asked = 1 - np.abs(torque).max(), np.abs(force).max()
    force = force * room / asked if asked > room else force
    first, second = (list(scalar.unrotate(_FRD_TO_FLU, each.tolist())) for each in (force, torque))
    return first, second


def controls(duties: Array) -> list[float]:
    """Return the motors' controls. NaN is PX4's word for one that is stopped."""
    return [*map(float, duties), *[math.nan] * (MOTORS - len(duties))]


def versioned(topic: str, kind: type) -> str:
    """Return a topic's name for this version of its message."""
    version = getattr(kind, "MESSAGE_VERSION", 0)
    return f"{topic}_v{version}" if version else topic


def _known(values: Any) -> scalar.Floats | None:
    numbers = list(map(float, values))
    return numbers if all(map(math.isfinite, numbers)) else None


def _vector(values: Any, to_ours: scalar.Floats | None) -> Array | None:
    known = _known(values)
    return np.array(scalar.rotate(to_ours, known)) if known and to_ours else None


def _covariance(variances: Any, to_ours: scalar.Floats | None) -> Array | None:
    known = _known(variances)
    return turned(np.diag(known), to_ours) if known and to_ours else None
