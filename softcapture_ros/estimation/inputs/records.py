"""One craft's measured state: as a rig gives it, and in our own conventions."""

from __future__ import annotations

import reprlib
from dataclasses import dataclass
from typing import Literal

import numpy as np

from softcapture_ros.errors import SoftCaptureError
from softcapture_ros.maths.arrays import Array

Craft = Literal["chaser", "target"]
CRAFT: tuple[Craft, Craft] = ("chaser", "target")


_SHAPES = {
    "position": (3,),
    "orientation": (4,),
    "linear": (3,),
    "angular": (3,),
    "pose_covariance": (6, 6),
    "twist_covariance": (6, 6),
}


@dataclass
class Odometry:
    """The fields of an odometry message, in the conventions of the scenario's `rig` group.

    Any sequence of numbers will do, and is copied. Only its length is checked here: a NaN is the
    sensor's fault, and is dropped and counted later.
    """

    stamp: float
    position: Array
    orientation: Array  # x y z w
    linear: Array | None = None
    angular: Array | None = None
    pose_covariance: Array | None = None
    twist_covariance: Array | None = None

    def __post_init__(self) -> None:
        name = "stamp"
        try:
            self.stamp = float(self.stamp)
            for name, shape in _SHAPES.items():
                value = getattr(self, name)
                if value is not None or name in ("position", "orientation"):
                    setattr(self, name, np.array(value, float).reshape(shape))
        except (TypeError, ValueError):
            wanted = " by ".join(map(str, _SHAPES.get(name, ())))
            wanted = f"{wanted} numbers" if wanted else "a number of seconds"
            got = reprlib.repr(getattr(self, name))
            raise SoftCaptureError(f"odometry: {name} must be {wanted}, not {got}") from None

    @property
    def body_to_world(self) -> Array:
        """The orientation as w x y z, of whatever length it has."""
        return self.orientation.take([3, 0, 1, 2])


@dataclass(frozen=True)
class Estimate:
    """One craft's measured state in the world (Hill) frame. None means not given.

    For a relative pose, the camera's frame stands in for the world's.
    """

    stamp: float
    position: Array
    body_to_hill: Array  # w x y z
    velocity: Array | None = None  # Hill axes
    rate_in_body: Array | None = None  # relative to the Hill frame
    position_covariance: Array | None = None  # 3 by 3, Hill axes
    attitude_covariance: Array | None = None  # Hill axes
    velocity_covariance: Array | None = None  # Hill axes
    rate_covariance: Array | None = None  # body axes
