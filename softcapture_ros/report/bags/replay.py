"""Runs a recording through navigation and the monitors again, and compares what they find."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from softcapture_ros.errors import SoftCaptureError
from softcapture_ros.estimation.inputs.records import CRAFT, Craft, Estimate
from softcapture_ros.guidance.replayed import OF_PLANS, ReplayedAttitude, ReplayedGuidance
from softcapture_ros.guidance.tables import MODES
from softcapture_ros.report.bags.history import thrust_commands
from softcapture_ros.report.bags.reader import Recording, Report, Wrench
from softcapture_ros.rig.conventions import Decoder, same_frame
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.sim.flight_log import FlightLog

SAME_TIME = 1.0  # s within which two findings count as one


class Finding(NamedTuple):
    """When a fault first stood, as a stamp. Infinity is never."""

    code: str
    flown: float
    replayed: float
    text: str

    @property
    def differs(self) -> bool:
        """Whether only one of the two found it, or they did at different times."""
        return not abs(self.flown - self.replayed) <= SAME_TIME


def replay(scenario: Scenario, recording: Recording) -> FlightLog:
    """Return what is believed of a recording that is on one clock. Raises SoftCaptureError."""
    replayer, streams = _Replayer(scenario, recording), recording.streams
    takers = [
        *(
            (streams[each.topic], replayer.taker_of(craft))
            for craft, each in replayer.decoders.items()
        ),
        (thrust_commands(recording), replayer.take_thrust),
        (streams["guidance/status"], replayer.take_status),
    ]
    needs = [each.topic for each in replayer.decoders.values()] + ["cmd/thrust", "guidance/status"]
    for topic, (stream, _) in zip(needs, takers, strict=True):
        if not stream:
            raise SoftCaptureError(
                f"has no message on {topic}, which a replay needs; give --remap {topic}:=NAME "
                "if the rig has another name for it"
            )
    takers += [(streams["capture/latched"], replayer.take_latch)]
    takers += [(streams["cmd/torque"], replayer.take_torque)]
    events = [(message, take) for stream, take in takers for message in stream]
    for message, take in sorted(events, key=lambda event: event[0].arrival):
        take(message.stamp, message.content)
    return replayer.log


def compared(flown: FlightLog, replayed: FlightLog) -> Iterator[Finding]:
    """Yield each fault that either found, in order of time."""
    first, second = (
        {code: (start, text) for code, start, _, text in reversed(log.fault_spells())}
        for log in (flown, replayed)
    )
    never, codes = (math.inf, ""), (first | second).keys() - {code.name for code in OF_PLANS}
    findings = (
        Finding(
            code, first.get(code, never)[0], second.get(code, never)[0], (first | second)[code][1]
        )
        for code in codes
    )
    yield from sorted(findings, key=lambda each: (min(each.flown, each.replayed), each.code))


class _Replayer:
    """As in the nodes, an input waits for the next command."""

    def __init__(self, scenario: Scenario, recording: Recording) -> None:
        self._scenario = scenario = dataclasses.replace(scenario, autostart=False)
        self.log, self.decoders = FlightLog(), {craft: Decoder(scenario, craft) for craft in CRAFT}
        self._guidance, self._attitude = ReplayedGuidance(scenario), ReplayedAttitude(scenario)
        self._has_attitude = bool(recording.streams["cmd/torque"])
        self._references, self._pulses = (
            {message.stamp: message.content for message in recording.streams[topic]}
            for topic in ("cmd/attitude_reference", "cmd/thrusters")
        )
        self._for_guidance: list[tuple[Craft, Estimate]] = []
        self._for_attitude: list[Estimate] = []
        self._latched: bool | None = None

    def taker_of(self, craft: Craft) -> Any:
        def take(_: float, reading: Any) -> None:
            if (estimate := self.decoders[craft].decode(reading)) is not None:
                self._for_guidance.append((craft, estimate))
                self._for_attitude += [estimate] * (craft == "chaser" and self._has_attitude)

        return take

    def take_latch(self, _: float, latched: bool) -> None:
        self._latched = latched

    def take_status(self, now: float, report: Report) -> None:
        self._guidance.follow(report.mode, report.cause, now)
        self._attitude.assign(MODES[report.mode].attitude)
        self._attitude.clearance = report.clearance

    def take_thrust(self, now: float, thrust: Wrench) -> None:
        guidance, force = self._guidance, np.nan_to_num(thrust.force, posinf=0.0, neginf=0.0)
        if self._latched is not None:
            guidance.confirm_capture(now, self._latched)
        for craft, estimate in self._for_guidance:
            guidance.observe(craft, estimate, now)
        self._for_guidance, self._latched = [], None
        in_body = same_frame(thrust.frame_id, self._scenario.rig.chaser_frame)
        guidance.replay(now, force, in_body, reference := self._references.get(now))
        self._attitude.push(force.tolist(), in_body, now)
        if reference:
            self._attitude.follow(reference, now)
        self.log.sample(guidance, self._scenario.rig, now, [each.code for each in guidance.faults])

    def take_torque(self, now: float, torque: Wrench) -> None:
        attitude, guidance = self._attitude, self._guidance
        for estimate in self._for_attitude:
            attitude.observe(estimate, now)
        self._for_attitude = []
        sent = np.nan_to_num(torque.torque, posinf=0.0, neginf=0.0)
        attitude.replay(now, sent, self._pulses.get(now))
        guidance.observe_attitude_control(attitude.report(now))
        guidance.observe_actuators(attitude.actuators)
        if pulses := attitude.take_pulses():
            guidance.observe_pulses(pulses, now)
