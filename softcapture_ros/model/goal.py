"""Where the chaser is to go before any approach."""

from __future__ import annotations

import enum
from typing import NamedTuple

from softcapture_ros.maths.arrays import Array


class Purpose(enum.Enum):
    """What a transfer is for."""

    HOLD_POINT = enum.auto()
    MOVE = enum.auto()
    SHADE = enum.auto()  # a place from which the camera does not look at the sun


class Goal(NamedTuple):
    """A point from the target in Hill axes, and its name in guidance's words."""

    point: Array
    purpose: Purpose
    name: str
