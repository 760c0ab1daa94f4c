"""Whether a scenario can be flown through its adapter."""

from __future__ import annotations

import importlib.util

from softcapture_ros.rig.adapters import px4
from softcapture_ros.scenario.consistency import need
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.scenario.shared_valves import asked_of_px4

_MESSAGES = {"basilisk": "bsk_msgs", "px4": "px4_msgs"}


def check_adapter(scenario: Scenario) -> None:
    """Raise ScenarioError unless the adapter suits the craft, and its messages are installed."""
    adapter = scenario.adapter
    need(adapter.stack in _MESSAGES, "adapter.stack", f"must be {' or '.join(_MESSAGES)}")
    need(
        not adapter.target or adapter.target != adapter.chaser,
        "adapter.target",
        "must differ from adapter.chaser",
    )
    need(
        scenario.rig.chaser_input == "odometry",
        "rig.chaser_input",
        "must be odometry, which the adapter makes of the stack's state",
    )
    if adapter.stack == "px4":
        _check_px4(scenario)
    need(
        importlib.util.find_spec(package := _MESSAGES[adapter.stack]) is not None,
        "adapter.stack",
        f"{adapter.stack} needs the package {package}; source the workspace that it is built in",
    )
    if adapter.stack == "px4":
        heartbeat = importlib.import_module("px4_msgs.msg").OffboardControlMode
        need(
            hasattr(heartbeat, "thrust_and_torque") and hasattr(heartbeat, "direct_actuator"),
            "adapter.stack",
            "px4 needs PX4 and px4_msgs 1.15 or later, and this px4_msgs is older",
        )


def _check_px4(scenario: Scenario) -> None:
    chaser, adapter = scenario.chaser, scenario.adapter
    if chaser.thrusters:
        need(not chaser.wheels, "chaser.wheels", "cannot be commanded beside PX4's valves")
        need(
            len(chaser.thrusters) <= px4.MOTORS, "chaser.thrusters", f"PX4 has {px4.MOTORS} motors"
        )
        return
    fulls = adapter.full_thrust, adapter.full_torque
    for name, unit, asked, full in zip(
        ("thrust", "torque"), ("N", "N m"), asked_of_px4(scenario), fulls, strict=True
    ):
        need(
            asked <= full,
            f"adapter.full_{name}",
            f"is {full:g} {unit}, but the chaser's limits allow {asked:g} on an axis; is this the "
            "right scenario?",
        )
