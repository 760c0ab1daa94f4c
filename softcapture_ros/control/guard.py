"""The last guard on speed or rate. It reads raw poses and the commands, and no filter."""

from __future__ import annotations

import math

from softcapture_ros.estimation.motion import Motion
from softcapture_ros.maths.scalar import Vector, add, dot, subtract

_UNCONFIRMED = 3.0  # s in which a fault is found; the commands of that long count at face value
_SHARE = 0.98  # of the limit; the rest is for the noise and the lag of the speed measured
_UNPROVED_SHARE = 0.75  # of that; wired backwards, they add to the speed that was there
_PUSH_ALLOWANCE = 2.0  # times its fit, which comes out low while a push is cancelled steadily


def guarded(motion: Motion, now: float, acceleration: Vector, tried: bool) -> Vector:
    """Return the acceleration, less any part that would take the speed past the limit.

    The speed is the last measured plus the commands since. The recent commands alone must keep to
    the limit too, in case the poses are wrong, but for what cancels a known push. Until the wiring
    has been `tried`, they get less, unless there was more speed to brake.
    """
    commands, actuator = motion.commands, motion.actuator
    earlier, pushed = commands.at(now - _UNCONFIRMED)[2], commands.at(now)[2]
    measured, recent = pushed, subtract(pushed, earlier)
    if slope := motion.slope:
        since = now - (slope.first.time + slope.last.time) / 2
        measured = add(add(pushed, subtract(slope.twist, slope.pushed)), motion.push, since)
    leeway = _PUSH_ALLOWANCE * math.hypot(*motion.push) * _UNCONFIRMED
    most = brief = _SHARE * actuator.limit
    if not tried:
        brief = min(max(_UNPROVED_SHARE * most, motion.speed_at(now - _UNCONFIRMED)), most)
    for twist, limit in ((measured, most), (recent, brief + leeway)):
        speed = math.hypot(*twist)
        if speed > limit / 2:
            room = max(limit - speed, 0.0) * actuator.command_rate
            excess = dot(acceleration, twist) / speed - room
            acceleration = add(acceleration, twist, -max(excess, 0.0) / speed)
    return acceleration
