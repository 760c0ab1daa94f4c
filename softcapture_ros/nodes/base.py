"""What the nodes share: the scenario, quality of service, and the way they end."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from typing import Any

from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from softcapture_ros.nodes import events
from softcapture_ros.nodes.inputs import Inputs, take_waiting
from softcapture_ros.nodes.parameters import declare_scenario

_COMPLAIN_EVERY = 10.0  # wall s
_LAST_WORDS_WAIT = 0.2  # wall s for each topic


def listening(depth: int, latched: bool) -> QoSProfile:
    """Return a subscription's quality of service."""
    if latched:
        return QoSProfile(depth=depth, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)


class ScenarioNode(Node):
    """A node whose parameters are a scenario, less the groups in `hidden`."""

    def __init__(self, name: str, hidden: tuple[str, ...] = ()) -> None:
        super().__init__(name, automatically_declare_parameters_from_overrides=True)
        self.scenario = declare_scenario(self, hidden)
        self.exit_status, self.inputs = 0, Inputs()
        self._complained: dict[str, float] = {}

    def run(self, executor: Any, stopped: Callable[[], bool]) -> None:
        """Spin until `stopped()`. The node must have a wall timer, to wake the executor."""
        while not stopped():
            executor.spin_once()

    def close(self) -> None:
        """Send what must be sent before the process ends."""

    def now(self) -> float:
        """Return the node's time, in s."""
        return float(self.get_clock().now().nanoseconds / 1e9)

    def advertise(self, kind: type, topic: str, depth: int = 1, latched: bool = False) -> Any:
        """Return a reliable publisher, which best-effort subscribers hear as well."""
        durability = DurabilityPolicy.TRANSIENT_LOCAL if latched else DurabilityPolicy.VOLATILE
        qos = QoSProfile(depth=depth, durability=durability)
        return self.create_publisher(kind, topic, qos, event_callbacks=events.none_for_publisher())

    def listen(
        self,
        kind: type,
        topic: str,
        take: Callable[[Any], None],
        depth: int = 1,
        raw: bool = False,
        may_hold: bool = True,
        latched: bool = False,
    ) -> Any:
        """Return a best-effort, volatile subscription, which hears every kind of publisher.

        If it `may_hold`, it is one of the node's `inputs`. A `latched` one hears the past too.
        """
        qos = listening(depth, latched)
        quiet, group = events.none_for_subscription(), self.inputs if may_hold else None
        return self.create_subscription(
            kind, topic, take, qos, callback_group=group, event_callbacks=quiet, raw=raw
        )

    def take_inputs(self) -> None:
        """Take every message that is waiting, in the order in which the topics were listened to."""
        take_waiting([each for each in self.subscriptions if each.callback_group is self.inputs])

    def complain(self, subject: str, problem: str) -> None:
        """Log a lasting problem, if there is one, once in a while for each subject."""
        if problem:
            now = time.monotonic()
            if now - self._complained.get(subject, -math.inf) >= _COMPLAIN_EVERY:
                self._complained[subject] = now
                self.get_logger().warning(problem)

    def flush(self, *publishers: Any) -> None:
        """Give what was last published a moment to arrive."""
        for publisher in publishers:
            publisher.wait_for_all_acked(Duration(seconds=_LAST_WORDS_WAIT))
