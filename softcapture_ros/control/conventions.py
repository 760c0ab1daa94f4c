"""Between a rig's conventions, as the `rig` parameters state them, and our estimates."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from softcapture_ros.control.records import Estimate
from softcapture_ros.control.twist_check import TwistCheck
from softcapture_ros.model.arrays import Array
from softcapture_ros.model.orbit import mean_motion
from softcapture_ros.model.rotations import to_matrix
from softcapture_ros.model.scenario import Rig, Scenario

Craft = Literal["chaser", "target"]


@dataclass(frozen=True)
class Reading:
    """An odometry or pose message in plain numbers, still in the rig's conventions."""

    stamp: float
    frame_id: str
    child_frame_id: str
    position: Array
    orientation: Array  # w x y z, of any length
    linear: Array | None = None
    angular: Array | None = None
    pose_covariance: Array | None = None  # 6 by 6
    twist_covariance: Array | None = None


def body_frame(rig: Rig, craft: Craft) -> str:
    """Return the name of a craft's body frame."""
    return rig.chaser_frame if craft == "chaser" else rig.target_frame


def input_topic(rig: Rig, craft: Craft) -> str:
    """Return the topic that a craft's state comes on."""
    return "chaser/odometry" if craft == "chaser" else f"target/{rig.target_input}"


def thrust_in_body(rig: Rig) -> bool:
    """Return whether thrust is commanded in the chaser's axes."""
    return rig.thrust_axes == "body" or rig.combined_wrench


def same_frame(a: str, b: str) -> bool:
    """Compare frame names, less the leading slash that ROS 1 bridges leave on."""
    return a.lstrip("/") == b.lstrip("/")


def encode(estimate: Estimate, scenario: Scenario, craft: Craft) -> Reading:
    """Return an estimate as a rig with the scenario's conventions sends it."""
    rig, to_hill = scenario.rig, to_matrix(estimate.body_to_hill)
    to_twist_axes = to_hill.T if rig.linear_twist == "body" else np.eye(3)
    velocity, rate = estimate.velocity, estimate.rate_in_body
    return Reading(
        estimate.stamp,
        rig.world_frame,
        body_frame(rig, craft),
        estimate.position,
        estimate.body_to_hill,
        None if velocity is None else to_twist_axes @ velocity,
        None if rate is None else rate + _frame_rate(scenario) * to_hill[2],
        _joined(estimate.position_covariance, estimate.attitude_covariance),
        _joined(_turned(estimate.velocity_covariance, to_twist_axes), estimate.rate_covariance),
    )


class Decoder:
    """Makes estimates of one craft's readings, and notices a rig that is not as it was said to be.

    Bad numbers and stamps pass through: the control laws screen those.
    """

    def __init__(self, scenario: Scenario, craft: Craft) -> None:
        self.topic = input_topic(scenario.rig, craft)
        self.dropped: Counter[str] = Counter()
        self.frame_problem = ""  # of the newest reading
        self._rig, self._craft = scenario.rig, craft
        self._frame_rate = _frame_rate(scenario)
        self._twist_check = TwistCheck()

    @property
    def twist_problem(self) -> str:
        """What is wrong with the linear twist, if anything."""
        if not self._twist_check.mismatch:
            return ""
        other = "world" if self._rig.linear_twist == "body" else "body"
        return (
            f"{self.topic}: the positions show that the linear twist is in {other} axes, so it is "
            f"ignored; set rig.linear_twist to {other}"
        )

    def decode(self, reading: Reading, now: float) -> Estimate | None:
        """Return the estimate in a reading, or None if it is in the wrong frame."""
        self.frame_problem = self._check_frames(reading)
        if self.frame_problem:
            self.dropped["frame"] += 1
            return None
        estimate = Estimate(
            reading.stamp,
            reading.position,
            reading.orientation,
            reading.linear,
            reading.angular,
            _block(reading.pose_covariance, 0),
            _block(reading.pose_covariance, 3),
            _block(reading.twist_covariance, 0),
            _block(reading.twist_covariance, 3),
        )
        length = math.hypot(*reading.orientation.tolist())
        if reading.linear is None or reading.angular is None or not 0.0 < length < math.inf:
            return estimate
        with np.errstate(all="ignore"):
            to_hill = to_matrix(reading.orientation / length)
            velocity, other = reading.linear, to_hill @ reading.linear
            covariance = estimate.velocity_covariance
            if self._rig.linear_twist == "body":
                velocity, other, covariance = other, velocity, _turned(covariance, to_hill)
            self._twist_check.add(reading.stamp or now, reading.position, velocity, other)
            trusted = not self._twist_check.mismatch
            return replace(
                estimate,
                velocity=velocity if trusted else None,
                velocity_covariance=covariance if trusted else None,
                rate_in_body=reading.angular - self._frame_rate * to_hill[2],
            )

    def _check_frames(self, reading: Reading) -> str:
        rig, child = self._rig, reading.child_frame_id
        expected = body_frame(rig, self._craft)
        # A twist in world axes may rightly say so in its child frame.
        names_twist_axes = rig.linear_twist == "world" and same_frame(child, rig.world_frame)
        if not same_frame(reading.frame_id, rig.world_frame):
            field, key, got, expected = "frame_id", "world", reading.frame_id, rig.world_frame
        elif child and not same_frame(child, expected) and not names_twist_axes:
            field, key, got = "child_frame_id", self._craft, child
        else:
            return ""
        return (
            f"{self.topic}: dropped, because its {field} is {got[:80]!r} and not {expected!r}; "
            f"correct the publisher or set rig.{key}_frame"
        )


def _frame_rate(scenario: Scenario) -> float:
    """Return the rate about the world's z that the rig's body rates include, in rad/s."""
    return mean_motion(scenario.orbit) if scenario.rig.angular_twist == "inertial" else 0.0


def _block(covariance: Array | None, start: int) -> Array | None:
    """Return a 3 by 3 block, or None if it is unknown: all zeros, or -1 in its first place."""
    if covariance is None:
        return None
    block = covariance[start : start + 3, start : start + 3]
    return block if block[0, 0] != -1.0 and block.any() else None


def _turned(covariance: Array | None, rotation: Array) -> Array | None:
    return None if covariance is None else rotation @ covariance @ rotation.T


def _joined(first: Array | None, second: Array | None) -> Array:
    covariance = np.zeros((6, 6))
    if first is not None:
        covariance[:3, :3] = first
    if second is not None:
        covariance[3:, 3:] = second
    return covariance
