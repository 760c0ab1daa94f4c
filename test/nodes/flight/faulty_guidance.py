"""The real guidance node, with planning that misbehaves as a file beside its parameters says."""

import sys
import time
from pathlib import Path
from unittest import mock

import clarabel

from softcapture_ros.errors import NoPlanError
from softcapture_ros.guidance import jobs
from softcapture_ros.nodes.entry import main

folder = Path(sys.argv[sys.argv.index("--params-file") + 1]).parent
real_solver = clarabel.DefaultSolver
spy = clarabel.DefaultSolver = mock.Mock(wraps=real_solver)


def fault():
    return (folder / "fault").read_text() if (folder / "fault").exists() else ""


def unreliable(function):
    def call(*args, **kwargs):
        if fault():
            (folder / f"met-{fault()}").touch()
        while fault() == "slow":
            busy_until = time.monotonic() + 0.05
            while time.monotonic() < busy_until:  # holds the GIL, as building the matrices does
                pass
        while fault() == "native":  # inside Clarabel, without the GIL
            real_solver(*spy.call_args.args).solve()
        if fault() == "raise":
            raise RuntimeError("a fault put in by the test")
        if fault() == "fail":
            raise NoPlanError("a refusal put in by the test")
        return function(*args, **kwargs)

    return call


# Every job begins with one of these.
jobs.check_plan, jobs.find_plan = unreliable(jobs.check_plan), unreliable(jobs.find_plan)
sys.exit(main("guidance_node"))
