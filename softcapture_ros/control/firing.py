"""Turns a smooth force and torque into pulses, and leaves out the thrusters that fail."""

from __future__ import annotations

import itertools
import math

import numpy as np

from softcapture_ros.control.allocation import Allocator
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.geometry.layout import Layout
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.scalar import ZERO, Floats, Vector, scaled, share_within, subtract
from softcapture_ros.model.actuators import ActuatorModel
from softcapture_ros.model.valves import TEST_PULSES, Pulses, Valves
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.scenario.thrusters import accelerations_of, pulse_period

_DUST = 1e-4  # of a pulse period: a solver's last digits
_TOO_SMALL = 0.5  # of the shortest pulse, on every axis: no allocation of that would fire
_TEST_RATE = 0.15  # of the slew limit, that a test firing may add; a judgement


class Firing:
    """Fires for the demand at the start of each pulse period, as if that held throughout it.

    It keeps account of the impulse that is owed, so that what is too short to fire is not lost.
    The account is of force and torque, not of each thruster, so that opposite demands cancel.
    """

    def __init__(self, scenario: Scenario, layout: Layout) -> None:
        self.isolated: tuple[str, ...] = ()
        self.dead: tuple[str, ...] = ()
        self.is_cut_off = False  # every thruster's supply is to be shut
        self.usable = np.ones(len(layout.names), dtype=bool)
        self._pulses: Pulses | None = None
        self._layout, self._chaser = layout, scenario.chaser
        self._period, self._step = pulse_period(scenario), 1 / scenario.attitude.command_rate
        self._allocator, self._turns = Allocator(layout), not layout.wheels
        effects, axes = accelerations_of(scenario), layout.force_axes + layout.torque_axes
        self._turning = np.maximum(np.linalg.norm(effects[3:], axis=0), 1e-12)
        # What each does to the speed of the hull's points, but for what wheels take up.
        arm = geometry_of(scenario).chaser_radius * (not layout.wheels)
        self._speeds = (effects * np.repeat([1.0, arm], 3)[:, None])[axes]
        self.reset()

    def reset(self) -> None:
        """Forget what is owed and what was fired. The next step begins a pulse period."""
        self.valves, self._owed, self.next_pulses = Valves(self._chaser), np.zeros(6), -math.inf
        self._tests = np.zeros(len(self.usable))  # pulses to go

    def step(self, now: float, force: Floats, torque: Vector | None, model: ActuatorModel) -> None:
        """Take the force and torque wanted from now on, in body axes. None leaves it to wheels."""
        if now > self.next_pulses - self._step / 2:
            if self._turns != (torque is not None):
                self._turns = not self._turns
                self._allocator = Allocator(self._layout, self.usable, self._turns)
            self._owed = self._owed + np.array((*force, *(torque or ZERO))) * self._period
            self._fire(now, self._on_times(now, model))

    def torque_of(self, duties: Array) -> Array:
        """Return the mean torque of each row of duties. A dead thruster's test gives none."""
        return np.asarray((duties * self.usable) @ self._layout.wrenches[3:].T)

    def wheel_torque(self, now: float, wanted: Vector, model: ActuatorModel) -> Vector:
        """Return what to ask of any wheels: the torque wanted, less that of this step's pulses."""
        chaser = self._chaser
        if not chaser.wheels:
            return ZERO
        duties = self.valves.open_times(now, now + self._step, model.dead_time) / self._step
        wheels = subtract(wanted, self.torque_of(duties).tolist())
        return scaled(wheels, share_within(wheels, chaser.max_torque, chaser.max_axis_torque))

    def take_pulses(self) -> Pulses | None:
        """Return the newest pulses, once."""
        pulses, self._pulses = self._pulses, None
        return pulses

    def shut(self, now: float) -> None:
        """Forget what is owed, and end the pulses at once."""
        self._owed, self._tests = np.zeros(6), 0 * self._tests
        self._fire(now, np.zeros(len(self.usable)))

    def leave_out(self, isolated: tuple[str, ...], dead: tuple[str, ...]) -> None:
        """Do without these thrusters and no others, and have the `isolated` ones' supply shut."""
        self.isolated, self.dead = isolated, dead
        self.usable = ~np.isin(self._layout.names, isolated + dead)
        self._allocator = Allocator(self._layout, self.usable, self._turns)

    def test(self, name: str) -> None:
        """Fire a thruster for long enough to tell whether it works. Feedback undoes the effect."""
        self._tests[self._layout.names.index(name)] = TEST_PULSES

    def _on_times(self, now: float, model: ActuatorModel) -> Array:
        """Allocate what is owed, and add any test firings."""
        period, chaser = self._period, self._chaser
        wanted = self._owed / period
        shortest = max(model.shortest_pulse(chaser), _DUST * period)
        on_times = np.zeros(len(self.usable))
        if self._allocator.size(wanted) * period >= _TOO_SMALL * shortest:
            granted = self._allocator.duties(wanted) * period
            lost = model.dead_time * self.valves.are_shut(now)
            open_times = self._rounded(granted, shortest)
            on_times = self._allowed(open_times + lost) * (open_times > 0)
            given = np.maximum(on_times - lost, 0.0) * (on_times > 0)
            # What saturation has refused is dropped: feedback will ask for it again.
            refused = (on_times == period) & (given < granted)
            self._owed = self._layout.wrenches @ ((granted - given) * ~refused)
        if self._tests.any():
            length = _TEST_RATE * chaser.max_slew_rate / TEST_PULSES / self._turning
            length = np.maximum(length, shortest) + model.dead_time + model.dead_time_doubt
            on_times = np.maximum(on_times, self._allowed(length) * (self._tests > 0))
            self._tests = np.maximum(self._tests - 1, 0)
        return on_times

    def _allowed(self, on_times: Array) -> Array:
        """Return the nearest that leave a valve its rest, or else keep it open throughout."""
        period, chaser = self._period, self._chaser
        resting = np.maximum(np.minimum(on_times, period - chaser.min_off_time), chaser.min_on_time)
        return np.where(on_times > (1 - _DUST) * period, period, resting)

    def _rounded(self, granted: Array, shortest: float) -> Array:
        """Drop the pulses that are too short, unless some can stand in for the others too.

        They must save more of the miss than their own effect, or later pulses would undo them.
        """
        short = np.flatnonzero((granted > _DUST * self._period) & (granted < shortest))
        rounded = granted * (granted >= shortest)
        if len(short):  # at most one for each axis, as the allocation is a linear program's
            choices = shortest * np.array([*itertools.product((0, 1), repeat=len(short))])
            speeds = self._speeds[:, short]
            misses = (((choices - granted[short]) @ speeds.T) ** 2).sum(axis=1)
            rounded[short] = choices[(misses + ((choices @ speeds.T) ** 2).sum(axis=1)).argmin()]
        return rounded

    def _fire(self, now: float, on_times: Array) -> None:
        self.next_pulses = now + self._period
        by_name = dict(zip(self._layout.names, on_times.tolist(), strict=True))
        isolated = tuple(by_name) if self.is_cut_off else self.isolated
        self._pulses = Pulses(now, by_name, isolated, self.dead)
        self.valves.take(self._pulses, now)
