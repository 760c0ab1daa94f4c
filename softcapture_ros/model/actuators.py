"""How the actuators answer a command. The filters, the laws and the monitors all use this."""

from __future__ import annotations

from typing import NamedTuple

from softcapture_ros.scenario.parameters import Chaser, Scenario

# The key under `chaser` that states each figure.
KEYS = {
    "delay": "command_delay",
    "lag": "actuator_lag",
    "jitter": "command_jitter",
    "dead_time": "valve_dead_time",
}
UNPREDICTED = 0.3  # of a known delay, that a law allows for: the mass and any push are inexact
_HICCUP = 0.1  # s by which any command may be late; a judgement, for a busy computer's DDS
_JITTERS = 2.0  # sigmas of the jitter that are allowed for
_KNOWN_SHARE = 0.25  # of the whole delay: about the step between two that can be learnt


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

    @property
    def is_known(self) -> bool:
        """Whether the whole delay is known well enough that more would change no gain."""
        return self.delay_doubt <= max(_HICCUP, _KNOWN_SHARE * self.whole_delay) + 1e-9

    @property
    def at_best(self) -> ActuatorModel:
        """The quickest that the doubt allows."""
        share = max(1 - self.delay_doubt / self.whole_delay, 0.0) if self.whole_delay else 0.0
        return ActuatorModel(share * self.delay, share * self.lag)

    @property
    def spread(self) -> float:
        """By how much a command commonly acts earlier or later than the model has it."""
        return self.delay_doubt + _JITTERS * self.jitter

    def timing_error(self, command_rate: float) -> float:
        """Return the same, with room for a hiccup of the computer or the network."""
        return max(self.spread, 2 / command_rate, _HICCUP)

    def shortest_pulse(self, chaser: Chaser) -> float:
        """Return the least time for which a valve is to be open.

        What is left of a pulse that is mostly dead time cannot be counted on.
        """
        return max(chaser.min_on_time - self.dead_time, abs(self.dead_time) / 2)
