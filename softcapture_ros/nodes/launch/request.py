"""What a launch file does before it starts anything. Only the standard library.

A stock `ros2` runs on the system's Python, which sees nothing that pip installed for the nodes.
"""

from __future__ import annotations

import difflib
import itertools
import json
import os
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from softcapture_ros.errors import SoftCaptureError
from softcapture_ros.nodes.launch.specs import ARGUMENTS, LISTING, OUR_PACKAGE, NodeSpec

_READ_BY_LAUNCH = (
    "launch-prefix",
    "launch-prefix-filter",
    "emulate_tty",
    "sigterm_timeout",
    "sigkill_timeout",
)


def check_typed(file: Path, command_line: Sequence[str]) -> None:
    """Raise SoftCaptureError for an argument typed for this launch file that it does not have.

    Those typed for another file, which includes this one, are that file's own.
    """
    by_name = (OUR_PACKAGE, file.name) in itertools.pairwise(command_line)
    if not by_name and os.path.realpath(file) not in map(os.path.realpath, command_line):
        return
    known = list(ARGUMENTS[file.name])
    for name, is_argument, _ in (word.partition(":=") for word in command_line):
        if is_argument and name not in (*known, *_READ_BY_LAUNCH) and not name.startswith("-"):
            near = difflib.get_close_matches(name, known, 1, 0.7)
            hint = f" (did you mean {near[0]}:=?)" if near else ""
            raise SoftCaptureError(
                f"{name}:= is not an argument of {file.name}{hint}. Parameters go in a file, "
                f"given as scenario:=FILE; the arguments are {', '.join(known)}"
            )


def namespace_within(pushed: str, namespace: str) -> str:
    """Return the nodes' namespace, given the one that an including file has pushed.

    Such a file's own `namespace` argument reaches ours too, and must not count twice.
    """
    if not pushed.strip("/") or namespace.startswith("/"):
        return namespace
    is_pushed = not namespace or f"/{namespace.rstrip('/')}/" in f"{pushed}/"
    return pushed if is_pushed else f"{pushed}/{namespace}"


def nodes_for(
    name: str, arguments: Mapping[str, object], folder: Path, prefix: Path
) -> list[NodeSpec]:
    """Return a launch file's nodes, from the installation at `prefix`. Raises SoftCaptureError."""
    command = [
        prefix / "lib" / OUR_PACKAGE / "list_nodes",
        name,
        folder,
        json.dumps(arguments, default=str),
    ]
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)
    if done.returncode:
        raise SoftCaptureError(done.stderr.strip() or f"list_nodes ended with {done.returncode}")
    sys.stderr.write(done.stderr)  # any warnings
    return [
        NodeSpec(
            **spec
            | {
                "parameter_file": Path(spec["parameter_file"]),
                "remappings": tuple(map(tuple, spec["remappings"])),
                "arguments": tuple(spec["arguments"]),
            }
        )
        for spec in json.loads((folder / LISTING).read_text(encoding="utf-8"))
    ]
