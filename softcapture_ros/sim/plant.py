"""The simulated world: commands in, odometry out, and a verdict from the truth."""

from __future__ import annotations

import array
import math
from collections.abc import Sequence

import numpy as np

from softcapture_ros.estimation.inputs.records import Estimate
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.guidance.modes import Mode, ModeChange, phases_at
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.scalar import Floats
from softcapture_ros.model.history import History
from softcapture_ros.model.mission_verdict import LatchRecord, judge_mission
from softcapture_ros.model.orbit import mean_motion
from softcapture_ros.model.pair import AT_REST
from softcapture_ros.model.valves import Firings, Pulses
from softcapture_ros.model.verdict import Verdict, sun_limits
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.sim.actuators import Actuators
from softcapture_ros.sim.faults import Fault
from softcapture_ros.sim.floor import Floor
from softcapture_ros.sim.imperfections import centre_error, true_chaser
from softcapture_ros.sim.latch import Latch
from softcapture_ros.sim.plants.base import Dynamics, Load
from softcapture_ros.sim.plants.engines import engine_of
from softcapture_ros.sim.recorder import Ending, Recorder
from softcapture_ros.sim.sensors import Sensors

_SETTLING, _AFTER_FAULT = 2.0, 10.0  # time scales in HOLD or FAULT


def time_limit(scenario: Scenario) -> float:
    """Return when a flight that is not done ends, in s."""
    # Each attempt may need a survey and a whole plan, and half a plan's time to back away.
    attempt = scenario.guidance.max_survey + 1.5 * scenario.planner.max_duration
    mission, rest = scenario.mission, scenario.planner.max_duration * scenario.has_mission
    rest += mission.max_detumble_time * scenario.detumbles
    rest += mission.release_after if mission.release_after < math.inf else 0.0
    return scenario.plant.time_limit or scenario.guidance.max_attempts * attempt + rest


class Plant:
    """Steps the truth from t = 0. Another physics engine can be given as `dynamics`."""

    def __init__(self, scenario: Scenario, dynamics: Dynamics | None = None) -> None:
        self.scenario = scenario
        self.time_limit = time_limit(scenario)
        self.fault = Fault(scenario)
        self.actuators = Actuators(scenario, self.fault)
        self._dynamics = dynamics or engine_of(scenario)(scenario)
        self._latch = Latch(scenario, self.fault) if scenario.has_mission else None
        self._sensors, self._recorder = Sensors(scenario, self.fault), Recorder(scenario)
        self._floor, self._origin = Floor(scenario), centre_error(scenario)
        self._steps, self._torques = 0, array.array("d")
        self.time = 0.0
        self.truth = self._dynamics.truth().off_centre(self._origin)
        self._recorder.record(self.time, self.truth)
        self.fault.advance_to(self.time, math.hypot(*self.truth.position))
        self._arrivals = self._sensors.measure(self.time, self.truth)

    @property
    def ending(self) -> Ending | None:
        """Contact, or a capture that no mission follows. The history ends there."""
        return self._recorder.ending

    @property
    def finished(self) -> bool:
        """Whether there has been such an ending, or time has run out."""
        return self.ending is not None or self.time >= self.time_limit - 1e-9

    @property
    def latched(self) -> bool:
        """What the latch signal says, rightly or not."""
        closed = self._latch.closed if self._latch else self.ending is Ending.CAPTURE
        return (closed and self.scenario.plant.latch) or self.fault.is_active("false_latch")

    @property
    def signals(self) -> bool:
        """Whether that signal is sent now. Without a mission, only `true` is."""
        return self.latched or bool(self._latch and self.scenario.plant.latch)

    @property
    def load(self) -> Load | None:
        """What the latch has carried in the last step, if it was closed in that or at its end."""
        return self._dynamics.load if self._latch and self._latch.held_at(self.time) else None

    def belies(self, mode: Mode) -> bool:
        """Return whether guidance, in entering a mode now, claims what is not so."""
        if mode is Mode.MATED:
            return self._tumble_rate > AT_REST
        return mode is Mode.CAPTURED and not self._recorder.has_captured

    def allow_time_for(self, mode: Mode | None) -> None:
        """Keep a step on the way to a hold point, or at one, from counting against the limit."""
        if mode in (Mode.TRANSFER, Mode.HOLD_POINT) and not self.scenario.plant.time_limit:
            self.time_limit += self.scenario.plant.step

    def is_over(self, mode: Mode | None, since: float) -> bool:
        """Return whether the run ends here, given guidance's mode and when that was entered.

        With an operator at hand, who may start again, `since` is infinite.

        Without the latch signal, guidance is left to find the capture or to miss it. After a
        fault, the chaser is left to drift for a while, since that may end in contact.
        """
        if self.ending is Ending.CAPTURE and not self.scenario.plant.latch:
            return mode not in (Mode.APPROACH, Mode.FINAL) or self.time >= self.time_limit
        has_left = mode is Mode.HOLD and self._latch and self._latch.is_released
        if self.finished or (has_left and since < math.inf):
            return True
        scenario, wait = self.scenario, _AFTER_FAULT if self.fault.struck < math.inf else _SETTLING
        wait *= geometry_of(scenario).time_scale
        if self._latch and mode is (Mode.MATED if scenario.detumbles else Mode.CAPTURED):
            release = scenario.mission.release_after
            return self.time - since >= wait + (release if release < math.inf else 0.0)
        return mode in (Mode.HOLD, Mode.FAULT) and self.time - since >= wait

    def measure(self) -> tuple[Estimate | None, Estimate | None]:
        """Return the chaser's and the target's estimates that arrive at this step, if any do."""
        return self._arrivals

    def command_force(self, force: Floats | Array, in_body: bool = False) -> None:
        """Take a force in N, in Hill axes unless `in_body`. It holds for 0.5 s at most."""
        self.actuators.force.send(self.time, force, in_body)

    def command_torque(self, torque: Floats | Array, in_body: bool = True) -> None:
        """Take a torque in N m. It holds for 0.5 s at most."""
        self.actuators.torque.send(self.time, torque, in_body)

    def command_thrusters(self, pulses: Pulses) -> None:
        """Take pulses. With thrusters they alone give the force, and any torque but the wheels'."""
        if self.actuators.thrusters:
            self.actuators.thrusters.send(self.time, pulses)

    def command_latch(self, armed: bool) -> None:
        """Take the latch's command. Without a mission, the plant captures whether armed or not."""
        if self._latch:
            self._latch.command(armed)

    def step(self) -> None:
        """Move on by `plant.step`."""
        dt = self.scenario.plant.step
        force, torque = self.actuators.wrench(self.time, self.truth.chaser_to_hill)
        if thrusters := self.actuators.thrusters:
            if not self.ending:
                thrusters.note(self.time)
            self._dynamics.fire(thrusters.duties, thrusters.scales)
        if push := self.fault.on_target():
            self._dynamics.push_target(*push)
        self._torques.extend(torque)
        self._dynamics.advance(dt, *self._floor.net(self.truth, force, torque))
        self._steps += 1
        self.time = self._steps * dt
        self.truth = self._dynamics.truth().off_centre(self._origin)
        self._recorder.record(self.time, self.truth, force, self._dynamics.touches)
        if latch := self._latch:
            latch.carry(self.time, self._dynamics.load)
            if latch.update(self.time, self._recorder.is_within, self._tumble_rate):
                self._dynamics.set_latch(latch.closed)
        self.fault.advance_to(self.time, math.hypot(*self.truth.position))
        self._arrivals = self._sensors.measure(self.time, self.truth)

    def history(self) -> History:
        """Return the true states and forces so far."""
        return self._recorder.history()

    def torques(self) -> Array:
        """Return the torque delivered from each row of that history on, in body axes."""
        steps = (self.history().time / self.scenario.plant.step + 1e-6).astype(int)
        delivered: Array = np.reshape([*self._torques, 0.0, 0.0, 0.0], (-1, 3))[steps]
        return delivered

    def firings(self) -> Firings | None:
        """Return the thrusters' firings over that history, if there are thrusters."""
        return self.actuators.thrusters.firings() if self.actuators.thrusters else None

    def latch_record(self) -> LatchRecord | None:
        """Return what the latch of a mission has done, if it has ever closed."""
        return self._latch.record() if self._latch else None

    def verdict(self, note: str = "", changes: Sequence[ModeChange] = ()) -> Verdict:
        """Judge the flight so far, in guidance's modes. `note` explains a lack of a capture."""
        history = self.history()
        if self.ending is Ending.CONTACT:
            why = f"the hulls touched at {history.time[-1]:.2f} s"
        elif self.finished:
            why = f"no capture within the time limit of {self.time_limit:g} s"
        else:
            why = f"no capture after {self.time:.1f} s"
        why_ended = f"{why}; {note}" if note else why
        limits, origins = [*self.actuators.limits()], self._recorder.origins()
        phases = phases_at(changes, history.time)
        limits += sun_limits(self.scenario, history, phases == "approach")
        latch, firings = self.latch_record(), self.firings()
        verdict = judge_mission(
            self.scenario, history, latch, why_ended, limits, origins, firings, phases
        )
        # They are impulses over the mass, of which the judge knows only the stated one.
        return verdict.with_costs_times(self.scenario.chaser.mass / true_chaser(self.scenario).mass)

    @property
    def _tumble_rate(self) -> float:
        x, y, z = self.truth.target_rate
        return math.hypot(x, y, z + mean_motion(self.scenario.orbit))
