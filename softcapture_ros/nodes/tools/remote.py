"""Operates the guidance node from outside, as a ground station would."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import rclpy
from geometry_msgs.msg import WrenchStamped
from rclpy.executors import SingleThreadedExecutor
from std_srvs.srv import Trigger

from softcapture_ros.msg import GuidanceStatus


class Remote:
    """Passes on each status and thrust message, and calls guidance's services. One a process."""

    def __init__(
        self, name: str, take_status: Callable[[Any], None], take_thrust: Callable[[Any], None]
    ) -> None:
        rclpy.init()
        node = rclpy.create_node(name)
        node.create_subscription(GuidanceStatus, "guidance/status", take_status, 10)
        node.create_subscription(WrenchStamped, "cmd/thrust", take_thrust, 100)
        self._clients = {
            service: node.create_client(Trigger, f"guidance_node/{service}")
            for service in ("start", "abort")
        }
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(node)

    def call(self, service: str) -> None:
        """Call `start` or `abort`, without waiting for the answer."""
        self._clients[service].call_async(Trigger.Request())

    def spin_while(self, condition: Callable[[], bool]) -> None:
        """Take messages until the condition fails, or ROS is shut down."""
        while rclpy.ok() and condition():
            self._executor.spin_once(timeout_sec=1.0)
