"""Basilisk's inertial states, as seen from the target's Hill frame."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import CubicHermiteSpline
from scipy.spatial.transform import Rotation

from softcapture_ros.estimation.inputs.records import Craft, Estimate
from softcapture_ros.maths import rotations
from softcapture_ros.maths.scalar import (
    ZERO,
    Floats,
    Quaternion,
    Vector,
    add,
    conjugate,
    cross,
    dot,
    multiply,
    rotate,
    scaled,
    subtract,
)

_AT_REST = ZERO, ZERO, (1.0, 0.0, 0.0, 0.0), ZERO
_LONGEST_GAP = 2.0  # s between the target's states; a cubic is good to a micrometre over that
_MOST_WAITING = 50


class InertialState(NamedTuple):
    """A craft's centre of mass and axes, or a frame, in inertial axes."""

    position: Floats
    velocity: Floats
    to_inertial: Floats
    rate: Floats

    @classmethod
    def of(cls, r_CN_N: Any, v_CN_N: Any, sigma_BN: Any, omega_BN_B: Any) -> InertialState:
        """Return the state in Basilisk's own terms, whose attitude is an MRP."""
        attitude = rotations.from_xyzw(Rotation.from_mrp(sigma_BN).as_quat()).tolist()
        return cls(r_CN_N, v_CN_N, attitude, rotate(attitude, omega_BN_B))

    def seen_from(self, frame: InertialState) -> tuple[Vector, Vector, Quaternion, Vector]:
        """Return position, velocity, attitude and rate, relative to a frame and in its axes."""
        to_frame, offset = conjugate(frame.to_inertial), subtract(self.position, frame.position)
        velocity = subtract(subtract(self.velocity, frame.velocity), cross(frame.rate, offset))
        return (
            rotate(to_frame, offset),
            rotate(to_frame, velocity),
            multiply(to_frame, self.to_inertial),
            rotate(to_frame, subtract(self.rate, frame.rate)),
        )


def hill_frame(position: Floats, velocity: Floats, gravity: Floats = ZERO) -> InertialState:
    """Return the Hill frame of an osculating orbit. Gravity out of its plane turns it about x."""
    momentum = cross(position, velocity)
    r, h = math.hypot(*position), math.hypot(*momentum)
    x, z = scaled(position, 1 / r), scaled(momentum, 1 / h)
    to_inertial = rotations.from_matrix(np.array([x, cross(z, x), z]).T).tolist()
    rate = add(scaled(z, h / r**2), x, r * dot(gravity, z) / h)
    return InertialState(position, velocity, to_inertial, rate)


class HillView:
    """Makes estimates of both craft's states. In a lab, the world is Basilisk's inertial frame.

    In orbit a millisecond is metres, so the chaser's state waits for the target's of its own stamp.
    """

    def __init__(self, in_orbit: bool) -> None:
        self._in_orbit, self.problem = in_orbit, ""
        self._waiting: deque[tuple[float, InertialState]] = deque(maxlen=_MOST_WAITING)
        self._targets: deque[tuple[float, InertialState]] = deque(maxlen=2)

    def take(
        self, craft: Craft, stamp: float, state: InertialState
    ) -> list[tuple[Craft, Estimate]]:
        """Return the estimates that this state completes."""
        if not self._in_orbit:
            return [(craft, _estimate(stamp, state, InertialState(*_AT_REST)))]
        if craft == "chaser":
            self._waiting.append((stamp, state))
            return list(self._chasers())
        if not any(cross(state.position, state.velocity)):
            self.problem = "the target is in no orbit; set orbit.enabled to false"
            return []
        self.problem = ""
        self._targets.append((stamp, state))
        return [("target", _estimate(stamp, state, hill_frame(*state[:2]))), *self._chasers()]

    def _chasers(self) -> Iterator[tuple[Craft, Estimate]]:
        if not self._targets:
            return
        (begin, before), (end, after) = self._targets[0], self._targets[-1]
        waiting = list(self._waiting)
        self._waiting.clear()
        for stamp, state in waiting:
            if stamp == end:
                yield "chaser", _estimate(stamp, state, hill_frame(*after[:2]))
            elif end < stamp < end + _LONGEST_GAP:
                self._waiting.append((stamp, state))
            elif begin <= stamp < end < begin + _LONGEST_GAP:
                ends = [before.position, after.position], [before.velocity, after.velocity]
                path = CubicHermiteSpline([begin, end], *ends)
                frame = hill_frame(path(stamp).tolist(), path(stamp, 1).tolist())
                yield "chaser", _estimate(stamp, state, frame)


def _estimate(stamp: float, state: InertialState, frame: InertialState) -> Estimate:
    position, velocity, attitude, rate = state.seen_from(frame)
    in_body = rotate(conjugate(attitude), rate)
    return Estimate(stamp, *map(np.array, (position, attitude, velocity, in_body)))
