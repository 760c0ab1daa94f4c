"""Judges a recording as the plant judges a live flight."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from softcapture_ros.estimation.inputs.records import CRAFT
from softcapture_ros.guidance.modes import Mode, ModeChange, phases_at
from softcapture_ros.maths.arrays import Array
from softcapture_ros.model.actuator_figures import actuator_figures, is_plausible
from softcapture_ros.model.capture import captures, criteria
from softcapture_ros.model.history import History
from softcapture_ros.model.mission_verdict import LatchRecord, judge_mission
from softcapture_ros.model.verdict import Limit, least_inflation, shortfall, sun_limits
from softcapture_ros.report.bags.clock import on_one_clock
from softcapture_ros.report.bags.history import (
    Track,
    commanded_firings,
    estimated_track,
    thrust_commands,
    true_track,
)
from softcapture_ros.report.bags.latch import (
    announced_latch,
    end_of_mission,
    first_claim,
    true_latch,
)
from softcapture_ros.report.bags.reader import Message, Recording
from softcapture_ros.report.pages.flight import Source
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.sim.flight_log import FlightLog
from softcapture_ros.sim.outcome import Outcome

_AFTERWARDS = 2.0  # s after the end in which a change of mode still belongs to the flight


class Judged(NamedTuple):
    """All that a report of a recording needs."""

    scenario: Scenario
    outcome: Outcome
    source: Source


def judge_recording(
    scenario: Scenario, recording: Recording, log: FlightLog | None = None
) -> Judged:
    """Judge a recording up to its first capture, or to the end of its mission.

    A `log` takes the place of its own. Raises SoftCaptureError if it shows no flight.
    """
    recording = on_one_clock(recording)
    reports, commands = recording.streams["guidance/status"], thrust_commands(recording)
    track, thrust, notes = true_track(recording), "Delivered by the thrusters", []
    is_true = track is not None
    if track is None:
        # Before guidance is started, the chaser may well be carried about by hand.
        start = next((m.stamp for m in reports if m.content.mode is not Mode.STANDBY), -math.inf)
        track = estimated_track(scenario, recording, start)
        thrust = "As commanded" if commands else ""
        notes.append(
            "Thrust and Δv are as commanded, not as delivered."
            if commands
            else "No thrust was recorded, so its limit was not checked."
        )
    stamps, claim = track.history.time, first_claim(recording)
    last, latch, shows = _extent(scenario, recording, track, is_true)
    start, end = float(stamps[0]), float(stamps[last])
    history = _until(track.history, last, scenario.plant.step)
    scenario = _with_target_motion(scenario, track, last)
    if stamps[-1] > end + _AFTERWARDS:
        notes.append(
            f"The recording goes on for {stamps[-1] - end:.0f} s more, which is not shown."
        )

    unconfirmed = bool(claim) and not shows
    why = _why_ended(scenario, history, reports, claim[1] if claim else "")
    changes, began = _changes(reports, start, end), reports[0].stamp if reports else start
    extra = list(_command_limits(scenario, recording, start, end))
    phases = phases_at(changes, history.time)
    extra += sun_limits(scenario, history, phases == "approach", start - began)
    if firings := commanded_firings(scenario, recording, start, end):
        notes.append("The firings and their propellant are as commanded.")
    if latch:
        latch = latch._replace(times=latch.times - start)
        notes += ["The latch's loads were not recorded, so not checked."] * (latch.loads is None)
    origin = track.origin[: last + 1]
    verdict = judge_mission(scenario, history, latch, why, extra, origin, firings, phases)
    if not thrust:
        limits = tuple(limit for limit in verdict.limits if not limit.name.startswith("thrust"))
        verdict = dataclasses.replace(verdict, limits=limits)
    models = [m.content for m in recording.streams["attitude/actuators"] if m.stamp <= end]
    figures = actuator_figures(next(filter(is_plausible, reversed(models)), None), scenario)
    outcome = Outcome(
        verdict.reason,
        verdict,
        history,
        changes,
        firings=firings,
        figures=dict(figures),
        latch=latch,
    )
    torque, log = _torques(recording, stamps[: last + 1]), log or flight_log(recording)
    outcome = dataclasses.replace(outcome, torque=torque, log=log.between(start, end))
    all_notes = (*track.notes, *notes, *recording.notes)
    source = Source(
        "Recording", all_notes, thrust, unconfirmed and not is_true and not verdict.broken, is_true
    )
    return Judged(scenario, outcome, source)


def flight_log(recording: Recording) -> FlightLog:
    """Return what guidance said that it believed. Its times are stamps."""
    streams = recording.streams
    return FlightLog(
        [message.content for message in streams["guidance/telemetry"]],
        {craft: [message.content for message in streams[f"estimate/{craft}"]] for craft in CRAFT},
    )


def _torques(recording: Recording, stamps: Array) -> Array:
    """Return the torque that was last commanded at each stamp."""
    sent = recording.streams["cmd/torque"] or recording.streams["cmd/wrench"]
    torques = np.array([np.zeros(3), *(message.content.torque for message in sent)])
    held: Array = torques[np.searchsorted([message.stamp for message in sent], stamps, "right")]
    return held


def _extent(
    scenario: Scenario, recording: Recording, track: Track, is_true: bool
) -> tuple[int, LatchRecord | None, bool]:
    """Return the flight's last row, any spell of the latch, and whether a capture shows."""
    stamps, claim = track.history.time, first_claim(recording)
    within = captures(scenario, track.history)
    if is_true and scenario.has_mission:
        return len(stamps) - 1, true_latch(recording, stamps), bool(within.any())
    if claim and not is_true:  # once latched, what follows is not guidance's doing
        within[stamps > claim[0] + _AFTERWARDS] = False
    last = int(within.argmax()) if within.any() else len(stamps) - 1
    if claim and not is_true and not within.any():
        last = max(min(last, int(stamps.searchsorted(claim[0]))), 1)
    if not scenario.has_mission:
        return last, None, bool(within.any())
    if not claim:
        return len(stamps) - 1, None, False
    if within.any():  # an approach that the latch missed may have come first
        last = int(np.where(within, np.abs(stamps - claim[0]), np.inf).argmin())
    closed = float(stamps[last])
    last = min(int(stamps.searchsorted(end_of_mission(recording, closed))), len(stamps) - 1)
    return last, announced_latch(recording, closed, float(stamps[last])), bool(within.any())


def _until(history: History, last: int, step: float) -> History:
    """Return the rows up to `last`, timed from the first."""
    time, *columns = (getattr(history, f.name)[: last + 1] for f in dataclasses.fields(History))
    time = time - time[0]
    # The plant's own times, to the last bit: else 44.65 s could show as 44.6 here and 44.7 live.
    steps = np.round(time / step) * step
    return History(steps if np.abs(steps - time).max() < 1e-8 else time, *columns)


def _with_target_motion(scenario: Scenario, track: Track, last: int) -> Scenario:
    """Say where the target really was, since the workspace is in the world frame."""
    if not scenario.workspace.lower or not last:
        return scenario
    time = track.history.time[: last + 1]
    line = np.polyfit(time - time[0], track.origin[: last + 1], 1)
    velocity, position = (line.round(9) + 0.0).tolist()
    initial = dataclasses.replace(
        scenario.initial, target_position=tuple(position), target_velocity=tuple(velocity)
    )
    return dataclasses.replace(scenario, initial=initial)


def _why_ended(scenario: Scenario, history: History, reports: list[Message], claim: str) -> str:
    apart = shortfall(scenario, history)
    if least_inflation(scenario, history) < 1:
        why = "the hulls touched"
    elif claim:
        bounds = " and ".join(f"{c.tolerance:g} {c.unit}" for c in criteria(scenario.capture))
        return f"{claim}, but by the recording {apart}, against {bounds}"
    else:
        why = f"no capture by the end of the recording, when {apart}"
    if reports:
        mode, cause, waiting_for, _ = reports[-1].content
        why += f"; guidance was in {mode.name} ({cause})"
        why += f", waiting for {waiting_for}" if waiting_for else ""
    return why


def _command_limits(
    scenario: Scenario, recording: Recording, start: float, end: float
) -> Iterator[Limit]:
    torques = recording.streams["cmd/torque"] or recording.streams["cmd/wrench"]
    for name, stream, part, bound, unit in (
        ("commanded thrust", thrust_commands(recording), "force", scenario.chaser.max_thrust, "N"),
        ("commanded torque", torques, "torque", scenario.chaser.max_torque, "N m"),
    ):
        sizes = [math.hypot(*getattr(m.content, part)) for m in stream if start <= m.stamp < end]
        if sizes:
            yield Limit(name, float(np.max(sizes)), bound, unit)


def _changes(reports: list[Message], start: float, end: float) -> tuple[ModeChange, ...]:
    changes: list[ModeChange] = []
    for _, stamp, (mode, cause, *_) in reports:
        is_new = not changes or (changes[-1].mode, changes[-1].cause) != (mode, cause)
        if is_new and stamp <= end + _AFTERWARDS:
            if stamp < start:
                changes.clear()
            changes.append(ModeChange(max(stamp - start, 0.0), mode, cause))
    return tuple(changes)
