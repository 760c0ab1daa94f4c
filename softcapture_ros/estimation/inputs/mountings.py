"""Between the frames that a rig measures, a marker's or a camera's, and each craft's own."""

from __future__ import annotations

import dataclasses
import functools
import math
from typing import NamedTuple

import numpy as np

from softcapture_ros.estimation.inputs.records import Estimate
from softcapture_ros.maths import scalar
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import to_matrix
from softcapture_ros.maths.scalar import Floats, Quaternion, Vector
from softcapture_ros.maths.vectors import skew
from softcapture_ros.scenario.parameters import Numbers


class Mounting(NamedTuple):
    """A frame that is fixed in a body."""

    origin: Floats  # in body axes
    to_body: Floats  # w x y z

    @property
    def is_nothing(self) -> bool:
        """Whether it is the body's own frame."""
        return not (any(self.origin) or any(self.to_body[1:]))

    def inverse(self) -> Mounting:
        """Return the body's frame as a mounting in this one."""
        back = scalar.conjugate(self.to_body)
        return Mounting(scalar.rotate(back, scalar.scaled(self.origin, -1.0)), back)

    def on(self, body_to_hill: Floats) -> tuple[Vector, Quaternion]:
        """Return the frame's offset and attitude in Hill axes, on a body at this attitude."""
        return scalar.rotate(body_to_hill, self.origin), scalar.multiply(body_to_hill, self.to_body)

    def moved(self, estimate: Estimate) -> Estimate:
        """Return this frame's state, given the body's. A twist of all zeros stays so."""
        if self.is_nothing or not 0.5 < math.hypot(*estimate.body_to_hill) < 2.0:
            return estimate  # a bad quaternion is for the validator to name
        attitude = scalar.normalised(estimate.body_to_hill.tolist())
        arm, turned_attitude = self.on(attitude)
        rate, velocity = estimate.rate_in_body, estimate.velocity
        if velocity is not None and any(arm) and velocity.any():
            if rate is None or not rate.any():
                velocity = None  # without the rate it says nothing of another point
            else:
                velocity = velocity + scalar.cross(scalar.rotate(attitude, rate.tolist()), arm)
        back, spin = scalar.conjugate(self.to_body), turned(estimate.rate_covariance, attitude)
        return dataclasses.replace(
            estimate,
            position=estimate.position + arm,
            body_to_hill=np.array(turned_attitude),
            velocity=velocity,
            rate_in_body=None if rate is None else np.array(scalar.rotate(back, rate.tolist())),
            position_covariance=_swung(
                estimate.position_covariance, estimate.attitude_covariance, arm
            ),
            velocity_covariance=_swung(estimate.velocity_covariance, spin, arm),
            rate_covariance=turned(estimate.rate_covariance, back),
        )


@functools.lru_cache(maxsize=16)
def mounting(position: Numbers, orientation: Numbers) -> Mounting:
    """Return the mounting that a pair of parameters gives."""
    x, y, z, w = orientation
    return Mounting(position, scalar.normalised((w, x, y, z)))


def turned(covariance: Array | None, attitude: Floats) -> Array | None:
    """Return a covariance in other axes. One that is the same in all axes keeps every bit."""
    if covariance is None:
        return None
    xx, *rest = covariance.ravel().tolist()
    if rest == [0.0, 0.0, 0.0, xx] * 2:
        return covariance
    rotation = to_matrix(np.array(attitude))
    with np.errstate(all="ignore"):
        result: Array = rotation @ covariance @ rotation.T
    return result


def _swung(covariance: Array | None, angular: Array | None, arm: Vector) -> Array | None:
    """Return a covariance with what an angular error adds at the end of an arm."""
    if covariance is None or angular is None:
        return covariance
    lever = skew(np.array(arm))
    with np.errstate(all="ignore"):
        total: Array = covariance + lever @ angular @ lever.T
    return total
