"""What goes into the control laws and what comes out. Quaternions are w x y z; times are in s."""

from __future__ import annotations

import enum
from dataclasses import dataclass, field

from softcapture_ros.model.arrays import Array


@dataclass(frozen=True)
class Estimate:
    """One craft's measured state in the world (Hill) frame. None means not given."""

    stamp: float
    position: Array
    body_to_hill: Array
    velocity: Array | None = None  # Hill axes
    rate_in_body: Array | None = None  # relative to the Hill frame
    position_covariance: Array | None = None  # 3 by 3, Hill axes
    attitude_covariance: Array | None = None  # Hill axes
    velocity_covariance: Array | None = None  # Hill axes
    rate_covariance: Array | None = None  # body axes


@dataclass(frozen=True)
class AttitudeReference:
    """The attitude to hold at `stamp`, with rate and acceleration relative to the Hill frame."""

    stamp: float
    chaser_to_hill: Array
    rate_in_hill: Array
    acceleration_in_hill: Array


@dataclass(frozen=True)
class Command:
    """Guidance's output for one period. There is no reference until the chaser's state is known."""

    force_in_hill: Array
    force_in_body: Array
    reference: AttitudeReference | None


class Mode(enum.Enum):
    """Guidance modes. The values are those of the status message."""

    STANDBY = 0  # not started: no thrust
    SURVEY = 1  # started: acquiring the target, learning its tumble, waiting for a plan
    APPROACH = 2  # flying a checked plan
    FINAL = 3  # past the go/no-go gate
    CAPTURED = 4  # no thrust
    RETREAT = 5  # flying the way out
    HOLD = 6  # at rest outside the swept volume, until started again


@dataclass(frozen=True)
class ModeChange:
    """A change of mode, and why."""

    time: float
    mode: Mode
    cause: str


@dataclass(frozen=True)
class Status:
    """What guidance says of itself. A figure that does not apply is NaN."""

    mode: Mode
    cause: str  # why the mode was entered
    waiting_for: str  # what keeps guidance from going on, if anything
    attempt: int
    time_to_go: float
    time_to_no_return: float  # infinite if there is a way out all along the plan
    clearance: float  # m between the hulls now, at least
    planned_clearance: float  # the least over the rest of the plan
    delta_v_used: float
    delta_v_to_go: float
    planning_time: float  # wall seconds that the last planning job took
    chaser_age: float
    target_age: float
    solver_failures: int  # in a row
    dropped: dict[str, int] = field(default_factory=dict)  # messages, by cause
