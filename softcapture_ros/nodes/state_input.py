"""A subscription to one craft's state, of whichever type of pose the rig publishes."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.serialization import deserialize_message

from softcapture_ros.nodes.messages import to_reading
from softcapture_ros.rig.conventions import ODOMETRY, POSE, POSE_WITH_COVARIANCE, Reading, kinds_on

_CLASSES = {ODOMETRY: Odometry, POSE: PoseStamped, POSE_WITH_COVARIANCE: PoseWithCovarianceStamped}


class StateInput:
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


def read(kind: str, data: bytes) -> Reading:
    """Return the numbers in a raw message of one of those types."""
    return to_reading(deserialize_message(data, _CLASSES[kind]))
