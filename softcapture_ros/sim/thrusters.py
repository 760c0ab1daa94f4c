"""The simulated chaser's on/off thrusters."""

from __future__ import annotations

import math

import numpy as np

from softcapture_ros.estimation.command_log import COMMAND_LIFE
from softcapture_ros.maths.arrays import Array
from softcapture_ros.model.valves import Firings, Pulses
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.scenario.thrusters import pulse_period, wrenches_of
from softcapture_ros.sim.faults import Fault
from softcapture_ros.sim.imperfections import errors_of, generator
from softcapture_ros.sim.link import ROUNDING, Link

_NO_GAP = 0.1  # of the least off-time, for a timer's jitter: the valve has not shut at all


class _TrueValves:
    """The valves as they are. They share no code with the flight software's model of them."""

    def __init__(self, scenario: Scenario) -> None:
        chaser, self._dead_time = scenario.chaser, errors_of(scenario).valve_dead_time
        self._names = [thruster.name for thruster in chaser.thrusters]
        self._min_on_time, self._min_off_time = chaser.min_on_time, chaser.min_off_time
        self._opens = self._shuts = np.full(len(self._names), -np.inf)

    def take(self, pulses: Pulses, now: float) -> None:
        """Start the pulses. One that is too short, or no number, does not fire."""
        asked = np.array([pulses.on_times.get(name, 0.0) for name in self._names])
        fires = np.isfinite(asked) & (asked >= max(self._min_on_time - ROUNDING, ROUNDING))
        shut = np.minimum(self._shuts, now)
        resting = shut < now - _NO_GAP * self._min_off_time - ROUNDING
        driven = np.where(resting, np.maximum(shut + self._min_off_time, now), now)
        # A valve that is still driven goes on opening, or stays open.
        opens = driven + self._dead_time
        self._opens = np.where(resting, opens, np.minimum(self._opens, opens))
        self._shuts = np.where(fires, driven + asked, shut)

    def open_times(self, start: float, end: float) -> Array:
        """Return for how long each is open between two times, both after the last pulses began."""
        overlap = np.minimum(self._shuts, end) - np.maximum(self._opens, start)
        return np.where(overlap > ROUNDING, overlap, 0.0)


class _Driver:
    """Says when which pulses start: as they arrive, or the newest at each tick of its own clock."""

    def __init__(self, scenario: Scenario) -> None:
        self._period = errors_of(scenario).valve_driver_period
        self._life = max(COMMAND_LIFE, pulse_period(scenario))
        phase = generator(scenario, "driver").random()
        self.next_tick = phase * self._period if self._period else math.inf
        self._newest: Pulses | None = None
        self._arrived = -math.inf

    def take(self, pulses: Pulses, now: float) -> None:
        """Take the pulses that have just arrived."""
        self._newest, self._arrived = pulses, now
        if not self._period:
            self.next_tick = now

    def tick(self) -> Pulses | None:
        """Return the pulses that start at `next_tick`, if any do, and move that on."""
        fresh = self.next_tick - self._arrived < self._life
        self.next_tick += self._period or math.inf
        return self._newest if fresh else None


class Thrusters:
    """Valves that open late, thrusters that are each a little off, and one that may fail."""

    def __init__(self, scenario: Scenario, fault: Fault) -> None:
        thrusters, errors = scenario.chaser.thrusters, errors_of(scenario)
        self._names = [thruster.name for thruster in thrusters]
        rng = generator(scenario, "thrusters")
        self.scales = 1 + errors.thrust_error * rng.uniform(-1, 1, len(thrusters))
        self.victim = scenario.plant.fault_thruster or str(rng.choice(self._names))
        self._wrenches = wrenches_of(thrusters) * self.scales
        self._fault, self._step = fault, scenario.plant.step
        self._link: Link[Pulses] = Link(scenario, "pulse_jitter")
        self._driver, self._valves = _Driver(scenario), _TrueValves(scenario)
        self._supplied = np.ones(len(thrusters), dtype=bool)
        self.duties = np.zeros(len(thrusters))  # the share of the step for which each one fires
        self.wrench = [0.0] * 6  # the mean force and torque over it, in body axes
        self._fired: list[Array] = []  # rows of the time, then each thruster's on-time

    def send(self, now: float, pulses: Pulses) -> None:
        """Take a command."""
        self._link.send(now, pulses)

    def step(self, now: float) -> None:
        """Work out `duties` and `wrench` for the step that starts now."""
        link, driver, since, end = self._link, self._driver, now, now + self._step
        self.duties = np.zeros(len(self._names))
        while (event := min(link.next_arrival, driver.next_tick)) < end - ROUNDING:
            if event > since + ROUNDING:
                self.duties += self._duties(now, since, event)
                since = event
            if link.next_arrival <= driver.next_tick:
                arrived = link.receive()[1]
                driver.take(arrived, since)
                self._supplied = np.array([name not in arrived.isolated for name in self._names])
            elif pulses := driver.tick():
                self._valves.take(pulses, since)
        self.duties += self._duties(now, since, end)
        self.wrench = (self._wrenches @ self.duties).tolist()

    def note(self, now: float) -> None:
        """Add that step to the firings."""
        if self.duties.any():
            self._fired.append(np.append(now, self.duties * self._step))

    def firings(self) -> Firings:
        """Return all that were noted."""
        rows = np.reshape(self._fired, (-1, 1 + len(self._names)))
        return Firings(rows[:, 0], rows[:, 1:])

    def _duties(self, now: float, start: float, end: float) -> Array:
        """Return the shares of the step from now for which each fires between two events."""
        duties = self._valves.open_times(start, end) / self._step
        if (duty := self._fault.failed_duty) is not None:
            duties[self._names.index(self.victim)] = duty * (end - start) / (now + self._step - now)
        return duties * self._supplied
