"""What a recording shows of the latch. Times are stamps."""

from __future__ import annotations

import math

import numpy as np

from softcapture_ros.guidance.modes import Mode
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.vectors import norm
from softcapture_ros.model.mission_verdict import LatchRecord
from softcapture_ros.report.bags.contents import TRUE_LOAD
from softcapture_ros.report.bags.reader import Recording


def first_claim(recording: Recording) -> tuple[float, str] | None:
    """Return when a capture was first announced, and by what."""
    latched = [m.stamp for m in recording.streams["capture/latched"] if m.content]
    if (said := _entered(recording, -math.inf, Mode.CAPTURED)) < math.inf:
        return said, "the mechanism latched" if latched else "guidance announced a capture"
    return (latched[0], "the mechanism latched") if latched else None


def true_latch(recording: Recording, stamps: Array) -> LatchRecord | None:
    """Return the last spell for which it was closed, by a plant that stepped at these times."""
    if not (stream := recording.streams[TRUE_LOAD]):
        return None
    times, step = np.array([message.stamp for message in stream]), np.median(np.diff(stamps))
    loads = norm(np.array([[m.content.force, m.content.torque] for m in stream]))
    first = int(np.flatnonzero(np.diff(times, prepend=-np.inf) > 1.5 * step)[-1])
    opened = bool(times[-1] < stamps[-1] - step / 2)
    released = opened and _entered(recording, times[first], Mode.DEPART) <= times[-1]
    return LatchRecord(times[first:], loads[first:], opened, released)


def announced_latch(recording: Recording, closed: float, end: float) -> LatchRecord:
    """Return the spell from a capture until the mechanism, or else guidance, says it is over."""
    signal = [m for m in recording.streams["capture/latched"] if m.stamp >= closed]
    since = next((m.stamp for m in signal if m.content), math.inf)
    last = next((m.stamp for m in signal if m.stamp > since and not m.content), math.inf)
    if last == math.inf:  # a release that ends in a stuck latch is no opening
        free = _entered(recording, closed, Mode.RETREAT, Mode.HOLD)
        before = [m for m in recording.streams["guidance/status"] if m.stamp < free]
        while before and before[-1].content.mode is Mode.DEPART:
            free = before.pop().stamp
        last = free
    released = last < end and _entered(recording, closed, Mode.DEPART) <= last
    return LatchRecord(np.array([closed, min(last, end)]), None, last < end, released)


def end_of_mission(recording: Recording, since: float) -> float:
    """Return when guidance first held after a capture. What follows is another flight."""
    return _entered(recording, since, Mode.HOLD)


def _entered(recording: Recording, since: float, *modes: Mode) -> float:
    reports = recording.streams["guidance/status"]
    return next(
        (m.stamp for m in reports if m.stamp >= since and m.content.mode in modes), math.inf
    )
