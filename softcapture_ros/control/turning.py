"""The chaser as a body to be turned: from an angular acceleration to a torque, and back."""

from __future__ import annotations

import math

import numpy as np

from softcapture_ros.maths.scalar import (
    ZERO,
    Floats,
    Quaternion,
    Vector,
    add,
    apply,
    cross,
    dot,
    from_rotvec,
    multiply,
    rotate,
    scaled,
    share_within,
    subtract,
    unrotate,
)
from softcapture_ros.model.orbit import mean_motion
from softcapture_ros.scenario.parameters import Scenario


class Turning:
    """Torques are in body axes, and accelerations in Hill axes. `begin` each command period."""

    def __init__(self, scenario: Scenario) -> None:
        self._chaser, self._planar = scenario.chaser, scenario.workspace.planar
        self._n, self._period = mean_motion(scenario.orbit), 1 / scenario.attitude.command_rate
        inertia = np.reshape(scenario.chaser.inertia, (3, 3))
        self._inertia, self._inverse = (
            m.ravel().tolist() for m in (inertia, np.linalg.inv(inertia))
        )
        self._attitude: Quaternion = (1.0, 0.0, 0.0, 0.0)
        self._steady = ZERO  # the torque that keeps the rate as it is in Hill axes

    def begin(self, attitude: Quaternion, rate: Vector) -> None:
        """Take the state at the period's start."""
        self._attitude = attitude
        if not self._planar:
            # The torque is held in body axes for a period, so work at the middle of it.
            self._attitude = attitude = multiply(from_rotvec(rate, self._period / 2), attitude)
            (x, y, z), n = rate, self._n
            spin = unrotate(attitude, (x, y, z + n))
            gyroscopic = cross(spin, apply(self._inertia, spin))
            self._steady = add(
                gyroscopic, apply(self._inertia, unrotate(attitude, (-n * y, n * x, 0.0)))
            )

    def torque_for(self, wanted: Vector) -> Vector:
        """Return the torque within the limits that comes nearest to giving an acceleration."""
        if self._planar:
            return self._limited(ZERO, (0.0, 0.0, self._yaw_moment * wanted[2]))
        return self._limited(self._steady, apply(self._inertia, unrotate(self._attitude, wanted)))

    def acceleration_of(self, torque: Floats) -> Vector:
        """Return the acceleration that a torque gives."""
        if self._planar:
            return 0.0, 0.0, torque[2] * (1 / self._yaw_moment)
        return rotate(self._attitude, apply(self._inverse, subtract(torque, self._steady)))

    @property
    def _yaw_moment(self) -> float:
        upright = rotate(self._attitude, (0.0, 0.0, 1.0))[2]
        return math.copysign(self._inertia[8], upright)

    def _limited(self, steady: Vector, extra: Vector) -> Vector:
        """Return steady + s · extra for the largest s ≤ 1, which keeps the turn's direction."""
        chaser = self._chaser
        limit, axis_limits = chaser.max_torque, chaser.max_axis_torque
        total = add(steady, extra)
        share = share_within(total, limit, axis_limits)
        if share == 1:
            return total
        if share_within(scaled(steady, 1.25), limit, axis_limits) == 1:
            along, square = dot(steady, extra), dot(extra, extra)
            room = limit * limit - dot(steady, steady)
            shares = [(math.sqrt(along * along + square * room) - along) / square]
            shares += [
                (math.copysign(bound, e) - s) / e
                for s, e, bound in zip(steady, extra, axis_limits, strict=True)
                if e
            ]
            total = add(steady, extra, min(shares))
            share = share_within(total, limit, axis_limits)
        return scaled(total, share * (1 - 1e-12))
