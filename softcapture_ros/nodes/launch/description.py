"""Turns a list of nodes into a description for `ros2 launch`."""

from __future__ import annotations

import atexit
import functools
import os
import shutil
import signal
import sys
import tempfile
from collections.abc import Collection
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_prefix
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node

from softcapture_ros.errors import SoftCaptureError
from softcapture_ros.nodes.launch.request import check_typed, namespace_within, nodes_for
from softcapture_ros.nodes.launch.specs import (
    ARGUMENTS,
    BAD_INPUT,
    INHERITED,
    LAUNCHER,
    OUR_PACKAGE,
    NodeSpec,
)


def describe(launch_file: str) -> LaunchDescription:
    """Return a description that declares a launch file's arguments and starts its nodes."""
    file = Path(launch_file)
    arguments = ARGUMENTS[file.name]

    def start(context: Any) -> list[Node]:
        check_typed(file, sys.argv[1:])
        folder = tempfile.mkdtemp(prefix="softcapture-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        given = _given(context.launch_configurations, arguments)
        specs = nodes_for(file.name, given, Path(folder), Path(get_package_prefix(OUR_PACKAGE)))
        exits = _Exits(specs)
        # Left unsaid, it is false, or what an including file's parameter files say.
        says_time = given.get("use_sim_time", True)
        return [
            Node(
                package=spec.package,
                executable=spec.executable,
                arguments=list(spec.arguments),
                namespace=spec.namespace or None,
                parameters=[spec.parameter_file]
                + [{"use_sim_time": spec.use_sim_time}] * bool(says_time or spec.use_sim_time),
                remappings=list(spec.remappings) or None,
                additional_env={LAUNCHER: str(os.getpid())},
                output="screen",
                on_exit=functools.partial(exits.take, spec),
            )
            for spec in specs
        ]

    declared = [
        DeclareLaunchArgument(name, default_value="", description=text)
        for name, text in arguments.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=start)])


def _given(configurations: dict[str, Any], arguments: Collection[str]) -> dict[str, Any]:
    """Return the arguments, as a launch file that includes this one has shaped them."""
    given = {name: configurations[name] for name in arguments}
    for name in arguments:
        if not given[name]:  # or it would stand in for the default of the next file included
            del configurations[name]
    set_for_all = configurations.get("global_params") or ()
    inherited = {each[0]: each[1] for each in set_for_all if isinstance(each, tuple)}
    if given.get("use_sim_time") == "":
        given["use_sim_time"] = str(inherited.get("use_sim_time", ""))
    pushed = configurations.get("ros_namespace") or ""
    return given | {"namespace": namespace_within(pushed, given["namespace"]), INHERITED: inherited}


class _Exits:
    """Ends the launch with a simulated run, and makes it fail if one of our nodes does.

    On a rig, a node that fails in flight must not take the others from the vehicle, so the launch
    fails only once they have ended too. One that refuses to start has had no vehicle.
    """

    def __init__(self, specs: list[NodeSpec]) -> None:
        self._running = {spec for spec in specs if spec.package == OUR_PACKAGE}
        self._is_run, self._failure = any(spec.ends_run for spec in specs), ""

    def take(self, spec: NodeSpec, event: Any, context: Any) -> list[Shutdown]:
        if spec not in self._running:
            return []
        self._running.remove(spec)
        was_stopped = context.is_shutdown and -event.returncode in (signal.SIGINT, signal.SIGTERM)
        if event.returncode and not was_stopped:
            self._failure = self._failure or f"{spec.executable} ended with {event.returncode}"
        is_refused = event.returncode == BAD_INPUT and spec.executable != "recorder_node"
        if self._failure and (self._is_run or is_refused or not self._running):
            # An exception is the only way to make launch itself exit with a failing status.
            self._running.clear()
            raise SoftCaptureError(f"the run failed: {self._failure}")
        is_over = spec.ends_run and not context.is_shutdown
        return [Shutdown(reason="the run is over")] * is_over
