"""The exact motion under a thrust that is constant between knots."""

from __future__ import annotations

import bisect
from functools import cached_property

import numpy as np

from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.scalar import ZERO, Vector, add
from softcapture_ros.maths.vectors import apply
from softcapture_ros.model.orbit import drift, response


class Trajectory:
    """Thrust accelerations (m/s², Hill axes) between knots, and free drift after the last knot."""

    def __init__(self, n: float, state: Array, knots: Array, accelerations: Array) -> None:
        self.n, self.knots, self.accelerations = n, knots, accelerations
        self.steps = knots[1:] - knots[:-1]
        self._at_knots = np.zeros((len(knots), 9))
        self._at_knots[0, :6], self._at_knots[:-1, 6:] = state, accelerations
        for k, step in enumerate(response(n, self.steps)):
            self._at_knots[k + 1, :6] = step @ self._at_knots[k]

    def segment(self, times: float | Array) -> Array:
        """Return the index of the last knot at or before each time."""
        return np.asarray(self.knots[1:].searchsorted(times, side="right"))

    def at(self, times: float | Array) -> tuple[Array, Array]:
        """Return the states (..., 6) and the thrust accelerations (..., 3)."""
        segment = self.segment(times)
        origin = self._at_knots[segment]
        return apply(response(self.n, times - self.knots[segment]), origin), origin[..., 6:]

    @cached_property
    def _in_floats(self) -> tuple[list[float], list[list[float]]]:
        """The knots, and the state and thrust at each, for the queries of every command period."""
        return self.knots.tolist(), self._at_knots.tolist()

    def motion_at(self, time: float) -> tuple[Vector, Vector]:
        """Return the position and the velocity at one time, several times quicker than `at`."""
        knots, rows = self._in_floats
        k = bisect.bisect(knots, time, 1) - 1
        return drift(self.n, rows[k][:3], rows[k][3:6], rows[k][6:], time - knots[k])

    def state_at(self, time: float) -> Array:
        """Return those two as one state."""
        position, velocity = self.motion_at(time)
        return np.array(position + velocity)

    def impulse(self, start: float, end: float) -> Vector:
        """Return ∫a dt between two times, in m/s."""
        (knots, rows), total = self._in_floats, ZERO
        for k in range(bisect.bisect(knots, start, 1), len(knots)):
            if knots[k - 1] >= end:
                break
            total = add(total, rows[k - 1][6:], min(end, knots[k]) - max(start, knots[k - 1]))
        return total

    def delta_v(self, since: float = -np.inf) -> float:
        """Return ∫‖a‖₁ dt from a time on, in m/s."""
        left = np.maximum(self.knots, since)
        return float((left[1:] - left[:-1]) @ np.abs(self.accelerations).sum(axis=1))

    def bent(self, states: Array) -> Trajectory:
        """Return the nearby trajectory that starts at the first state, and has each one's velocity.

        `states` are those wanted at the knots. What the orbit adds to the small change is left out.
        """
        more = np.diff(states[:, 3:] - self._at_knots[:, 3:6], axis=0) / self.steps[:, None]
        return Trajectory(self.n, states[0], self.knots, self.accelerations + more)

    def restarted(self, time: float, state: Array) -> Trajectory:
        """Return the rest of this thrust, flown from another state at a time before the end."""
        first = min(int(self.segment(time + 1e-6)), len(self.steps) - 1)
        knots = np.concatenate([[time], self.knots[first + 1 :]])
        return Trajectory(self.n, state, knots, self.accelerations[first:])
