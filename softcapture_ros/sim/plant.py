"""The simulated world: commands in, odometry out, and a verdict from the truth."""

from __future__ import annotations

import dataclasses
import math

from softcapture_ros.estimation.inputs.records import Estimate
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.guidance.modes import Mode
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.scalar import Floats
from softcapture_ros.model.history import History
from softcapture_ros.model.valves import Firings, Pulses
from softcapture_ros.model.verdict import Verdict, judge
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.sim.actuators import Actuators
from softcapture_ros.sim.basilisk import BasiliskDynamics
from softcapture_ros.sim.dynamics import Dynamics, RelativeDynamics
from softcapture_ros.sim.faults import Fault
from softcapture_ros.sim.floor import Floor
from softcapture_ros.sim.imperfections import centre_error, true_chaser
from softcapture_ros.sim.recorder import Ending, Recorder
from softcapture_ros.sim.sensors import Sensors

_SETTLING, _AFTER_FAULT = 2.0, 10.0  # time scales in HOLD or FAULT


def time_limit(scenario: Scenario) -> float:
    """Return when a flight without a capture ends, in s."""
    # Each attempt may need a survey and a whole plan, and half a plan's time to back away.
    attempt = scenario.guidance.max_survey + 1.5 * scenario.planner.max_duration
    return scenario.plant.time_limit or scenario.guidance.max_attempts * attempt


class Plant:
    """Steps the truth from t = 0. Another physics engine can be given as `dynamics`."""

    def __init__(self, scenario: Scenario, dynamics: Dynamics | None = None) -> None:
        self.scenario = scenario
        self.time_limit = time_limit(scenario)
        self.fault = Fault(scenario)
        self.actuators = Actuators(scenario, self.fault)
        engine = BasiliskDynamics if scenario.plant.dynamics == "basilisk" else RelativeDynamics
        self._dynamics = dynamics or engine(scenario)
        self._sensors, self._recorder = Sensors(scenario, self.fault), Recorder(scenario)
        self._floor, self._origin = Floor(scenario), centre_error(scenario)
        self._steps = 0
        self.time = 0.0
        self.truth = self._dynamics.truth().off_centre(self._origin)
        self._recorder.record(self.time, self.truth)
        self.fault.advance_to(self.time, math.hypot(*self.truth.position))
        self._arrivals = self._sensors.measure(self.time, self.truth)

    @property
    def ending(self) -> Ending | None:
        """Capture or contact, once there has been one. The history ends there."""
        return self._recorder.ending

    @property
    def finished(self) -> bool:
        """Whether there has been a capture or contact, or time has run out."""
        return self.ending is not None or self.time >= self.time_limit - 1e-9

    @property
    def latched(self) -> bool:
        """What the latch signal says, rightly or not."""
        is_on = self.ending is Ending.CAPTURE and self.scenario.plant.latch
        return is_on or self.fault.fakes_latch

    def is_over(self, mode: Mode | None, since: float) -> bool:
        """Return whether the run ends here, given guidance's mode and when that was entered.

        Without the latch signal, guidance is left to find the capture or to miss it. After a
        fault, the chaser is left to drift for a while, since that may end in contact.
        """
        if self.ending is Ending.CAPTURE and not self.scenario.plant.latch:
            return mode not in (Mode.APPROACH, Mode.FINAL) or self.time >= self.time_limit
        if self.finished or mode not in (Mode.HOLD, Mode.FAULT):
            return self.finished
        wait = _AFTER_FAULT if self.fault.struck < math.inf else _SETTLING
        return self.time - since >= wait * geometry_of(self.scenario).time_scale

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

    def step(self) -> None:
        """Move on by `plant.step`."""
        dt = self.scenario.plant.step
        force, torque = self.actuators.wrench(self.time, self.truth.chaser_to_hill)
        if thrusters := self.actuators.thrusters:
            if not self.ending:
                thrusters.note(self.time)
            if isinstance(self._dynamics, BasiliskDynamics):
                self._dynamics.fire(thrusters.duties, thrusters.scales)
        if push := self.fault.on_target():
            self._dynamics.push_target(*push)
        self._dynamics.advance(dt, *self._floor.net(self.truth, force, torque))
        self._steps += 1
        self.time = self._steps * dt
        self.truth = self._dynamics.truth().off_centre(self._origin)
        self._recorder.record(self.time, self.truth, force)
        self.fault.advance_to(self.time, math.hypot(*self.truth.position))
        self._arrivals = self._sensors.measure(self.time, self.truth)

    def history(self) -> History:
        """Return the true states and forces so far."""
        return self._recorder.history()

    def firings(self) -> Firings | None:
        """Return the thrusters' firings over that history, if there are thrusters."""
        return self.actuators.thrusters.firings() if self.actuators.thrusters else None

    def verdict(self, note: str = "") -> Verdict:
        """Judge the flight so far. `note` is added to the reason if there was no capture."""
        if self.ending is Ending.CONTACT:
            why = f"the hulls touched at {self.history().time[-1]:.2f} s"
        elif self.finished:
            why = f"no capture within the time limit of {self.time_limit:g} s"
        else:
            why = f"no capture after {self.time:.1f} s"
        why_ended = f"{why}; {note}" if note else why
        firings = self.firings()
        verdict = judge(
            self.scenario,
            self.history(),
            why_ended,
            self.actuators.limits(),
            self._recorder.origins(),
            float(firings.propellant(self.scenario.chaser).sum()) if firings else None,
        )
        # Both are impulses over the mass, of which `judge` knows only the stated one.
        scale = self.scenario.chaser.mass / true_chaser(self.scenario).mass
        propellant = verdict.propellant and verdict.propellant * scale
        return dataclasses.replace(verdict, delta_v=verdict.delta_v * scale, propellant=propellant)
