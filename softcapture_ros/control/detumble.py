"""Brings the joined craft to rest: a moment against their momentum, and a force against a drift."""

from __future__ import annotations

import math

import numpy as np

from softcapture_ros.estimation.pair_motion import PairMotion
from softcapture_ros.estimation.state import SIGMAS, NavigationState
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import to_matrix
from softcapture_ros.maths.vectors import norm
from softcapture_ros.model.braking import Brakes
from softcapture_ros.model.orbit import mean_motion
from softcapture_ros.model.pair import AT_REST, STANDING
from softcapture_ros.scenario.parameters import Scenario

_DEAD_BAND = 0.2  # of both limits of rest, inside which noise would only cost propellant
_SLIPPED = 0.35  # of the slew limit between the chaser's rate and the pair's: no latch flexes so


class Detumbler:
    """Whatever the true inertia, a moment against the believed momentum takes energy out."""

    def __init__(self, scenario: Scenario, nav: NavigationState) -> None:
        ours, theirs = to_matrix(np.array([nav.chaser_to_hill, nav.target_to_hill]))
        self.brakes = brakes = Brakes(scenario, nav.state[:3] @ ours, ours.T @ theirs)
        self.time_constant = brakes.time_constant(nav.actuators)
        self.motion = PairMotion(scenario, brakes.pair, nav, self.time_constant / 2)
        self._scenario, self._drift_time = scenario, brakes.drift_time(nav.actuators)
        self._standing = STANDING * scenario.capture.velocity_tolerance
        self._free = np.array([1.0, 1.0, not scenario.workspace.planar])
        self.side_share = 0.0

    def unrest(self, nav: NavigationState) -> float:
        """Return the motion that is left, as a share of what counts as rest."""
        unrest = float(norm(self.motion.rate)) / AT_REST
        if not self._scenario.orbit.enabled:
            unrest = max(unrest, float(norm(self.motion.velocity)) / self._standing)
        if nav.target.fresh:  # a second witness, in case the chaser's attitude has stuck
            x, y, z = nav.target_rate.tolist()
            seen = math.hypot(x, y, z + mean_motion(self._scenario.orbit))
            unrest = max(unrest, (seen - SIGMAS * nav.forecast.sigma(nav.time)[1]) / AT_REST)
        return unrest

    def wrench(self, nav: NavigationState, effort: float) -> Array:
        """Return the force and the torque in body axes, within this share of what is allowed."""
        motion, pair, force = self.motion, self.brakes.pair, np.zeros(3)
        rate = motion.rate
        apart = float(norm(motion.chaser_rate(nav) - rate))
        if not nav.chaser.fresh or apart > _SLIPPED * self._scenario.chaser.max_slew_rate:
            return np.zeros(6)
        moment = -pair.inertia @ _beyond(rate, _DEAD_BAND * AT_REST) / self.time_constant
        if not self._scenario.orbit.enabled:
            # A steady push is cancelled through the dead band too, so that noise in it is not.
            drift = motion.velocity + motion.push * self._drift_time
            braking = _beyond(self._free * drift, _DEAD_BAND * self._standing) / self._drift_time
            force = -pair.mass * braking @ to_matrix(nav.chaser_to_hill)
        wrench = self.brakes.wrench(moment, self.side_share, force)
        return (
            wrench * min(effort * self.brakes.most(rate, wrench), 1.0) if wrench.any() else wrench
        )


def _beyond(vector: Array, band: float) -> Array:
    return vector * (1 - band / max(float(norm(vector)), band))
