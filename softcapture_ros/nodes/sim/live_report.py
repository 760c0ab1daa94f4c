"""The page that the plant node writes of its own flight."""

from __future__ import annotations

import contextlib
import dataclasses
from pathlib import Path
from typing import Any

from softcapture_ros.guidance.modes import Mode, ModeChange
from softcapture_ros.model.actuator_figures import actuator_figures, is_plausible
from softcapture_ros.model.actuators import ActuatorModel
from softcapture_ros.model.verdict import Verdict
from softcapture_ros.nodes.messages import from_actuator_estimate
from softcapture_ros.report.pages.flight import NODES, write_report
from softcapture_ros.sim.outcome import Outcome
from softcapture_ros.sim.plant import Plant


class LiveReport:
    """Gathers what the plant does not know: the changes of mode, and the actuators' model."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._changes: list[ModeChange] = []
        self._actuators: ActuatorModel | None = None

    def take_actuators(self, message: Any) -> None:
        """Note what the attitude controller has learnt."""
        if is_plausible(model := from_actuator_estimate(message)):
            self._actuators = model

    def take_status(self, status: Any, time: float) -> None:
        """Note a status from this time on the plant's clock."""
        change = ModeChange(max(time, 0.0), Mode(status.mode), status.cause)
        if not any((c.mode, c.cause) == (change.mode, change.cause) for c in self._changes[-1:]):
            self._changes.append(change)

    def write(self, plant: Plant, verdict: Verdict) -> None:
        """Write the page and say where. Raises SoftCaptureError."""
        outcome = Outcome(
            verdict.reason,
            verdict,
            plant.history(),
            tuple(self._changes),
            firings=plant.firings(),
            latch=plant.latch_record(),
            figures=dict(actuator_figures(self._actuators, plant.scenario)),
        )
        source = dataclasses.replace(NODES, replans=plant.finished)  # an interrupt must be quick
        write_report(self._path, plant.scenario, outcome, source)
        with contextlib.suppress(OSError):  # the terminal may be what went away
            print(f"report: {self._path}", flush=True)
