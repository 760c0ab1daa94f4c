"""The hold points, and any move that an operator has asked for: where the chaser goes next."""

from __future__ import annotations

from softcapture_ros.estimation.state import NavigationState
from softcapture_ros.guidance.modes import Mode
from softcapture_ros.maths.arrays import Array
from softcapture_ros.model.goal import Goal, Purpose
from softcapture_ros.model.hold_points import hold_points
from softcapture_ros.model.sun import out_of_the_sun
from softcapture_ros.scenario.parameters import Scenario


class Route:
    """Follows the modes. A retreat leads back to the last hold point that was reached."""

    def __init__(self, scenario: Scenario) -> None:
        self.move: Array | None = None  # in the world frame
        self._scenario, self._points = scenario, hold_points(scenario)
        self._next = self._reached = 0

    def goal(self, nav: NavigationState) -> Goal | None:
        """Return where to go, or None if an approach comes next."""
        if self.move is not None:
            x, y, z = self.move.tolist()
            point = self.from_target(self.move, nav)
            return Goal(point, Purpose.MOVE, f"the point ({x:g}, {y:g}, {z:g})")
        if self._next < len(self._points):
            name = f"hold point {self._next + 1} of {len(self._points)}"
            return Goal(self._points[self._next], Purpose.HOLD_POINT, name)
        if self._scenario.camera.sun_exclusion and nav.ready:
            shade = out_of_the_sun(self._scenario, nav.time - nav.epoch, nav.state[:3])
            if shade is not None:
                return Goal(shade, Purpose.SHADE, "a place out of the sun's glare")
        return None

    def from_target(self, in_world: Array, nav: NavigationState) -> Array:
        """Return a point of the world frame from the target. On a floor, its height is ignored."""
        point: Array = (in_world - nav.target_motion[:3]) * (
            1,
            1,
            not self._scenario.workspace.planar,
        )
        return point

    def proceed(self) -> None:
        """Go on from the hold point that was reached."""
        self._next += 1

    def enter(self, mode: Mode) -> None:
        """Take a change of mode."""
        if mode is Mode.HOLD_POINT:
            self._reached = self._next
        elif mode is Mode.CAPTURED or self.move is not None:  # the next flight is a new one
            self._next = self._reached = 0
        elif mode in (Mode.RETREAT, Mode.HOLD, Mode.FAULT, Mode.STANDBY):
            self._next = self._reached
        if mode not in (Mode.SURVEY, Mode.TRANSFER):
            self.move = None
