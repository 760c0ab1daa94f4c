"""Puts a recording's messages on the flight's clock, which need not be the recorder's."""

from __future__ import annotations

import dataclasses
from collections import defaultdict

import numpy as np
from scipy.ndimage import median_filter

from softcapture_ros.estimation.inputs.validation import MAX_AGE, OTHER_CLOCK
from softcapture_ros.maths.arrays import Array
from softcapture_ros.report.bags.reader import Message, Recording
from softcapture_ros.rig.conventions import Reading

_RESTART = 1.0  # s that the stamps go back by


def on_one_clock(recording: Recording) -> Recording:
    """Return the longest run between restarts of the clock, with each message properly stamped.

    A message with no stamp gets the flight's time at its arrival. One whose stamp is far from
    that time is left out.
    """
    notes = list(recording.notes)
    arrivals, stamps = _reference(recording)
    leaps = _leaps(recording, stamps)
    era = leaps.searchsorted(stamps)
    restarts = (np.diff(stamps) < -_RESTART) | (np.diff(era) != 0)
    runs = np.split(np.arange(len(stamps)), np.flatnonzero(restarts) + 1)
    run = max(runs, key=len)
    # Other topics may cross a leap before the reference does, or while it is silent.
    first, last = np.r_[-np.inf, leaps, np.inf][era[run[0]] :][:2]
    if len(runs) > 1:
        notes.append(
            f"The clock restarts in the recording. This is the longest of {len(runs)} runs."
        )
    since = arrivals[run[0]] if run[0] else -np.inf
    until = arrivals[run[-1] + 1] if run[-1] + 1 < len(stamps) else np.inf
    arrivals, stamps = arrivals[run], stamps[run]
    pace = (stamps[-1] - stamps[0]) / (arrivals[-1] - arrivals[0] or np.inf)

    streams: dict[str, list[Message]] = defaultdict(list)
    for topic, stream in recording.streams.items():
        inside = [message for message in stream if since <= message.arrival < until]
        arrived = np.array([message.arrival for message in inside])
        # Outside the reference, the clock may have stood still or gone on at its usual pace.
        beyond = pace * (arrived - arrived.clip(arrivals[0], arrivals[-1]))
        nows = np.interp(arrived, arrivals, stamps)
        for message, now, slack in zip(inside, nows.tolist(), beyond.tolist(), strict=True):
            if not first < (message.stamp or now + slack) < last:
                continue
            if not message.stamp:
                streams[topic].append(_stamped(message, now + slack))
            elif min(slack, 0) - MAX_AGE <= message.stamp - now <= max(slack, 0) + MAX_AGE:
                streams[topic].append(message)
        streams[topic].sort(key=lambda message: message.stamp)
        if lost := len(inside) - len(streams[topic]):
            notes.append(f"{lost} messages on {topic} are left out: their stamps are out of step.")
    return Recording(streams, recording.parameters, notes)


def _reference(recording: Recording) -> tuple[Array, Array]:
    """Return when the messages of a stream with stamps arrived, and the flight's time then."""
    for topic in (
        "truth/chaser",
        "chaser/odometry",
        "chaser/pose",
        "cmd/thrust",
        "guidance/status",
    ):
        pairs = [(m.arrival, m.stamp) for m in recording.streams[topic] if m.stamp]
        if len(pairs) > 1:
            arrivals, stamps = np.array(pairs).T
            return arrivals, median_filter(stamps, 5, mode="nearest")  # past any wild stamp
    arrivals = np.sort([m.arrival for stream in recording.streams.values() for m in stream])
    return arrivals, arrivals


def _leaps(recording: Recording, reference: Array) -> Array:
    """Return the times that part the clock's eras: two in each long gap, one near each end.

    A sensor's blackout is no such gap, since the other topics go on through it.
    """
    every = [m.stamp for stream in recording.streams.values() for m in stream if m.stamp]
    stamps = np.union1d(reference, every)
    gaps = np.flatnonzero(np.diff(stamps) > OTHER_CLOCK)
    return np.sort(np.r_[stamps[gaps] + OTHER_CLOCK / 2, stamps[gaps + 1] - OTHER_CLOCK / 2])


def _stamped(message: Message, stamp: float) -> Message:
    content = message.content
    if isinstance(content, Reading):
        content = dataclasses.replace(content, stamp=stamp)
    return Message(message.arrival, stamp, content)
