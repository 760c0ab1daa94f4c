"""The closed loop in one process, with the code that the nodes run."""

from __future__ import annotations

import dataclasses
import math
from collections import deque
from dataclasses import dataclass
from typing import Any

from softcapture_ros.control.attitude_control import AttitudeController
from softcapture_ros.control.guidance import Guidance
from softcapture_ros.control.records import Mode, ModeChange
from softcapture_ros.model.consistency import check_start
from softcapture_ros.model.geometry import geometry_of
from softcapture_ros.model.history import History
from softcapture_ros.model.scenario import Scenario
from softcapture_ros.model.verdict import Verdict
from softcapture_ros.sim.dynamics import Dynamics
from softcapture_ros.sim.faults import told_to_guidance
from softcapture_ros.sim.plant import Plant
from softcapture_ros.sim.recorder import Outcome

_ROUNDING = 1e-9  # s
_SETTLING = 2.0  # time scales in HOLD after which a flight is over


@dataclass(frozen=True)
class FlightResult:
    """The true history, its verdict, and what guidance said along the way."""

    history: History
    verdict: Verdict
    changes: tuple[ModeChange, ...]
    warnings: tuple[tuple[float, str], ...] = ()  # each with its time


class _Timer:
    def __init__(self, rate: float) -> None:
        self._rate, self._ticks = rate, 0

    def due(self, now: float) -> bool:
        ticks = math.floor((now + _ROUNDING) * self._rate) + 1
        due, self._ticks = ticks > self._ticks, ticks
        return due


class Flight:
    """A flight that can be stepped, interfered with and copied (`copy.deepcopy`).

    Guidance starts itself. Each planning job runs at once, and its result is handed back
    `planning_delay` simulated seconds later: by default, at the next step.
    """

    def __init__(
        self,
        scenario: Scenario,
        planning_delay: float | None = None,
        dynamics: Dynamics | None = None,
    ) -> None:
        told = dataclasses.replace(told_to_guidance(scenario), autostart=True)
        self.plant = Plant(scenario, dynamics)
        self.guidance, self.attitude = Guidance(told), AttitudeController(told)
        self.changes: list[ModeChange] = []
        self.warnings: list[tuple[float, str]] = []
        self._planning_delay = scenario.plant.step if planning_delay is None else planning_delay
        self._in_body = scenario.rig.thrust_axes == "body"
        self._settling = _SETTLING * geometry_of(scenario).time_scale
        self._thrust_timer = _Timer(scenario.guidance.command_rate)
        self._torque_timer = _Timer(scenario.attitude.command_rate)
        self._planning_timer = _Timer(scenario.guidance.replan_rate)
        self._results: deque[tuple[float, Any]] = deque()

    @property
    def finished(self) -> bool:
        """Whether there has been a capture or contact, time has run out, or guidance holds."""
        if self.plant.finished:
            return True
        holding = bool(self.changes) and self.changes[-1].mode is self.guidance.mode is Mode.HOLD
        return holding and self.plant.time - self.changes[-1].time >= self._settling

    def step(self) -> None:
        """Run whatever is due, then move the plant on by one step."""
        plant, guidance, attitude, now = self.plant, self.guidance, self.attitude, self.plant.time
        chaser, target = plant.measure()
        if target:
            guidance.observe_target(target, now)
        if chaser:
            guidance.observe_chaser(chaser, now)
            attitude.observe(chaser, now)
        while self._results and self._results[0][0] <= now + _ROUNDING:
            guidance.take_result(self._results.popleft()[1], now)
        if self._thrust_timer.due(now):
            command = guidance.step(now)
            force = command.force_in_body if self._in_body else command.force_in_hill
            plant.command_force(force.tolist(), self._in_body)
            if command.reference:
                attitude.follow(command.reference, now)
        if self._torque_timer.due(now):
            plant.command_torque(attitude.step(now).tolist())
        if self._planning_timer.due(now) and (job := guidance.planning_job(now)):
            self._results.append((now + self._planning_delay, job.run()))

        plant.step()
        if plant.outcome is Outcome.CAPTURE and guidance.mode is not Mode.CAPTURED:
            guidance.confirm_capture(plant.time)
        self.changes += guidance.take_changes()
        for text in guidance.take_warnings() + attitude.take_warnings():
            self.warnings.append((now, text))

    def result(self) -> FlightResult:
        """Judge the flight so far."""
        status = self.guidance.status(self.plant.time)
        note = f"guidance was in {status.mode.name}" + (
            f" ({status.cause})" if status.cause else ""
        )
        if status.waiting_for:
            note += f", waiting for {status.waiting_for}"
        verdict = self.plant.verdict(note)
        return FlightResult(
            self.plant.history(), verdict, tuple(self.changes), tuple(self.warnings)
        )


def fly(scenario: Scenario, planning_delay: float | None = None) -> FlightResult:
    """Fly a scenario to its end. The same scenario always gives the same result."""
    check_start(scenario)
    flight = Flight(scenario, planning_delay)
    while not flight.finished:
        flight.step()
    return flight.result()
