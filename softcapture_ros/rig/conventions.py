"""Between a rig's conventions, as the `rig` parameters state them, and our estimates."""

from __future__ import annotations

import importlib.util
from collections import Counter
from dataclasses import dataclass

import numpy as np

from softcapture_ros.estimation.inputs.decoding import decode, frame_rate, marker_of
from softcapture_ros.estimation.inputs.mountings import mounting, turned
from softcapture_ros.estimation.inputs.records import CRAFT, Craft, Estimate, Odometry
from softcapture_ros.maths import scalar
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import to_xyzw
from softcapture_ros.scenario.consistency import need
from softcapture_ros.scenario.parameters import Rig, Scenario

ODOMETRY, POSE = "nav_msgs/msg/Odometry", "geometry_msgs/msg/PoseStamped"
POSE_WITH_COVARIANCE = "geometry_msgs/msg/PoseWithCovarianceStamped"


@dataclass
class Reading(Odometry):
    """An odometry or pose message in plain numbers, with the frames that it names."""

    frame_id: str = ""
    child_frame_id: str = ""


def body_frame(rig: Rig, craft: Craft) -> str:
    """Return the name of a craft's body frame."""
    return rig.chaser_frame if craft == "chaser" else rig.target_frame


def input_topic(rig: Rig, craft: Craft) -> str:
    """Return the topic that a craft's state comes on. Poses from TF go by the name of poses."""
    return f"{craft}/{'odometry' if getattr(rig, f'{craft}_input') == 'odometry' else 'pose'}"


def is_on_tf(rig: Rig, craft: Craft) -> bool:
    """Return whether a craft's pose is looked up in TF."""
    return (rig.chaser_input if craft == "chaser" else rig.target_input).endswith("tf")


def check_tf(rig: Rig) -> None:
    """Raise ScenarioError if an input is on TF, and its message is not installed."""
    for craft in CRAFT:
        need(
            not is_on_tf(rig, craft) or importlib.util.find_spec("tf2_msgs") is not None,
            f"rig.{craft}_input",
            "TF needs the package tf2_msgs, which comes with a ROS 2 installation and not with pip",
        )


def looks_like_a_camera(frame: str, rig: Rig) -> bool:
    """Return whether a frame's name suggests that it rides on the chaser."""
    ours = any(same_frame(frame, name) for name in (rig.chaser_frame, rig.camera_frame))
    return ours or "camera" in frame or "optical" in frame


def kinds_on(topic: str) -> tuple[str, ...]:
    """Return the types of message that such a topic may carry."""
    return (POSE, POSE_WITH_COVARIANCE) if topic.endswith("pose") else (ODOMETRY,)


def parent_frames(scenario: Scenario, craft: Craft) -> tuple[str, list[str]]:
    """Return the `rig` key for the `frame_id` of a craft's input, and the names that will do."""
    rig, camera = scenario.rig, scenario.camera
    if craft == "chaser" or not rig.is_relative:
        return "world", [rig.world_frame]
    unmounted = mounting(camera.position, camera.orientation).is_nothing
    return "camera", [rig.camera_frame] + [rig.chaser_frame] * unmounted


def thrust_in_body(rig: Rig) -> bool:
    """Return whether thrust is commanded in the chaser's axes."""
    return rig.thrust_axes == "body" or rig.combined_wrench


def same_frame(a: str, b: str) -> bool:
    """Compare frame names, less the leading slash that ROS 1 bridges leave on."""
    return a.lstrip("/") == b.lstrip("/")


def encode(estimate: Estimate, scenario: Scenario, craft: Craft) -> Reading:
    """Return an estimate as a rig with the scenario's conventions sends it."""
    estimate = marker_of(scenario, craft).moved(estimate)
    rig, to_body = scenario.rig, scalar.conjugate(estimate.body_to_hill.tolist())
    linear, angular = estimate.velocity, estimate.rate_in_body
    velocity_covariance = estimate.velocity_covariance
    if linear is not None and rig.linear_twist == "body":
        linear = np.array(scalar.rotate(to_body, linear.tolist()))
        velocity_covariance = turned(velocity_covariance, to_body)
    if angular is not None and (spin := frame_rate(scenario)):
        angular = angular + scalar.rotate(to_body, (0.0, 0.0, spin))
    return Reading(
        estimate.stamp,
        estimate.position,
        to_xyzw(estimate.body_to_hill),
        linear,
        angular,
        _joined(estimate.position_covariance, estimate.attitude_covariance),
        _joined(velocity_covariance, estimate.rate_covariance),
        parent_frames(scenario, craft)[1][0],
        body_frame(rig, craft),
    )


def centred(estimate: Estimate, rig: Rig, craft: Craft) -> Reading:
    """Return a whole estimate as plain odometry of the centre of mass, whatever the rig sends."""
    assert estimate.velocity is not None
    to_body = scalar.conjugate(estimate.body_to_hill.tolist())
    return Reading(
        estimate.stamp,
        estimate.position,
        to_xyzw(estimate.body_to_hill),
        np.array(scalar.rotate(to_body, estimate.velocity.tolist())),
        estimate.rate_in_body,
        _joined(estimate.position_covariance, estimate.attitude_covariance),
        _joined(turned(estimate.velocity_covariance, to_body), estimate.rate_covariance),
        rig.world_frame,
        body_frame(rig, craft),
    )


class Decoder:
    """Makes estimates of one craft's readings, unless they name the wrong frames.

    Bad numbers and stamps pass through: the control laws validate those.
    """

    def __init__(self, scenario: Scenario, craft: Craft) -> None:
        self.topic = input_topic(scenario.rig, craft)
        self.dropped: Counter[str] = Counter()
        self.frame_problem = ""  # of the newest reading
        self.remark = ""  # on something that was accepted all the same
        self._rig, self._craft = scenario.rig, craft
        self._scenario = scenario
        self._parent_key, self._parents = parent_frames(scenario, craft)

    def decode(self, reading: Reading) -> Estimate | None:
        """Return the estimate in a reading, or None if it is in the wrong frame."""
        self.frame_problem = self._check_frames(reading)
        if self.frame_problem:
            self.dropped["frame"] += 1
            return None
        if not (reading.frame_id or self.remark):
            self.remark = f"{self.topic} has no frame_id: taking it as {self._parents[0]!r}"
        return decode(reading, self._scenario, self._craft)

    def _check_frames(self, reading: Reading) -> str:
        rig, child = self._rig, reading.child_frame_id
        expected = body_frame(rig, self._craft)
        # A twist in world axes may rightly say so in its child frame.
        names_twist_axes = rig.linear_twist == "world" and same_frame(child, rig.world_frame)
        parent = reading.frame_id
        if parent and not any(same_frame(parent, name) for name in self._parents):
            field, key, got, expected = "frame_id", self._parent_key, parent, self._parents[0]
        elif child and not same_frame(child, expected) and not names_twist_axes:
            field, key, got = "child_frame_id", self._craft, child
        else:
            return ""
        return (
            f"{self.topic}: dropped, because its {field} is {got[:80]!r} and not {expected!r}; "
            f"correct the publisher or set rig.{key}_frame"
        )


def _joined(first: Array | None, second: Array | None) -> Array:
    covariance = np.zeros((6, 6))
    if first is not None:
        covariance[:3, :3] = first
    if second is not None:
        covariance[3:, 3:] = second
    return covariance
