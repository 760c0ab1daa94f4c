"""Stands between a control law and its actuator. Thrust and torque each have one."""

from __future__ import annotations

import math

from softcapture_ros.control.guard import Guard
from softcapture_ros.control.nudge import Nudge
from softcapture_ros.estimation.health.actuators import (
    Actuator,
    Diagnosis,
    ResponseMonitor,
    Symptom,
    diagnose_gain,
)
from softcapture_ros.estimation.health.motion import Motion
from softcapture_ros.estimation.inputs.validation import Sample
from softcapture_ros.maths.scalar import ZERO, Floats, Vector, add, rotate

_MOST_DROPPED_ROUNDS = 2


class Supervisor:
    """Proves the wiring, watches the response, and guards the limit on speed.

    `failure` is the gravest symptom that no retry can cure, and stays until `start_over`.
    """

    def __init__(
        self, actuator: Actuator, longest_slot: float = 0.0, least_nudge: float = 0.0
    ) -> None:
        self.failure: Diagnosis | None = None
        self.on_probation = False  # the data have jumped, and must answer a nudge to be believed
        self._actuator, self._nudge_settings = actuator, (longest_slot, least_nudge)
        self._motion = Motion(actuator.command_rate, 0.01 * actuator.fine, actuator.is_torque)
        self._guard = Guard(actuator, self._motion)
        self._told, self._deaf_until = ZERO, -math.inf
        self.lent = ZERO  # the twist that the nudge has given and will take back, in Hill axes
        self.start_over()

    @property
    def proved(self) -> bool:
        """Whether the wiring has been tried, and nothing found wrong."""
        return self._nudge.done and self.failure is None

    @property
    def diagnosis(self) -> Diagnosis | None:
        """The failure or, failing that, what the latest data show."""
        return self.failure or self._monitor.diagnosis

    @property
    def notice(self) -> str:
        """The diagnosis in words or, failing that, what a finished nudge has left open."""
        if self.diagnosis:
            return self.diagnosis.text
        if not (self.proved and self._nudge.unproved):
            return ""
        actuator = self._actuator
        on = actuator.on(self._nudge.unproved)
        return f"the data are too noisy to prove the wiring of the {actuator.name} {on}"

    def start_over(self, on_probation: bool = False) -> None:
        """Forget the failure, and ask for a new proof."""
        self.failure, self.on_probation = None, on_probation
        self._nudge = Nudge(self._actuator, self._motion, *self._nudge_settings)
        self.look_away()

    def forgive(self, taken_out: float) -> None:
        """Forget what a failed thruster does until the command that takes it out has acted."""
        self.failure, self._deaf_until = None, taken_out + self._motion.latency
        if self._nudge.diagnosis:
            self.start_over(self.on_probation)
        self.look_away()

    def look_away(self) -> None:
        """Break the record, because something else than the actuator moves the chaser."""
        self._motion.forget()
        self._push = ZERO
        self._monitor = ResponseMonitor(self._actuator, self._motion)

    def observe(self, sample: Sample) -> Vector | None:
        """Take a sample that has not been set aside.

        Returns the uncommanded acceleration, in Hill axes, if it has just come, changed or gone.
        A filter would take too long to learn of that by itself.
        """
        if sample.stamp < self._deaf_until:
            return None
        self._motion.add(sample)
        if self._guard.observe():
            name, limited = self._actuator.name, "slew" if self._actuator.is_torque else "speed"
            text = f"the {name} is driving the chaser to its {limited} limit, against the commands"
            self._note(Diagnosis(Symptom.RUNAWAY, text))
        self._monitor.look()
        self._note(self._monitor.diagnosis)
        push = self._monitor.push
        self._push = rotate(sample.body_to_hill, push)
        if math.dist(push, self._told) <= max(math.hypot(*push), math.hypot(*self._told)) / 2:
            return None
        self._told = push
        return self._push

    def observe_gain(self, gain: float, sigma: float) -> None:
        """Take a filter's word on the ratio of delivered to commanded acceleration."""
        self._note(diagnose_gain(self._actuator, gain, sigma))

    def nudged(self, now: float, acceleration: Vector, body_to_hill: Floats, may: bool) -> Vector:
        """Return the acceleration in Hill axes, plus the nudge if one is due and `may` be made."""
        nudge = self._nudge
        # On probation no feedback takes up what a dropped round leaves.
        if self.on_probation and nudge.dropped_rounds >= _MOST_DROPPED_ROUNDS:
            self._fail_probation()
        if nudge.done or self.failure or not may:
            nudge.interrupt(now)
            self.lent = ZERO
            return acceleration
        push = rotate(body_to_hill, nudge.acceleration(now))
        lent = add(self.lent, push, 1 / self._actuator.command_rate)
        self.lent = lent if nudge.is_midway(now) else ZERO
        self._note(nudge.diagnosis)
        if nudge.done and self.on_probation:
            self.on_probation = bool(nudge.unproved)
            if nudge.unproved:
                self._fail_probation()
        return add(acceleration, push)

    def guarded(self, now: float, acceleration: Vector) -> Vector:
        """Return the acceleration, less any part that would take the speed past its limit."""
        return self._guard.limited(now, acceleration, self._push, self._nudge.done)

    def record(self, now: float, acceleration: Vector) -> None:
        """Note the acceleration, in Hill axes, that the command just sent should give."""
        self._motion.commands.record(now, acceleration)

    def _fail_probation(self) -> None:
        text = f"the odometry has jumped, and does not answer the {self._actuator.name}"
        self.failure = self.failure or Diagnosis(Symptom.DEAD, text)

    def _note(self, found: Diagnosis | None) -> None:
        if found is None or found.symptom < Symptom.WEAK:
            return
        if self.failure is None or found.symptom > self.failure.symptom:
            self.failure = found
