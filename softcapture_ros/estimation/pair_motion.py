"""The motion of the joined craft, beneath the swing of the chaser on its latch."""

from __future__ import annotations

import numpy as np

from softcapture_ros.estimation.state import NavigationState
from softcapture_ros.maths import scalar
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import conjugate, rotate
from softcapture_ros.maths.vectors import cross
from softcapture_ros.model.orbit import mean_motion
from softcapture_ros.model.pair import Pair
from softcapture_ros.model.tumble import RigidBody
from softcapture_ros.scenario.parameters import Scenario


class PairMotion:
    """Two critically damped observers, which run on the rigid pair and the commands.

    The rate is corrected by the chaser's attitude, so a gyro's bias is not taken for a tumble. The
    drift is corrected by the chaser's odometry, and on a camera is only reckoned.
    """

    def __init__(self, scenario: Scenario, pair: Pair, nav: NavigationState, lag: float) -> None:
        """Take the `lag` in s with which the estimates follow the data."""
        self._pair, self._lag, self._n = pair, lag, mean_motion(scenario.orbit)
        self._body = RigidBody(pair.inertia.ravel().tolist(), self._n)
        self._sees_drift = not scenario.rig.is_relative
        self.time = nav.time
        self._state = (*nav.chaser_to_hill.tolist(), *self.chaser_rate(nav).tolist())
        # Both in world axes. A camera's target is taken to have stood still.
        self.velocity = nav.target_motion[3:] + scenario.chaser.mass / pair.mass * nav.state[3:]
        self.push = np.zeros(3)  # the steady acceleration that the model lacks

    @property
    def rate(self) -> Array:
        """The pair's inertial rate, in the chaser's axes."""
        return np.array(self._state[4:])

    def chaser_rate(self, nav: NavigationState) -> Array:
        """Return the same for the chaser alone, as it is measured."""
        return rotate(conjugate(nav.chaser_to_hill), nav.chaser_rate + np.array([0, 0, self._n]))

    def update(self, nav: NavigationState, wrench: Array) -> None:
        """Move on to a state's time, under the wrench that has been commanded since the last."""
        pair, lag, dt = self._pair, self._lag, min(nav.time - self.time, self._lag / 2)
        self.time, axes = nav.time, nav.chaser_to_hill
        self._state = self._body.step(self._state, dt, pair.moment(wrench).tolist())
        self.velocity = self.velocity + (rotate(axes, wrench[:3]) / pair.mass + self.push) * dt
        if not nav.chaser.fresh:
            return
        attitude, rate = self._state[:4], self._state[4:]
        error = scalar.to_rotvec(scalar.multiply(scalar.conjugate(attitude), axes.tolist()))
        attitude = scalar.multiply(attitude, scalar.from_rotvec(error, 2 * dt / lag))
        self._state = (*attitude, *scalar.add(rate, error, dt / lag**2))
        if self._sees_drift:
            swing = rotate(axes, cross(self.rate, pair.lever))
            slip = nav.target_motion[3:] + nav.state[3:] - swing - self.velocity
            self.velocity, self.push = (
                self.velocity + 2 * dt / lag * slip,
                self.push + dt / lag**2 * slip,
            )
