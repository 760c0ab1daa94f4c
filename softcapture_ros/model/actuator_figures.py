"""The actuators' model as a user sees it: in /diagnostics, in JSON and in a report."""

from __future__ import annotations

from softcapture_ros.model.actuators import KEYS, ActuatorModel
from softcapture_ros.scenario.parameters import Scenario

NOT_LEARNT = 0.5  # s of doubt: a delay that has been measured is known to 0.1 s or better
LONGEST = 10.0  # s: five times what a scenario may state


def is_plausible(model: ActuatorModel) -> bool:
    """Return whether a model that came from outside could be one. NaN is not."""
    figures = model._replace(dead_time=abs(model.dead_time))  # a valve may be slower to shut
    return all(0.0 <= figure <= LONGEST for figure in figures)


def actuator_figures(model: ActuatorModel | None, scenario: Scenario) -> dict[str, float]:
    """Return each figure by the parameter that would state it, and then the doubts. All in s."""
    if model is None:
        return {}
    return {
        f"chaser.{KEYS[name]}" if name in KEYS else name: float(figure)
        for name, figure in model._asdict().items()
        if scenario.chaser.thrusters or not name.startswith("dead_time")
    }
