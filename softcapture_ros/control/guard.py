"""The last guard on speed or rate. It reads raw poses and the commands, and no filter."""

from __future__ import annotations

import math

from softcapture_ros.estimation.motion import Motion, Slope
from softcapture_ros.maths.scalar import Vector, add, dot, subtract

UNCONFIRMED = 3.0  # s in which a fault is found; the commands of that long count at face value
_SHARE = 0.98  # of the limit; the rest is for the noise and the lag of the speed measured
_UNPROVED_SHARE = 0.75  # of that; wired backwards, they add to the speed that was there
_REVERSED_SHARE = 0.85  # of that too; the rest is for a gain that is off as well
_PUSH_ALLOWANCE = 2.0  # times its fit, which comes out low while a push is cancelled steadily


def guarded(
    motion: Motion, now: float, acceleration: Vector, tried: bool, push: Vector, leeway: float = 0.0
) -> Vector:
    """Return the acceleration, less any part that would take the speed past the limit.

    The speed is the last measured plus the commands since. In case the poses are wrong, the recent
    commands must keep to the limit too, alone and on top of the speed before them. They may pass it
    by what cancels a known `push`, and any more `leeway`. Until the wiring has been `tried` they
    get less, unless there was more to brake.
    """
    commands, actuator = motion.commands, motion.actuator
    earlier, pushed = commands.sent(now - UNCONFIRMED)[2], commands.sent(now)[2]
    measured, recent = pushed, subtract(pushed, earlier)
    if slope := motion.slope:
        since = now - (slope.first.time + slope.last.time) / 2
        measured = add(add(pushed, subtract(slope.twist, slope.pushed)), push, since)
    leeway += _PUSH_ALLOWANCE * math.hypot(*push) * UNCONFIRMED
    before = motion.twist_at(now - UNCONFIRMED)
    most = brief = _SHARE * actuator.limit
    if not tried:
        brief = min(max(_UNPROVED_SHARE * most, math.hypot(*before)), most)
    reckoned = add(before, recent)
    for twist, limit in ((measured, most), (recent, brief + leeway), (reckoned, most + leeway)):
        acceleration = _within(acceleration, twist, limit, actuator.period)
    if slope and not any(push):
        # Where the motion has just gone against the commands, those since may do the same.
        if_reversed = subtract(subtract(pushed, slope.pushed), slope.twist)
        if math.hypot(*if_reversed) > most / 2 and _contradicts(motion, slope):
            acceleration = _within(
                acceleration, if_reversed, _REVERSED_SHARE * most, actuator.period
            )
    return acceleration


def _within(acceleration: Vector, twist: Vector, limit: float, period: float) -> Vector:
    speed = math.hypot(*twist)
    if speed <= limit / 2:
        return acceleration
    excess = dot(acceleration, twist) / speed - max(limit - speed, 0.0) / period
    return add(acceleration, twist, -max(excess, 0.0) / speed)


def _contradicts(motion: Motion, late: Slope) -> bool:
    if not (early := motion.slope_before(late)):
        return False
    return dot(subtract(late.twist, early.twist), subtract(late.pushed, early.pushed)) < 0
