"""A node's ROS parameters, from the one declaration of the scenario."""

from __future__ import annotations

import itertools
import sys
from pathlib import Path

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from softcapture_ros.model.loading import scenario_from
from softcapture_ros.scenario.declarations import declarations
from softcapture_ros.scenario.files import ROS_PARAMETERS, declaration_of, flatten, is_meant_for_us
from softcapture_ros.scenario.parameters import NAMED, Scenario

_FIXED = "Fixed at start-up: change the scenario file and restart the node"


def declare_scenario(node: Node, hidden: tuple[str, ...]) -> Scenario:
    """Validate the parameters that a node was started with, and declare them read-only.

    The node must have declared its overrides automatically. Keys that start with one of `hidden`
    are checked but not declared, and other nodes' are left alone. Raises ScenarioError.
    """
    given = {key: parameter.value for key, parameter in node.get_parameters_by_prefix("").items()}
    files = [file for flag, file in itertools.pairwise(sys.argv) if flag == "--params-file"]
    # rcl gives an empty list no type, and so no value.
    values = {
        key: () if value is None else value for key, value in given.items() if is_meant_for_us(key)
    }
    scenario = scenario_from(values, Path(files[-1]).parent if files else None)

    if others := [k for k in given.keys() - values if k.partition(".")[0] not in ROS_PARAMETERS]:
        node.get_logger().warning(f"left alone, as another node's: {', '.join(sorted(others))}")
    known = declarations(Scenario)
    ours = [key for key in given if key in known or key.startswith(tuple(NAMED))]
    if files and not ours:
        node.get_logger().warning(
            f"nothing in {', '.join(files)} is for {node.get_fully_qualified_name()}, so it has "
            "the default scenario; put the parameters under /**"
        )
    for key in ours:
        node.undeclare_parameter(key)
    declared = []
    for key, value in flatten(scenario).items():
        if not key.startswith(hidden):
            declaration = declaration_of(key)
            unit = f" [{declaration.unit}]" if declaration.unit else ""
            declared.append((key, value, _fixed(declaration.description + unit)))
    node.declare_parameters("", declared, ignore_override=True)
    sim_time = _fixed("Take the time from /clock")
    sim_time.type = node.describe_parameter("use_sim_time").type
    node.set_descriptor("use_sim_time", sim_time)
    return scenario


def _fixed(description: str) -> ParameterDescriptor:
    return ParameterDescriptor(
        description=description, additional_constraints=_FIXED, read_only=True
    )
