"""What the plant needs of a physics engine."""

from __future__ import annotations

import abc
import math
from typing import NamedTuple

from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.scalar import ZERO, Floats, Vector, add, cross, rotate, subtract
from softcapture_ros.scenario.parameters import Scenario

Load = tuple[Vector, Vector]  # the latch's force and torque on the chaser, in its axes


class Truth(NamedTuple):
    """Both craft at one instant, in Hill axes. Rates are relative to the Hill frame."""

    position: Floats  # of the chaser, from the target
    velocity: Floats
    chaser_to_hill: Floats  # w x y z
    chaser_rate: Floats
    target_to_hill: Floats
    target_rate: Floats
    target_position: Floats = ZERO  # in the world frame
    target_velocity: Floats = ZERO

    def off_centre(self, origin_in_target: Floats) -> Truth:
        """Return the same for a target whose frame is this far from its centre of mass."""
        if not any(origin_in_target):
            return self
        arm = rotate(self.target_to_hill, origin_in_target)
        swing = cross(self.target_rate, arm)
        return self._replace(
            position=subtract(self.position, arm),
            velocity=subtract(self.velocity, swing),
            target_position=add(self.target_position, arm),
            target_velocity=add(self.target_velocity, swing),
        )


class Dynamics(abc.ABC):
    """The actuators, the sensors, the mechanism's logic and the verdict are the same for all."""

    load: Load = ZERO, ZERO  # the greatest of each in the last step
    touches = False  # the engine's own hulls have, if it has any
    _closed = False

    @abc.abstractmethod
    def __init__(self, scenario: Scenario) -> None:
        """Start from the scenario's `initial` state."""

    @staticmethod  # noqa: B027
    def check(scenario: Scenario) -> None:
        """Raise ScenarioError if the engine is not installed, or cannot fly the scenario."""

    @abc.abstractmethod
    def truth(self) -> Truth:
        """Return the present state."""

    @abc.abstractmethod
    def advance(self, dt: float, force_in_hill: Vector, torque_in_body: Vector) -> None:
        """Move on by dt seconds under the chaser's delivered force and torque."""

    @abc.abstractmethod
    def push_target(self, acceleration_in_hill: Vector, spin_up_in_body: Vector) -> None:
        """Accelerate the target through the next step. Only faults of the target need this."""

    def set_latch(self, closed: bool) -> None:
        """Hold the craft as they stand now, or let go. An engine that cannot refuses missions."""
        raise NotImplementedError

    def fire(self, duties: Array, scales: Array) -> None:  # noqa: B027
        """Take the next step's pulses, if the engine has thrusters of its own to give them."""


def greater_load(first: Load, second: Load) -> Load:
    """Return the greater force with the greater torque."""
    force, torque = (
        max(each, key=lambda v: math.hypot(*v)) for each in zip(first, second, strict=True)
    )
    return force, torque
