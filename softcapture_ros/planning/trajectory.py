"""The exact motion under a thrust that is constant between knots."""

from __future__ import annotations

import numpy as np

from softcapture_ros.maths.arrays import Array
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

    def state_at(self, time: float) -> Array:
        """Return the state at one time, several times quicker than `at`."""
        k = int(self.knots[1:].searchsorted(time, side="right"))
        origin, elapsed = self._at_knots[k].tolist(), time - float(self.knots[k])
        position, velocity = drift(self.n, origin[:3], origin[3:6], origin[6:], elapsed)
        return np.array(position + velocity)

    def overlaps(self, start: float, end: float) -> Array:
        """Return how many seconds of each segment lie between two times."""
        inside = np.minimum(np.maximum(self.knots, start), end)
        result: Array = inside[1:] - inside[:-1]
        return result

    def impulse(self, start: float, end: float) -> Array:
        """Return ∫a dt between two times, in m/s."""
        result: Array = self.overlaps(start, end) @ self.accelerations
        return result

    def delta_v(self, since: float = -np.inf) -> float:
        """Return ∫‖a‖₁ dt from a time on, in m/s."""
        return float(self.overlaps(since, np.inf) @ np.abs(self.accelerations).sum(axis=1))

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
