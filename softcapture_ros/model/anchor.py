"""Carries a motion that was planned against one tumble over to another."""

from __future__ import annotations

import numpy as np

from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import conjugate, multiply, rotate
from softcapture_ros.maths.vectors import cross


class Anchor:
    """Keeps the chaser's motion as it was in the target's axes, at one instant or at many."""

    def __init__(self, planned: tuple[Array, Array], latest: tuple[Array, Array]) -> None:
        """Take the target's attitude and rate, as the plan has them and as they are known now."""
        self._turn = multiply(latest[0], conjugate(planned[0]))
        self._more_rate = latest[1] - self.vector(planned[1])

    def vector(self, in_hill: Array) -> Array:
        """Return a vector that is fixed to the target."""
        return rotate(self._turn, in_hill)

    def state(self, state: Array) -> Array:
        """Return the chaser's position and velocity."""
        position = self.vector(state[..., :3])
        velocity = self.vector(state[..., 3:]) + cross(self._more_rate, position)
        return np.concatenate([position, velocity], axis=-1)

    def attitude(self, chaser_to_hill: Array, rate: Array) -> tuple[Array, Array]:
        """Return the chaser's attitude and rate."""
        return multiply(self._turn, chaser_to_hill), self.vector(rate) + self._more_rate
