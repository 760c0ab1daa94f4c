"""Turns a smooth force and torque into pulses, and leaves out the thrusters that fail."""

from __future__ import annotations

import math

import numpy as np

from softcapture_ros.control.allocation import Allocator
from softcapture_ros.estimation.command_log import COMMAND_LIFE
from softcapture_ros.estimation.health.thrusters import FailedThruster, ThrusterMonitor
from softcapture_ros.geometry.layout import Layout
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.scalar import ZERO, Floats, Vector, add, scaled, share_within, subtract
from softcapture_ros.model.valves import Pulses, Valves
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.scenario.thrusters import pulse_period

_DUST = 1e-4  # of a pulse period: a solver's last digits
_TOO_SMALL = 0.5  # of the shortest pulse, on every axis: no allocation of that would fire


class Firing:
    """Keeps account of the impulse that is owed, so that what is too short to fire is not lost.

    The account is of force and torque, not of each thruster, so that opposite demands cancel.
    """

    def __init__(self, scenario: Scenario, layout: Layout) -> None:
        self.monitor = ThrusterMonitor(scenario, layout)
        self._failed: list[FailedThruster] = []
        self._pulses: Pulses | None = None
        turns = np.linalg.solve(np.reshape(scenario.chaser.inertia, (3, 3)), layout.wrenches[3:])
        strongest = (
            0.0 if layout.wheels else np.abs(turns[np.subtract(layout.torque_axes, 3)]).max()
        )
        self.rate_step = float(strongest) * scenario.chaser.min_on_time  # of the shortest pulse
        self._layout, self._chaser = layout, scenario.chaser
        self._period, self._step = pulse_period(scenario), 1 / scenario.attitude.command_rate
        self._allocator, self._valves = Allocator(layout), Valves(scenario.chaser)
        self._owed, self._demand = np.zeros(6), np.zeros(6)
        self._last = self._next = -math.inf

    @property
    def next_pulses(self) -> float:
        """When the next pulse period begins."""
        return self._next

    def step(self, now: float, force: Floats, torque: Vector) -> tuple[Vector, Vector]:
        """Take the force and the torque that are wanted from now on, in body axes.

        Returns the torque to ask of any wheels, or else that wanted, and the mean one that the
        chaser gets in this command period.
        """
        chaser = self._chaser
        self._owed += self._demand * min(now - self._last, COMMAND_LIFE)
        self._last, self._demand = now, np.array((*force, *(ZERO if chaser.wheels else torque)))
        if now > self._next - self._step / 2:
            self._fire(now, self._on_times())
        duties = self._valves.open_times(now, now + self._step) / self._step
        x, y, z = (self._layout.wrenches[3:] @ duties).tolist()
        wheels = ZERO
        if chaser.wheels:
            wheels = subtract(torque, (x, y, z))
            torque = wheels = scaled(
                wheels, share_within(wheels, chaser.max_torque, chaser.max_axis_torque)
            )
        self.monitor.record(now, duties, wheels)
        return torque, add(wheels, (x, y, z))

    def take_pulses(self) -> Pulses | None:
        """Return the newest pulses, once."""
        pulses, self._pulses = self._pulses, None
        return pulses

    def start_over(self) -> None:
        """Forget what is owed and what was seen, and end the pulses at the next step."""
        self._owed, self._demand, self._next = np.zeros(6), np.zeros(6), -math.inf
        self.monitor.look_away()

    def shut(self, now: float) -> None:
        """Start over, and end the pulses at once."""
        self.start_over()
        self._fire(now, np.zeros(len(self._layout.names)))

    def find_failure(self) -> FailedThruster | None:
        """Return a thruster that has just been found to fail, and do without it from now on."""
        found = self.monitor.look()
        if found is None:
            return None
        self._failed.append(found)
        lost = [each.name for each in self._failed]
        self._allocator = Allocator(self._layout, ~np.isin(self._layout.names, lost))
        return found

    def _on_times(self) -> Array:
        """Allocate what is owed, and what this period will add if the demand holds."""
        period, chaser = self._period, self._chaser
        coming = self._demand * period
        wanted = (self._owed + coming) / period
        shortest = max(chaser.min_on_time, _DUST * period)
        if self._allocator.size(wanted) * period < _TOO_SMALL * shortest:
            return np.zeros(len(self._layout.names))
        granted = self._allocator.duties(wanted) * period
        whole = granted > (1 - _DUST) * period
        on_times = np.where(whole, period, np.minimum(granted, period - chaser.min_off_time))
        on_times[on_times < shortest] = 0.0
        # What saturation has refused is dropped: feedback will ask for it again.
        self._owed = self._layout.wrenches @ (granted - on_times) - coming
        return on_times

    def _fire(self, now: float, on_times: Array) -> None:
        self._next = now + self._period
        self._pulses = Pulses(
            now,
            dict(zip(self._layout.names, on_times.tolist(), strict=True)),
            isolated=tuple(each.name for each in self._failed if each.stuck),
            dead=tuple(each.name for each in self._failed if not each.stuck),
        )
        self._valves.take(self._pulses, now)
