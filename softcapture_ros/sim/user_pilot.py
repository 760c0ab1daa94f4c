"""A pilot of the user's own, made to look to the closed loop as an `Autopilot` does."""

from __future__ import annotations

import dataclasses
import hashlib
import importlib
import inspect
import math
import reprlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from softcapture_ros.control.firing import Firing
from softcapture_ros.errors import SoftCaptureError
from softcapture_ros.estimation.inputs.records import Estimate, Odometry
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.guidance.autopilot import Command
from softcapture_ros.guidance.modes import Mode, ModeChange
from softcapture_ros.guidance.records import Telemetry
from softcapture_ros.maths.arrays import Array
from softcapture_ros.model.actuators import ActuatorModel
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.sim.imperfections import told_to_guidance


class Pilot(Protocol):
    """All that a pilot must have."""

    def observe_chaser(self, odometry: Odometry, now: float) -> object:
        """Take the chaser's odometry."""

    def observe_target(self, odometry: Odometry, now: float) -> object:
        """Take the target's."""

    def step(self, now: float) -> Command:
        """Return the command for this step."""


class UserPilot:
    """A mode counts if it has one of our names. A plain wrench is turned into any pulses."""

    actuators = None

    def __init__(self, pilot: Pilot, scenario: Scenario) -> None:
        for name in ("observe_chaser", "observe_target", "step"):
            if isinstance(pilot, type) or not callable(getattr(pilot, name, None)):
                raise SoftCaptureError(f"a pilot needs the method {name}: {reprlib.repr(pilot)}")
        self.observe_chaser, self.observe_target = pilot.observe_chaser, pilot.observe_target
        self.mode: Mode | None = None
        self.cause = ""
        self._pilot, self._chaser, self._model = (
            pilot,
            scenario.chaser,
            ActuatorModel.stated(scenario),
        )
        layout = geometry_of(scenario).layout
        self._firing = Firing(scenario, layout) if layout else None
        self._changes: list[ModeChange] = []
        self._codes: tuple[str, ...] = ()

    def step(self, now: float) -> Command:
        """Return the pilot's command, complete. Raises SoftCaptureError if it is none."""
        command = self._pilot.step(now)
        if not isinstance(command, Command):
            got = reprlib.repr(command)
            raise SoftCaptureError(
                f"a pilot's step must return a softcapture_ros.Command, not {got}"
            )
        keys = "force", "torque", *["force_in_world"] * (command.force_in_world is not None)
        vectors: dict[str, Any] = {key: _vector(command, key) for key in keys}
        command, self._codes = dataclasses.replace(command, **vectors), tuple(command.faults)
        if (mode := Mode.__members__.get(command.mode)) and mode is not self.mode:
            self.mode, self.cause = mode, command.cause
            self._changes.append(ModeChange(now, mode, command.cause))
        if command.on_times is not None:
            self._firing = None
        return self._pulsed(command, self._firing, now) if self._firing else command

    def confirm_capture(self, now: float, latched: bool) -> None:
        """Pass the latch's signal on, to a pilot that takes it."""
        self._optional("confirm_capture", now, latched)

    def proceed(self, now: float) -> None:
        """The same for an operator's go."""
        self._optional("proceed", now)

    def take_warnings(self) -> list[str]:
        """Return any that the pilot has."""
        return list(self._optional("take_warnings") or ())

    def take_changes(self) -> list[ModeChange]:
        """Return the changes of mode since the last call."""
        changes, self._changes = self._changes, []
        return changes

    def telemetry(self) -> Telemetry:
        """Return its faults, which is all that is known of it."""
        return Telemetry(0.0, math.nan, math.nan, math.nan, math.nan, {c: c for c in self._codes})

    def estimates(self) -> tuple[Estimate, ...]:
        """Return none."""
        return ()

    def _optional(self, name: str, *arguments: object) -> Any:
        method = getattr(self._pilot, name, None)
        return method(*arguments) if method else None

    def _pulsed(self, command: Command, firing: Firing, now: float) -> Command:
        force, (x, y, z) = np.nan_to_num(
            [command.force, command.torque], posinf=0, neginf=0
        ).tolist()
        firing.step(now, force, None if self._chaser.wheels else (x, y, z), self._model)
        if self._chaser.wheels:
            wheels = firing.wheel_torque(now, (x, y, z), self._model)
            command = dataclasses.replace(command, torque=np.array(wheels))
        pulses = firing.take_pulses()
        return dataclasses.replace(command, on_times=pulses.on_times if pulses else None)


def pilot_for(scenario: Scenario, name: str) -> Pilot:
    """Return a new pilot of the class MODULE:CLASS, or ours, that is told of this scenario."""
    kind = _class(name or "softcapture_ros:Autopilot")
    return kind(told_to_guidance(scenario)) if inspect.signature(kind).parameters else kind()


def fingerprint(name: str) -> str:
    """Return a pilot's name with a hash of its file. Raises SoftCaptureError if there is none."""
    _class(name)
    file = getattr(sys.modules[name.partition(":")[0]], "__file__", None)
    return f"{name} {hashlib.sha256(Path(file).read_bytes()).hexdigest()[:12]}" if file else name


def _class(name: str) -> Callable[..., Pilot]:
    module, _, kind = name.partition(":")
    if not (module and kind):
        raise SoftCaptureError(f"--pilot {name}: expected MODULE:CLASS, as in my_pilot:Pilot")
    if module != "softcapture_ros" and (here := str(Path.cwd())) not in sys.path:
        sys.path.append(here)  # as `python -m` has it
    try:
        found: Callable[..., Pilot] = getattr(importlib.import_module(module), kind)
    except Exception as error:  # noqa: BLE001  (the user's module may raise anything)
        raise SoftCaptureError(f"--pilot {name}: {type(error).__name__}: {error}") from None
    if not callable(found):
        raise SoftCaptureError(f"--pilot {name}: is no class")
    return found


def _vector(command: Command, key: str) -> Array:
    try:
        return np.array(getattr(command, key), float).reshape(3)
    except (TypeError, ValueError):
        got = reprlib.repr(getattr(command, key))
        raise SoftCaptureError(f"a command's {key} must be 3 numbers, not {got}") from None
