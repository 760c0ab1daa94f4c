"""Whether a scenario can be flown through its adapter."""

from __future__ import annotations

import importlib.util

from softcapture_ros.rig.adapters import px4
from softcapture_ros.scenario.consistency import need
from softcapture_ros.scenario.parameters import Scenario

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
    if adapter.stack == "px4":
        _check_px4(scenario)
    need(
        importlib.util.find_spec(package := _MESSAGES[adapter.stack]) is not None,
        "adapter.stack",
        f"{adapter.stack} needs the package {package}; source the workspace that it is built in",
    )


def _check_px4(scenario: Scenario) -> None:
    chaser, adapter, planar = scenario.chaser, scenario.adapter, scenario.workspace.planar
    if chaser.thrusters:
        need(not chaser.wheels, "chaser.wheels", "cannot be commanded beside PX4's valves")
        need(
            len(chaser.thrusters) <= px4.MOTORS, "chaser.thrusters", f"PX4 has {px4.MOTORS} motors"
        )
        return
    for name, unit, most, on_axes, full in (
        (
            "thrust",
            "N",
            chaser.max_thrust,
            chaser.max_axis_thrust[: 3 - planar],
            adapter.full_thrust,
        ),
        (
            "torque",
            "N m",
            chaser.max_torque,
            chaser.max_axis_torque[2 * planar :],
            adapter.full_torque,
        ),
    ):
        asked = min(most, max(on_axes))
        need(
            asked <= full,
            f"adapter.full_{name}",
            f"is {full:g} {unit}, but the chaser's limits allow {asked:g} on an axis; is this the "
            "right scenario?",
        )
