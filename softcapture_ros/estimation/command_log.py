"""The accelerations that were commanded, and their effect between any two times."""

from __future__ import annotations

import bisect
import math

from softcapture_ros.maths.scalar import ZERO, Vector, add, dot, subtract
from softcapture_ros.maths.staircase import Staircase
from softcapture_ros.model.actuators import ActuatorModel
from softcapture_ros.model.orbit import drift

COMMAND_LIFE = 0.5  # s for which a plant holds a command, as the interface requires of it
MEMORY = 30.0  # s of commands kept: three times the age of the oldest message that is used
_LONG_SPAN = 4.0  # timing errors, past which the two ends of a span are far apart
_JITTER = 0.1  # the variance of a delay's changes, as a share of the delay's own; a judgement

# The acceleration; the position and the velocity of a body that has felt every command so far at
# once, and nothing else; ∫ ‖a‖² dt so far; Σ ‖Δa‖² so far; and the acceleration after the lag.
_Sums = tuple[Vector, Vector, Vector, float, float, Vector]
_NOTHING: _Sums = ZERO, ZERO, ZERO, 0.0, 0.0, ZERO


class CommandLog:
    """Running sums make the cost of a query the same for any span, since the motion is linear.

    They are of the commands as sent, so a better `model` corrects the past as well.
    """

    def __init__(self, n: float, command_rate: float) -> None:
        self._n, self._rate = n, command_rate
        self.model = ActuatorModel()
        self.timing_error = self.model.timing_error(command_rate)
        self.clear()

    def clear(self) -> None:
        """Forget the commands."""
        self.steps = Staircase(math.inf)
        self._entries: list[_Sums] = []
        self._means: list[Vector] = []
        self._answered: tuple[float, _Sums] = math.nan, _NOTHING  # a time is often asked again

    def use(self, model: ActuatorModel) -> None:
        """Take how the actuators answer."""
        before, self.model = self.model, model
        self.timing_error = model.timing_error(self._rate)
        if model.lag != before.lag:
            commands = list(zip(self.steps.times, self._entries, self._means, strict=True))
            for k, (time, entry, _) in enumerate(commands[1:], 1):
                lagged = self._moved(self._entries[k - 1], time - commands[k - 1][0])[-1]
                self._entries[k] = (*entry[:-1], lagged)
            self._answered = math.nan, _NOTHING

    def record(self, now: float, acceleration: Vector, mean: Vector | None = None) -> None:
        """Note an acceleration that holds until the next, or until it times out.

        It replaces any that were noted for then or later. For a part of a pulse, give the `mean`
        over its period: a late pulse is late at both ends, so only a change in that mean leaves an
        error of timing.
        """
        times, entries, means = self.steps.times, self._entries, self._means
        if times and now > times[-1] + COMMAND_LIFE + 1e-6:
            self.record(times[-1] + COMMAND_LIFE, ZERO)
        _, position, velocity, effort, _, lagged = self.sent(now)
        self.steps.record(now, acceleration)
        del entries[len(times) - 1 :], means[len(times) - 1 :]
        jumps = math.dist(mean or acceleration, means[-1] if means else ZERO) ** 2
        jumps += entries[-1][4] if entries else 0.0
        means.append(mean or acceleration)
        entries.append((acceleration, position, velocity, effort, jumps, lagged))
        self._answered = now, entries[-1]
        if now - times[0] > 2 * MEMORY:
            stale = bisect.bisect(times, now - MEMORY) - 1
            del times[:stale], self.steps.levels[:stale], entries[:stale], means[:stale]

    def effect(self, start: float, end: float) -> tuple[Vector, Vector, float]:
        """Return the changes in position and velocity due to the commands, and ∫ ‖a‖² dt."""
        delay, lag = self.model[:2]
        _, first_position, first_velocity, first_effort, _, first = self.sent(start - delay)
        _, position, velocity, effort, _, last = self.sent(end - delay)
        if effort == first_effort and not lag:
            return ZERO, ZERO, 0.0
        coasted = drift(self._n, first_position, first_velocity, ZERO, end - start)
        shift, speed = subtract(position, coasted[0]), subtract(velocity, coasted[1])
        if lag:
            speed = add(speed, subtract(last, first), -lag)
            shift = add(add(shift, speed, -lag), first, lag * (end - start))
        return shift, speed, abs(effort - first_effort)

    def felt(self, time: float) -> tuple[Vector, Vector, Vector]:
        """Return the acceleration that has got through by a time, and the place and twist of it."""
        delay, lag = self.model[:2]
        acceleration, position, velocity, _, _, lagged = self.sent(time - delay)
        if not lag:
            return acceleration, position, velocity
        velocity = add(velocity, lagged, -lag)
        return lagged, add(position, velocity, -lag), velocity

    def timing_variance(self, start: float, end: float, capped: bool = False) -> float:
        """Return the variance in velocity that comes of not knowing when each command began.

        A steady delay costs only the net change of the command, so over a long span the changes
        in between count for no more than their jitter. Where no twist is measured, it builds up
        over many samples, so have it `capped`: a late command leaves no more error than it gives.
        """
        span, delay = abs(end - start), self.model.delay
        error = max(self.model.spread, 1 / self._rate)  # a rare hiccup is the gate's business
        (first, before), (last, after) = map(self._jumps, (start - delay - error, end - delay))
        jumps = max(after - before, 0.0)
        if span > _LONG_SPAN * error:
            jumps = min(jumps, math.dist(first, last) ** 2 + _JITTER * jumps) / 3  # for each axis
        variance = jumps * min(span, error) * error / 2
        if not capped:
            return variance
        given = math.dist(self.sent(start - delay - error)[2], self.sent(end - delay)[2])
        return min(variance, given**2 * span / (span + error))

    def sent(self, time: float) -> _Sums:
        """Return the acceleration that was asked for at a time, and the running sums."""
        times = self.steps.times
        if time == self._answered[0] or not times:
            return self._answered[1]
        index = max(bisect.bisect(times, time) - 1, 0)
        self._answered = time, self._moved(self._entries[index], time - times[index])
        return self._answered[1]

    def _jumps(self, time: float) -> tuple[Vector, float]:
        """Return the mean acceleration at a time, and Σ ‖Δa‖² up to it."""
        index = bisect.bisect(self.steps.times, time) - 1
        return (self._means[index], self._entries[index][4]) if index >= 0 else (ZERO, 0.0)

    def _moved(self, entry: _Sums, age: float) -> _Sums:
        if not age:
            return entry
        acceleration, position, velocity, effort, jumps, lagged = entry
        held, lag = min(max(age, 0.0), COMMAND_LIFE), self.model.lag
        position, velocity = drift(self._n, position, velocity, acceleration, held)
        effort += dot(acceleration, acceleration) * held
        if lag:
            lagged = add(acceleration, subtract(lagged, acceleration), math.exp(-held / lag))
        if held != age:
            acceleration = ZERO
            position, velocity = drift(self._n, position, velocity, ZERO, age - held)
            lagged = add(ZERO, lagged, math.exp(-abs(age - held) / lag) if lag else 0.0)
        return acceleration, position, velocity, effort, jumps, lagged
