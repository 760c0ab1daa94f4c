"""What guidance believes, for onlookers: its estimates, its telemetry, and a line in the log."""

from __future__ import annotations

import math
import time

from nav_msgs.msg import Odometry

from softcapture_ros.estimation.inputs.records import CRAFT
from softcapture_ros.guidance.guidance import Guidance
from softcapture_ros.guidance.records import Status
from softcapture_ros.msg import Telemetry
from softcapture_ros.nodes import messages
from softcapture_ros.nodes.flight.flight_node import FlightNode
from softcapture_ros.rig.conventions import centred

_PERIOD = 0.2  # s
_LOG_PERIOD, _IDLE_LOG_PERIOD = 10.0, 60.0  # wall s, while a plan is flown and while none is


class Beliefs:
    """The topics cost nothing while nobody listens."""

    def __init__(self, node: FlightNode, guidance: Guidance) -> None:
        self._node, self._guidance, self._rig = node, guidance, node.scenario.rig
        self._estimates = [node.advertise(Odometry, f"estimate/{each}", 10) for each in CRAFT]
        self._telemetry = node.advertise(Telemetry, "guidance/telemetry", 10)
        self._codes, self._logged_at = list[object](), time.monotonic()

    def publish(self, now: float) -> None:
        """Send what is due. A change in the faults is due at once."""
        guidance, due = self._guidance, self._node.due("beliefs", now, _PERIOD)
        codes: list[object] = [fault.code for fault in guidance.faults]
        if (due or codes != self._codes) and self._telemetry.get_subscription_count():
            telemetry = guidance.telemetry()
            self._telemetry.publish(messages.to_telemetry(telemetry, self._rig.world_frame))
        self._codes = codes
        if due and any(output.get_subscription_count() for output in self._estimates):
            for craft, output, each in zip(
                CRAFT, self._estimates, guidance.estimates(), strict=False
            ):
                output.publish(messages.to_odometry(centred(each, self._rig, craft)))

    def log_progress(self, status: Status, has_changed: bool) -> None:
        """Say how the flight goes, if the mode has not changed for a while."""
        now, flying = time.monotonic(), math.isfinite(status.time_to_go)
        if has_changed:
            self._logged_at = now
        if now - self._logged_at < (_LOG_PERIOD if flying else _IDLE_LOG_PERIOD):
            return
        self._logged_at, mode = now, status.mode.name.lower()
        if flying:
            left = f"{status.time_to_go:.0f} s to go, and {status.clearance:.2f} m of clearance"
            self._node.get_logger().info(f"in {mode}, with {left}")
        elif status.waiting_for:
            self._node.get_logger().info(f"in {mode}, waiting for {status.waiting_for}")
