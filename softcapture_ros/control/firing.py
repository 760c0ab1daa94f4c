"""Turns a smooth force and torque into pulses, and leaves out the thrusters that fail."""

from __future__ import annotations

import math

import numpy as np

from softcapture_ros.control.allocation import Allocator
from softcapture_ros.estimation.command_log import COMMAND_LIFE
from softcapture_ros.geometry.layout import Layout
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.scalar import ZERO, Floats, Vector, add, scaled, share_within, subtract
from softcapture_ros.model.valves import Pulses, Valves
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.scenario.thrusters import accelerations_of, pulse_period

_DUST = 1e-4  # of a pulse period: a solver's last digits
_TOO_SMALL = 0.5  # of the shortest pulse, on every axis: no allocation of that would fire


class Firing:
    """Keeps account of the impulse that is owed, so that what is too short to fire is not lost.

    The account is of force and torque, not of each thruster, so that opposite demands cancel.
    """

    def __init__(self, scenario: Scenario, layout: Layout) -> None:
        self._isolated: tuple[str, ...] = ()
        self._dead: tuple[str, ...] = ()
        self._pulses: Pulses | None = None
        turning = 0.0 if layout.wheels else float(np.abs(accelerations_of(scenario)[3:]).max())
        self.rate_step = turning * scenario.chaser.min_on_time  # of the shortest pulse
        self._layout, self._chaser = layout, scenario.chaser
        self._period, self._step = pulse_period(scenario), 1 / scenario.attitude.command_rate
        self._allocator = Allocator(layout)
        self.reset()

    def reset(self) -> None:
        """Forget what is owed and what was fired. The next step begins a pulse period."""
        self._valves, self._owed, self._demand = Valves(self._chaser), np.zeros(6), np.zeros(6)
        self._last = self.next_pulses = -math.inf

    def step(self, now: float, force: Floats, torque: Vector) -> tuple[Array, Vector, Vector]:
        """Take the force and the torque that are wanted from now on, in body axes.

        Returns each thruster's share of this command period, the torque to ask of any wheels, and
        the mean torque of both together.
        """
        chaser = self._chaser
        self._owed += self._demand * min(now - self._last, COMMAND_LIFE)
        self._last, self._demand = now, np.array((*force, *(ZERO if chaser.wheels else torque)))
        if now > self.next_pulses - self._step / 2:
            self._fire(now, self._on_times())
        duties = self._valves.open_times(now, now + self._step) / self._step
        x, y, z = (self._layout.wrenches[3:] @ duties).tolist()
        wheels = ZERO
        if chaser.wheels:
            wheels = subtract(torque, (x, y, z))
            wheels = scaled(wheels, share_within(wheels, chaser.max_torque, chaser.max_axis_torque))
        return duties, wheels, add(wheels, (x, y, z))

    def take_pulses(self) -> Pulses | None:
        """Return the newest pulses, once."""
        pulses, self._pulses = self._pulses, None
        return pulses

    def shut(self, now: float) -> None:
        """Forget what is owed, and end the pulses at once."""
        self._owed, self._demand = np.zeros(6), np.zeros(6)
        self._fire(now, np.zeros(len(self._layout.names)))

    def take_out(self, name: str, stuck: bool) -> None:
        """Do without a thruster from now on, and have its supply shut if it is `stuck`."""
        self._isolated += (name,) * stuck
        self._dead += (name,) * (not stuck)
        usable = ~np.isin(self._layout.names, self._isolated + self._dead)
        self._allocator = Allocator(self._layout, usable)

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
        self.next_pulses = now + self._period
        by_name = dict(zip(self._layout.names, on_times.tolist(), strict=True))
        self._pulses = Pulses(now, by_name, self._isolated, self._dead)
        self._valves.take(self._pulses, now)
