"""What a craft's actuators let control do, and whether that is enough for its limits."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from softcapture_ros.errors import ScenarioError
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.model.actuators import KEYS, UNPREDICTED, ActuatorModel
from softcapture_ros.model.limit_cycle import limit_cycle
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.scenario.thrusters import accelerations_of, command_period

ATTITUDE_BANDWIDTH = 0.25  # rad per lag, at which a critically damped loop keeps 45° of phase
_LONGEST_DELAY = 0.7  # time scales, so that the last leg of a plan has room for three corrections
# One sigma of the force's arm about the centre of mass, as a share of the thrusters' own arms: they
# differ by some 5 %, and the centre is known to about as much.
_ARM_ERROR = 0.07
_PULSE_KEYS = "chaser.min_on_time", "chaser.thrusters", "chaser.wheels"


class Shortfall(NamedTuple):
    """What the actuators cannot do, and the keys that would mend it."""

    text: str
    keys: tuple[str, ...]


def attitude_lag(scenario: Scenario, model: ActuatorModel) -> float:
    """Return the delay, in s, that the attitude law must bear in spite of its prediction."""
    lag = model.timing_error(scenario.attitude.command_rate) + UNPREDICTED * model.whole_delay
    return lag + command_period(scenario, of_torque=True) / 2


def imbalance(scenario: Scenario) -> float:
    """Return one sigma of the angular acceleration that a newton of the thrusters' force gives."""
    geometry = geometry_of(scenario)
    arm = max((math.hypot(*each.position) for each in scenario.chaser.thrusters), default=0.0)
    return _ARM_ERROR * arm * geometry.guaranteed_angular_acceleration / geometry.guaranteed_torque


def failure_kick(scenario: Scenario) -> float:
    """Return the rate that a burn adds before attitude control answers, if a thruster is dead."""
    if not scenario.chaser.thrusters:
        return 0.0
    strongest = float(np.linalg.norm(accelerations_of(scenario)[3:], axis=0).max())
    lag = attitude_lag(scenario, ActuatorModel.stated(scenario))
    return strongest * (lag + _pulse_period(scenario))


def approach_share(scenario: Scenario, model: ActuatorModel) -> float:
    """Return the share of the thrust up to which the velocity keeps to a plan within tolerance.

    It strays by a period's thrust between pulses, and by half a lag's at each change.
    """
    time = _pulse_period(scenario) + model.lag / 2
    tolerance = scenario.capture.velocity_tolerance
    smooth = tolerance / max(geometry_of(scenario).guaranteed_acceleration * time, tolerance)
    return min(smooth, scenario.guidance.approach_thrust)


def shortfall(scenario: Scenario, model: ActuatorModel) -> Shortfall | None:
    """Return the first limit that actuators like these cannot hold, if there is one."""
    return next(itertools.chain(_too_slow(scenario, model), _too_coarse(scenario, model)), None)


def check_control(scenario: Scenario) -> None:
    """Raise ScenarioError if the actuators, as stated, cannot hold the limits."""
    if found := shortfall(scenario, ActuatorModel.stated(scenario)):
        text, (key, *_) = found
        raise ScenarioError(f"{key}: {text}; change {' or '.join(found.keys)}", key)


def _too_slow(scenario: Scenario, model: ActuatorModel) -> Iterator[Shortfall]:
    chaser, geometry = scenario.chaser, geometry_of(scenario)
    parts = {KEYS["delay"]: model.delay, KEYS["lag"]: model.lag}
    parts["pulse_period"] = _pulse_period(scenario)
    waits = {f"chaser.{key}": time for key, time in parts.items() if time}
    if (wait := sum(waits.values())) > (most := _LONGEST_DELAY * geometry.time_scale):
        figures = ", ".join(f"{key} {time:.3g} s" for key, time in waits.items())
        text = f"the delay from a command to its effect is {wait:.3g} s ({figures})"
        yield Shortfall(f"{text}, and this craft can be flown with {most:.3g} s", (*waits,))

    burn = approach_share(scenario, model) * geometry.guaranteed_acceleration * chaser.mass
    answer = attitude_lag(scenario, model._replace(delay_doubt=0.0)) / ATTITUDE_BANDWIDTH
    if (turn := imbalance(scenario) * burn * answer**2) > chaser.max_pointing_error:
        text = f"a burn that is a little off centre turns the chaser by {turn:.3g} rad"
        keys = *waits, "chaser.inertia", "guidance.approach_thrust", "chaser.max_pointing_error"
        yield Shortfall(f"{text} before attitude control answers, which is past the limit", keys)


def _too_coarse(scenario: Scenario, model: ActuatorModel) -> Iterator[Shortfall]:
    chaser, cycle = scenario.chaser, limit_cycle(scenario, model)

    def past(limit: str, what: str, most: float) -> Shortfall:
        text = f"the shortest pulse {what}, and {limit} leaves room for {most:.3g}"
        return Shortfall(text, (*_PULSE_KEYS, limit))

    if cycle.rate_step > (most := chaser.max_slew_rate / 2):
        yield past("chaser.max_slew_rate", f"changes the rate by {cycle.rate_step:.3g} rad/s", most)
    if cycle.slip > (most := scenario.capture.velocity_tolerance):
        what = f"swings the capture point at {cycle.slip:.3g} m/s"
        yield past("capture.velocity_tolerance", what, most)
    if cycle.swing > (most := chaser.max_pointing_error - cycle.band):
        what = f"turns the chaser by {cycle.swing:.3g} rad before another can answer"
        yield past("chaser.max_pointing_error", what, most)


def _pulse_period(scenario: Scenario) -> float:
    return command_period(scenario, of_torque=False) * bool(scenario.chaser.thrusters)
