"""Keeps guidance flying one approach after another, and prints what it hears. For the benchmark."""

from __future__ import annotations

import json
import math
import time
from typing import Any

import rclpy
from geometry_msgs.msg import WrenchStamped
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from std_srvs.srv import Trigger

from softcapture_ros.control.records import Mode
from softcapture_ros.msg import GuidanceStatus
from softcapture_ros.nodes import messages

_ABORT_AT = 30.0  # s to go
_SILENCE = 60.0  # wall s without a report, after which the flight is taken to be over


class Probe(Node):
    """Prints a line of JSON for each status, from when guidance has first been started."""

    def __init__(self) -> None:
        super().__init__("benchmark_probe")
        self.last_report = time.monotonic()
        self._arrivals: list[float] = []
        self._time, self._approaches, self._mode = 0.0, 0, Mode.STANDBY
        self._start = self.create_client(Trigger, "guidance_node/start")
        self._abort = self.create_client(Trigger, "guidance_node/abort")
        self.create_subscription(GuidanceStatus, "guidance/status", self._take_status, 10)
        self.create_subscription(WrenchStamped, "cmd/thrust", self._take_thrust, 100)

    def _take_thrust(self, _message: Any) -> None:
        if self._mode is not Mode.STANDBY:
            self._arrivals.append(time.monotonic())

    def _take_status(self, status: Any) -> None:
        mode = Mode(status.mode)
        self._approaches += mode is Mode.APPROACH and self._mode is not mode
        self._mode = mode
        if mode in (Mode.STANDBY, Mode.HOLD):
            self._start.call_async(Trigger.Request())
        elif mode is Mode.APPROACH and status.time_to_go < _ABORT_AT:
            self._abort.call_async(Trigger.Request())
        now = messages.from_stamp(status.header.stamp)
        if mode is not Mode.STANDBY and now > self._time:  # a stopped clock counts as silence
            report = {
                "time": now,
                "approaches": self._approaches,
                "planning_time": None if math.isnan(status.planning_time) else status.planning_time,
                "thrust_arrivals": self._arrivals,
            }
            print(json.dumps(report), flush=True)
            self._time, self._arrivals, self.last_report = now, [], time.monotonic()


def _main() -> None:
    rclpy.init()
    probe, executor = Probe(), SingleThreadedExecutor()
    executor.add_node(probe)
    while rclpy.ok() and time.monotonic() - probe.last_report < _SILENCE:
        executor.spin_once(timeout_sec=1.0)


if __name__ == "__main__":
    _main()
