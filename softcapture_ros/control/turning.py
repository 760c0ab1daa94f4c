"""The chaser as a body to be turned: from an angular acceleration to a torque, and back."""

from __future__ import annotations

import math

from softcapture_ros.maths import scalar
from softcapture_ros.maths.scalar import Floats, Quaternion, Vector, apply, unrotate
from softcapture_ros.model.orbit import mean_motion
from softcapture_ros.scenario.parameters import Scenario


class Turning:
    """Torques are in body axes, and accelerations in Hill axes. `begin` each command period."""

    def __init__(self, scenario: Scenario) -> None:
        self._chaser, self._planar = scenario.chaser, scenario.workspace.planar
        self._n, self._period = mean_motion(scenario.orbit), 1 / scenario.attitude.command_rate
        self._inverse = scalar.inverted(scenario.chaser.inertia)

    def begin(self, attitude: Quaternion, rate: Vector) -> None:
        """Take the state at the period's start."""
        # The torque is held in body axes for a period, so work at the middle of it.
        self._attitude = scalar.multiply(scalar.from_rotvec(rate, self._period / 2), attitude)
        (x, y, z), n, inertia = rate, self._n, self._chaser.inertia
        spin = unrotate(self._attitude, (x, y, z + n))
        frame = apply(inertia, unrotate(self._attitude, (-n * y, n * x, 0.0)))
        self._steady = scalar.add(scalar.cross(spin, apply(inertia, spin)), frame)  # keeps the rate
        self._yaw_moment = math.copysign(inertia[8], scalar.rotate(attitude, (0.0, 0.0, 1.0))[2])

    def torque_for(self, wanted: Vector, signs: Vector) -> Vector:
        """Return the torque for an acceleration, within the limits, on axes of these `signs`."""
        chaser, torque = self._chaser, (0.0, 0.0, self._yaw_moment * wanted[2])
        if not self._planar:
            torque = scalar.add(
                self._steady, apply(chaser.inertia, unrotate(self._attitude, wanted))
            )
        torque = torque[0] * signs[0], torque[1] * signs[1], torque[2] * signs[2]
        share = scalar.share_within(torque, chaser.max_torque, chaser.max_axis_torque)
        return torque if share == 1 else scalar.scaled(torque, share * (1 - 1e-12))

    def acceleration_of(self, torque: Floats) -> Vector:
        """Return the acceleration that a torque gives."""
        if self._planar:
            return 0.0, 0.0, torque[2] / self._yaw_moment
        return scalar.rotate(
            self._attitude, apply(self._inverse, scalar.subtract(torque, self._steady))
        )
