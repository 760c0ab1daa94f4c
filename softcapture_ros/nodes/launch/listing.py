"""The executable `list_nodes`, which does a launch file's work on the nodes' own interpreter.

It takes the file's name, a folder for parameter files and the arguments as JSON. It leaves the
nodes in that folder as JSON, or prints why there are none.
"""

from __future__ import annotations

import dataclasses
import json
import sys
from pathlib import Path

from softcapture_ros.atomic import write_text
from softcapture_ros.errors import SoftCaptureError
from softcapture_ros.nodes.launch import stack
from softcapture_ros.nodes.launch.specs import INHERITED, LISTING
from softcapture_ros.scenario.files import is_meant_for_us


def main() -> int:
    """Write the list, and return the exit status."""
    name, folder, arguments = sys.argv[1:]
    list_nodes = stack.simulation if name == "sim.launch.py" else stack.flight
    try:
        given = json.loads(arguments)
        # A name or an autostart that is set for every node of a launch is another's.
        ours = {
            k: v for k, v in given.pop(INHERITED, {}).items() if "." in k and is_meant_for_us(k)
        }
        specs = list_nodes(given, Path(folder), ours)
        text = json.dumps([dataclasses.asdict(spec) for spec in specs], default=str)
        write_text(Path(folder, LISTING), text)
    except SoftCaptureError as error:
        print(error, file=sys.stderr)
        return 2
    return 0
