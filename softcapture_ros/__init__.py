"""Guidance to a soft capture of a tumbling target.

The names in `__all__` are the public API, as docs/python.md describes it. The subpackages are not.
"""

from __future__ import annotations

import importlib
import pkgutil
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from softcapture_ros.errors import NoPlanError, ScenarioError, SoftCaptureError
    from softcapture_ros.estimation.inputs.records import Odometry
    from softcapture_ros.guidance.autopilot import Autopilot, Command
    from softcapture_ros.model.loading import load_scenario
    from softcapture_ros.planning.planner import plan_capture
    from softcapture_ros.report.results import judge_trajectory, write_report
    from softcapture_ros.sim.flight import fly

# The generated msg and action modules live in the installed copy, not in the source tree.
__path__ = pkgutil.extend_path(__path__, __name__)

__all__ = [
    "Autopilot",
    "Command",
    "NoPlanError",
    "Odometry",
    "ScenarioError",
    "SoftCaptureError",
    "fly",
    "judge_trajectory",
    "load_scenario",
    "plan_capture",
    "write_report",
]
_HOMES = {
    "Autopilot": "guidance.autopilot",
    "Command": "guidance.autopilot",
    "Odometry": "estimation.inputs.records",
    "fly": "sim.flight",
    "judge_trajectory": "report.results",
    "write_report": "report.results",
    "load_scenario": "model.loading",
    "plan_capture": "planning.planner",
}


def __getattr__(name: str) -> Any:
    # On first use, so that a node can limit numpy's threads before numpy is imported.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES.get(name, 'errors')}"), name)
