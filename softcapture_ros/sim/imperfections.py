"""The errors of a simulated flight: the presets, and what the seed makes of each bound."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np

from softcapture_ros.maths.vectors import unit
from softcapture_ros.model.inertia import physical
from softcapture_ros.scenario.parameters import PlantParameters, Scenario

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
_PRESETS = {"rough": ROUGH, "camera": CAMERA}
_STREAMS = (
    *("inertia", "thrust", "chaser", "target", "fault", "campaign", "thrusters", "balance"),
    *("camera", "centre"),
)


def errors_of(scenario: Scenario) -> PlantParameters:
    """Return the plant's parameters, with the preset filling those left at zero."""
    plant = scenario.plant
    if plant.errors not in _PRESETS:
        return plant
    unset = {
        name: value for name, value in _PRESETS[plant.errors].items() if not getattr(plant, name)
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
    stretch = np.sqrt(1 + generator(scenario, "inertia").uniform(-bound, bound, 3))
    inertia = physical(np.reshape(scenario.target.inertia, (3, 3)) * np.outer(stretch, stretch))
    target = dataclasses.replace(scenario.target, inertia=tuple(inertia.ravel().tolist()))
    return dataclasses.replace(scenario, target=target)
