"""The guidance node, with one more thread that plans without a pause."""

from __future__ import annotations

import contextlib
import importlib
import itertools
import os
import signal
import sys
import threading

from softcapture_ros.benchmark.node import PLANNED
from softcapture_ros.errors import NoPlanError
from softcapture_ros.nodes import entry
from softcapture_ros.planning.planner import plan_capture
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.sim.sampling import sample_scenario


def _plan_for_ever() -> None:
    for seed in itertools.count():
        with contextlib.suppress(NoPlanError):
            plan_capture(sample_scenario(Scenario(), seed))
        print(PLANNED, flush=True)


def _end_with_the_benchmark() -> None:
    os.read(sys.stdin.fileno(), 1)  # returns when the benchmark's end of the pipe closes
    os.kill(os.getpid(), signal.SIGTERM)


if __name__ == "__main__":
    importlib.import_module("softcapture_ros.nodes.flight.guidance_node")  # before the load
    for task in (_plan_for_ever, _end_with_the_benchmark):
        threading.Thread(target=task, daemon=True).start()
    sys.exit(entry.main("guidance_node"))
