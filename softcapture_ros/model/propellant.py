"""Propellant is counted in m/s: the impulse of all that fires, over the chaser's mass."""

from __future__ import annotations

import math

from softcapture_ros.scenario.parameters import Chaser

_STANDARD_GRAVITY = 9.80665  # m/s²


def in_kg(chaser: Chaser, propellant: float) -> float | None:
    """Return its mass, if the specific impulse is known."""
    exhaust = chaser.specific_impulse * _STANDARD_GRAVITY
    return propellant * chaser.mass / exhaust if exhaust else None


def tankful(chaser: Chaser) -> float:
    """Return what the tank holds, in m/s."""
    each = in_kg(chaser, 1.0)
    return chaser.tank / each if each else math.inf
