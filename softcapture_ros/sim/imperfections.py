"""The errors of a simulated flight: the presets, and what the seed makes of each bound."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np

from softcapture_ros.maths.vectors import unit
from softcapture_ros.model.inertia import physical
from softcapture_ros.scenario.consistency import inapplicable_errors
from softcapture_ros.scenario.parameters import Chaser, Numbers, PlantParameters, Scenario

ROUGH: dict[str, Any] = {
    "chaser_position_noise": 0.02,
    "chaser_attitude_noise": 0.001,
    "chaser_velocity_noise": 0.002,
    "chaser_rate_noise": 0.0002,
    "target_attitude_noise": 0.0087,
    "target_rate_noise": 0.00087,
    "delay": 0.2,
    "loss": 0.1,
    "thrust_error": 0.05,
    "inertia_error": 0.05,
    "target_mass_error": 0.3,
}
CAMERA: dict[str, Any] = ROUGH | {
    "target_position_noise": 0.005,
    "target_attitude_noise": 0.026,
    "pose_period": 0.5,
    "pose_delay": 0.5,
    "pose_range_noise": 0.005,
    "pose_persistence": 10.0,
    "pose_flips": 0.05,
}
# All assumed: a sound air-bearing lab with motion capture, a wireless link and solenoid valves.
LAB: dict[str, Any] = {
    **{
        f"{craft}_{quantity}_noise": sigma
        for craft in ("chaser", "target")
        for quantity, sigma in (
            ("position", 0.001),
            ("attitude", 0.003),
            ("velocity", 0.002),
            ("rate", 0.003),
        )
    },
    "odometry_persistence": 1.0,
    "delay": 0.05,
    "loss": 0.02,
    "command_delay": 0.04,
    "command_jitter": 0.03,
    "actuator_lag": 0.02,
    "valve_dead_time": 0.012,
    "thrust_error": 0.05,
    "thrust_misalignment": 0.017,
    "balance_error": 0.01,
    "mass_error": 0.1,
    "chaser_inertia_error": 0.1,
    "inertia_error": 0.05,
    "target_mass_error": 0.3,
    "floor_slope": 0.0003,
    "drag": 0.002,
}
_PRESETS = {"rough": ROUGH, "camera": CAMERA, "lab": LAB}
_STREAMS = (  # a new one goes last, so that each seed keeps its flight
    *("inertia", "thrust", "chaser", "target", "fault", "campaign", "thrusters", "balance"),
    *("camera", "centre", "force_jitter", "torque_jitter", "pulse_jitter", "driver", "mass"),
    *("chaser_inertia", "slope", "target_mass"),
)


def errors_of(scenario: Scenario) -> PlantParameters:
    """Return the plant's parameters, with the preset filling those left at zero that can apply."""
    plant = scenario.plant
    if plant.errors not in _PRESETS:
        return plant
    left_out = dict(inapplicable_errors(scenario))
    unset = {
        name: value
        for name, value in _PRESETS[plant.errors].items()
        if not getattr(plant, name) and name not in left_out
    }
    return dataclasses.replace(plant, **unset)


def generator(scenario: Scenario, stream: str) -> np.random.Generator:
    """Return the random numbers of one source of error, which no other source disturbs."""
    return np.random.default_rng([scenario.plant.seed, 1 + _STREAMS.index(stream)])


def centre_error(scenario: Scenario) -> list[float]:
    """Return the origin of the target's frame from its true centre of mass, in its axes."""
    direction = generator(scenario, "centre").normal(size=3) * (1, 1, not scenario.workspace.planar)
    offset: list[float] = (scenario.plant.centre_error * unit(direction)).tolist()
    return offset


def told_to_guidance(scenario: Scenario) -> Scenario:
    """Return the scenario as guidance is told it: with the error in the target's inertia."""
    bound = errors_of(scenario).inertia_error
    if not bound:
        return scenario
    inertia = _stretched(scenario.target.inertia, bound, generator(scenario, "inertia"))
    target = dataclasses.replace(scenario.target, inertia=inertia)
    return dataclasses.replace(scenario, target=target)


def true_chaser(scenario: Scenario) -> Chaser:
    """Return the chaser as it really is: with the errors in its mass and its inertia."""
    chaser, errors = scenario.chaser, errors_of(scenario)
    mass = chaser.mass * (1 + errors.mass_error * generator(scenario, "mass").uniform(-1, 1))
    inertia = chaser.inertia
    if bound := errors.chaser_inertia_error:
        inertia = _stretched(inertia, bound, generator(scenario, "chaser_inertia"))
    return dataclasses.replace(chaser, mass=mass, inertia=inertia)


def as_built(scenario: Scenario) -> Scenario:
    """Return the scenario with that chaser, and with the error in the target's mass."""
    error = errors_of(scenario).target_mass_error * generator(scenario, "target_mass").uniform(
        -1, 1
    )
    target = dataclasses.replace(scenario.target, mass=scenario.target.mass * (1 + error))
    return dataclasses.replace(scenario, chaser=true_chaser(scenario), target=target)


def _stretched(inertia: Numbers, bound: float, rng: np.random.Generator) -> Numbers:
    """Return an inertia with each moment off by up to this share, and still that of a body."""
    stretch = np.sqrt(1 + rng.uniform(-bound, bound, 3))
    return tuple(
        physical(np.reshape(inertia, (3, 3)) * np.outer(stretch, stretch)).ravel().tolist()
    )
