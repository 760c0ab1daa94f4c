"""PX4's topics under `fmu/`. Nothing here can arm it, or change its mode."""

from __future__ import annotations

import functools
import math
import time
from typing import Any

from px4_msgs.msg import (
    ActuatorMotors,
    OffboardControlMode,
    VehicleLocalPosition,
    VehicleOdometry,
    VehicleStatus,
    VehicleThrustSetpoint,
    VehicleTorqueSetpoint,
)

from softcapture_ros.estimation.inputs.records import Craft
from softcapture_ros.nodes.adapters.link import Estimates, Input, Link
from softcapture_ros.rig.adapters import px4
from softcapture_ros.rig.adapters.commands import Demand
from softcapture_ros.scenario.parameters import Scenario

_STATUS_LIFE = 2.0  # wall s; PX4 sends two a second
_FAILSAFE = (
    "a second after guidance is disabled or fails, PX4 takes over, and by default it then fires",
    "set its parameter COM_OBL_RC_ACT to 7, which disarms it",
)


class Px4Link(Link):
    """Odometry in; the offboard heartbeat, and setpoints or valves' duties, out."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._status: Any = None
        self._status_time = -math.inf
        self._reset_counters: dict[Craft, int] = {}
        self._is_lost: dict[Craft, bool] = {}
        self.cautions = [_FAILSAFE]
        chaser, target = scenario.adapter.chaser, scenario.adapter.target
        self._status_topic = _topic(chaser, "out/vehicle_status", VehicleStatus)
        self.inputs = [Input(self._status_topic, VehicleStatus, self._take_status)]
        homes: dict[Craft, str] = (
            {"chaser": chaser, "target": target} if target else {"chaser": chaser}
        )
        for craft, home in homes.items():
            topic = _topic(home, "out/vehicle_odometry", VehicleOdometry)
            take = functools.partial(self._take_odometry, craft)
            self.inputs.append(Input(topic, VehicleOdometry, take, craft))
            if not scenario.rig.is_relative:
                topic = _topic(home, "out/vehicle_local_position", VehicleLocalPosition)
                take = functools.partial(self._take_local_position, craft)
                self.inputs.append(Input(topic, VehicleLocalPosition, take))
        kinds = {"offboard_control_mode": OffboardControlMode}
        if scenario.chaser.thrusters:
            kinds["actuator_motors"] = ActuatorMotors
        else:
            kinds["vehicle_thrust_setpoint"] = VehicleThrustSetpoint
            kinds["vehicle_torque_setpoint"] = VehicleTorqueSetpoint
        self.outputs = {_topic(chaser, f"in/{name}", kind): kind for name, kind in kinds.items()}

    def hindrance(self) -> str:
        """Return what keeps PX4 from being armed and in offboard mode."""
        if time.monotonic() - self._status_time > _STATUS_LIFE:
            return f"nothing is arriving on {self._status_topic}"
        if self._status.nav_state != px4.OFFBOARD:
            return "PX4 is not in offboard mode"
        return "" if self._status.arming_state == px4.ARMED else "PX4 is not armed"

    def commands(self, now: float, demand: Demand, in_charge: bool) -> list[Any]:
        """Return the heartbeat, and setpoints unless PX4's own controllers are writing those."""
        valves, adapter, stamp = bool(len(demand.duties)), self.scenario.adapter, round(now * 1e6)
        heartbeat = OffboardControlMode(
            timestamp=stamp, direct_actuator=valves, thrust_and_torque=not valves
        )
        sent, stamps = [heartbeat] * in_charge, {"timestamp": stamp, "timestamp_sample": stamp}
        if self._status is None or self._status.nav_state != px4.OFFBOARD:
            return sent
        if valves:
            return [*sent, ActuatorMotors(control=px4.controls(demand.duties), **stamps)]
        force, torque = px4.setpoints(
            demand.force / adapter.full_thrust, demand.torque / adapter.full_torque
        )
        return [  # the torque's arrival sets off PX4's allocation, so it comes last
            *sent,
            VehicleThrustSetpoint(xyz=force, **stamps),
            VehicleTorqueSetpoint(xyz=torque, **stamps),
        ]

    def _take_status(self, status: Any) -> Estimates:
        self._status, self._status_time = status, time.monotonic()
        return []

    def _take_local_position(self, craft: Craft, position: Any) -> Estimates:
        self._is_lost[craft] = position.dead_reckoning or not position.xy_valid
        return []

    def _take_odometry(self, craft: Craft, odometry: Any) -> Estimates:
        counter = odometry.reset_counter
        self.resets += self._reset_counters.get(craft, counter) != counter
        self._reset_counters[craft] = counter
        if self._is_lost.get(craft):  # its odometry goes on, and drifts
            self.problem = f"PX4 has lost the {craft}'s position, and is dead reckoning"
            return []
        estimate = px4.to_estimate(odometry, needs_position=not self.scenario.rig.is_relative)
        self.problem = (
            "" if estimate else f"PX4 does not know the {craft}'s pose, or in which frame"
        )
        return [(craft, estimate)] if estimate else []


def _topic(namespace: str, name: str, kind: type) -> str:
    return px4.versioned(
        f"{namespace.rstrip('/')}/fmu/{name}" if namespace else f"fmu/{name}", kind
    )


LINK = Px4Link
