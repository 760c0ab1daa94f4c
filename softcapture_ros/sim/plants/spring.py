"""The closed latch as a spring and a damper on all six axes, at the chaser's capture point."""

from __future__ import annotations

import math

import numpy as np

from softcapture_ros.model.pair import inertia_of, latch_masses, target_body
from softcapture_ros.scenario.parameters import Scenario


class Spring:
    """`stiffness` and `damping` are each the linear one and the angular one, in SI units."""

    def __init__(self, built: Scenario) -> None:
        """Take the scenario with both craft as they really are."""
        capture, masses = built.capture, latch_masses(built)
        stiffness = capture.latch_frequency**2 * masses
        damping = 2 * capture.latch_damping * capture.latch_frequency * masses
        self.stiffness: list[float] = stiffness.tolist()
        self.damping: list[float] = damping.tolist()
        self.point = (*built.chaser.capture_point[:2], 0.0)  # a floor takes up the rest
        if not built.workspace.planar:
            self.point = (*self.point[:2], built.chaser.capture_point[2])

        # A force at the end of an arm also turns its craft, which makes the spring much quicker.
        inertias = inertia_of(built.chaser, built.workspace.planar), target_body(built)[1]
        arms = math.hypot(*self.point), math.hypot(*built.target.capture_point)
        give = 1 / masses
        give[0] += np.square(arms) @ (1 / np.linalg.eigvalsh(inertias)[:, 0])
        self._quickest = float(damping @ give + math.sqrt(stiffness @ give))

    def steps_in(self, span: float) -> int:
        """Return how many Runge-Kutta steps a span takes, for a third of the longest stable one."""
        return math.ceil(span * self._quickest)
