"""A subscription to one craft's state, in whichever form the rig publishes it."""

from __future__ import annotations

import functools
import importlib
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.serialization import deserialize_message

from softcapture_ros.estimation.inputs.records import Craft
from softcapture_ros.nodes.messages import to_reading
from softcapture_ros.rig.conventions import (
    ODOMETRY,
    POSE,
    POSE_WITH_COVARIANCE,
    Reading,
    check_tf,
    input_topic,
    is_on_tf,
    kinds_on,
)
from softcapture_ros.rig.frames import TF, TF_STATIC, FrameLookup
from softcapture_ros.scenario.parameters import Scenario

_CLASSES = {ODOMETRY: Odometry, POSE: PoseStamped, POSE_WITH_COVARIANCE: PoseWithCovarianceStamped}
_DEPTH, TF_DEPTH = 10, 100  # the second is tf2's own
Unread = Callable[[], Reading]  # a message is decoded only if it is wanted
Listen = Callable[..., Any]  # as `ScenarioNode.listen`


class TypedInput:
    """A process can hold a topic with only one type at a time, so this changes over if need be."""

    def __init__(self, node: Node, name: str, subscribe: Callable[[type], Any]) -> None:
        """Take our name for the topic, and what makes a raw subscription to it."""
        self._node, self._kinds, self._subscribe = node, kinds_on(name), subscribe
        self.kind = self._kinds[0]
        self.subscription = subscribe(_CLASSES[self.kind])

    def follow_publisher(self) -> None:
        """Subscribe anew if only another type that we take is on offer."""
        if len(self._kinds) == 1:
            return
        publishers = self._node.get_publishers_info_by_topic(self.subscription.topic_name)
        offered = [each.topic_type for each in publishers if each.topic_type in self._kinds]
        if offered and self.kind not in offered:
            self._node.destroy_subscription(self.subscription)
            self.kind = offered[0]
            self.subscription = self._subscribe(_CLASSES[self.kind])


class StateInput:
    """Passes each of a craft's states to `keep`, from its topic or from TF."""

    def __init__(
        self,
        node: Node,
        listen: Listen,
        scenario: Scenario,
        craft: Craft,
        keep: Callable[[Unread], None],
    ) -> None:
        self._keep, self._lookup = keep, FrameLookup(scenario, craft)
        self._typed: TypedInput | None = None
        if is_on_tf(scenario.rig, craft):
            check_tf(scenario.rig)
            self._tf = listen_to_tf(listen, self._take_transforms)
        else:
            name = input_topic(scenario.rig, craft)
            self._typed = TypedInput(
                node, name, lambda kind: listen(kind, name, self._take, _DEPTH, raw=True)
            )

    def follow_publisher(self) -> None:
        """Look out for a publisher of another type."""
        if self._typed:
            self._typed.follow_publisher()

    def silence(self) -> str:
        """Return what to say if no state comes."""
        if self._typed:
            return f"nothing is arriving on {self._typed.subscription.topic_name}"
        return self._lookup.problem() or f"no new pose is arriving on {self._tf.topic_name}"

    def _take(self, data: bytes) -> None:
        assert self._typed
        kind = _CLASSES[self._typed.kind]
        self._keep(lambda: to_reading(deserialize_message(data, kind)))

    def _take_transforms(self, is_static: bool, data: bytes) -> None:
        if is_static or self._lookup.concerns(data):
            message = deserialize_message(data, tf_message())
            if reading := self._lookup.take(message, is_static):
                self._keep(lambda: reading)


def tf_message() -> Any:
    """Return the class, which only a ROS installation has."""
    return importlib.import_module("tf2_msgs.msg").TFMessage


def listen_to_tf(listen: Listen, take: Callable[[bool, bytes], None]) -> Any:
    """Pass on whether each raw message is static, and return the subscription to the others."""
    kind = tf_message()
    listen(kind, TF_STATIC, functools.partial(take, True), TF_DEPTH, raw=True, latched=True)
    return listen(kind, TF, functools.partial(take, False), TF_DEPTH, raw=True)
