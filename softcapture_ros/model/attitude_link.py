"""What passes between guidance and the attitude controller."""

from __future__ import annotations

import enum
from dataclasses import dataclass
from typing import NamedTuple

from softcapture_ros.maths.arrays import Array
from softcapture_ros.scenario.parameters import Scenario


@dataclass(frozen=True)
class AttitudeReference:
    """The attitude to hold at `stamp`, with rate and acceleration relative to the Hill frame."""

    stamp: float
    chaser_to_hill: Array
    rate_in_hill: Array
    acceleration_in_hill: Array


class Readiness(enum.Enum):
    """How the attitude controller stands. The values are those of its status message."""

    UNPROVED = 0
    READY = 1
    WEAK = 2  # it goes on, but cannot follow a plan
    STOPPED = 3  # it sends no torque, since none has any effect
    MISWIRED = 4  # it sends no torque, since that does harm


class AttitudeReport(NamedTuple):
    """What the attitude controller says of itself."""

    stamp: float
    readiness: Readiness
    cause: str  # what is wrong with its torque, if anything
    attitude_error: float  # rad from the reference; NaN without one


def is_relayed(scenario: Scenario) -> bool:
    """Return whether the thrust reaches the plant by way of the attitude controller."""
    return scenario.rig.combined_wrench or bool(scenario.chaser.thrusters)
