"""Where each node starts. It imports little, so that signals are caught from the first."""

from __future__ import annotations

import importlib
import os
import signal
import sys
import threading
from collections.abc import Callable

from softcapture_ros.nodes.launch.specs import LAUNCHER

NODES = {
    "adapter_node": ("adapters", "AdapterNode"),
    "attitude_controller_node": ("flight", "AttitudeControllerNode"),
    "guidance_node": ("flight", "GuidanceNode"),
    "marker_node": ("tools", "MarkerNode"),
    "plant_node": ("sim", "PlantNode"),
    "recorder_node": ("tools", "RecorderNode"),
}


def main(executable: str) -> int:
    """Run one of `NODES` until it ends or is signalled, and return its exit status."""
    signals: list[int] = []
    is_orphan = _watch_on_launcher()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # as by nohup
            signal.signal(number, lambda caught, _: signals.append(caught))
    # The matrices are small, and a BLAS thread pool would only starve the timers.
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(name, "1")

    from softcapture_ros.nodes.process import run_node

    package, name = NODES[executable]
    module = importlib.import_module(f"softcapture_ros.nodes.{package}.{executable}")
    status = run_node(getattr(module, name), stopped=lambda: bool(signals) or is_orphan())
    if threading.active_count() > 1:
        # A solve cannot be interrupted, and it crashes an interpreter that shuts down under it.
        sys.stdout.flush()
        os._exit(status)
    for number in (signal.SIGINT, signal.SIGTERM):  # Python's shutdown would restore the defaults
        signal.signal(number, signal.SIG_IGN)
    return status


def _watch_on_launcher() -> Callable[[], bool]:
    """Return a test of whether `ros2 launch` has died, which on SIGTERM stops none of its nodes."""
    launcher, parent = int(os.environ.get(LAUNCHER, "0")), os.getppid()

    def is_orphan() -> bool:
        try:
            os.kill(launcher, 0)  # for when it was not the parent, or no longer
        except ProcessLookupError:
            return True
        except PermissionError:
            pass
        return os.getppid() != parent

    return is_orphan if launcher else lambda: False


if __name__ == "__main__":
    sys.exit(main(sys.argv.pop(1)))
