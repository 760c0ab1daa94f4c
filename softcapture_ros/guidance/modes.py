"""The names of the modes, and of what changes them. `tables.py` says what they mean."""

from __future__ import annotations

import enum
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from softcapture_ros.maths.arrays import Array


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
    DETUMBLE = 8  # joined, and braking the pair
    MATED = 9  # joined and at rest
    DEPART = 10  # letting go, and backing out
    TRANSFER = 11  # flying a checked plan to a point
    HOLD_POINT = 12  # at a hold point, until told to proceed


@dataclass(frozen=True)
class ModeChange:
    """A change of mode, and why."""

    time: float
    mode: Mode
    cause: str
    code: str = ""  # of the fault or hazard that made it, if one did

    @property
    def told(self) -> str:
        """The cause as a user is told it, with the code to look up."""
        return f"{self.cause} [{self.code}]" if self.code else self.cause


def modes_at(changes: Sequence[ModeChange], times: Array) -> Array:
    """Return the value of the mode at each time. Before the first change it is STANDBY's."""
    values = np.array([Mode.STANDBY.value, *(change.mode.value for change in changes)])
    found: Array = values[np.searchsorted([change.time for change in changes], times, "right")]
    return found


_PHASE_OF = {
    **dict.fromkeys((Mode.STANDBY, Mode.SURVEY), "survey"),
    **dict.fromkeys((Mode.TRANSFER, Mode.HOLD_POINT), "transfer"),
    **dict.fromkeys((Mode.APPROACH, Mode.FINAL), "approach"),
    Mode.RETREAT: "retreat",
    **dict.fromkeys((Mode.HOLD, Mode.FAULT), "hold"),
    **dict.fromkeys((Mode.CAPTURED, Mode.DETUMBLE), "detumble"),
    Mode.MATED: "mated",
    Mode.DEPART: "departure",
}
PHASES = tuple(dict.fromkeys(_PHASE_OF.values()))  # of a budget


def phases_at(changes: Sequence[ModeChange], times: Array) -> Array:
    """Return the phase at each time. A flight that names no modes is all one approach."""
    names = np.array([_PHASE_OF[Mode(value)] for value in range(len(Mode))])
    return names[modes_at(changes, times)] if changes else np.full(len(times), "approach")


class Event(enum.Enum):
    """What can change the mode. The values are the diagram's labels."""

    START = "start"
    PLAN = "checked plan"
    TRANSFER = "checked transfer"
    ARRIVAL = "at a hold point"
    MOVED = "moved"
    ELSEWHERE = "plan anew"
    PROCEED = "proceed"
    MOVE = "move"
    GO = "go"
    NO_RETURN = "no return"
    CAPTURE = "capture"
    TUMBLE_CHANGE = "tumble changed"
    HAZARD = "hazard"
    ABORT = "abort"
    CLEAR = "clear"
    GIVE_UP = "give up"
    PARTING = "parting"
    SETTLED = "settled"
    REST = "at rest"
    UNREST = "moving"
    RELEASE = "release"
    FAILURE = "failure"
    DISABLE = "disable"
    CLOCK_JUMP = "clock jump"
    CLOCK_JUMP_STOPPED = "clock jump after a stop"


class Duty(enum.Enum):
    """What a mode asks of the attitude."""

    FOLLOW = enum.auto()  # follow guidance's reference
    PROVE = enum.auto()  # the same, while both nodes prove their wiring
    DAMP = enum.auto()  # no reference: damp the rate, and judge nothing by the response
    CARRY = enum.auto()  # joined: give the torque that the reference's acceleration stands for
    LEAVE = enum.auto()  # no torque until a reference comes, which says that the craft have parted
    OFF = enum.auto()  # no torque


STEERING = Duty.FOLLOW, Duty.PROVE  # in the others, a hand or the target may move the chaser
