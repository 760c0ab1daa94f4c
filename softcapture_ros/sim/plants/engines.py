"""Which engine `plant.dynamics` stands for."""

from __future__ import annotations

from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.sim.plants.base import Dynamics
from softcapture_ros.sim.plants.basilisk import BasiliskDynamics
from softcapture_ros.sim.plants.mujoco import MujocoDynamics
from softcapture_ros.sim.plants.relative import RelativeDynamics

_OTHERS: dict[str, type[Dynamics]] = {"basilisk": BasiliskDynamics, "mujoco": MujocoDynamics}


def engine_of(scenario: Scenario) -> type[Dynamics]:
    """Return the engine. Raises ScenarioError if it is missing, or cannot fly the scenario."""
    engine = _OTHERS.get(scenario.plant.dynamics, RelativeDynamics)
    engine.check(scenario)
    return engine
