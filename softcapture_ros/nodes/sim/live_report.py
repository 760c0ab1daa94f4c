"""The page that the plant node writes of its own flight."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from nav_msgs.msg import Odometry

from softcapture_ros.estimation.inputs.records import CRAFT, Craft
from softcapture_ros.guidance.modes import ModeChange
from softcapture_ros.model.actuator_figures import actuator_figures, is_plausible
from softcapture_ros.model.actuators import ActuatorModel
from softcapture_ros.model.verdict import Verdict
from softcapture_ros.msg import ActuatorEstimate, Telemetry
from softcapture_ros.nodes import messages
from softcapture_ros.nodes.base import ScenarioNode
from softcapture_ros.report.pages.flight import NODES, write_report
from softcapture_ros.sim.flight_log import FlightLog
from softcapture_ros.sim.outcome import Outcome
from softcapture_ros.sim.plant import Plant


class LiveReport:
    """Gathers what the plant does not know: what the flight nodes believe and have learnt."""

    def __init__(self, node: ScenarioNode, path: Path) -> None:
        self._path, self._log = path, FlightLog()
        self._actuators: ActuatorModel | None = None
        node.listen(ActuatorEstimate, "attitude/actuators", self._take_actuators)
        node.listen(Telemetry, "guidance/telemetry", self._take_telemetry, 10)
        for craft in CRAFT:
            take = functools.partial(self._take_estimate, craft)
            node.listen(Odometry, f"estimate/{craft}", take, 10)

    def write(
        self, plant: Plant, verdict: Verdict, changes: Sequence[ModeChange], epoch: float
    ) -> None:
        """Write the page and say where. `epoch` is the stamp of t = 0. Raises SoftCaptureError."""
        outcome = Outcome(
            verdict.reason,
            verdict,
            plant.history(),
            tuple(changes),
            firings=plant.firings(),
            latch=plant.latch_record(),
            figures=dict(actuator_figures(self._actuators, plant.scenario)),
            torque=plant.torques(),
            log=self._log.between(epoch, epoch + plant.time),
        )
        source = dataclasses.replace(NODES, replans=plant.finished)  # an interrupt must be quick
        write_report(self._path, plant.scenario, outcome, source)
        with contextlib.suppress(OSError):  # the terminal may be what went away
            print(f"report: {self._path}", flush=True)

    def _take_actuators(self, message: Any) -> None:
        if is_plausible(model := messages.from_actuator_estimate(message)):
            self._actuators = model

    def _take_telemetry(self, message: Any) -> None:
        self._log.telemetry.append(messages.from_telemetry(message))

    def _take_estimate(self, craft: Craft, message: Odometry) -> None:
        self._log.estimates[craft].append(messages.to_reading(message))
