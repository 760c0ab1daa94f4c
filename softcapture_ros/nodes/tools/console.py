"""An operator's link to the guidance node: its requests, and what it says of itself."""

from __future__ import annotations

import contextlib
import math
import os
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import rclpy
from rclpy.action import ActionClient
from rclpy.context import Context
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import qos_profile_sensor_data
from rclpy.signals import SignalHandlerOptions
from std_srvs.srv import Trigger

from softcapture_ros.action import MoveTo
from softcapture_ros.errors import SoftCaptureError
from softcapture_ros.msg import GuidanceStatus, Telemetry

_NODE = "guidance_node"


class Console:
    """Nothing arrives but while it spins. A wait that runs out gives None."""

    def __init__(self, context: Context, namespace: str) -> None:
        self.status: Any = None
        self.telemetry: Any = None
        self.heard_at = -math.inf  # on the monotonic clock
        self._node = rclpy.create_node(
            f"softcapture_console_{os.getpid()}",
            context=context,
            namespace=namespace,
            enable_rosout=False,
            start_parameter_services=False,
        )
        self._executor = SingleThreadedExecutor(context=context)
        self._executor.add_node(self._node)
        self._clients: dict[str, Any] = {}

    def listen(self, services: Sequence[str]) -> None:
        """Subscribe to guidance's reports, and connect to these services before they are needed."""
        for kind, name in ((GuidanceStatus, "status"), (Telemetry, "telemetry")):
            self._node.create_subscription(
                kind, f"guidance/{name}", self._keeper(name), qos_profile_sensor_data
            )
        for service in services:
            self._client(service)

    def wait(self, done: Callable[[], object], patience: float) -> bool:
        """Spin until `done()`, for so many seconds at most, and return whether it is."""
        deadline = time.monotonic() + patience
        while not done() and time.monotonic() < deadline:
            self._executor.spin_once(timeout_sec=0.02)
        return bool(done())

    def ask(self, service: str, patience: float) -> tuple[bool, str] | None:
        """Call a service, and return whether it accepted and what it said."""
        client = self._client(service)
        if not self.wait(client.service_is_ready, patience):
            return None
        answer = client.call_async(Trigger.Request())
        if not self.wait(answer.done, patience):
            return None
        return answer.result().success, answer.result().message

    def move(self, position: Sequence[float], patience: float) -> tuple[bool, str] | None:
        """Ask for a move, and return as `ask` does, without waiting for the chaser to get there."""
        client, goal = ActionClient(self._node, MoveTo, f"{_NODE}/move_to"), MoveTo.Goal()
        goal.position.x, goal.position.y, goal.position.z = map(float, position)
        heard: list[Any] = []
        with contextlib.ExitStack() as stack:
            stack.callback(client.destroy)
            if not self.wait(client.server_is_ready, patience):
                return None
            sent = client.send_goal_async(goal, heard.append)
            if not self.wait(sent.done, patience):
                return None
            if not sent.result().accepted:
                return False, "another move is under way: call abort first"
            end = sent.result().get_result_async()
            if not self.wait(lambda: heard or end.done(), patience):
                return None
            if heard:  # only a move that was accepted has feedback
                return True, heard[0].feedback.status.cause
            return end.result().result.arrived, end.result().result.message

    def close(self) -> None:
        """Leave the network."""
        self._executor.shutdown()
        self._node.destroy_node()

    def _client(self, service: str) -> Any:
        if service not in self._clients:
            self._clients[service] = self._node.create_client(Trigger, f"{_NODE}/{service}")
        return self._clients[service]

    def _keeper(self, name: str) -> Callable[[Any], None]:
        def keep(message: Any) -> None:
            setattr(self, name, message)
            self.heard_at = time.monotonic()

        return keep


@contextlib.contextmanager
def connected(namespace: str) -> Iterator[Console]:
    """Yield a console for the guidance node in a namespace. Raises SoftCaptureError."""
    context = Context()
    try:
        rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
        console = Console(context, namespace)
    except RuntimeError as error:
        context.try_shutdown()
        reason = " ".join(str(error).split()).partition(", at ")[0]
        raise SoftCaptureError(f"ROS could not start: {reason}") from None
    try:
        yield console
    finally:
        console.close()
        context.try_shutdown()
