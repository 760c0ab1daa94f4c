"""The true motion of both craft."""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np

from softcapture_ros.maths.rotations import from_xyzw
from softcapture_ros.maths.scalar import (
    ZERO,
    Floats,
    Vector,
    add,
    cross,
    rotate,
    scaled,
    subtract,
    unrotate,
)
from softcapture_ros.model.orbit import drift, mean_motion
from softcapture_ros.model.pointing import initial_attitude
from softcapture_ros.model.tumble import RigidBody
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.sim.imperfections import true_chaser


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


class Dynamics(Protocol):
    """What the plant needs of a physics engine."""

    def truth(self) -> Truth:
        """Return the present state."""

    def advance(self, dt: float, force_in_hill: Vector, torque_in_body: Vector) -> None:
        """Move on by dt seconds under the chaser's delivered force and torque."""

    def push_target(self, acceleration_in_hill: Vector, spin_up_in_body: Vector) -> None:
        """Accelerate the target through the next step. Only faults of the target need this."""


class RelativeDynamics:
    """Two rigid bodies, with Clohessy-Wiltshire, two-body or force-free relative translation."""

    def __init__(self, scenario: Scenario) -> None:
        start, planar = scenario.initial, scenario.workspace.planar
        self._n = n = mean_motion(scenario.orbit)
        self._radius = scenario.orbit.semi_major_axis
        self._two_body = bool(n) and scenario.plant.dynamics == "two_body"
        as_built = true_chaser(scenario)
        self._mass = as_built.mass
        self._position: Floats = start.chaser_position
        self._velocity: Floats = start.chaser_velocity
        self._target_position: Floats = start.target_position
        self._target_velocity: Floats = start.target_velocity
        self._push = ZERO, ZERO

        # A floor takes up the gyroscopic torque, so a planar body turns as a sphere does.
        self._chaser_body, self._target_body = (
            RigidBody(
                (np.eye(3).ravel() * craft.inertia[8]).tolist() if planar else craft.inertia, n
            )
            for craft in (as_built, scenario.target)
        )
        chaser = initial_attitude(scenario).tolist()
        target = from_xyzw(start.target_orientation).tolist()
        tumble: Floats = start.target_angular_velocity
        if planar:
            self._velocity = (*start.chaser_velocity[:2], 0.0)
            tumble = unrotate(target, (0.0, 0.0, rotate(target, tumble)[2]))
        self._chaser = (*chaser, *unrotate(chaser, (0.0, 0.0, n)))  # at rest in the Hill frame
        self._target = (*target, *tumble)

    def truth(self) -> Truth:
        """Return the present state."""
        return Truth(
            self._position,
            self._velocity,
            *self._in_hill(self._chaser),
            *self._in_hill(self._target),
            self._target_position,
            self._target_velocity,
        )

    def push_target(self, acceleration_in_hill: Vector, spin_up_in_body: Vector) -> None:
        """Accelerate the target through the next step."""
        self._push = acceleration_in_hill, self._target_body.torque_for(spin_up_in_body)

    def advance(self, dt: float, force_in_hill: Vector, torque_in_body: Vector) -> None:
        """Move on by dt seconds under the chaser's delivered force and torque."""
        (push, target_torque), self._push = self._push, (ZERO, ZERO)
        acceleration = subtract(scaled(force_in_hill, 1 / self._mass), push)
        if self._two_body:
            midway = add(self._position, self._velocity, dt / 2)
            acceleration = add(acceleration, self._gravity_beyond_cw(midway))
        self._position, self._velocity = drift(
            self._n, self._position, self._velocity, acceleration, dt
        )
        self._target_position = add(self._target_position, self._target_velocity, dt)
        if not self._n:  # in orbit the world frame is centred on the target, and goes with it
            self._target_position = add(self._target_position, push, dt * dt / 2)
            self._target_velocity = add(self._target_velocity, push, dt)
        self._chaser = self._chaser_body.step(self._chaser, dt, torque_in_body)
        self._target = self._target_body.step(self._target, dt, target_torque)

    def _in_hill(self, body: tuple[float, ...]) -> tuple[Floats, Vector]:
        attitude = body[:4]
        x, y, z = rotate(attitude, body[4:])
        return attitude, (x, y, z - self._n)

    def _gravity_beyond_cw(self, position: Vector) -> Vector:
        """Return full gravity less its linear part: too small and smooth to change in a step."""
        x, y, z = position
        radius, n2 = self._radius, self._n**2
        loss = n2 * (1 - (radius * radius / ((radius + x) ** 2 + y * y + z * z)) ** 1.5)
        return loss * (radius + x) - 3 * n2 * x, loss * y, loss * z
