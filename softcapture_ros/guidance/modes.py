"""The modes, and the one table that says how they change. docs/guidance.md draws it."""

from __future__ import annotations

import enum
from dataclasses import dataclass

from softcapture_ros.control.reference import Duty


class Mode(enum.Enum):
    """Guidance modes. The values are those of the status message."""

    STANDBY = 0  # not started: no thrust
    SURVEY = 1  # started: acquiring the target, learning its tumble, waiting for a plan
    APPROACH = 2  # flying a checked plan
    FINAL = 3  # past the go/no-go
    CAPTURED = 4  # no thrust
    RETREAT = 5  # flying a retreat
    HOLD = 6  # at rest outside the swept volume, until started again
    FAULT = 7  # no force and no torque, until started again


@dataclass(frozen=True)
class ModeChange:
    """A change of mode, and why."""

    time: float
    mode: Mode
    cause: str


class Event(enum.Enum):
    """What can change the mode. The values are the diagram's labels."""

    START = "start"
    PLAN = "checked plan"
    GO = "go"
    NO_RETURN = "no return"
    CAPTURE = "capture"
    TUMBLE_CHANGE = "tumble changed"
    HAZARD = "hazard"
    ABORT = "abort"
    CLEAR = "clear"
    GIVE_UP = "give up"
    PARTING = "parting"
    FAILURE = "failure"
    DISABLE = "disable"
    CLOCK_RESET = "clock reset"


ACTING = (Mode.SURVEY, Mode.APPROACH, Mode.FINAL, Mode.RETREAT, Mode.HOLD)  # these may thrust

# An event that has no row in a mode is ignored there, or refused if it is a request.
TRANSITIONS: dict[tuple[Mode, Event], Mode] = {
    (Mode.STANDBY, Event.START): Mode.SURVEY,
    (Mode.SURVEY, Event.PLAN): Mode.APPROACH,
    (Mode.SURVEY, Event.HAZARD): Mode.RETREAT,
    (Mode.SURVEY, Event.ABORT): Mode.HOLD,
    (Mode.SURVEY, Event.GIVE_UP): Mode.HOLD,
    (Mode.SURVEY, Event.CAPTURE): Mode.CAPTURED,
    (Mode.APPROACH, Event.PLAN): Mode.APPROACH,
    (Mode.APPROACH, Event.GO): Mode.FINAL,
    (Mode.APPROACH, Event.NO_RETURN): Mode.FINAL,
    (Mode.APPROACH, Event.TUMBLE_CHANGE): Mode.SURVEY,
    (Mode.APPROACH, Event.HAZARD): Mode.RETREAT,
    (Mode.APPROACH, Event.ABORT): Mode.RETREAT,
    (Mode.APPROACH, Event.CAPTURE): Mode.CAPTURED,
    (Mode.FINAL, Event.HAZARD): Mode.RETREAT,
    (Mode.FINAL, Event.ABORT): Mode.RETREAT,
    (Mode.FINAL, Event.CAPTURE): Mode.CAPTURED,
    (Mode.RETREAT, Event.CLEAR): Mode.SURVEY,
    (Mode.RETREAT, Event.GIVE_UP): Mode.HOLD,
    (Mode.RETREAT, Event.CAPTURE): Mode.CAPTURED,
    (Mode.HOLD, Event.START): Mode.SURVEY,
    (Mode.HOLD, Event.HAZARD): Mode.RETREAT,
    (Mode.HOLD, Event.CAPTURE): Mode.CAPTURED,
    (Mode.CAPTURED, Event.START): Mode.SURVEY,
    (Mode.CAPTURED, Event.ABORT): Mode.RETREAT,
    (Mode.CAPTURED, Event.PARTING): Mode.RETREAT,
    (Mode.FAULT, Event.START): Mode.SURVEY,
    **{(mode, Event.FAILURE): Mode.FAULT for mode in ACTING},
    **{(mode, Event.DISABLE): Mode.FAULT for mode in Mode if mode is not Mode.FAULT},
    **{(mode, Event.CLOCK_RESET): Mode.STANDBY for mode in Mode if mode is not Mode.FAULT},
}
_DUTIES = {Mode.SURVEY: Duty.PROVE, Mode.CAPTURED: Duty.JOINED, Mode.FAULT: Duty.OFF}


def duty_in(mode: Mode) -> Duty:
    """Return what a mode asks of the attitude controller."""
    return _DUTIES.get(mode, Duty.FOLLOW)


class ModeMachine:
    """The present mode, which nothing but the table changes."""

    def __init__(self) -> None:
        self.mode, self.cause = Mode.STANDBY, "not started"
        self._changes: list[ModeChange] = []

    def accepts(self, event: Event) -> bool:
        """Return whether the table has a row for the event in the present mode."""
        return (self.mode, event) in TRANSITIONS

    def fire(self, event: Event, now: float, cause: str) -> bool:
        """Follow the event's row, and return whether there was one."""
        if not self.accepts(event):
            return False
        self.mode, self.cause = TRANSITIONS[self.mode, event], cause
        self._changes.append(ModeChange(now, self.mode, cause))
        return True

    def take_changes(self) -> list[ModeChange]:
        """Return the changes since the last call."""
        changes, self._changes = self._changes, []
        return changes
