"""The last guard on speed or rate. It reads raw poses and the commands, and no filter."""

from __future__ import annotations

import math

from softcapture_ros.estimation.health.actuators import Actuator
from softcapture_ros.estimation.health.motion import Motion, Row
from softcapture_ros.maths.scalar import ZERO, Vector, add, dot, scaled, subtract

_BASELINES = 0.25, 1.0  # s over which a speed is measured, the shortest and the longest
_UNCONFIRMED = 3.0  # s in which a fault is found; the commands of that long count at face value
_SHARE = 0.98  # of the limit; the rest is for the noise and the lag of the speed measured
_UNPROVED_SHARE = 0.75  # of that; wired backwards, they add to the speed that was there
_PUSH_ALLOWANCE = 2.0  # times its fit, which comes out low while a push is cancelled steadily
_FEWEST_ROWS = 3  # in a baseline


class Guard:
    """Keeps commands from building a speed past the limit, whatever the filters believe."""

    def __init__(self, actuator: Actuator, motion: Motion) -> None:
        self._actuator, self._motion = actuator, motion
        # A third of the time to reach the limit, so that there are two looks on the way.
        baseline = actuator.limit / actuator.authority / 3
        self._baseline = min(max(baseline, _BASELINES[0]), _BASELINES[1])
        self._free_twist = ZERO  # the last measured, less the sum of all commands till then
        self._measured = 0.0  # when

    def observe(self) -> bool:
        """Take the newest row. Returns whether the commands are driving the speed to the limit.

        They then do something else than they should, so that no cut would help.
        """
        motion, rows, limit = self._motion, self._motion.rows, self._actuator.limit
        last = rows[-1]
        k = motion.index(last.time - self._baseline)
        # A pose that only repeats itself may be frozen, and must not undo the commands' count.
        if len(rows) - k < _FEWEST_ROWS or not k or rows[k].place == last.place:
            return False
        twist, pushed = _slopes(rows[k], last)
        self._free_twist, self._measured = subtract(twist, pushed), (rows[k].time + last.time) / 2
        if (speed := math.hypot(*twist)) < limit / 4:
            return False
        if (first := rows[motion.index(rows[k].time - self._baseline)]) is rows[k]:
            return False
        before, pushed_before = _slopes(first, rows[k])
        commanded = subtract(pushed, pushed_before)
        rise, excess = speed - math.hypot(*before), speed - math.hypot(*add(before, commanded))
        # A record that has just begun gives less than a baseline, and so a noisier speed.
        noise = 10 * motion.sigma(False) / min(self._baseline, rows[k].time - rows[0].time)
        lag = 2 * motion.latency * math.dist(first.command, last.command)
        reaching = rise > noise and speed + 3 * rise > limit
        return reaching and excess > rise / 2 + noise + lag and math.hypot(*commanded) > rise / 2

    def limited(self, now: float, acceleration: Vector, push: Vector, tried: bool) -> Vector:
        """Return the acceleration, less any part that would take the speed past the limit.

        The speed is the last measured plus the commands since. The recent commands alone must
        keep to the limit too, in case the poses are wrong, but for what cancels a known `push`.
        Until the wiring has been `tried`, they get less, unless there was more speed to brake.
        """
        commands, actuator = self._motion.commands, self._actuator
        pushed, period = commands.at(now)[2], 1 / actuator.command_rate
        recent = subtract(pushed, commands.at(now - _UNCONFIRMED)[2])
        measured = add(add(self._free_twist, pushed), push, now - self._measured)
        leeway = _PUSH_ALLOWANCE * math.hypot(*push) * _UNCONFIRMED
        most = brief = _SHARE * actuator.limit
        if not tried:
            brief = min(max(_UNPROVED_SHARE * most, self._speed_at(now - _UNCONFIRMED)), most)
        for twist, limit in ((measured, most), (recent, brief + leeway)):
            speed = math.hypot(*twist)
            if speed > limit / 2:
                room = max(limit - speed, 0.0) / period
                excess = dot(acceleration, twist) / speed - room
                acceleration = add(acceleration, twist, -max(excess, 0.0) / speed)
        return acceleration

    def _speed_at(self, time: float) -> float:
        """Return the speed that the poses showed up to a time, or zero without any."""
        motion = self._motion
        rows = motion.rows[motion.index(time - self._baseline) : motion.index(time)]
        return math.hypot(*_slopes(rows[0], rows[-1])[0]) if len(rows) >= _FEWEST_ROWS else 0.0


def _slopes(first: Row, last: Row) -> tuple[Vector, Vector]:
    """Return the mean twist between two rows, and that of the commands alone."""
    per_second = 1 / (last.time - first.time)
    return (
        scaled(subtract(last.place, first.place), per_second),
        scaled(subtract(last.pushed_place, first.pushed_place), per_second),
    )
