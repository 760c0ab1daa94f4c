"""Learns how far from its face the camera can read the target's marker."""

from __future__ import annotations

import math

import numpy as np

from softcapture_ros.estimation.state import NavigationState
from softcapture_ros.geometry.view import facing_angle
from softcapture_ros.maths.rotations import to_matrix
from softcapture_ros.scenario.parameters import Scenario

# In rad. Any detector reads a tag at the first, and none at the second, where it is edge on.
_NARROWEST, _WIDEST = math.radians(45), math.radians(85)
_STEP = 0.1  # rad that matter to a plan, and by which an angle may be misjudged
_PERIOD = 0.25  # s between looks, in which a tumble of 20 °/s turns by less than that


class Readability:
    """The limit is the widest angle at which it was read, once it has been lost just there."""

    def __init__(self, scenario: Scenario) -> None:
        self.limit = scenario.target.marker_view_angle
        self._scenario, self._widest, self._last = scenario, 0.0, 0.0
        self._learns = scenario.rig.is_relative and self.limit == math.inf
        self._looked, self._was_lost = -math.inf, False

    @property
    def remark(self) -> str:
        """What has been learnt, in words."""
        if self.limit == math.inf:
            return "the marker has now been read from behind: plans no longer keep to its front"
        text = f"the marker is lost past {math.degrees(self.limit):.0f}° from its face"
        return f"{text}: plans allow for that, as for target.marker_view_angle {self.limit:.2f}"

    def update(self, nav: NavigationState) -> bool:
        """Take the filters' state, and return whether the limit has changed."""
        if not (self._learns and nav.ready) or abs(nav.time - self._looked) < _PERIOD:
            return False
        self._looked, before = nav.time, self.limit
        axes = to_matrix(np.array([nav.chaser_to_hill, nav.target_to_hill]))
        angle = float(facing_angle(self._scenario, nav.state[:3], *axes))
        # Within the timeout, the angle has grown past the one at which it was last read.
        turned = nav.target.age * float(np.linalg.norm(nav.target_rate))
        if nav.target.fresh and not nav.target.disputed and nav.forecast.sigma(nav.time)[0] < _STEP:
            self._widest, self._last = max(self._widest, angle - turned), angle
        elif not (nav.target.fresh or nav.target.disputed):
            at_edge = self._last > max(self._widest - _STEP, _NARROWEST) and angle > self._widest
            self._was_lost |= at_edge
        if self._widest > math.pi / 2 + _STEP:  # so it is no flat tag
            self.limit, self._learns = math.inf, False
        elif self._was_lost and abs(min(self._widest, _WIDEST) - self.limit) > _STEP:
            self.limit = min(self._widest, _WIDEST)
        return self.limit != before
