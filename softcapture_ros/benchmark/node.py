"""The guidance node's command gaps and memory, flown over loopback DDS.

A fourth node aborts 30 s before each capture and starts again, so that planning never stops. For
the gaps, the plant runs in real time and one more thread in the guidance node plans without pause.
A gap is between two arrivals at the fourth node, so it includes the plant's and that node's delays.
For memory, which needs Linux, the unmodified node flies for one simulated hour.
"""

from __future__ import annotations

import contextlib
import importlib.util
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from softcapture_ros.atomic import writing
from softcapture_ros.benchmark.figures import Figures, Progress, spread
from softcapture_ros.benchmark.machine import resident_memory
from softcapture_ros.errors import SoftCaptureError
from softcapture_ros.nodes.launch import stack, supervisor
from softcapture_ros.nodes.launch.loopback import private_domain

PLANNED = "planned"  # the line that the loaded node prints for each plan
_SOAK_SPEED = 30.0  # at most: the plant waits for the flight nodes
_GAPS_SHARE = 0.2  # of the section's time
_QUARTERS = 4


class _Watched(NamedTuple):
    reports: list[Figures]  # the probe's, each with the guidance node's memory
    peak_memory: int | None
    log: str


def measure(
    seeds: Sequence[int], progress: Progress, real_time: float = 60.0, soak: float = 3600.0
) -> Figures:
    """Fly `real_time` seconds with the planner flat out, then `soak` seconds as fast as it goes."""
    if not all(map(importlib.util.find_spec, ("rclpy", "softcapture_ros.msg"))):
        return {"skipped": "it needs ROS 2 and this package's built messages"}
    loaded = _watch(seeds[0], real_time, True, lambda done: progress(_GAPS_SHARE * done))
    long = _watch(seeds[0], soak, False, lambda done: progress(1 - (1 - _GAPS_SHARE) * (1 - done)))
    arrivals = [time for report in loaded.reports for time in report["thrust_arrivals"]]
    return {
        "gaps": {
            "duration": real_time,
            "commands": len(arrivals),
            "plans": loaded.log.splitlines().count(PLANNED),
            "gap": spread(np.diff(arrivals).tolist()),
        },
        "memory": {
            "duration": soak,
            "approaches": long.reports[-1]["approaches"],
            "planning_jobs": len({report["planning_time"] for report in long.reports} - {None}),
            "by_quarter": [
                max((report["memory"] or 0 for report in quarter), default=0) or None
                for quarter in np.array_split(np.array(long.reports), _QUARTERS)
            ],
            "peak": long.peak_memory,
        },
    }


def _watch(seed: int, duration: float, flat_out: bool, progress: Progress) -> _Watched:
    """Run the three nodes and the probe for this many simulated seconds."""
    settings = {
        "autostart": False,  # the probe starts and aborts, so that the flight never ends
        "plant.errors": "rough",
        "plant.seed": seed,
        "plant.speed": 1.0 if flat_out else _SOAK_SPEED,
        "plant.time_limit": 2 * duration + 600.0,
    }
    with contextlib.ExitStack() as held:
        folder = Path(held.enter_context(tempfile.TemporaryDirectory(prefix="softcapture-")))
        environment = held.enter_context(private_domain(folder)) | {"ROS_LOG_DIR": str(folder)}
        log = held.enter_context((folder / "nodes.log").open("a+", encoding="utf-8"))
        processes: dict[str, subprocess.Popen[Any]] = {}
        held.callback(supervisor.stop, processes.values())

        def start(module: str, *arguments: str, stdout: Any) -> subprocess.Popen[Any]:
            command = [sys.executable, "-m", f"softcapture_ros.benchmark.{module}", *arguments]
            streams = {"stdin": subprocess.PIPE, "stdout": stdout, "stderr": log}
            return subprocess.Popen(
                command, env=environment, cwd=folder, start_new_session=True, **streams
            )

        for spec in stack.simulation({}, folder, settings):
            if flat_out and spec.ends_run:  # with turns, the clock would wait for the planner
                process = supervisor.start(
                    replace(spec, arguments=("--free-running",)),
                    environment,
                    stdout=log,
                    stderr=log,
                )
            elif flat_out and spec.executable == "guidance_node":
                process = start("load", *spec.ros_arguments(), stdout=log)
            else:
                process = supervisor.start(spec, environment, stdout=log, stderr=log)
            processes[spec.executable] = process
        probe = processes["probe"] = start("probe", stdout=subprocess.PIPE)
        guidance = processes["guidance_node"].pid

        reports: list[Figures] = []
        for line in probe.stdout or ():
            if not reports:
                logged = log.seek(0, 2)
            reports.append(json.loads(line) | {"memory": resident_memory(guidance)})
            flown = reports[-1]["time"] - reports[0]["time"]
            progress(min(flown / duration, 1.0))
            if flown >= duration:
                with writing(log.name):  # on a full disk the nodes lose their lines in silence
                    os.write(log.fileno(), b"\n")
                text = (folder / "nodes.log").read_bytes()[logged:].decode(errors="replace")
                return _Watched(reports, resident_memory(guidance, peak=True), text)
        lines = (folder / "nodes.log").read_text(encoding="utf-8", errors="replace").splitlines()
        last_words = " / ".join([line for line in lines if line != PLANNED][-12:])
        raise SoftCaptureError(f"the benchmark's flight ended early; the nodes said: {last_words}")
