"""Which nodes run, with which parameters: the one list behind the launch files and the demo.

Nothing here imports ROS. Each node gets a cleaned copy of the scenario, since ROS's own parser
refuses files that ours accepts.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from softcapture_ros.model.consistency import check_start
from softcapture_ros.model.errors import ScenarioError
from softcapture_ros.model.scenario import Scenario
from softcapture_ros.model.scenario_file import load_scenario, save_scenario
from softcapture_ros.model.sections import entries_for_our_nodes
from softcapture_ros.model.shipped import find_scenario
from softcapture_ros.model.yaml_tree import read_tree
from softcapture_ros.sim.faults import told_to_guidance

_FLIGHT_NODES = ("guidance_node", "attitude_controller_node")
_SHARED_ARGUMENTS = {
    "scenario": "scenario file, or the name of a shipped one (default: the paper's scenario)",
    "namespace": "namespace of the nodes and their topics",
}
# Launch arguments, and the demo's flags. Each is text, and empty if not given.
SIMULATION_ARGUMENTS = _SHARED_ARGUMENTS | {
    "speed": "simulated seconds per second (default: plant.speed)",
    "autostart": "false to wait for ~/start or a goal (default: true)",
}
FLIGHT_ARGUMENTS = _SHARED_ARGUMENTS | {
    "autostart": "true to begin without ~/start or a goal (default: as in the scenario)",
    "use_sim_time": "true to take the time from /clock (default: as in the scenario, or false)",
}


@dataclass(frozen=True)
class NodeSpec:
    """One process to start."""

    executable: str
    parameter_file: Path
    namespace: str
    use_sim_time: bool
    remappings: tuple[tuple[str, str], ...] = ()
    ends_run: bool = False  # when it exits the others are stopped, and its status is the run's

    def ros_arguments(self) -> list[str]:
        """Return its command line, after the executable."""
        arguments = ["--ros-args", "--params-file", str(self.parameter_file)]
        arguments += ["-p", f"use_sim_time:={str(self.use_sim_time).lower()}"]
        namespace = [("__ns", "/" + self.namespace.lstrip("/"))] if self.namespace else []
        for name, to in (*namespace, *self.remappings):
            arguments += ["-r", f"{name}:={to}"]
        return arguments


def simulation(
    arguments: Mapping[str, str], folder: Path, overrides: Mapping[str, object] | None = None
) -> list[NodeSpec]:
    """Return the flight nodes and the plant, with their parameters written into `folder`."""
    changes = {"autostart": True, **(overrides or {})}
    scenario = _load(arguments, changes, {"speed": "plant.speed", "autostart": "autostart"})
    check_start(scenario)
    namespace = _namespace(arguments)
    truth, told = folder / "plant.yaml", folder / "flight.yaml"
    save_scenario(scenario, truth)
    save_scenario(told_to_guidance(scenario), told)
    own_clock = (
        ("/clock", "clock"),
    )  # a namespace gets its own, so that two runs can share a domain
    return [
        *(NodeSpec(name, told, namespace, True, own_clock) for name in _FLIGHT_NODES),
        NodeSpec("plant_node", truth, namespace, False, own_clock, ends_run=True),
    ]


def flight(arguments: Mapping[str, str], folder: Path) -> list[NodeSpec]:
    """Return the two flight nodes alone, with their parameters written into `folder`."""
    file = folder / "flight.yaml"
    save_scenario(_load(arguments, {}, {"autostart": "autostart"}), file)
    namespace, sim_time = _namespace(arguments), _use_sim_time(arguments)
    return [NodeSpec(name, file, namespace, sim_time) for name in _FLIGHT_NODES]


def _load(
    arguments: Mapping[str, str], changes: Mapping[str, object], keys: Mapping[str, str]
) -> Scenario:
    given = {key: arguments[name] for name, key in keys.items() if arguments.get(name)}
    return load_scenario(arguments.get("scenario") or None, {**changes, **given})


def _namespace(arguments: Mapping[str, str]) -> str:
    namespace = arguments.get("namespace", "").rstrip("/")
    if namespace and not re.fullmatch(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", namespace, re.ASCII):
        raise ScenarioError(
            f"namespace: {namespace!r} must be names of letters, digits and _, joined by / and "
            "not starting with a digit"
        )
    return namespace


def _use_sim_time(arguments: Mapping[str, str]) -> bool:
    """Return the argument, or else what the file says: the cleaned copy leaves this key out."""
    value = arguments.get("use_sim_time")
    if not value and arguments.get("scenario"):
        entries = entries_for_our_nodes(read_tree(find_scenario(arguments["scenario"])))
        value = next((str(entry.value) for entry in entries if entry.key == "use_sim_time"), "")
    if value and value.lower() not in ("true", "false"):
        raise ScenarioError(f"use_sim_time: must be true or false, not {value!r}")
    return str(value).lower() == "true"
