"""The accelerations that were commanded, and their effect between any two times."""

from __future__ import annotations

import bisect
import math

from softcapture_ros.maths.scalar import ZERO, Vector, dot, subtract
from softcapture_ros.model.orbit import drift

COMMAND_LIFE = 0.5  # s for which a plant holds a command, as the interface requires of it
MEMORY = 30.0  # s of commands kept: three times the age of the oldest message that is used
_LEAST_LATENCY = 0.1  # s; a judgement, for two hops of DDS and a driver's loop
_LONG_SPAN = 4.0  # latency allowances, past which the two ends of a span are far apart
_JITTER = 0.1  # the variance of a delay's changes, as a share of the delay's own; a judgement


def latency_allowance(command_rate: float) -> float:
    """Return the unknown delay, in s, that a command may have before it acts."""
    return max(2 / command_rate, _LEAST_LATENCY)


# The acceleration; the position and the velocity of a body that has felt every command so far,
# and nothing else; ∫ ‖a‖² dt so far; and Σ ‖Δa‖² so far.
_Sums = tuple[Vector, Vector, Vector, float, float]
_NOTHING: _Sums = ZERO, ZERO, ZERO, 0.0, 0.0


class CommandLog:
    """Running sums make the cost of a query the same for any span, since the motion is linear."""

    def __init__(self, n: float, command_rate: float) -> None:
        self._n = n
        self._latency = latency_allowance(command_rate)
        self._times: list[float] = []
        self._entries: list[_Sums] = []
        self._means: list[Vector] = []
        self._answered: tuple[float, _Sums] = math.nan, _NOTHING  # a time is often asked again

    def record(self, now: float, acceleration: Vector, mean: Vector | None = None) -> None:
        """Note an acceleration that holds until the next, or until it times out.

        For a part of a pulse, give the `mean` over its period: a late pulse is late at both ends,
        so only a change in that mean leaves an error of timing.
        """
        times = self._times
        now = max(now, times[-1]) if times else now
        _, position, velocity, effort, jumps = self.at(now)
        jumps += math.dist(mean or acceleration, self._jumps(now)[0]) ** 2
        times.append(now)
        self._means.append(mean or acceleration)
        self._entries.append((acceleration, position, velocity, effort, jumps))
        self._answered = now, self._entries[-1]
        if now - times[0] > 2 * MEMORY:
            stale = bisect.bisect(times, now - MEMORY) - 1
            del times[:stale], self._entries[:stale], self._means[:stale]

    def effect(self, start: float, end: float) -> tuple[Vector, Vector, float]:
        """Return the changes in position and velocity due to the commands, and ∫ ‖a‖² dt."""
        _, first_position, first_velocity, first_effort, _ = self.at(start)
        _, position, velocity, effort, _ = self.at(end)
        if effort == first_effort:
            return ZERO, ZERO, 0.0
        coasted = drift(self._n, first_position, first_velocity, ZERO, end - start)
        return (
            subtract(position, coasted[0]),
            subtract(velocity, coasted[1]),
            abs(effort - first_effort),
        )

    def timing_variance(self, start: float, end: float) -> float:
        """Return the variance in velocity that comes of not knowing when each command began.

        A steady delay costs only the net change of the command, so over a long span the changes
        in between count for no more than their jitter.
        """
        span, latency = abs(end - start), self._latency
        (first, before), (last, after) = self._jumps(start - latency), self._jumps(end)
        jumps = max(after - before, 0.0)
        if span > _LONG_SPAN * latency:
            jumps = min(jumps, math.dist(first, last) ** 2 + _JITTER * jumps) / 3  # for each axis
        return jumps * min(span, latency) * latency / 2

    def _jumps(self, time: float) -> tuple[Vector, float]:
        """Return the mean acceleration at a time, and Σ ‖Δa‖² up to it."""
        index = bisect.bisect(self._times, time) - 1
        return (self._means[index], self._entries[index][-1]) if index >= 0 else (ZERO, 0.0)

    def at(self, time: float) -> _Sums:
        """Return the acceleration, then the running sums: position, velocity, effort and jumps."""
        if time == self._answered[0] or not self._times:
            return self._answered[1]
        index = max(bisect.bisect(self._times, time) - 1, 0)
        age = time - self._times[index]
        if not age:
            return self._entries[index]
        acceleration, position, velocity, effort, jumps = self._entries[index]
        held = min(max(age, 0.0), COMMAND_LIFE)
        position, velocity = drift(self._n, position, velocity, acceleration, held)
        effort += dot(acceleration, acceleration) * held
        if held != age:
            acceleration = ZERO
            position, velocity = drift(self._n, position, velocity, ZERO, age - held)
        self._answered = time, (acceleration, position, velocity, effort, jumps)
        return self._answered[1]
