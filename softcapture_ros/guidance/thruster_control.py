"""The attitude controller's side of on/off thrusters: firing them, and watching over them."""

from __future__ import annotations

import math

import numpy as np

from softcapture_ros.control.firing import Firing
from softcapture_ros.control.guard import UNCONFIRMED
from softcapture_ros.control.wheels import Wheels
from softcapture_ros.estimation.command_log import COMMAND_LIFE
from softcapture_ros.estimation.state import SIGMAS
from softcapture_ros.fdir.manager import Faults
from softcapture_ros.fdir.monitors.thrusters import ThrusterMonitor
from softcapture_ros.fdir.rules import Code, Response
from softcapture_ros.geometry.layout import Layout, turning_layout
from softcapture_ros.maths.scalar import ZERO, Floats, Vector
from softcapture_ros.model.actuators import ActuatorModel
from softcapture_ros.model.controllability import imbalance
from softcapture_ros.model.valves import NOTED_DEAD_TIMES
from softcapture_ros.scenario.parameters import Scenario

_OFF_TIME = 0.02  # of a period, past which a step's pulses are noted again for its true length

# From a time on, the mean torque of valves and wheels: by the model, then for each noted dead time.
Torques = tuple[float, list[list[float]]]


class ThrusterControl:
    """Force and torque in body axes go in; pulses, and what they should do, come out."""

    def __init__(self, scenario: Scenario, layout: Layout) -> None:
        self.firing, self.monitor = Firing(scenario, layout), ThrusterMonitor(scenario, layout)
        self._imbalance, self._can_turn = imbalance(scenario), bool(turning_layout(scenario))
        self._wheels = Wheels(scenario) if layout.wheels else None
        self._period = 1 / scenario.attitude.command_rate
        self.reset()

    def reset(self) -> None:
        """Forget what is owed and what was fired."""
        self.firing.reset()
        self._stepped, self.wheel_torque = math.inf, ZERO
        self._force: Floats = ZERO
        self.recent_spin = 0.0  # rad/s that the force may have given lately, by being off centre
        self.push_change = 0.0  # rad/s², one sigma, that its last change may have made

    def revise(self, now: float, model: ActuatorModel) -> Torques | None:
        """Return the last step's torques anew, if it has not lasted one period."""
        span = now - self._stepped
        if span <= 0 or abs(span / self._period - 1) < _OFF_TIME:
            return None
        return self._noted(min(span, COMMAND_LIFE), model)

    def step(
        self,
        now: float,
        force: Floats,
        torque: Vector,
        model: ActuatorModel,
        attitude: Floats,
        carries: bool,
    ) -> Torques:
        """Fire any pulses that are due, and bring the attributes up to date.

        While the chaser `carries` the target, any wheels only even out the pulses.
        """
        by_thrusters: Vector | None = torque
        if self._wheels:
            relief = self._wheels.relief(torque, attitude)
            by_thrusters = relief or (torque if carries and self._can_turn else None)
        self.firing.step(now, force, by_thrusters, model)
        self.push_change, self._force = self._imbalance * math.dist(force, self._force), force
        self.recent_spin *= 1 - self._period / UNCONFIRMED
        self.recent_spin += SIGMAS * self._imbalance * math.hypot(*force) * self._period
        self._stepped, self.wheel_torque = now, self.firing.wheel_torque(now, torque, model)
        if self._wheels:
            self._wheels.record(self.wheel_torque, attitude, self._period)
        return self._noted(self._period, model)

    def reconfigure(self, faults: Faults) -> bool:
        """Test the suspects and leave out those that have failed. Returns whether that is news."""
        for hazard in faults.hazards:
            if hazard.response is Response.TEST:
                self.firing.test(hazard.subject)
        isolated, dead = (
            tuple(each.subject for each in faults.standing if each.code is code)
            for code in (Code.THRUSTER_STUCK, Code.THRUSTER_DEAD)
        )
        if changed := (isolated, dead) != (self.firing.isolated, self.firing.dead):
            self.firing.leave_out(isolated, dead)
        return changed

    def _noted(self, span: float, model: ActuatorModel) -> Torques:
        time, dead_times = self._stepped, np.append(model.dead_time, NOTED_DEAD_TIMES)[:, None]
        duties = self.firing.valves.open_times(time, time + span, dead_times) / span
        self.monitor.record.record(time, duties[1:], self.wheel_torque)
        return time, (self.firing.torque_of(duties) + self.wheel_torque).tolist()
