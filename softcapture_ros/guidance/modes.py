"""The modes, and the one table that says how they change. docs/guidance.md draws it."""

from __future__ import annotations

import enum
from dataclasses import dataclass


class Mode(enum.Enum):
    """Guidance modes. The values are those of the status message."""

    STANDBY = 0  # not started: no thrust
    SURVEY = 1  # started: acquiring the target, learning its tumble, waiting for a plan
    APPROACH = 2  # flying a checked plan
    FINAL = 3  # past the go/no-go
    CAPTURED = 4  # no thrust
    RETREAT = 5  # flying a retreat
    HOLD = 6  # at rest outside the swept volume, until started again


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
    CLOCK_RESET = "clock reset"


# An event that has no row in a mode is ignored there, or refused if it is a request.
TRANSITIONS = {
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
    **{(mode, Event.CLOCK_RESET): Mode.STANDBY for mode in Mode},
}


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
