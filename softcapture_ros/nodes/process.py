"""The life of a node's process, from rclpy.init to its exit status."""

from __future__ import annotations

import gc
import sys
from collections.abc import Callable

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from softcapture_ros.errors import SoftCaptureError
from softcapture_ros.nodes.base import ScenarioNode
from softcapture_ros.nodes.launch.specs import BAD_INPUT

# The executor gives up the GIL at each wait, and by default a solve then keeps it for 5 ms.
_SWITCH_INTERVAL = 5e-5  # s


def run_node(make_node: Callable[[], ScenarioNode], stopped: Callable[[], bool]) -> int:
    """Spin a node until it is done or `stopped()`, then let it say its last words."""
    try:
        # rclpy's own handlers would shut the context down before the last zero command is sent.
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        reason = " ".join(str(error).split()).partition(", at ")[0]
        print(
            f"error: {reason}. The launch files take scenario files that ROS's own parser refuses.",
            file=sys.stderr,
        )
        return BAD_INPUT
    try:
        node = make_node()
    except SoftCaptureError as error:
        print(f"error: {error}", file=sys.stderr)
        rclpy.shutdown()
        return BAD_INPUT
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    sys.setswitchinterval(_SWITCH_INTERVAL)
    gc.freeze()  # full collections then skip all that was imported
    try:
        node.run(executor, stopped)
    finally:
        node.close()
        executor.shutdown()
        node.destroy_node()
        rclpy.shutdown()
    return node.exit_status
