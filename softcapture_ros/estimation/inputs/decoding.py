"""From a rig's conventions for twists and covariances to our own."""

from __future__ import annotations

import math

import numpy as np

from softcapture_ros.estimation.inputs.records import Estimate, Odometry
from softcapture_ros.maths import scalar
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import to_matrix
from softcapture_ros.model.orbit import mean_motion
from softcapture_ros.scenario.parameters import Scenario


def decode(odometry: Odometry, scenario: Scenario) -> Estimate:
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
    return Estimate(odometry.stamp, odometry.position, body_to_world, velocity, rate, *covariances)


def frame_rate(scenario: Scenario) -> float:
    """Return the rate about the world's z that the rig's body rates include, in rad/s."""
    return mean_motion(scenario.orbit) if scenario.rig.angular_twist == "inertial" else 0.0


def turned(covariance: Array | None, attitude: scalar.Floats) -> Array | None:
    """Return a covariance in other axes. One that is the same in all axes keeps every bit."""
    if covariance is None:
        return None
    xx, *rest = covariance.ravel().tolist()
    if rest == [0.0, 0.0, 0.0, xx] * 2:
        return covariance
    rotation = to_matrix(np.array(attitude))
    with np.errstate(all="ignore"):
        result: Array = rotation @ covariance @ rotation.T
    return result


def _blocks(covariance: Array | None) -> list[Array | None]:
    """Return both 3 by 3 blocks, or None for one that is all zeros or starts with -1."""
    if covariance is None:
        return [None, None]
    blocks = covariance[:3, :3], covariance[3:, 3:]
    return [block if block[0, 0] != -1.0 and np.count_nonzero(block) else None for block in blocks]
