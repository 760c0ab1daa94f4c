"""A history from a recording: from the plant's truth if it is there, and else from estimates."""

from __future__ import annotations

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from softcapture_ros.errors import SoftCaptureError
from softcapture_ros.estimation.command_log import COMMAND_LIFE
from softcapture_ros.estimation.inputs.records import CRAFT
from softcapture_ros.estimation.notices import Notices
from softcapture_ros.estimation.target_inputs import estimator_for
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import rotate
from softcapture_ros.model.history import History
from softcapture_ros.model.valves import Firings, Valves
from softcapture_ros.report.bags.contents import TRUTH_TOPICS
from softcapture_ros.report.bags.latch import first_claim
from softcapture_ros.report.bags.reader import Message, Recording, Wrench
from softcapture_ros.rig.conventions import Decoder, same_frame
from softcapture_ros.scenario.parameters import Rig, Scenario

_ROW_STEP = 0.05  # s at most, while estimates are fresh
_STRAIN = 0.05  # of what the thrust gives a free chaser: one sigma for a pair, a judgement


class Track(NamedTuple):
    """A history whose times are stamps."""

    history: History
    origin: Array  # the target's position in the world frame, for each row
    notes: list[str]


def true_track(recording: Recording) -> Track | None:
    """Return what the plant says happened, or None if that was not recorded."""
    chaser, target, thrust = (
        {message.stamp: message.content for message in recording.streams[topic]}
        for topic in TRUTH_TOPICS
    )
    stamps = sorted(chaser.keys() & target.keys() & thrust.keys())
    if len(stamps) < 2:
        return None
    states = []
    for readings in (chaser, target):
        position, attitude, linear, angular = (
            np.array([getattr(readings[stamp], name) for stamp in stamps])
            for name in ("position", "body_to_world", "linear", "angular")
        )
        states.append((position, rotate(attitude, linear), attitude, rotate(attitude, angular)))
    (position, velocity, *chaser_turn), (origin, drift, *target_turn) = states
    force = np.array([thrust[stamp].force for stamp in stamps])
    time = np.array(stamps)
    if not all(np.isfinite(values).all() for values in (*states[0], *states[1], force)):
        raise SoftCaptureError("the truth topics hold a NaN or an infinity")
    history = History(time, position - origin, velocity - drift, force, *chaser_turn, *target_turn)
    notes = ["Judged from the plant's true state and force, as recorded on the truth topics."]
    steps = np.diff(time)
    if missing := int(np.round(steps / np.median(steps) - 1).clip(min=0).sum()):
        notes.append(f"{missing} steps of the truth are missing, so Δv and the peaks may be off.")
    return Track(history, origin, notes)


def thrust_commands(recording: Recording) -> list[Message]:
    """Return the force commands, from whichever topic has them."""
    return recording.streams["cmd/thrust"] or recording.streams["cmd/wrench"]


def commanded_firings(
    scenario: Scenario, recording: Recording, start: float, end: float
) -> Firings | None:
    """Return the pulses sent between two stamps, timed from the first, if there were any."""
    sent = [m for m in recording.streams["cmd/thrusters"] if start <= m.stamp < end]
    if not (sent and scenario.chaser.thrusters):
        return None
    valves, times, rows = Valves(scenario.chaser), np.array([m.stamp for m in sent]), []
    for message, until in zip(sent, [*times[1:], end], strict=True):
        valves.take(message.content, message.stamp)
        rows.append(valves.open_times(message.stamp, until))
    return Firings(times - start, np.array(rows))


def estimated_track(scenario: Scenario, recording: Recording, start: float) -> Track:
    """Filter the estimates in order of their stamps, and keep the rows from `start` on."""
    decoders = [Decoder(scenario, craft) for craft in CRAFT]
    chaser, target = (recording.streams[decoder.topic] for decoder in decoders)
    for craft, decoder, stream in zip(CRAFT, decoders, (chaser, target), strict=True):
        if not stream:
            raise SoftCaptureError(
                f"has no usable message on {decoder.topic}; check rig.{craft}_input, and give "
                f"--remap {decoder.topic}:=NAME if the rig has another name for it"
            )
    commands = thrust_commands(recording)
    geometry = geometry_of(scenario)
    strain = _STRAIN * geometry.guaranteed_acceleration / np.array([1.0, geometry.mate_range])
    notices, timeout = Notices(), scenario.guidance.input_timeout
    estimator = estimator_for(scenario, notices)
    events = [
        (message.stamp, kind, message.content)
        for kind, stream in enumerate((chaser, target, commands))
        for message in stream
    ]
    events += [(time, 3, None) for time in _row_times(chaser, commands, timeout).tolist()]
    events.sort(key=lambda event: event[:2])

    claim = first_claim(recording) if scenario.has_mission else None
    rows, force, sent, wrong_frame, blind = [], np.zeros(3), -math.inf, 0, [0.0, 0.0]
    for now, kind, content in events:
        if kind < 2:
            if (estimate := decoders[kind].decode(content)) is not None:
                estimator.observe(CRAFT[kind], estimate, now)
                estimator.accept_jumps(now)
            if claim and now >= claim[0]:  # the filters are for free craft, so follow the data
                estimator.allow_for(*strain)
        elif (nav := estimator.state(now)).ready and kind == 2:
            in_hill = _in_hill(content, scenario.rig, nav.chaser_to_hill)
            if in_hill is None:
                wrong_frame += 1
            else:
                force, sent = in_hill, now
                effect = force / scenario.chaser.mass * (not claim or now < claim[0])
                estimator.record_command(now, tuple(effect.tolist()))
        elif nav.ready and now >= start:
            held = force * (now < sent + COMMAND_LIFE)
            turns = nav.chaser_to_hill, nav.chaser_rate, nav.target_to_hill, nav.target_rate
            rows.append((now, nav.state[:3], nav.state[3:], held, *turns, nav.target_motion[:3]))
            blind = list(map(max, blind, (nav.chaser.age, nav.target.age)))

    nav, problems = estimator.state(now), [d.frame_problem for d in decoders if d.frame_problem]
    problems += [
        p.text for p in nav.chaser.problems + nav.target.problems if now - p.since > timeout
    ]
    if len(rows) < 2:
        raise SoftCaptureError("; ".join(problems) or "has no spell with estimates of both craft")
    *columns, origins = map(np.array, zip(*rows, strict=True))
    basis = (
        f"Judged from estimates, not the truth: {decoders[0].topic} and {decoders[1].topic}, "
        "through the filters that guidance uses. A figure near its limit may be on either side."
    )
    notes = [basis] + [
        f"The {craft} went unseen for {age:.1f} s at a stretch; its state there is predicted."
        for craft, age in zip(CRAFT, blind, strict=True)
        if age > timeout
    ]
    dropped = sum((decoder.dropped for decoder in decoders), Counter(notices.dropped))
    if dropped := dropped + Counter({"thrust that is unusable": wrong_frame}):
        notes.append(f"Left out: {', '.join(f'{n} ({cause})' for cause, n in dropped.items())}.")
    return Track(History(*columns), origins, notes + problems)


def _row_times(chaser: list[Message], commands: list[Message], timeout: float) -> Array:
    """Return a time for each change of force, and enough others while the chaser is seen."""
    seen, sent = (np.array([message.stamp for message in stream]) for stream in (chaser, commands))
    lapses = (sent + COMMAND_LIFE)[np.diff(sent, append=np.inf) > COMMAND_LIFE]
    # Estimates come late, so commands show that the flight went on a little after the last one.
    end = min(max(seen[-1], *sent[-1:], seen[0]), seen[-1] + timeout)
    times = np.union1d(sent, lapses)
    filler = np.unique(np.round(np.r_[seen, end] / _ROW_STEP)) * _ROW_STEP
    if len(times):
        nearest = times[np.searchsorted(times, filler - _ROW_STEP / 2).clip(max=len(times) - 1)]
        filler = filler[np.abs(nearest - filler) > _ROW_STEP / 2]
    times = np.union1d(times, filler)
    kept: Array = times[times <= end + _ROW_STEP / 2]
    return kept


def _in_hill(command: Wrench, rig: Rig, chaser_to_hill: Array) -> Array | None:
    if not np.isfinite(command.force).all():
        return None
    if same_frame(command.frame_id, rig.chaser_frame):
        return rotate(chaser_to_hill, command.force)
    return command.force if same_frame(command.frame_id, rig.world_frame) else None
