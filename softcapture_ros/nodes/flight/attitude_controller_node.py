"""The attitude controller's topics."""

from __future__ import annotations

import math
import time
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import WrenchStamped

from softcapture_ros.estimation.command_log import COMMAND_LIFE
from softcapture_ros.guidance.attitude_controller import AttitudeController
from softcapture_ros.guidance.modes import Duty
from softcapture_ros.guidance.tables import MODES
from softcapture_ros.maths.arrays import Array
from softcapture_ros.model.attitude_link import Readiness, is_relayed
from softcapture_ros.msg import (
    ActuatorEstimate,
    AttitudeReference,
    AttitudeStatus,
    GuidanceStatus,
    ThrusterCommand,
)
from softcapture_ros.nodes import messages
from softcapture_ros.nodes.flight.diagnostics import REPORT_PERIOD, fault_diagnostics
from softcapture_ros.nodes.flight.flight_node import FlightNode
from softcapture_ros.nodes.flight.inbox import Inbox
from softcapture_ros.rig.conventions import same_frame

_STATUS_PERIOD = 0.25  # s


class AttitudeControllerNode(FlightNode):
    """Turns attitude references into torque and, if asked, joins it with guidance's thrust.

    With thrusters, it shares both out among them.
    """

    def __init__(self) -> None:
        super().__init__("attitude_controller_node", "attitude", "guidance")
        self._rig = self.scenario.rig
        self._controller = AttitudeController(self.scenario)
        self._torque = self._force = messages.ZERO
        self._force_time, self._duty = -math.inf, Duty.FOLLOW
        self._chaser = Inbox(self, "chaser")
        self.inboxes = [self._chaser]
        # The status comes first: a reference is ignored until it has ended a FAULT.
        self.from_peer = [
            self.listen(GuidanceStatus, "guidance/status", self._take_status, depth=10),
            self.listen(AttitudeReference, "cmd/attitude_reference", self._follow),
        ]
        self._actuators_output = self.advertise(ActuatorEstimate, "attitude/actuators")
        self._status_output = self.advertise(AttitudeStatus, "attitude/status")
        self._diagnostics_output = self.advertise(DiagnosticArray, "/diagnostics")
        self._reported = Readiness.UNPROVED, self._controller.actuators
        self._torque_output = self.command_output(WrenchStamped, "cmd/torque")
        self._wrench_output = None
        if self._rig.combined_wrench:
            self._wrench_output = self.command_output(WrenchStamped, "cmd/wrench")
        self._pulse_output = None
        if self.scenario.chaser.thrusters:
            self._pulse_output = self.command_output(ThrusterCommand, "cmd/thrusters")
        if is_relayed(self.scenario):
            self.from_peer.append(self.listen(WrenchStamped, "cmd/thrust", self._take_thrust))
        self.start_timers(self.scenario.attitude.command_rate)

    def command(self, now: float) -> None:
        """Send this period's torque."""
        for estimate in self._chaser.take(now):
            self._controller.observe(estimate, now)
        self._send(now, self._controller.step(now))
        report, model = self._controller.report(now), self._controller.actuators
        if self.due("status", now, _STATUS_PERIOD) or (report.readiness, model) != self._reported:
            self._reported, frame = (report.readiness, model), self._rig.chaser_frame
            # The model goes first, since guidance plans with it as soon as it hears READY.
            self._actuators_output.publish(messages.to_actuator_estimate(now, frame, model))
            self._status_output.publish(messages.to_attitude_status(report, frame))
        for warning in self._controller.take_warnings():
            self.get_logger().warning(warning)

    def pause(self, now: float) -> None:
        """Send zeros."""
        self._force = messages.ZERO
        self._controller.shut(now)
        self._send(now, messages.ZERO)

    def watch(self, now: float) -> None:
        """Publish the faults that stand."""
        if self.due("diagnostics", time.monotonic(), REPORT_PERIOD):
            name, faults = self.get_fully_qualified_name(), self._controller.faults
            self._diagnostics_output.publish(fault_diagnostics(now, name, self.scenario, faults))

    def close(self) -> None:
        """Leave the actuators at zero."""
        self.pause(self.now())
        self.flush_commands()

    def _send(self, now: float, torque: Array) -> None:
        self._torque = torque
        if self._pulse_output is not None and (pulses := self._controller.take_pulses()):
            self._pulse_output.publish(messages.to_thruster_command(pulses, self._rig.chaser_frame))
        self._torque_output.publish(messages.to_wrench(now, self._rig.chaser_frame, torque=torque))
        self._send_wrench(now)

    def _send_wrench(self, now: float) -> None:
        if self._wrench_output is not None:
            force = self._force if 0.0 <= now - self._force_time <= COMMAND_LIFE else messages.ZERO
            wrench = messages.to_wrench(now, self._rig.chaser_frame, force, self._torque)
            self._wrench_output.publish(wrench)

    def _follow(self, message: Any) -> None:
        frame = message.header.frame_id
        if same_frame(frame, self._rig.world_frame):
            self._controller.follow(messages.from_reference(message), self.now())
        else:
            self.complain(
                "reference",
                f"cmd/attitude_reference: dropped, because its frame_id is {frame[:80]!r} and not "
                f"{self._rig.world_frame!r}; give both nodes the same rig.world_frame",
            )

    def _take_status(self, status: Any) -> None:
        duty = MODES[messages.mode_in(status)].attitude
        self._controller.assign(duty)
        self._controller.clearance = status.clearance
        if duty is Duty.OFF and self._duty is not Duty.OFF:
            self.pause(self.now())
        self._duty = duty

    def _take_thrust(self, message: WrenchStamped) -> None:
        force, frame = messages.from_vector(message.wrench.force), message.header.frame_id
        in_body = same_frame(frame, self._rig.chaser_frame)
        in_world = same_frame(frame, self._rig.world_frame) and not self._rig.combined_wrench
        if (in_body or in_world) and np.isfinite(force).all():
            self._force, self._force_time = force, self.now()
            self._controller.push(force.tolist(), in_body, self._force_time)
            self._send_wrench(self._force_time)  # at once, so that joining adds no delay
        else:
            self.complain(
                "thrust",
                "cmd/thrust: left out, because it is not a finite force in the axes expected; give "
                "both nodes the same rig.combined_wrench and the same frames",
            )
