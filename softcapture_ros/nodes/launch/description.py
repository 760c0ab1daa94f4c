"""Turns a list of nodes into a description for `ros2 launch`."""

from __future__ import annotations

import atexit
import functools
import os
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_prefix
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node

from softcapture_ros.errors import SoftCaptureError
from softcapture_ros.nodes.launch.request import check_typed, nodes_for
from softcapture_ros.nodes.launch.specs import ARGUMENTS, LAUNCHER, OUR_PACKAGE, NodeSpec


def describe(launch_file: str) -> LaunchDescription:
    """Return a description that declares a launch file's arguments and starts its nodes."""
    file = Path(launch_file)
    arguments = ARGUMENTS[file.name]

    def start(context: Any) -> list[Node]:
        check_typed(file, sys.argv[1:])
        folder = tempfile.mkdtemp(prefix="softcapture-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        given = {name: context.launch_configurations[name] for name in arguments}
        specs = nodes_for(file.name, given, Path(folder), Path(get_package_prefix(OUR_PACKAGE)))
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
                additional_env={LAUNCHER: str(os.getpid())},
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
