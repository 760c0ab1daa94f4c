"""Fly the three nodes over DDS, on loopback. Exit status: 0 captured, 1 not, 2 bad input."""

from __future__ import annotations

import argparse
import sys
import tempfile
from pathlib import Path
from typing import Any

from softcapture_ros.cli.options import add_set, need_ros, overrides
from softcapture_ros.errors import SoftCaptureError
from softcapture_ros.nodes.launch import stack, supervisor
from softcapture_ros.nodes.launch.loopback import SCRATCH, leave_note, private_domain
from softcapture_ros.nodes.launch.specs import SIMULATION_ARGUMENTS
from softcapture_ros.nodes.sim.progress import CLEAR_LINE


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's options: those of sim.launch.py, and --set."""
    parser.add_argument("file", nargs="?", metavar="FILE", help="the same as --scenario")
    for name, text in SIMULATION_ARGUMENTS.items():
        bare: dict[str, Any] = {"nargs": "?", "const": "true"} if name == "rviz" else {}
        parser.add_argument(f"--{name}", default="", help=text, **bare)
    add_set(parser)


def run(args: argparse.Namespace) -> int:
    """Fly one scenario."""
    if args.file and args.scenario:
        raise SoftCaptureError("give the scenario once: as FILE or with --scenario")
    arguments = {name: getattr(args, name) for name in SIMULATION_ARGUMENTS}
    arguments["scenario"] = args.file or args.scenario
    with tempfile.TemporaryDirectory(prefix=SCRATCH) as scratch:
        folder = Path(scratch)
        specs = stack.simulation(arguments, folder, overrides(args.set))
        need_ros("the demo", "; `softcapture simulate` flies without ROS")
        with private_domain(folder) as environment:
            wipe = CLEAR_LINE if sys.stderr.isatty() else ""  # the plant draws a progress line
            environment.setdefault("RCUTILS_CONSOLE_OUTPUT_FORMAT", wipe + "{name}: {message}")
            environment.setdefault("ROS_LOG_DIR", scratch)
            leave_note(folder, environment, stack.namespace_of(arguments))
            print(f"flying on 127.0.0.1, ROS_DOMAIN_ID={environment['ROS_DOMAIN_ID']}", flush=True)
            return supervisor.run(specs, environment)
