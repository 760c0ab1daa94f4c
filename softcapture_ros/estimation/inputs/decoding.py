"""From a rig's conventions for frames, twists and covariances to our own."""

from __future__ import annotations

import dataclasses
import functools
import math
from typing import Any

import numpy as np

from softcapture_ros.estimation.inputs.mountings import Mounting, mounting, turned
from softcapture_ros.estimation.inputs.records import Craft, Estimate, Odometry
from softcapture_ros.maths import scalar
from softcapture_ros.maths.arrays import Array
from softcapture_ros.model.orbit import mean_motion
from softcapture_ros.scenario.parameters import Scenario

_UNREAD: dict[str, Any] = dict.fromkeys(("velocity", "position_covariance", "velocity_covariance"))


def decode(odometry: Odometry, scenario: Scenario, craft: Craft) -> Estimate:
    """Return the estimate in odometry. Bad numbers pass through, for `Validator` to count."""
    body_to_world, velocity, rate = odometry.body_to_world, odometry.linear, odometry.angular
    position_spread, attitude_spread = _blocks(odometry.pose_covariance)
    velocity_spread, rate_spread = _blocks(odometry.twist_covariance)
    attitude = body_to_world.tolist()
    if 0.0 < math.hypot(*attitude) < math.inf:
        attitude = scalar.normalised(attitude)
        if velocity is not None and scenario.rig.linear_twist == "body":
            velocity = np.array(scalar.rotate(attitude, velocity.tolist()))
            velocity_spread = turned(velocity_spread, attitude)
        if rate is not None and (spin := frame_rate(scenario)):
            rate = rate - scalar.unrotate(attitude, (0.0, 0.0, spin))
    covariances = position_spread, attitude_spread, velocity_spread, rate_spread
    seen = Estimate(odometry.stamp, odometry.position, body_to_world, velocity, rate, *covariances)
    if not (marker := marker_of(scenario, craft)).is_nothing:
        seen = marker.inverse().moved(seen)
    if craft == "chaser" and scenario.rig.is_relative:
        return dataclasses.replace(seen, position=np.zeros(3), **_UNREAD)
    return seen


def frame_rate(scenario: Scenario) -> float:
    """Return the rate about the world's z that the rig's body rates include, in rad/s."""
    return mean_motion(scenario.orbit) if scenario.rig.angular_twist == "inertial" else 0.0


def marker_of(scenario: Scenario, craft: Craft) -> Mounting:
    """Return the frame that the rig reports, in that of a craft's estimates.

    A pose of the target keeps the marker's origin, since there its errors are least coupled.
    """
    body = scenario.chaser if craft == "chaser" else scenario.target
    is_pose = craft == "target" and scenario.rig.target_input != "odometry"
    return mounting(scalar.ZERO if is_pose else body.marker_position, body.marker_orientation)


def _blocks(covariance: Array | None) -> tuple[Array | None, Array | None]:
    """Return both 3 by 3 blocks, or None for one that is all zeros, starts with -1 or has a NaN."""
    return (None, None) if covariance is None else _split(np.asarray(covariance, float).tobytes())


@functools.lru_cache(maxsize=8)  # most rigs repeat their covariances
def _split(content: bytes) -> tuple[Array | None, Array | None]:
    whole = np.frombuffer(content).reshape(6, 6)
    if np.isnan(whole[0, 0]) and not np.isnan(whole[1, 1]):
        return None, None  # MAVLink's mark for "unknown", after which the rest may be anything
    blocks = np.array([whole[:3, :3], whole[3:, 3:]])
    blocks.flags.writeable = False
    first, second = (block if _is_stated(block) else None for block in blocks)
    return first, second


def _is_stated(block: Array) -> bool:
    return bool(block[0, 0] != -1.0 and block.any() and not np.isnan(block).any())
