"""The states in which an approach may arrive: the tolerances are worth a fifth of its Δv."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.vectors import apply_inverse, cross, norm, unit
from softcapture_ros.planning import tuning
from softcapture_ros.planning.request import Request


def _rings(tilts: tuple[float, ...], count: int) -> Array:
    """Return unit vectors in the port's axes: along it, then on staggered rings about it."""
    tilt = np.repeat(tilts, count)
    turn = np.arange(len(tilt)) + np.arange(len(tilt)) // count / 2
    across = np.sin(tilt) * np.exp(2j * np.pi * turn / count)
    return np.vstack([[1.0, 0.0, 0.0], np.column_stack([np.cos(tilt), across.real, across.imag])])


_MISSES = _rings(*tuning.MISS_RINGS)


class Arrivals(NamedTuple):
    """J ways to arrive at each of K times, in Hill axes. The first is on the port's axis."""

    position: Array  # (K, J, 3)
    velocity: Array  # the one that leaves no slip
    outward: Array  # against the boresight
    gain: Array  # (J,): the chaser's velocity across that, over its capture point's


class Poses:
    """Where the chaser can be at its arrival, in the target's axes."""

    def __init__(self, request: Request) -> None:
        geometry, capture = request.geometry, request.scenario.capture
        axis, arm = geometry.capture_axis, float(geometry.arm @ geometry.boresight)
        self._aim, self._closing = geometry.aim, capture.closing_speed * axis
        outward = unit(geometry.mate_position - geometry.aim)
        radius = capture.position_tolerance - request.margins.position
        misses = radius * _MISSES @ geometry.port_axes
        if request.formation:  # it keeps to the middle of each tolerance, but for its clearance
            stand_off = tuning.STAND_OFF * capture.position_tolerance
            misses, arm = stand_off * axis[None] + request.formation * self._closing, 0.0
        elif request.scenario.workspace.planar:
            misses = misses * [1.0, 1.0, 0.0]
        # The arm turns with the line of sight, so the chaser moves further than its capture point.
        arm = min(arm, float(norm(geometry.mate_position - geometry.aim)) - 2 * radius)
        port = geometry.mate_position - geometry.aim - arm * outward
        tips = port + misses
        position = geometry.aim + tips + arm * unit(tips)
        clear = (
            norm(position) - geometry.touching_range(unit(position)) >= request.margins.clearance
        )
        clear[0] = True
        self._port = tips[0] if request.formation else port
        self._position, self._outward = position[clear], unit(tips[clear])
        self._gain = 1 + arm / norm(tips[clear])

    def at(self, target_matrix: Array, target_rate: Array) -> Arrivals:
        """Return the arrivals, for K attitudes and rates of the target."""
        to_hill, rate = target_matrix.swapaxes(1, 2), apply_inverse(target_matrix, target_rate)
        swing, gain = cross(rate, self._port), self._gain
        along = (swing @ self._outward.T * (1 - gain))[..., None] * self._outward
        carried = cross(rate, self._aim) - self._closing
        velocity = gain[:, None] * swing[:, None] + along + carried[:, None]
        return Arrivals(self._position @ to_hill, velocity @ to_hill, self._outward @ to_hill, gain)
