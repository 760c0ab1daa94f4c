"""The joined craft as one rigid body, and the loads on the latch between them.

Everything is in the chaser's axes. A wrench or a load is a force and then a torque, six numbers.
"""

from __future__ import annotations

import math

import numpy as np

from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import to_matrix
from softcapture_ros.maths.vectors import cross, skew
from softcapture_ros.scenario.parameters import Chaser, Scenario, Target

AT_REST = math.radians(0.2)  # rad/s, under which a pair counts as stopped
STANDING = 0.25  # of the velocity tolerance, under which one in a lab stands still
HEAVINESS = 2 / 3, 3 / 2  # true over believed, for a target whose mass is wrong by a third
_IMMOVABLE = 1e6  # times the chaser's mass and moment: a mount gives way by one part in so many


def inertia_of(craft: Chaser | Target, planar: bool) -> Array:
    """Return a craft's inertia. A floor takes up the gyroscopic torque, as if it were a sphere."""
    return craft.inertia[8] * np.eye(3) if planar else np.reshape(craft.inertia, (3, 3))


def target_body(scenario: Scenario) -> tuple[float, Array]:
    """Return the target's mass, and its inertia in its own axes. Without a mass it is a mount."""
    inertia = inertia_of(scenario.target, scenario.workspace.planar)
    if 0 < scenario.target.mass < math.inf:
        return scenario.target.mass, inertia
    mass = _IMMOVABLE * scenario.chaser.mass
    return mass, inertia * mass * geometry_of(scenario).keep_out_radius ** 2 / inertia.trace()


def latch_masses(scenario: Scenario) -> Array:
    """Return the mass and the moment that the latch's frequency and damping ratio refer to."""
    mass, inertia = target_body(scenario)
    ours = inertia_of(scenario.chaser, scenario.workspace.planar)
    moments = np.linalg.eigvalsh([ours, inertia])[:, 0]
    masses: Array = 1 / np.array([1 / scenario.chaser.mass + 1 / mass, (1 / moments).sum()])
    return masses


def jolt(scenario: Scenario, speed: float, rate: float) -> Array:
    """Return a bound on the force and the torque with which the latch ends a relative motion."""
    capture = scenario.capture
    quickness = capture.latch_frequency * max(2 * capture.latch_damping, 1.0)
    loads: Array = quickness * latch_masses(scenario) * (speed, rate)
    return loads


class Pair:
    """`lever` is the chaser's centre from the pair's, and `inertia` is about the pair's."""

    def __init__(
        self, scenario: Scenario, position: Array, target_to_chaser: Array, heaviness: float = 1.0
    ) -> None:
        """Take the chaser's position from the target, and the matrix between their axes."""
        planar, (mass, inertia) = scenario.workspace.planar, target_body(scenario)
        free = np.array([1.0, 1.0, not planar])
        self._mass, self._arm = scenario.chaser.mass, free * scenario.chaser.capture_point
        self._own = inertia_of(scenario.chaser, planar)
        self.mass = self._mass + heaviness * mass
        self.lever: Array = free * position * (1 - self._mass / self.mass)
        self.inertia: Array = (
            self._own
            + heaviness * target_to_chaser @ inertia @ target_to_chaser.T
            - self._mass * skew(self.lever) @ skew(free * position)
        )
        self._inverse = np.linalg.inv(self.inertia)

    @classmethod
    def mated(cls, scenario: Scenario) -> Pair:
        """Return the pair of a perfect capture."""
        geometry = geometry_of(scenario)
        target_to_chaser = to_matrix(geometry.chaser_to_target).T
        return cls(scenario, target_to_chaser @ geometry.mate_position, target_to_chaser)

    def moment(self, wrench: Array) -> Array:
        """Return the moment of the chaser's wrench about the pair's centre of mass."""
        return wrench[3:] + cross(self.lever, wrench[:3])

    def spin_up(self, rate: Array, wrench: Array) -> Array:
        """Return the angular acceleration, at an inertial rate."""
        spin_up: Array = self._inverse @ (self.moment(wrench) - cross(rate, self.inertia @ rate))
        return spin_up

    def load(self, rate: Array, wrench: Array) -> Array:
        """Return what the latch puts on the chaser, at its capture point, as rows (2, 3)."""
        spin_up, lever = self.spin_up(rate, wrench), self.lever
        swing = cross(spin_up, lever) + cross(rate, cross(rate, lever))
        force = self._mass * (wrench[:3] / self.mass + swing) - wrench[:3]
        turning = self._own @ spin_up + cross(rate, self._own @ rate)
        return np.array([force, turning - wrench[3:] - cross(self._arm, force)])
