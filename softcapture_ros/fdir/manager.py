"""Applies the table of rules to what the monitors report."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from softcapture_ros.estimation.notices import Notices
from softcapture_ros.fdir.rules import PUSHES, Clears, Code, Response
from softcapture_ros.maths.scalar import ZERO, Vector
from softcapture_ros.scenario.parameters import Scenario


class Fault(NamedTuple):
    """What a monitor reports, for as long as it finds it."""

    code: Code
    text: str
    subject: str = ""  # such as a thruster's name, where several may have one code at once
    since: float | None = None  # when it began, if that was before it was first reported
    gain: float = 1.0  # of an actuator: the least ratio of delivered to commanded
    push: Vector = ZERO  # and its uncommanded acceleration, in body axes
    latency: float = 0.0  # s by which poses are older than their stamps
    turn: float = 0.0  # rad, at most, by which the motion is turned from the commands

    @property
    def response(self) -> Response:
        """What the table says is to be done."""
        return self.code.value.response

    @property
    def clears(self) -> Clears:
        """When the table says that it no longer stands."""
        return self.code.value.clears


@dataclass(frozen=True)
class Faults:
    """The faults that stand and the hazards of this step, each with the gravest first."""

    standing: tuple[Fault, ...] = ()
    hazards: tuple[Fault, ...] = ()

    def find(self, *kinds: Code | Response) -> Fault | None:
        """Return the gravest standing fault that has one of these codes or responses."""
        for fault in self.standing:
            if fault.code in kinds or fault.response in kinds:
                return fault
        return None

    def at_least(self, response: Response) -> Fault | None:
        """Return the gravest standing fault, if its response is this one or graver."""
        standing = self.standing
        return standing[0] if standing and standing[0].response >= response else None

    @property
    def gravest(self) -> Fault | None:
        """The gravest fault or hazard."""
        return max(self.standing + self.hazards, key=lambda each: each.response, default=None)

    @property
    def push(self) -> Vector:
        """The uncommanded acceleration that has been found, in body axes."""
        return next(
            (each.push for each in self.standing + self.hazards if each.code in PUSHES), ZERO
        )


class FaultManager:
    """Confirms, latches and logs faults. Its node's executive carries the responses out."""

    def __init__(self, scenario: Scenario, notices: Notices) -> None:
        self.faults = Faults()
        self._timeout, self._notices = scenario.guidance.input_timeout, notices
        self._since: dict[tuple[Code, str], float] = {}
        self._confirmed: dict[tuple[Code, str], Fault] = {}

    def update(self, now: float, reports: Iterable[Fault]) -> list[Fault]:
        """Take all that is reported in a step, and return the faults that are new."""
        found = {(each.code, each.subject): each for each in reports}
        if not (found or self._confirmed or self._since):
            return []
        self._since = {key: self._since.get(key, now) for key in found}
        found = {key: each for key, each in found.items() if self._has_lasted(each, now)}
        new = [each for key, each in found.items() if key not in self._confirmed]
        self._drop(Clears.AT_ONCE, Clears.ITSELF, Clears.PROOF, but=found)
        if any(each.response is Response.ISOLATE for each in new):
            self._drop(Clears.ISOLATION)
        for fault in self.faults.standing:
            if fault in new or fault.clears is not Clears.PROOF:
                name = fault.code.name
                self._notices.warn(name + fault.subject, now, f"{fault.text} [{name}]", True)
        return [each for each in new if each in self.faults.standing]

    def add(self, now: float, reports: Iterable[Fault]) -> None:
        """Take reports that come between two steps."""
        self.update(now, [*self.faults.standing, *reports])

    def reset(self) -> None:
        """Forget recent history: the faults that would have cleared themselves."""
        self._since = {}
        self._drop(Clears.AT_ONCE, Clears.ITSELF)

    def acknowledge(self) -> bool:
        """Forget the faults that wait for a start, and return whether there were any."""
        before = self.faults
        self._drop(Clears.ISOLATION, Clears.RELEASE, Clears.START)
        return self.faults is not before

    def release(self) -> None:
        """Forget the faults that wait for another try at letting go."""
        self._drop(Clears.RELEASE)

    def _has_lasted(self, fault: Fault, now: float) -> bool:
        since = self._since[fault.code, fault.subject] if fault.since is None else fault.since
        rule = fault.code.value
        return now - since >= max(rule.seconds, rule.timeouts * self._timeout)

    def _drop(self, *clears: Clears, but: dict[tuple[Code, str], Fault] | None = None) -> None:
        """Drop the faults that clear in these ways. Those that stay keep their first words."""
        kept = (but or {}) | {k: v for k, v in self._confirmed.items() if v.clears not in clears}
        if kept != self._confirmed:
            self._confirmed, ranked = kept, sorted(kept.values(), key=lambda each: -each.response)
            hazards = tuple(each for each in ranked if each.clears is Clears.AT_ONCE)
            self.faults = Faults(tuple(each for each in ranked if each not in hazards), hazards)
