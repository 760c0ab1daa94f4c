"""What guidance asks of the attitude controller, and what it hears back."""

from __future__ import annotations

import enum
from dataclasses import dataclass

from softcapture_ros.maths.arrays import Array


@dataclass(frozen=True)
class AttitudeReference:
    """The attitude to hold at `stamp`, with rate and acceleration relative to the Hill frame."""

    stamp: float
    chaser_to_hill: Array
    rate_in_hill: Array
    acceleration_in_hill: Array


class Duty(enum.Enum):
    """What guidance's mode asks of the attitude controller."""

    FOLLOW = enum.auto()
    PROVE = enum.auto()  # follow, and prove the wiring; after a failure, try again
    JOINED = enum.auto()  # the target moves the chaser too, so the response says nothing
    OFF = enum.auto()


class Readiness(enum.Enum):
    """How the attitude controller stands. The values are those of its status message."""

    UNPROVED = 0
    READY = 1
    WEAK = 2  # it goes on, but cannot follow a plan
    STOPPED = 3  # it sends no torque, since none has any effect
    MISWIRED = 4  # it sends no torque, since that does harm


@dataclass(frozen=True)
class AttitudeReport:
    """What the attitude controller says of itself."""

    stamp: float
    readiness: Readiness
    cause: str  # what is wrong with its torque, if anything
    attitude_error: float  # rad from the reference; NaN without one
