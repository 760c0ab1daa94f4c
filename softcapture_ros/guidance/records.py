"""What guidance puts out. Times are in s."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from softcapture_ros.fdir.manager import Fault
from softcapture_ros.guidance.modes import Mode
from softcapture_ros.maths.arrays import Array
from softcapture_ros.model.attitude_link import AttitudeReference


@dataclass(frozen=True)
class GuidanceCommand:
    """Guidance's output for one period. There is no reference until the chaser's state is known."""

    force_in_hill: Array
    force_in_body: Array
    reference: AttitudeReference | None


@dataclass(frozen=True)
class Status:
    """What guidance says of itself. A figure that does not apply is NaN."""

    mode: Mode
    cause: str  # why the mode was entered
    waiting_for: str  # what keeps guidance from going on, if anything
    attempt: int
    time_to_go: float
    time_to_no_return: float  # infinite if there is a retreat all along the plan
    clearance: float  # m between the hulls now, at least
    planned_clearance: float  # the least over the rest of the plan
    delta_v_used: float
    delta_v_to_go: float
    planning_time: float  # wall seconds that the last planning job took
    chaser_age: float
    target_age: float
    solver_failures: int  # in a row
    dropped: dict[str, int] = field(default_factory=dict)  # messages, by cause
    faults: tuple[Fault, ...] = ()  # that stand, the gravest first
    remarks: tuple[str, ...] = ()  # on the actuators, beside those


class Telemetry(NamedTuple):
    """The fields of the message of that name."""

    time: float
    range: float
    position_error: float
    attitude_error: float
    propellant: float
    faults: dict[str, str]  # each one's text, by its code
