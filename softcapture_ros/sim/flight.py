"""The closed loop in one process, with the code that the nodes run."""

from __future__ import annotations

import math
from dataclasses import dataclass

from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.guidance.autopilot import Autopilot
from softcapture_ros.guidance.modes import Mode, ModeChange
from softcapture_ros.maths.arrays import Array
from softcapture_ros.model.actuators import ActuatorModel
from softcapture_ros.model.history import History
from softcapture_ros.model.loading import require_scenario
from softcapture_ros.model.mission_verdict import LatchRecord
from softcapture_ros.model.valves import Firings, Pulses
from softcapture_ros.model.verdict import Verdict
from softcapture_ros.rig.conventions import encode, thrust_in_body
from softcapture_ros.scenario.consistency import check_start
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.sim.flight_log import FlightLog
from softcapture_ros.sim.imperfections import told_to_guidance
from softcapture_ros.sim.plant import Plant
from softcapture_ros.sim.plants.base import Dynamics

_AT_A_HOLD_POINT = 2.0  # τ, after which `fly` proceeds as an operator would


@dataclass(frozen=True)
class FlightResult:
    """The true history, its verdict, and what guidance said along the way."""

    history: History
    verdict: Verdict
    changes: tuple[ModeChange, ...]
    warnings: tuple[tuple[float, str], ...] = ()  # each with its time
    false_claim: bool = False  # guidance said CAPTURED or MATED before it was so
    struck: float | None = None  # when the plant's fault did
    firings: Firings | None = None
    actuators: ActuatorModel | None = None  # that guidance flew by at the end
    latch: LatchRecord | None = None
    torque: Array | None = None  # delivered at each row of the history, in body axes
    log: FlightLog | None = None


class Flight:
    """An `Autopilot` and a plant, which can be stepped, interfered with and copied (`deepcopy`)."""

    def __init__(
        self, scenario: Scenario, planning_delay: float = 0.0, dynamics: Dynamics | None = None
    ) -> None:
        self.plant = Plant(scenario, dynamics)
        self.autopilot = Autopilot(told_to_guidance(scenario), planning_delay)
        self.guidance = self.autopilot.guidance
        self.changes: list[ModeChange] = []
        self.warnings: list[tuple[float, str]] = []
        self.faults: dict[str, float] = {}  # when each code first stood
        self.log: FlightLog | None = None  # give it one to have it kept
        self._false_claim = False

    @property
    def finished(self) -> bool:
        """Whether there has been a capture or contact, time has run out, or guidance has ended."""
        mode, last = self.guidance.mode, self.changes[-1] if self.changes else None
        return self.plant.is_over(mode, last.time if last and last.mode is mode else math.inf)

    def step(self) -> None:
        """Run whatever is due, then move the plant on by one step."""
        plant, autopilot, now = self.plant, self.autopilot, self.plant.time
        chaser, target = plant.measure()
        if target:
            autopilot.observe_target(encode(target, plant.scenario, "target"), now)
        if chaser:
            autopilot.observe_chaser(encode(chaser, plant.scenario, "chaser"), now)
        command, in_body = autopilot.step(now), thrust_in_body(plant.scenario.rig)
        plant.command_force(
            (command.force if in_body else command.force_in_world).tolist(), in_body
        )
        plant.command_torque(command.torque.tolist())
        plant.command_latch(command.latch)
        if command.on_times is not None:
            plant.command_thrusters(Pulses(now, command.on_times, command.isolated))

        if self.log:
            self.log.sample(self.guidance, plant.scenario.rig, now)

        plant.allow_time_for(self.guidance.mode)
        plant.step()
        if plant.signals:
            autopilot.confirm_capture(plant.time, plant.latched)
        self.faults = dict.fromkeys(command.faults, now) | self.faults
        self.changes += (changes := self.guidance.take_changes())
        self._false_claim |= any(plant.belies(change.mode) for change in changes)
        self.warnings += [(now, text) for text in autopilot.take_warnings()]

    def result(self) -> FlightResult:
        """Judge the flight so far."""
        status = self.guidance.status(self.plant.time)
        note = f"guidance was in {status.mode.name}" + (
            f" ({status.cause})" if status.cause else ""
        )
        if status.waiting_for:
            note += f", waiting for {status.waiting_for}"
        verdict, struck = self.plant.verdict(note, self.changes), self.plant.fault.struck
        return FlightResult(
            self.plant.history(),
            verdict,
            tuple(self.changes),
            tuple(self.warnings),
            self._false_claim,
            struck if struck < math.inf else None,
            self.plant.firings(),
            self.guidance.actuators,
            self.plant.latch_record(),
            self.plant.torques(),
            self.log,
        )


def fly(scenario: Scenario, planning_delay: float | None = None) -> FlightResult:
    """Fly a scenario to its end. The same scenario always gives the same result."""
    check_start(require_scenario(scenario))
    flight = Flight(scenario, planning_delay or 0.0)
    flight.log = FlightLog()
    pause = _AT_A_HOLD_POINT * geometry_of(scenario).time_scale
    while not flight.finished:
        flight.step()
        if flight.guidance.mode is Mode.HOLD_POINT:
            now = flight.plant.time
            if now - flight.changes[-1].time >= pause:
                flight.autopilot.proceed(now)
    return flight.result()
