"""Turns a list of nodes into a description for `ros2 launch`."""

from __future__ import annotations

import atexit
import functools
import shutil
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node

from softcapture_ros.errors import SoftCaptureError
from softcapture_ros.nodes.launch.stack import OUR_PACKAGE, NodeSpec


def describe(
    arguments: Mapping[str, str], list_nodes: Callable[[Mapping[str, str], Path], list[NodeSpec]]
) -> LaunchDescription:
    """Return a description that declares `arguments` and starts the nodes that they call for."""

    def start(context: Any) -> list[Node]:
        folder = tempfile.mkdtemp(prefix="softcapture-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        given = {name: context.launch_configurations[name] for name in arguments}
        specs = list_nodes(given, Path(folder))
        # On a rig, one node's end must not take the other from the vehicle.
        is_run = any(spec.ends_run for spec in specs)
        return [
            Node(
                package=spec.package,
                executable=spec.executable,
                arguments=list(spec.arguments),
                namespace=spec.namespace or None,
                parameters=[spec.parameter_file, {"use_sim_time": spec.use_sim_time}],
                remappings=list(spec.remappings) or None,
                output="screen",
                on_exit=functools.partial(_exited, spec) if is_run else None,
            )
            for spec in specs
        ]

    declared = [
        DeclareLaunchArgument(name, default_value="", description=text)
        for name, text in arguments.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=start)])


def _exited(spec: NodeSpec, event: Any, context: Any) -> list[Shutdown]:
    if context.is_shutdown or spec.package != OUR_PACKAGE:
        return []
    if event.returncode:
        # An exception is the only way to make launch itself exit with a failing status.
        raise SoftCaptureError(f"the run failed: {spec.executable} ended with {event.returncode}")
    return [Shutdown(reason="the run is over")] if spec.ends_run else []
