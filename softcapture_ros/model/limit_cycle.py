"""The steadiest that on/off thrusters let a craft fly."""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np

from softcapture_ros.model.actuators import ActuatorModel
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.scenario.thrusters import accelerations_of, pulse_period

HALF_STEP = 0.6  # of a step: the least dead band, since a pulse would leave a smaller error larger
_DEAD_BAND = 0.25  # of the pointing limit; the survey waits for half of it
_WIDEST_DEAD_BAND = 0.03  # rad; under a third of what guidance takes for a lapse


class LimitCycle(NamedTuple):
    """No pulse is shorter than the shortest, so a craft swings to and fro across a dead band.

    Each step is what one such pulse does. The twist swings by half of it either way.
    """

    speed_step: float = 0.0  # m/s
    rate_step: float = 0.0  # rad/s; none if wheels turn the craft
    band: float = 0.0  # rad to either side, at its widest
    slip: float = 0.0  # m/s that the swing gives the capture point
    swing: float = 0.0  # rad that it turns before a pulse can answer
    consumption: float = 0.0  # m/s of propellant a second


@functools.lru_cache(maxsize=16)
def _strongest(scenario: Scenario) -> tuple[float, float]:
    linear, angular = np.linalg.norm(accelerations_of(scenario).reshape(2, 3, -1), axis=1)
    return float(linear.max()), float(angular.max()) * (not scenario.chaser.wheels)


def limit_cycle(scenario: Scenario, model: ActuatorModel | None = None) -> LimitCycle:
    """Return a craft's cycle, by default as it is stated. A smooth force and torque have none."""
    chaser = scenario.chaser
    if not chaser.thrusters:
        return LimitCycle()
    model = model or ActuatorModel.stated(scenario)
    speed_step, rate_step = (each * model.shortest_pulse(chaser) for each in _strongest(scenario))
    band = min(_DEAD_BAND * chaser.max_pointing_error, _WIDEST_DEAD_BAND)
    slip = math.hypot(speed_step, rate_step * math.hypot(*chaser.capture_point)) / 2
    swing = rate_step * (model.whole_delay + pulse_period(scenario))
    # On each axis, a pulse at each end of its band, which is crossed at half a step.
    turns, moves = (1, 2) if scenario.workspace.planar else (3, 3)
    pulses = turns * rate_step / band + moves * speed_step / scenario.capture.position_tolerance
    return LimitCycle(speed_step, rate_step, band, slip, swing, pulses / 4 * speed_step)
