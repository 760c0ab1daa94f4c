"""Basilisk as the truth: two spacecraft in inertial space, about an Earth with J2.

Its modules are stepped directly. Its utilities stay unimported: some of them reach for the network.
"""

from __future__ import annotations

import importlib.util
import math
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from softcapture_ros.errors import ScenarioError
from softcapture_ros.maths import rotations, scalar
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.scalar import (
    ZERO,
    Floats,
    Vector,
    add,
    cross,
    multiply,
    rotate,
    subtract,
    unrotate,
)
from softcapture_ros.model.inertia import physical
from softcapture_ros.model.orbit import EARTH_MU
from softcapture_ros.model.pointing import initial_attitude
from softcapture_ros.rig.adapters.basilisk import InertialState, hill_frame
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.sim.imperfections import true_chaser
from softcapture_ros.sim.plants.base import Dynamics, Truth
from softcapture_ros.sim.plants.basilisk_thrusters import FIRING_STEP, BasiliskThrusters

EARTH_RADIUS, EARTH_J2 = 6378136.3, 1.0826267e-3  # m, and no unit


class BasiliskDynamics(Dynamics):
    """Basilisk integrates both craft; the Hill frame is read off the target's osculating orbit.

    The target starts at perigee, on the ascending node. In a lab there is no gravity.
    """

    @staticmethod
    def check(scenario: Scenario) -> None:
        if scenario.has_mission:
            raise ScenarioError(
                "plant.dynamics: the Basilisk plant has no latch, so it flies to the capture only; "
                "for a mission use cw, two_body or mujoco",
                "plant.dynamics",
            )
        if importlib.util.find_spec("Basilisk") is None:
            raise ScenarioError(
                "the Basilisk plant needs the extra softcapture_ros[basilisk]: pip install bsk",
                "plant.dynamics",
            )
        perigee = scenario.orbit.semi_major_axis * (1 - scenario.plant.eccentricity)
        if scenario.orbit.enabled and perigee <= EARTH_RADIUS:
            raise ScenarioError(
                f"plant.eccentricity: {scenario.plant.eccentricity:g} puts the perigee underground",
                "plant.eccentricity",
            )

    def __init__(self, scenario: Scenario) -> None:
        from Basilisk.simulation.extForceTorque import ExtForceTorque

        self._start = start = scenario.initial
        self._nanoseconds = 0
        self._earth = _earth() if scenario.orbit.enabled else None
        self._on_chaser, self._on_target = ExtForceTorque(), ExtForceTorque()
        self._target_inertia = scenario.target.inertia
        self._frame = frame = self._hill_frame(*_perigee(scenario))
        hill = frame.to_inertial

        offset = rotate(hill, start.chaser_position)
        velocity = add(rotate(hill, start.chaser_velocity), cross(frame.rate, offset))
        attitude = multiply(hill, initial_attitude(scenario).tolist())
        chaser = InertialState(
            add(frame.position, offset), add(frame.velocity, velocity), attitude, frame.rate
        )
        attitude = multiply(hill, rotations.from_xyzw(start.target_orientation).tolist())
        target = frame._replace(
            to_inertial=attitude, rate=rotate(attitude, start.target_angular_velocity)
        )
        as_built = true_chaser(scenario)
        # Basilisk's Spacecraft objects. The target has 1 kg, so its force is its acceleration.
        self.chaser = self._spacecraft(chaser, as_built.mass, as_built.inertia)
        self.target = self._spacecraft(target, 1.0, scenario.target.inertia)
        self.chaser.addDynamicEffector(self._on_chaser)
        self.target.addDynamicEffector(self._on_target)
        thrusters = scenario.chaser.thrusters
        self._thrusters = BasiliskThrusters(thrusters) if thrusters else None
        self._pulses: tuple[Array, Array] | None = None
        effectors = [self._on_chaser, self._on_target]
        if self._thrusters:
            self.chaser.addDynamicEffector(self._thrusters.effector)
            effectors.append(self._thrusters.effector)
        for module in (*effectors, self.chaser, self.target):
            module.SelfInit()
            module.Reset(0)
        self._update()

    def truth(self) -> Truth:
        """Return the present state."""
        return self._truth

    def push_target(self, acceleration_in_hill: Vector, spin_up_in_body: Vector) -> None:
        """Accelerate the target through the next step."""
        self._on_target.extForce_N = list(rotate(self._frame.to_inertial, acceleration_in_hill))
        self._on_target.extTorquePntB_B = list(scalar.apply(self._target_inertia, spin_up_in_body))

    def fire(self, duties: Array, scales: Array) -> None:
        """Have Basilisk's thrusters give their part of the next step's force and torque."""
        self._pulses = duties, scales

    def advance(self, dt: float, force_in_hill: Vector, torque_in_body: Vector) -> None:
        """Move on by dt seconds under the chaser's delivered force and torque."""
        steps = 1
        if self._thrusters and self._pulses:
            wrench = self._thrusters.fire(*self._pulses, dt, self._nanoseconds)
            force_in_hill = subtract(force_in_hill, rotate(self._truth.chaser_to_hill, wrench[:3]))
            torque_in_body = subtract(torque_in_body, wrench[3:])
            steps = math.ceil(dt / FIRING_STEP) if self._pulses[0].any() else 1
        self._on_chaser.extForce_N = list(rotate(self._frame.to_inertial, force_in_hill))
        self._on_chaser.extTorquePntB_B = list(torque_in_body)
        for step in range(1, steps):
            for module in (self._on_chaser, self.chaser):
                module.UpdateState(self._nanoseconds + round(dt * 1e9 * step / steps))
        self._nanoseconds += round(dt * 1e9)
        self._update()
        self.push_target(ZERO, ZERO)

    def _update(self) -> None:
        for module in (self._on_chaser, self._on_target, self.chaser, self.target):
            module.UpdateState(self._nanoseconds)
        chaser, target = _read(self.chaser), _read(self.target)
        self._frame = frame = self._hill_frame(target.position, target.velocity)
        start = self._start
        self._truth = Truth(
            *chaser.seen_from(frame),
            *target.seen_from(frame)[2:],
            add(start.target_position, start.target_velocity, self._nanoseconds / 1e9),
            start.target_velocity,
        )

    def _hill_frame(self, position: Floats, velocity: Floats) -> InertialState:
        if self._earth is None:
            return InertialState(position, velocity, (1.0, 0.0, 0.0, 0.0), ZERO)
        gravity = np.ravel(self._earth.gravityModel.computeField(list(position))).tolist()
        return hill_frame(position, velocity, gravity)

    def _spacecraft(self, state: InertialState, mass: float, inertia: Floats) -> Any:
        from Basilisk.simulation.spacecraft import Spacecraft

        craft = Spacecraft()
        hub = craft.hub
        # It refuses a thin plate's moments, if rounding has put them past the triangle inequality.
        hub.mHub, hub.IHubPntBc_B = mass, physical(np.reshape(inertia, (3, 3))).tolist()
        hub.r_CN_NInit, hub.v_CN_NInit = list(state.position), list(state.velocity)
        attitude = Rotation.from_quat(rotations.to_xyzw(np.array(state.to_inertial)))
        hub.sigma_BNInit = attitude.as_mrp().tolist()
        hub.omega_BN_BInit = list(unrotate(state.to_inertial, state.rate))
        if self._earth is not None:
            craft.gravField.addGravBody(self._earth)
        return craft


def _earth() -> Any:
    from Basilisk.simulation.gravityEffector import GravBodyData
    from Basilisk.simulation.sphericalHarmonicsGravityModel import SphericalHarmonicsGravityModel

    field = SphericalHarmonicsGravityModel()
    field.muBody, field.radEquator, field.maxDeg = EARTH_MU, EARTH_RADIUS, 2
    field.cBar = [[1.0], [0.0, 0.0], [-EARTH_J2 / math.sqrt(5), 0.0, 0.0]]  # fully normalised
    field.sBar = [[0.0], [0.0, 0.0], [0.0, 0.0, 0.0]]
    field.initializeParameters()
    earth = GravBodyData()
    earth.planetName, earth.isCentralBody = "earth", True
    earth.mu, earth.radEquator, earth.gravityModel = EARTH_MU, EARTH_RADIUS, field
    return earth


def _perigee(scenario: Scenario) -> tuple[Vector, Vector]:
    if not scenario.orbit.enabled:
        return ZERO, ZERO
    e, tilt = scenario.plant.eccentricity, scenario.plant.inclination
    radius = scenario.orbit.semi_major_axis * (1 - e)
    speed = math.sqrt(EARTH_MU * (1 + e) / radius)
    return (radius, 0.0, 0.0), (0.0, speed * math.cos(tilt), speed * math.sin(tilt))


def _read(craft: Any) -> InertialState:
    state = craft.scStateOutMsg.read()
    return InertialState.of(state.r_CN_N, state.v_CN_N, state.sigma_BN, state.omega_BN_B)
