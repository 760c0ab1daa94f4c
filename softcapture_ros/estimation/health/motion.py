"""How the chaser was seen to move, beside how it was told to. No filter has touched either."""

from __future__ import annotations

import bisect
import math
from typing import NamedTuple

from softcapture_ros.estimation.command_log import CommandLog, latency_allowance
from softcapture_ros.estimation.filters.noise import Noise
from softcapture_ros.estimation.inputs.validation import UNSTATED, Sample
from softcapture_ros.maths import scalar
from softcapture_ros.maths.scalar import ZERO, Floats, Vector, add

_KEPT = 40.0  # s
_CLOSEST = 0.02  # s between rows; faster data add little
_LONGEST_GAP = 1.5  # s; across a longer one the commands may not have arrived either
_MOST_MISSED = 5  # of a slow sensor's samples, which a burst of outliers can cost


class Row(NamedTuple):
    """One sample, in Hill axes. For an attitude, `place` is the sum of the turns so far."""

    time: float
    place: Vector
    twist: Floats | None
    pushed_place: Vector  # of a body that has felt the commands and nothing else
    pushed_twist: Vector
    command: Vector  # the acceleration


class Motion:
    """An unbroken record of position, or of attitude."""

    def __init__(self, command_rate: float, resolution: float, attitude: bool) -> None:
        self.rows: list[Row] = []
        self.body_to_hill: Floats = (1.0, 0.0, 0.0, 0.0)  # at the last row
        self.commands = CommandLog(0.0, command_rate)
        self.latency = latency_allowance(command_rate)
        self._noises = Noise(resolution, 1e4 * resolution), Noise(resolution, 1e4 * resolution)
        self._attitude, self._place = attitude, ZERO
        self._times: list[float] = []

    @property
    def interval(self) -> float:
        """The mean time between rows; zero until there are two."""
        times = self._times
        return (times[-1] - times[0]) / (len(times) - 1) if len(times) > 1 else 0.0

    def sigma(self, of_twist: bool) -> float:
        """Return the scatter per axis of the places, or of the twists."""
        return math.sqrt(self._noises[of_twist].variance)

    def add(self, sample: Sample) -> None:
        """Take a sample that has not been set aside."""
        time, rows, attitude = sample.stamp, self.rows, sample.body_to_hill
        gap = time - rows[-1].time if rows else _CLOSEST
        if gap < _CLOSEST:
            return
        if gap > _LONGEST_GAP and gap > _MOST_MISSED * self.interval:
            self.forget()
        place, twist = add(ZERO, sample.position), sample.velocity
        if self._attitude:
            turn = scalar.turn_between(self.body_to_hill, attitude)
            place = add(self._place, turn)
            twist = sample.rate_in_body and scalar.rotate(attitude, sample.rate_in_body)
        command, pushed_place, pushed_twist, *_ = self.commands.at(time)
        rows.append(Row(time, place, twist, pushed_place, pushed_twist, command))
        self._times.append(time)
        self._place, self.body_to_hill = place, attitude
        self._noises[0].update(time, place, UNSTATED)
        if twist is not None:
            self._noises[1].update(time, twist, UNSTATED)
        if time - rows[0].time > 2 * _KEPT:
            stale = self.index(time - _KEPT)
            del rows[:stale], self._times[:stale]

    def index(self, time: float) -> int:
        """Return the index of the first row at or after a time."""
        return bisect.bisect_left(self._times, time - 1e-9)

    def forget(self) -> None:
        """Break the record."""
        self.rows.clear()
        self._times.clear()
