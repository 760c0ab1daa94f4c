"""Records a flight's topics as rosbag2, in a process of its own and without decoding them."""

from __future__ import annotations

import argparse
import functools
import importlib
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.utilities import remove_ros_args

from softcapture_ros.errors import WriteError
from softcapture_ros.estimation.inputs.records import CRAFT
from softcapture_ros.nodes.base import ScenarioNode
from softcapture_ros.nodes.launch.specs import BAD_INPUT
from softcapture_ros.nodes.state_input import TypedInput
from softcapture_ros.nodes.turns import TurnTaker
from softcapture_ros.report.bags.contents import LATCHED, TOPICS, TRUE_LOAD, TRUTH_TOPICS
from softcapture_ros.report.bags.writer import BagWriter
from softcapture_ros.rig.conventions import check_tf, is_on_tf
from softcapture_ros.rig.frames import TF, TF_STATIC

_POLL = 0.05  # wall s
_CHECKPOINT = 1.0  # wall s; what a kill can lose
_POLLS_TO_BE_FOUND = 10  # by a publisher that this node has found
_DEPTH = 5000
_TRUTH = (*TRUTH_TOPICS, TRUE_LOAD)
# Our own nodes publish these, and reliably. The others may come from any kind of publisher.
_RELIABLE = (*_TRUTH, "guidance/status", "guidance/telemetry", *LATCHED)


class RecorderNode(ScenarioNode):
    """Takes the folder to make as --record=DIR."""

    def __init__(self) -> None:
        super().__init__("recorder_node")
        parser = argparse.ArgumentParser(prog="recorder_node")
        parser.add_argument("--record", type=Path, required=True, metavar="DIR")
        self._path = parser.parse_args(remove_ros_args()[1:]).record
        rig = self.scenario.rig
        check_tf(rig)
        unused = [TF, TF_STATIC] * (not any(is_on_tf(rig, craft) for craft in CRAFT))
        unused += ["chaser/pose"] * (rig.chaser_input != "pose")
        names = {topic: self.resolve_topic_name(topic) for topic in TOPICS if topic not in unused}
        self._bag = BagWriter(
            self._path, self.scenario, names, self.get_namespace(), time.time_ns()
        )
        self.inputs.held = True
        # A turn that has arrived shows that DDS has queued all that came before it.
        TurnTaker(self, "recorder").begin(lambda _: True)
        self._poses = {
            topic: TypedInput(self, topic, functools.partial(self._subscribe, topic))
            for topic in names
            if topic.endswith("/pose")
        }
        self._inputs = {t: self._subscribe(t) for t in names if t not in (*_TRUTH, *self._poses)}
        self._polls_since_found = 0

    def run(self, executor: Any, stopped: Callable[[], bool]) -> None:
        """Empty the queues in batches, which costs a fraction of waking for each message."""
        saved = time.monotonic()
        try:
            while not stopped():
                executor.spin_once(timeout_sec=_POLL)  # for turns and the parameter services
                self._take_all()
                for each in self._poses.values():
                    each.follow_publisher()
                self._listen_to_truth_once_ready()
                if time.monotonic() - saved >= _CHECKPOINT:
                    self._bag.checkpoint()
                    saved = time.monotonic()
            time.sleep(4 * _POLL)  # the other nodes' last words
            self._take_all()
            self._bag.close()
        except WriteError as error:
            self.get_logger().error(f"{error}; the recording ends here")
            self.exit_status = BAD_INPUT
        else:
            self.get_logger().info(f"recording: {self._path}")

    def _listen_to_truth_once_ready(self) -> None:
        """A plant starts when its truth has a listener, so the flight nodes must be found first."""
        commands = (self._inputs[topic].topic_name for topic in ("cmd/thrust", "cmd/torque"))
        if self._polls_since_found < _POLLS_TO_BE_FOUND and all(
            map(self.count_publishers, commands)
        ):
            self._polls_since_found += 1
            if self._polls_since_found == _POLLS_TO_BE_FOUND:
                self._inputs |= {topic: self._subscribe(topic) for topic in _TRUTH}

    def _subscribe(self, topic: str, kind: type | None = None) -> Any:
        module, _, name = TOPICS[topic].replace("/", ".").rpartition(".")
        qos = QoSProfile(depth=_DEPTH)
        if topic not in _RELIABLE:
            qos.reliability = ReliabilityPolicy.BEST_EFFORT
        if topic in LATCHED:
            qos.durability = DurabilityPolicy.TRANSIENT_LOCAL
        message_type = kind or getattr(importlib.import_module(module), name)
        return self.create_subscription(
            message_type, topic, lambda _: None, qos, raw=True, callback_group=self.inputs
        )

    def _take_all(self) -> None:
        batch, poses = [], {topic: each.subscription for topic, each in self._poses.items()}
        for topic, subscription in (self._inputs | poses).items():
            with subscription.handle:
                while taken := subscription.handle.take_message(subscription.msg_type, True):
                    data, info = taken
                    batch.append((info["received_timestamp"] or time.time_ns(), topic, data))
        for arrival, topic, data in sorted(batch, key=lambda message: message[0]):
            self._bag.write(topic, arrival, data, self._poses[topic].kind if topic in poses else "")
