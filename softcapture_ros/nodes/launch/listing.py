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
from softcapture_ros.nodes.launch.specs import LISTING


def main() -> int:
    """Write the list, and return the exit status."""
    name, folder, arguments = sys.argv[1:]
    list_nodes = stack.simulation if name == "sim.launch.py" else stack.flight
    try:
        specs = list_nodes(json.loads(arguments), Path(folder))
        text = json.dumps([dataclasses.asdict(spec) for spec in specs], default=str)
        write_text(Path(folder, LISTING), text)
    except SoftCaptureError as error:
        print(error, file=sys.stderr)
        return 2
    return 0
