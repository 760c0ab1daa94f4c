"""Starts nodes without `ros2 launch`, and leaves none behind. Nothing here imports ROS."""

from __future__ import annotations

import contextlib
import ctypes
import signal
import subprocess
import sys
import time
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from softcapture_ros.nodes.launch.specs import BAD_INPUT, OUR_PACKAGE, NodeSpec

_GRACE = 5.0  # s
_PR_SET_PDEATHSIG = 1


def start(spec: NodeSpec, environment: Mapping[str, str], **options: Any) -> subprocess.Popen[Any]:
    """Start a node with this interpreter. On Linux it ends if this process is killed."""
    if sys.platform == "linux":
        prctl = ctypes.CDLL(None).prctl
        options["preexec_fn"] = lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGTERM.value)
    entry = [sys.executable, "-m", "softcapture_ros.nodes.entry"]
    # The folder of the parameters, as working directory, has nothing to shadow an import.
    return subprocess.Popen(
        [*(entry if spec.package == OUR_PACKAGE else []), spec.executable, *spec.ros_arguments()],
        env=environment,
        cwd=spec.parameter_file.parent,
        stdin=subprocess.DEVNULL,
        start_new_session=True,  # Ctrl-C comes through `stop`, once
        **options,
    )


def stop(processes: Iterable[subprocess.Popen[Any]]) -> None:
    """Ask each to end, and kill any that has not after a few seconds."""
    running = list(processes)
    for process in running:
        process.terminate()
    deadline = time.monotonic() + _GRACE
    for process in running:
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(max(deadline - time.monotonic(), 0.0))
        process.kill()
        process.wait()


def run(specs: Sequence[NodeSpec], environment: Mapping[str, str]) -> int:
    """Run nodes until one ends or a signal comes, and return the run's exit status."""
    signals: list[int] = []
    handlers = {
        number: signal.signal(number, lambda caught, _: signals.append(caught))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    processes: dict[NodeSpec, subprocess.Popen[Any]] = {}
    try:
        for spec in specs:
            processes[spec] = start(spec, environment)
        while not signals:
            for spec, process in processes.items():
                if (status := process.poll()) is None or spec.package != OUR_PACKAGE:
                    continue
                if spec.ends_run and status >= 0:
                    stop(processes.values())  # a recorder may yet fail to finish its file
                    failed = any(other.returncode == BAD_INPUT for other in processes.values())
                    return BAD_INPUT if failed else status
                if status == BAD_INPUT:
                    return status
                print(f"softcapture: {spec.executable} ended with {status}", file=sys.stderr)
                return 1
            time.sleep(0.05)
        return 128 + signals[0]
    finally:
        stop(processes.values())
        for number, handler in handlers.items():
            signal.signal(number, handler)
