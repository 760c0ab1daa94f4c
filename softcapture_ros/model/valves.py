"""On/off valves: the commands that they take, and when they are open."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from softcapture_ros.maths.arrays import Array
from softcapture_ros.scenario.parameters import Chaser

_ROUNDING = 1e-9  # s
_JITTER = 0.1  # of the least off-time: after so short a gap, a valve has not shut at all
_UNNOTICED = 0.003  # s; no solenoid valve drops out in so short a gap between two pulses
TEST_PULSES = 2  # in a test firing, since one command may be lost
# A pulse that is shorter than the dead time gives nothing, so open times are not linear in it. They
# are noted for each of these, in s, and `blends` gives them for any other.
NOTED_DEAD_TIMES = np.array([0.0, 0.01, 0.02, 0.04, 0.07])


def blends(dead_times: Array) -> Array:
    """Return for each dead time the weights of the noted ones, extrapolating at the ends."""
    noted, eye = NOTED_DEAD_TIMES, np.eye(len(NOTED_DEAD_TIMES))
    k = (noted.searchsorted(dead_times) - 1).clip(0, len(noted) - 2)
    share = ((dead_times - noted[k]) / (noted[k + 1] - noted[k]))[:, None]
    return np.asarray((1 - share) * eye[k] + share * eye[k + 1])


@dataclass(frozen=True)
class Pulses:
    """One pulse period's command. Each starts at once, and replaces what is left of the last."""

    stamp: float
    on_times: dict[str, float]  # s, for every thruster
    isolated: tuple[str, ...] = ()  # stuck open, so their supply is to be shut
    dead: tuple[str, ...] = ()


class Firings(NamedTuple):
    """A flight's pulses: a row for each time at which any was open, and a column a thruster."""

    times: Array
    on_times: Array

    def propellant(self, chaser: Chaser) -> Array:
        """Return what each thruster has burnt, as the m/s that it would give the chaser."""
        forces = [thruster.force for thruster in chaser.thrusters]
        burnt: Array = self.on_times.sum(axis=0) * forces / chaser.mass
        return burnt


class Valves:
    """The chaser's valves, in the order of its thrusters, with their least on and off times."""

    def __init__(self, chaser: Chaser) -> None:
        self._names = [thruster.name for thruster in chaser.thrusters]
        self._min_on_time, self._min_off_time = chaser.min_on_time, chaser.min_off_time
        self._opens = self._shuts = np.full(len(self._names), -np.inf)
        self._opening = np.zeros(len(self._names), dtype=bool)  # as opposed to staying open

    def are_shut(self, now: float) -> Array:
        """Return which would have to open for a pulse that begins now."""
        return (self._shuts < now - _UNNOTICED) | (self._shuts <= self._opens)

    def take(self, pulses: Pulses, now: float) -> None:
        """Start the pulses. One that is too short, or no number, does not fire."""
        asked = np.array([pulses.on_times.get(name, 0.0) for name in self._names])
        fires = np.isfinite(asked) & (asked >= max(self._min_on_time - _ROUNDING, _ROUNDING))
        shut = np.minimum(self._shuts, now)
        resting = shut < now - _JITTER * self._min_off_time
        rested = np.where(resting, np.maximum(shut + self._min_off_time, now), now)
        self._opening = fires & self.are_shut(now)
        self._opens = np.where(fires, rested, shut)
        self._shuts = self._opens + np.where(fires, asked, 0.0)

    def open_times(
        self, start: float | Array, end: float | Array, dead_time: float | Array = 0.0
    ) -> Array:
        """Return for how long each is open between two times, both after the last pulses began."""
        lost = dead_time * self._opening
        opens, shuts = self._opens + np.maximum(lost, 0.0), self._shuts - np.minimum(lost, 0.0)
        overlap = np.minimum(shuts, end) - np.maximum(opens, start)
        return np.where(overlap > _ROUNDING, overlap, 0.0)
