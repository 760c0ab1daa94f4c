"""The flight software of both nodes as one object. docs/python.md says what is public."""

from __future__ import annotations

import dataclasses
import math
import numbers
import reprlib
import sys
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from softcapture_ros.errors import SoftCaptureError
from softcapture_ros.estimation.inputs.decoding import decode
from softcapture_ros.estimation.inputs.records import Craft, Estimate, Odometry
from softcapture_ros.guidance.attitude_controller import AttitudeController
from softcapture_ros.guidance.guidance import Guidance
from softcapture_ros.guidance.jobs import JobResult
from softcapture_ros.guidance.modes import Duty, Mode
from softcapture_ros.guidance.records import GuidanceCommand
from softcapture_ros.guidance.tables import MODES
from softcapture_ros.maths.arrays import Array
from softcapture_ros.model.loading import require_scenario
from softcapture_ros.scenario.parameters import Scenario

_ROUNDING = 1e-9  # s: what sums of periods lose in a double


@dataclass(frozen=True)
class Command:
    """What the actuators are to do until the next command."""

    force: Array  # N, in the chaser's axes
    torque: Array  # N m, in the chaser's axes
    force_in_world: Array | None = None  # the same force, for a plant that takes it so
    mode: str = ""
    cause: str = ""  # why the mode was entered
    on_times: dict[str, float] | None = None  # s by thruster, when a pulse period begins
    isolated: tuple[str, ...] = ()  # thrusters whose supply is to be shut
    faults: tuple[str, ...] = ()  # the codes of those that stand now
    latch: bool = False  # the mechanism is to be armed, or to stay closed


class _Timer:
    """Keeps a rate when it is asked at another, by firing at the call nearest each tick."""

    def __init__(self, rate: float) -> None:
        self._period, self._tick, self._asked = 1 / rate, -math.inf, math.inf

    def due(self, now: float) -> bool:
        interval, self._asked = now - self._asked, now
        if interval >= 0 and now + min(interval, self._period) / 2 < self._tick + _ROUNDING:
            return False
        on_time = abs(now - self._tick) < self._period
        self._tick = (self._tick if on_time else now) + self._period
        return True


class Autopilot:
    """Measurements in, commands out. It has started when it is made, and is repeatable.

    Planning is done in line, and its result is taken up at the next step, or at the first that is
    `planning_delay` s later.
    """

    def __init__(self, scenario: Scenario, planning_delay: float = 0.0) -> None:
        self._scenario = scenario = dataclasses.replace(require_scenario(scenario), autostart=True)
        self.guidance, self.attitude = Guidance(scenario), AttitudeController(scenario)
        self._thrust_timer = _Timer(scenario.guidance.command_rate)
        self._torque_timer = _Timer(scenario.attitude.command_rate)
        self._planning_timer = _Timer(scenario.guidance.replan_rate)
        self._planning_delay = planning_delay
        self._result: JobResult | None = None
        self._isolated: tuple[str, ...] = ()
        self._stepped_in = Mode.STANDBY
        self._thrust, self._torque = GuidanceCommand(np.zeros(3), np.zeros(3), None), np.zeros(3)

    def observe_chaser(self, odometry: Odometry, now: float) -> None:
        """Take the chaser's odometry."""
        estimate, now = self._decoded(odometry, "chaser"), _seconds(now)
        self.guidance.observe("chaser", estimate, now)
        self.attitude.observe(estimate, now)

    def observe_target(self, odometry: Odometry, now: float) -> None:
        """Take the target's odometry, or its pose alone, in the world's frame or the camera's."""
        self.guidance.observe("target", self._decoded(odometry, "target"), _seconds(now))

    def start(self, now: float) -> tuple[bool, str]:
        """Begin another capture. Returns whether that was accepted, and why or why not."""
        return self.guidance.start(_seconds(now))

    def abort(self, now: float) -> tuple[bool, str]:
        """End the approach safely, and hold. Returns as `start` does."""
        return self.guidance.abort(_seconds(now))

    def proceed(self, now: float) -> tuple[bool, str]:
        """Leave a hold point. Returns as `start` does."""
        return self.guidance.proceed(_seconds(now))

    def move_to(self, position: Sequence[float] | Array, now: float) -> tuple[bool, str]:
        """Fly to a point in the world frame, and hold there. Returns as `start` does."""
        try:
            point = np.array(position, float).reshape(3)
        except (TypeError, ValueError):
            got = reprlib.repr(position)
            raise SoftCaptureError(f"move_to takes a position of 3 numbers, not {got}") from None
        return self.guidance.move_to(point, _seconds(now))

    def release(self, now: float) -> tuple[bool, str]:
        """Open the latch, and back away. Returns as `start` does."""
        return self.guidance.release(_seconds(now))

    def disable(self, now: float) -> tuple[bool, str]:
        """Stop all force and torque until `start`. This is never refused."""
        return self.guidance.disable(_seconds(now))

    def confirm_capture(self, now: float, latched: bool = True) -> None:
        """Pass on the mechanism's word that it has latched, or has let go."""
        self.guidance.confirm_capture(_seconds(now), latched)

    def step(self, now: float) -> Command:
        """Run whichever of guidance, attitude control and planning is due at its own rate."""
        guidance, result, now = self.guidance, self._result, _seconds(now)
        if result and abs(now - result.job.known.time) >= self._planning_delay - _ROUNDING:
            self._result = None
            guidance.take_result(result, now)
        # A mode without thrust, or a release, does not wait for the timers.
        lets_go = guidance.mode is Mode.DEPART and self._stepped_in is not Mode.DEPART
        if self._thrust_timer.due(now) or not MODES[guidance.mode].thrust or lets_go:
            self._thrust, self._stepped_in = guidance.step(now), guidance.mode
            self.attitude.assign(MODES[guidance.mode].attitude)
            self.attitude.push(self._thrust.force_in_body.tolist(), True, now)
            if self._thrust.reference:
                self.attitude.follow(self._thrust.reference, now)
        if self._torque_timer.due(now) or MODES[guidance.mode].attitude is Duty.OFF:
            self._torque = self.attitude.step(now)
            guidance.observe_attitude_control(self.attitude.report(now))
            guidance.observe_actuators(self.attitude.actuators)
        if pulses := self.attitude.take_pulses():
            guidance.observe_pulses(pulses, now)
            self._isolated = pulses.isolated
        if self._planning_timer.due(now):
            if self._scenario.chaser.thrusters:
                self.attitude.clearance = guidance.clearance
            if job := guidance.planning_job(now):
                self._result = job.run()
        vectors = self._thrust.force_in_body, self._torque, self._thrust.force_in_hill
        force, torque, force_in_world = (vector.copy() for vector in vectors)
        on_times = dict(pulses.on_times) if pulses else None
        mode, cause = guidance.mode.name, guidance.cause
        codes = (*dict.fromkeys(each.code.name for each in guidance.faults + self.attitude.faults),)
        return Command(
            force,
            torque,
            force_in_world,
            mode,
            cause,
            on_times,
            self._isolated,
            codes,
            bool(guidance.latch),
        )

    def take_warnings(self) -> list[str]:
        """Return what the nodes would have logged as warnings since the last call."""
        return list(dict.fromkeys(self.guidance.take_warnings() + self.attitude.take_warnings()))

    def _decoded(self, odometry: object, craft: Craft) -> Estimate:
        if not isinstance(odometry, Odometry):
            got = reprlib.repr(odometry)
            raise SoftCaptureError(f"observe_{craft} takes a softcapture_ros.Odometry, not {got}")
        return decode(odometry, self._scenario, craft)


def _seconds(now: float) -> float:
    """Return a caller's time, before anything has changed on it."""
    if isinstance(now, (float, numbers.Real)) and abs(now) <= sys.float_info.max:
        return float(now)
    raise SoftCaptureError(f"now must be a finite number of seconds, not {reprlib.repr(now)}")
