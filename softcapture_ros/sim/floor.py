"""What a lab adds to the chaser's own force and torque: the floor's slope, and viscous drag."""

from __future__ import annotations

import math

from softcapture_ros.maths.scalar import Vector, add, apply, scaled, unrotate
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.sim.imperfections import errors_of, generator, true_chaser
from softcapture_ros.sim.plants.base import Truth

_GRAVITY = 9.80665  # m/s²


class Floor:
    """m dv/dt = F + m g sin(slope) − m c v, and I dω/dt = τ − c I ω, for a drag of c."""

    def __init__(self, scenario: Scenario) -> None:
        errors, self._chaser = errors_of(scenario), true_chaser(scenario)
        self._drag, self._planar = errors.drag, scenario.workspace.planar
        downhill = generator(scenario, "slope").uniform(0, math.tau)
        weight = self._chaser.mass * _GRAVITY * math.sin(errors.floor_slope)
        self._pull = weight * math.cos(downhill), weight * math.sin(downhill), 0.0
        # The drag changes within a step. So scaled, its first value gives the exact change in v.
        decay = self._drag * scenario.plant.step
        self._mean = -math.expm1(-decay) / decay if decay else 1.0

    def net(
        self, truth: Truth, force_in_hill: Vector, torque_in_body: Vector
    ) -> tuple[Vector, Vector]:
        """Return all that acts on the chaser over a step, given what its actuators deliver."""
        force = add(force_in_hill, self._pull)
        if not self._drag:
            return force, torque_in_body
        velocity, inertia = add(truth.velocity, truth.target_velocity), self._chaser.inertia
        rate = unrotate(truth.chaser_to_hill, truth.chaser_rate)
        momentum = scaled(rate, inertia[8]) if self._planar else apply(inertia, rate)
        return (
            scaled(add(force, velocity, -self._drag * self._chaser.mass), self._mean),
            scaled(add(torque_in_body, momentum, -self._drag), self._mean),
        )
