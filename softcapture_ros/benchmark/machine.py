"""The hardware that the figures belong to, and a process's memory on it."""

from __future__ import annotations

import os
import platform
import re
from importlib import metadata
from pathlib import Path

from softcapture_ros.benchmark.figures import Figures
from softcapture_ros.sim.workers import core_count


def describe() -> Figures:
    """Return the processor, how busy it is, and the versions that matter for speed."""
    return {
        "processor": _proc_field("cpuinfo", "model name") or platform.machine(),
        "cores": core_count(),
        "load": os.getloadavg()[0] if hasattr(os, "getloadavg") else None,
        "system": platform.system(),
        "versions": {
            "Python": platform.python_version(),
            **{name: metadata.version(name) for name in ("numpy", "clarabel", "cvxpy")},
        },
    }


def resident_memory(process: int | str = "self", peak: bool = False) -> int | None:
    """Return a process's resident memory in bytes, now or at its peak. Needs Linux."""
    field = _proc_field(f"{process}/status", "VmHWM" if peak else "VmRSS")
    return 1024 * int(field.split()[0]) if field else None


def _proc_field(file: str, name: str) -> str:
    try:
        text = Path("/proc", file).read_text(encoding="utf-8", errors="replace")
    except OSError:
        return ""
    found = re.search(rf"^{name}\s*:\s*(.*)$", text, re.MULTILINE)
    return found[1] if found else ""
