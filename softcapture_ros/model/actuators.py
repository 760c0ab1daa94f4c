"""How the actuators answer a command. The filters, the laws and the monitors all use this."""

from __future__ import annotations

from typing import NamedTuple

from softcapture_ros.scenario.parameters import Scenario

# The key under `chaser` that states each figure.
KEYS = {
    "delay": "command_delay",
    "lag": "actuator_lag",
    "jitter": "command_jitter",
    "dead_time": "valve_dead_time",
}


class ActuatorModel(NamedTuple):
    """All in s. A command waits for the delay, and its effect then builds up with the lag."""

    delay: float = 0.0
    lag: float = 0.0  # first order
    jitter: float = 0.0  # one sigma of when a command takes over from the last
    dead_time: float = 0.0  # by which a valve is slower to open than to shut
    # By how much the true figures could differ, for all that is known so far.
    delay_doubt: float = 0.0  # of the delay and the lag together
    dead_time_doubt: float = 0.0

    @classmethod
    def stated(cls, scenario: Scenario) -> ActuatorModel:
        """Return what the scenario says, with zero for a figure that it leaves to be learnt."""
        return cls(**{name: getattr(scenario.chaser, key) for name, key in KEYS.items()})

    @property
    def whole_delay(self) -> float:
        """The mean time from a command to its effect."""
        return self.delay + self.lag
