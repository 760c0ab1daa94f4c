"""What the thrusters' own numbers say, before any layout is worked out from them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from softcapture_ros.errors import ScenarioError
from softcapture_ros.maths.arrays import Array
from softcapture_ros.scenario.declarations import declarations
from softcapture_ros.scenario.parameters import Scenario, Thruster
from softcapture_ros.scenario.sizes import MAX_THRUSTERS


def wrenches_of(thrusters: Sequence[Thruster]) -> Array:
    """Return a column for each thruster: its force and its torque in body axes, while open."""
    forces = np.array([np.multiply(each.direction, each.force) for each in thrusters])
    return np.hstack([forces, np.cross([each.position for each in thrusters], forces)]).T


def accelerations_of(scenario: Scenario) -> Array:
    """Return a column for each thruster: the linear and angular acceleration that it gives."""
    chaser = scenario.chaser
    if not chaser.thrusters:
        return np.zeros((6, 0))
    force, torque = np.split(wrenches_of(chaser.thrusters), 2)
    if scenario.workspace.planar:  # the floor takes the rest
        return np.vstack([force / chaser.mass, 0 * torque[:2], torque[2] / chaser.inertia[8]])
    return np.vstack(
        [force / chaser.mass, np.linalg.solve(np.reshape(chaser.inertia, (3, 3)), torque)]
    )


def default_limits(thrusters: Sequence[Thruster], wheels: bool) -> dict[str, float]:
    """Return bounds on force and torque that leave it to the layout. Raises ScenarioError."""
    if len(thrusters) > MAX_THRUSTERS:
        message = f"{len(thrusters)} thrusters are over the limit of {MAX_THRUSTERS}"
        raise ScenarioError(f"chaser.thrusters: {message}", "chaser.thrusters")
    for thruster in thrusters:
        for field in declarations(Thruster):
            if not getattr(thruster, field):
                key = f"chaser.thrusters.{thruster.name}.{field}"
                raise ScenarioError(f"{key}: is needed, and must not be zero", key)
    wrenches = wrenches_of(thrusters)
    most = np.maximum(wrenches.clip(min=0).sum(axis=1), -wrenches.clip(max=0).sum(axis=1))
    force, torque = np.linalg.norm(most.reshape(2, 3), axis=1).tolist()
    return {"max_thrust": force} | ({"max_torque": torque} if torque and not wheels else {})


def pulse_period(scenario: Scenario) -> float:
    """Return the time between pulses, in s."""
    return scenario.chaser.pulse_period or 1 / scenario.attitude.command_rate


def command_period(scenario: Scenario, of_torque: bool) -> float:
    """Return the time for which a command of the force, or of the torque, holds."""
    chaser, rate = (
        scenario.chaser,
        (scenario.attitude if of_torque else scenario.guidance).command_rate,
    )
    is_pulsed = chaser.thrusters and not (of_torque and chaser.wheels)
    return max(1 / rate, pulse_period(scenario) if is_pulsed else 0.0)
