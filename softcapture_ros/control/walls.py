"""Keeping station in a room, beside a target that may be on the move."""

from __future__ import annotations

import math

import numpy as np

from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.scalar import capped
from softcapture_ros.maths.vectors import cross, norm, perpendicular, unit
from softcapture_ros.planning.retreat import hold_radius
from softcapture_ros.scenario.parameters import Scenario

_ROOM = 0.2  # distances at capture; less than a station has beyond the keep-out sphere
_PACE, _FASTEST = 0.5, 0.9  # shares of the speed limit, as for a retreat
_FORESIGHT = 2.0  # times as long as it takes to step aside: once more for a step that walls bend
_WAYS_ASIDE = 8  # round the target's path; a floor has two


class Walls:
    """States and stations are relative to the target, and the target's motion is in the world."""

    def __init__(self, scenario: Scenario) -> None:
        geometry, box = geometry_of(scenario), scenario.workspace
        lower, upper = np.array(box.lower), np.array(box.upper)
        room = np.minimum(_ROOM * geometry.mate_range, (upper - lower) / 4)
        self._lower, self._upper, self._planar = lower + room, upper - room, box.planar
        if box.planar:
            self._lower[2], self._upper[2] = -math.inf, math.inf
        self._keep_out, self._berth = geometry.keep_out_radius, hold_radius(geometry)
        self._scale, self._fastest = geometry.time_scale, _FASTEST * scenario.chaser.max_speed
        self._pace = min(geometry.mate_range / self._scale, _PACE * scenario.chaser.max_speed)

    def stopped_short(self, station: Array, position: Array, velocity: Array) -> Array:
        """Return the state at rest by the target, or at the wall that this would be beyond."""
        in_world = station + position
        inside = self._inside(in_world)
        return np.concatenate([inside - position, -velocity * (inside != in_world)])

    def are_ahead(self, station: Array, position: Array, velocity: Array) -> bool:
        """Return whether to keep station would soon take the chaser to a wall."""
        later = station + position + velocity * _FORESIGHT * self._berth / self._pace
        return bool(velocity @ (later - self._inside(later)) > 0)

    def giving_way(self, offset: Array, position: Array, velocity: Array) -> Array:
        """Return the state that steps out of the target's path, and then lets it pass.

        To flee ahead of it instead would end in a corner.
        """
        in_world, heading = offset + position, unit(velocity * (1.0, 1.0, not self._planar))
        ahead = float(offset @ heading)
        beside = offset - ahead * heading
        move = self._inside(in_world) - in_world  # in the world, over one time scale
        gap = self._berth - float(norm(beside))
        if gap > 0 and ahead > 0:
            step = self._step_aside(in_world, beside, heading)
            way = unit(self._inside(in_world + step) - in_world)
            move = way * min(2 * float(norm(step)), self._pace * self._scale)
            # Meanwhile it keeps its lead, unless a wall would turn that against the step.
            lead = velocity * self._scale * min(gap / (self._berth - self._keep_out), 1.0)
            if (self._inside(in_world + lead) == in_world + lead).all():
                move = self._inside(in_world + move + lead) - in_world
        fastest = max(self._fastest, float(norm(velocity)))  # any slower, it would be dragged along
        return np.concatenate([offset, capped(move / self._scale - velocity, fastest)])

    def _step_aside(self, in_world: Array, beside: Array, heading: Array) -> Array:
        """Return the shortest step out of the target's path that the walls leave room for."""
        left = unit(cross(np.array([0.0, 0.0, 1.0]), heading)) if self._planar else unit(beside)
        if not left.any():
            left = perpendicular(heading)
        angles = np.linspace(0, 2 * math.pi, 2 if self._planar else _WAYS_ASIDE, endpoint=False)
        ways = np.outer(np.cos(angles), left) + np.outer(np.sin(angles), cross(heading, left))
        steps = self._berth * ways - beside
        widths = norm(cross(self._inside(in_world + steps) - in_world + beside, heading))
        lacking = np.maximum(self._keep_out - widths, 0.0)
        return np.asarray(steps[np.lexsort([norm(steps), lacking])[0]])

    def _inside(self, in_world: Array) -> Array:
        return np.asarray(np.clip(in_world, self._lower, self._upper))
