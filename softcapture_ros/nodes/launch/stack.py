"""Which nodes run, with which parameters: the one list behind the launch files and the demo.

Nothing here imports ROS. Each node gets a cleaned copy of the scenario, since ROS's own parser
refuses files that ours accepts.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from softcapture_ros.errors import ScenarioError
from softcapture_ros.model.loading import load_scenario
from softcapture_ros.nodes.launch import onlookers
from softcapture_ros.nodes.launch.specs import NodeSpec
from softcapture_ros.rig.adapters.fitting import check_adapter
from softcapture_ros.rig.conventions import check_tf
from softcapture_ros.rig.remapping import parse_remappings
from softcapture_ros.scenario.consistency import check_start
from softcapture_ros.scenario.files import save_scenario
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.scenario.rules import RULES
from softcapture_ros.scenario.sections import entries_for_our_nodes
from softcapture_ros.scenario.shipped import find_scenario
from softcapture_ros.scenario.yaml_tree import read_tree
from softcapture_ros.sim.imperfections import told_to_guidance
from softcapture_ros.sim.plants.engines import engine_of

_FLIGHT_NODES = ("guidance_node", "attitude_controller_node")


def simulation(
    arguments: Mapping[str, str], folder: Path, overrides: Mapping[str, object] | None = None
) -> list[NodeSpec]:
    """Return the flight nodes and the plant, with their parameters written into `folder`."""
    changes = {"autostart": True, **(overrides or {})}
    keys = {"plant": "plant.dynamics", "speed": "plant.speed", "autostart": "autostart"}
    scenario = _load(arguments, changes, keys)
    check_start(scenario)
    engine_of(scenario)
    namespace = namespace_of(arguments)
    truth, told = folder / "plant.yaml", folder / "flight.yaml"
    save_scenario(scenario, truth)
    save_scenario(told_to_guidance(scenario), told)
    # A namespace gets its own clock and frames, so that two runs can share a domain.
    own = ("/clock", "clock"), ("/tf", "tf"), ("/tf_static", "tf_static")
    watcher = NodeSpec("", truth, namespace, False, own)
    watchers = _watchers(arguments, scenario, watcher, marker_arguments=("--body-frames",))
    words = onlookers.plant_arguments(arguments)
    return [
        *(NodeSpec(name, told, namespace, True, own) for name in _FLIGHT_NODES),
        NodeSpec("plant_node", truth, namespace, False, own, ends_run=True, arguments=words),
        *watchers,
    ]


def flight(
    arguments: Mapping[str, str], folder: Path, overrides: Mapping[str, object] | None = None
) -> list[NodeSpec]:
    """Return the two flight nodes and any adapter, with their parameters written into `folder`."""
    file = folder / "flight.yaml"
    scenario = _load(
        arguments, overrides or {}, {"autostart": "autostart", "adapter": "adapter.stack"}
    )
    save_scenario(scenario, file)
    namespace, sim_time = namespace_of(arguments), uses_sim_time(arguments, scenario)
    rules = parse_remappings(arguments.get("remap", ""), namespace)
    like = NodeSpec("", file, namespace, sim_time, tuple(rules.items()))
    adapters = ["adapter_node"] * (scenario.adapter.stack != "none")
    if adapters:
        check_adapter(scenario)
    nodes = [replace(like, executable=name) for name in (*_FLIGHT_NODES, *adapters)]
    return [*nodes, *_watchers(arguments, scenario, like)]


def _watchers(
    arguments: Mapping[str, str],
    scenario: Scenario,
    like: NodeSpec,
    marker_arguments: tuple[str, ...] = (),
) -> list[NodeSpec]:
    """Return the recorder, the markers and RViz, as far as they are asked for."""
    specs = []
    if words := onlookers.recorder_arguments(arguments):
        specs.append(replace(like, executable="recorder_node", use_sim_time=False, arguments=words))
    if words := onlookers.rviz_arguments(arguments, scenario, like.parameter_file.parent):
        specs.append(replace(like, executable="marker_node", arguments=marker_arguments))
        specs.append(replace(like, executable="rviz2", package="rviz2", arguments=words))
    return specs


def _load(
    arguments: Mapping[str, str], changes: Mapping[str, object], keys: Mapping[str, str]
) -> Scenario:
    given = {key: arguments[name] for name, key in keys.items() if arguments.get(name)}
    scenario = load_scenario(arguments.get("scenario") or None, {**changes, **given})
    check_tf(scenario.rig)
    return scenario


def namespace_of(arguments: Mapping[str, str]) -> str:
    """Return the `namespace` argument, checked."""
    try:
        return str(RULES["namespace"].check(arguments.get("namespace", ""))).rstrip("/")
    except ValueError as error:
        raise ScenarioError(f"namespace: {error}") from None


def uses_sim_time(arguments: Mapping[str, str], scenario: Scenario) -> bool:
    """Return the argument, or else what the file says: the cleaned copy leaves this key out."""
    value = arguments.get("use_sim_time")
    if not value and arguments.get("scenario"):
        entries = entries_for_our_nodes(read_tree(find_scenario(arguments["scenario"])))
        value = next((str(entry.value) for entry in entries if entry.key == "use_sim_time"), "")
    if value and value.lower() not in ("true", "false"):
        raise ScenarioError(f"use_sim_time: must be true or false, not {value!r}")
    return value.lower() == "true" if value else scenario.adapter.stack == "basilisk"
