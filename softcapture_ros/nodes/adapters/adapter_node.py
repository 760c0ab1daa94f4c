"""Stands between the flight nodes and another stack, and ends a flight that it cannot pass on."""

from __future__ import annotations

import functools
import math
import time
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PoseStamped, WrenchStamped
from nav_msgs.msg import Odometry
from rclpy.clock import Clock, ClockType
from std_srvs.srv import Trigger

from softcapture_ros.estimation.inputs.records import Craft
from softcapture_ros.guidance.modes import Mode
from softcapture_ros.guidance.tables import MODES
from softcapture_ros.msg import GuidanceStatus, ThrusterCommand
from softcapture_ros.nodes import messages
from softcapture_ros.nodes.adapters.link import Input, Link, link_for
from softcapture_ros.nodes.commanding import CommandingNode
from softcapture_ros.rig.adapters.commands import Commands
from softcapture_ros.rig.conventions import encode, same_frame
from softcapture_ros.scenario.parameters import Scenario

_WATCH_PERIOD = 0.05  # wall s, and the longest between two commands to the stack
_GUIDANCE_LIFE = 2.0  # wall s; without a clock, its status comes once a second
_CALL_EVERY = 0.5  # wall s
_LAST_ZEROS = 3  # since the stacks listen best effort
_ZEROS_APART = 0.08  # wall s; a link may hold back a repeat that comes sooner


class AdapterNode(CommandingNode):
    """Commands are passed on as they come, and again on a wall timer, as zeros once stale."""

    def __init__(self, make_link: Callable[[Scenario], Link] = link_for) -> None:
        super().__init__("adapter_node")
        self._link, self._commands = make_link(self.scenario), Commands(self.scenario)
        self._mode: Mode | None = None
        self._guidance_time = -math.inf
        self._flying = False  # the stack has obeyed guidance since that was started
        self._resets, self._requests = 0, dict[str, float]()
        self._states: dict[Craft, tuple[Any, Any]] = {}
        for each in self._link.inputs:
            self.listen(each.kind, each.topic, functools.partial(self._take_input, each), depth=10)
            if each.craft and (topic := self._link.topic_fed_by(each)):
                is_pose = topic.endswith("pose")
                output = self.advertise(PoseStamped if is_pose else Odometry, topic, depth=10)
                self._states[each.craft] = (
                    output,
                    messages.to_pose if is_pose else messages.to_odometry,
                )
        self._to_stack = {
            kind: self.command_output(kind, topic, latched=True)  # which any subscriber hears
            for topic, kind in self._link.outputs.items()
        }
        self.listen(GuidanceStatus, "guidance/status", self._take_status, depth=10)
        self.listen(WrenchStamped, "cmd/thrust", self._take_thrust)
        self.listen(WrenchStamped, "cmd/torque", self._take_torque)
        self.listen(ThrusterCommand, "cmd/thrusters", self._take_pulses)
        self._guidance = {
            name: self.create_client(Trigger, f"guidance_node/{name}")
            for name in ("abort", "disable")
        }
        for caution in self._link.cautions:
            self.get_logger().info(": ".join(caution))
        self.create_timer(_WATCH_PERIOD, self._watch, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def close(self) -> None:
        """Leave the actuators at zero."""
        self._mode = None
        for _ in range(_LAST_ZEROS):
            self._send()
            time.sleep(_ZEROS_APART)

    def _watch(self) -> None:
        hindrance, acting = self._link.hindrance(), bool(self._mode and MODES[self._mode].thrust)
        self._flying = acting and (self._flying or not hindrance)
        if hindrance and acting and (self._flying or self._mode is not Mode.SURVEY):
            self._request("disable", hindrance)
        elif self._mode is not Mode.FAULT:
            self.complain("stack", hindrance and f"{hindrance}, so guidance is shown no odometry")
        # An approach was planned on the estimates that a reset has withdrawn.
        upset = self._link.resets > self._resets and self._mode in (Mode.APPROACH, Mode.FINAL)
        if not upset or self._request("abort", "an estimator was reset"):
            self._resets = self._link.resets
        self.complain("state", self._link.problem)
        self._send()

    def _request(self, name: str, cause: str) -> bool:
        """Call one of guidance's services unless that was just done, and return whether it did."""
        client, last = self._guidance[name], self._requests.get(name, -math.inf)
        if not client.service_is_ready():
            self.complain(name, f"{cause}, but {client.srv_name} is not there to call")
            return False
        if time.monotonic() - last < _CALL_EVERY:
            return False
        self.get_logger().warning(f"{cause}: calling {name}")
        self._requests[name] = time.monotonic()
        client.call_async(Trigger.Request())
        return True

    def _send(self) -> None:
        now, running = self.now(), time.monotonic() - self._guidance_time < _GUIDANCE_LIFE
        in_charge = running and self._mode not in (None, Mode.FAULT)
        demand = self._commands.demand(now, allowed=in_charge and not self._link.hindrance())
        for message in self._link.commands(now, demand, in_charge):
            self._to_stack[type(message)].publish(message)

    def _take_input(self, source: Input, message: Any) -> None:
        estimates = source.take(message)
        # Guidance would take commands that have no effect for dead actuators, and none is passed
        # on before its first status.
        if self._mode is None or (self._link.hindrance() and self._mode is not Mode.FAULT):
            return
        for craft, estimate in estimates:
            if craft == "chaser":
                self._commands.chaser_to_hill = estimate.body_to_hill.tolist()
            if craft in self._states and self.may_command():
                output, convert = self._states[craft]
                output.publish(convert(encode(estimate, self.scenario, craft)))

    def _take_status(self, status: Any) -> None:
        self._mode, self._guidance_time = messages.mode_in(status), time.monotonic()

    def _take_thrust(self, message: WrenchStamped) -> None:
        in_body = same_frame(message.header.frame_id, self.scenario.rig.chaser_frame)
        self._commands.take_force(self.now(), messages.from_vector(message.wrench.force), in_body)
        self._guidance_time = time.monotonic()
        if not self.scenario.chaser.thrusters:
            self._send()

    def _take_torque(self, message: WrenchStamped) -> None:
        self._commands.take_torque(self.now(), messages.from_vector(message.wrench.torque))
        if self.scenario.chaser.wheels or not self.scenario.chaser.thrusters:
            self._send()

    def _take_pulses(self, message: Any) -> None:
        self._commands.take_pulses(self.now(), messages.from_thruster_command(message))
        if message.isolated:
            names = ", ".join(message.isolated)
            self.complain("isolated", f"shut the supply of {names}: this stack has no valve for it")
        self._send()
