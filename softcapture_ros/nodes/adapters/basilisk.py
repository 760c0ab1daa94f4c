"""The topics of DISCOWER's bridge from ROS 2 to Basilisk."""

from __future__ import annotations

import functools
import time
from typing import Any

import numpy as np
from bsk_msgs.msg import CmdForceBodyMsgPayload as Force
from bsk_msgs.msg import CmdTorqueBodyMsgPayload as Torque
from bsk_msgs.msg import SCStatesMsgPayload as States
from bsk_msgs.msg import THRArrayCmdForceMsgPayload as Thrusts

from softcapture_ros.estimation.inputs.records import Craft
from softcapture_ros.nodes.adapters.link import Estimates, Input, Link
from softcapture_ros.nodes.messages import from_stamp, to_stamp
from softcapture_ros.rig.adapters.basilisk import HillView, InertialState
from softcapture_ros.rig.adapters.commands import Demand, Repeats
from softcapture_ros.scenario.parameters import Scenario


class BasiliskLink(Link):
    """Both craft's inertial states in; a wrench, or each thruster's mean force, out."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._view = HillView(scenario.orbit.enabled)
        self._forces = [thruster.force for thruster in scenario.chaser.thrusters]
        chaser = "/" + (scenario.adapter.chaser.strip("/") or "bskSat0")
        target = "/" + (scenario.adapter.target.strip("/") or "bskSat1")
        homes: dict[Craft, str] = {"chaser": chaser, "target": target}
        self.inputs = [
            Input(f"{home}/bsk/out/sc_states", States, functools.partial(self._take, craft), craft)
            for craft, home in homes.items()
        ]
        if self._forces:
            self.outputs[f"{chaser}/bsk/in/thr_array_cmd_force"] = Thrusts
        else:
            self.outputs[f"{chaser}/bsk/in/cmd_force"] = Force
        if scenario.chaser.wheels or not self._forces:
            self.outputs[f"{chaser}/bsk/in/cmd_torque"] = Torque
        self._repeats = {kind: Repeats() for kind in self.outputs.values()}

    def commands(self, now: float, demand: Demand, in_charge: bool) -> list[Any]:
        """Return a message for each output that has news, or is due a repeat.

        The bridge's handler has room for five messages a step in all, and more would queue up.
        """
        stamp, thrusts = to_stamp(now), np.zeros(Thrusts.MAX_EFF_CNT)
        thrusts[: len(self._forces)] = demand.duties * self._forces
        fields = [
            (Force, "forcerequestbody", demand.force),
            (Torque, "torquerequestbody", demand.torque),
            (Thrusts, "thrforce", thrusts),
        ]
        return [
            kind(stamp=stamp, **{name: command})
            for kind, name, command in fields
            if kind in self._repeats and self._repeats[kind].lets_through(command, time.monotonic())
        ]

    def _take(self, craft: Craft, message: Any) -> Estimates:
        fields = np.array([message.r_cn_n, message.v_cn_n, message.sigma_bn, message.omega_bn_b])
        if not np.isfinite(fields).all():
            self.problem = f"the {craft}'s state is not finite"
            return []
        state = InertialState.of(*fields.tolist())
        estimates = self._view.take(craft, from_stamp(message.stamp), state)
        self.problem = self._view.problem
        return estimates


LINK = BasiliskLink
