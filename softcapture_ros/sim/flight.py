"""The closed loop in one process, with the code that the nodes run."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.guidance.autopilot import Autopilot
from softcapture_ros.guidance.guidance import Guidance
from softcapture_ros.guidance.modes import Mode, ModeChange
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.scalar import ZERO
from softcapture_ros.model.actuators import ActuatorModel
from softcapture_ros.model.capture import margin_of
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
from softcapture_ros.sim.recorder import Ending
from softcapture_ros.sim.user_pilot import Pilot, UserPilot

_AT_A_HOLD_POINT = 2.0  # τ, of waiting
_FLOWN_ON = 2.0  # τ at most after a capture: a last burn takes less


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
    """A pilot and a plant, which can be stepped, interfered with and copied (`deepcopy`)."""

    def __init__(
        self,
        scenario: Scenario,
        planning_delay: float = 0.0,
        dynamics: Dynamics | None = None,
        pilot: Pilot | None = None,
    ) -> None:
        self.plant = Plant(scenario, dynamics)
        if pilot is None:
            pilot = Autopilot(told_to_guidance(scenario), planning_delay)
        own = pilot if type(pilot) is Autopilot else UserPilot(pilot, scenario)
        self.autopilot, self.guidance = own, own.guidance if isinstance(own, Autopilot) else own
        self.changes: list[ModeChange] = []
        self.warnings: list[tuple[float, str]] = []
        self.faults: dict[str, float] = {}  # when each code first stood
        self.log: FlightLog | None = None  # give it one to have it kept
        self._false_claim, self._signals = False, True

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
        command = autopilot.step(now)
        if command.force_in_world is None or thrust_in_body(plant.scenario.rig):
            plant.command_force(command.force.tolist(), True)
        else:
            plant.command_force(command.force_in_world.tolist(), False)
        plant.command_torque(command.torque.tolist())
        plant.command_latch(command.latch)
        if command.on_times is not None:
            plant.command_thrusters(Pulses(now, command.on_times, command.isolated))
        if self.log:
            self.log.sample(self.guidance, plant.scenario.rig, now, command.faults)

        plant.allow_time_for(self.guidance.mode)
        plant.step()
        if plant.signals and (self._signals or plant.ending is not Ending.CAPTURE):
            autopilot.confirm_capture(plant.time, plant.latched)
        self.faults = dict.fromkeys(command.faults, now) | self.faults
        self.changes += (changes := self.guidance.take_changes())
        self._false_claim |= any(plant.belies(change.mode) for change in changes)
        self.warnings += [(now, text) for text in autopilot.take_warnings()]

    def run(self) -> FlightResult:
        """Fly to the end, and proceed from each hold point as an operator would."""
        pause = _AT_A_HOLD_POINT * geometry_of(self.plant.scenario).time_scale
        while not self.finished:
            self.step()
            now = self.plant.time
            if self.guidance.mode is Mode.HOLD_POINT and now - self.changes[-1].time >= pause:
                self.autopilot.proceed(now)
        return self.result()

    def run_with_margin(self) -> tuple[FlightResult, float | None]:
        """Return also how far inside its tolerances a capture got, as `margin_of` measures that.

        The first instant in tolerance has no margin, so where that ends a flight, the latch is kept
        from closing and the rest of the approach is flown. The result is of the flight before that.
        """
        plant, scenario = self.plant, self.plant.scenario
        self._signals = bool(
            scenario.has_mission or scenario.capture.dwell or not scenario.plant.latch
        )
        result = self.run()
        if not any(each.name == "miss" for each in result.verdict.limits):
            return result, None
        history = result.history
        row = history.row_at(result.latch.times[0] if result.latch else history.time[-1])
        margin = margin_of(scenario, history.rows(row, row))
        if isinstance(self.autopilot, Autopilot):
            self.autopilot.guidance.overlook_capture()
        end = plant.time + _FLOWN_ON * geometry_of(scenario).time_scale
        while not self._signals and plant.time < end:
            self.step()
            now = History(
                *(np.array([each]) for each in (0.0, *plant.truth[:2], ZERO, *plant.truth[2:6]))
            )
            if (latest := margin_of(scenario, now)) < 0 or self.guidance.mode is Mode.RETREAT:
                break
            margin = max(margin, latest)
        return result, margin

    def result(self) -> FlightResult:
        """Judge the flight so far."""
        guidance, plant, note = self.guidance, self.plant, ""
        if guidance.mode is not None:
            note = f"guidance was in {guidance.mode.name}" + f" ({guidance.cause})" * bool(
                guidance.cause
            )
        if isinstance(guidance, Guidance) and (waiting := guidance.status(plant.time).waiting_for):
            note += f", waiting for {waiting}"
        return FlightResult(
            plant.history(),
            plant.verdict(note, self.changes),
            tuple(self.changes),
            tuple(self.warnings),
            self._false_claim,
            plant.fault.struck if plant.fault.struck < math.inf else None,
            plant.firings(),
            guidance.actuators,
            plant.latch_record(),
            plant.torques(),
            self.log,
        )


def fly(
    scenario: Scenario, planning_delay: float | None = None, pilot: Pilot | None = None
) -> FlightResult:
    """Fly a scenario to its end, with our pilot or the caller's. Ours always flies it alike."""
    check_start(require_scenario(scenario))
    flight = Flight(scenario, planning_delay or 0.0, pilot=pilot)
    flight.log = FlightLog()
    return flight.run()
