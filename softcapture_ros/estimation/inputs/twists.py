"""Tests a twist against the poses whose slope it should be."""

from __future__ import annotations

import math
from collections.abc import Sequence

from softcapture_ros.maths.scalar import ZERO, Vector, add, dot, scaled, subtract

# Judgements. Raising any of them finds a wrong twist later; lowering it blames a sound one.
_MEMORY = 5.0  # s over which the sums fade
_LONGEST_STEP = 1.0  # s; across a longer gap the twist between two samples is not known
_FEWEST_STEPS = 8  # which give the scatter to a quarter
_CLEARLY = 4.0  # times a step's scatter, which is about 7σ of the sum
_CLIPPED = 3.0  # times that scatter; under _CLEARLY, so that no single step can decide
_WRONG, _RIGHT = 0.3, 0.15  # shares of the movement that is unaccounted for; 0.3 is a turn of 17°
_RECENT = 0.5  # s over which the poses' wander is measured: a few samples of the slowest odometry
_LATE = 0.2  # s by which a twist may lag or lead its poses: a low pass at 1 Hz, and a sample


class _Fit:
    """The fading sum of the steps between poses, less the integral of one reading of the twist."""

    def __init__(self) -> None:
        self._miss = self._recent = ZERO
        self._gained = ZERO  # the like sum of the twist's changes
        self._wander, self._steps = 0.0, 0  # the mean square of `_recent`

    @property
    def miss(self) -> float:
        """How much of the sum is left once the twist is allowed to be a little late or early."""
        square = dot(self._gained, self._gained)
        late = dot(self._miss, self._gained) / square if square else 0.0
        return math.hypot(*add(self._miss, self._gained, -min(max(late, -_LATE), _LATE)))

    @property
    def wander(self) -> float:
        """The RMS sum that the poses' errors could make alone, if this reading is right.

        However long they persist, they grow no faster than a random walk.
        """
        return math.sqrt(self._wander * _MEMORY / _RECENT)

    def add(self, dt: float, miss: Vector, gained: Vector) -> None:
        kept = 1 - dt / _MEMORY
        self._miss, self._gained = add(miss, self._miss, kept), add(gained, self._gained, kept)
        self._recent = add(miss, self._recent, math.exp(-dt / _RECENT))
        self._steps += 1
        weight = max(1 / self._steps, 1 - kept)
        self._wander += weight * (dot(self._recent, self._recent) - self._wander)


class TwistCheck:
    """Sums the steps between poses, less the twist's integral, for two ways of reading the twist.

    Noise cancels in such a sum and a wrong twist does not. The stated reading is wrong if it is off
    by `material`, which slowly wandering poses never are. It is also wrong if the other fits far
    better, over more movement than the poses' own wander could feign.
    """

    def __init__(self, resolution: float, material: float) -> None:
        self.wrong = self.other_fits = False
        self._resolution, self._material = resolution, material
        self._time = -math.inf
        self._slopes: Sequence[Vector] = ()
        self._stated, self._other, self._moved = _Fit(), _Fit(), ZERO
        self._scatter, self._steps = 0.0, 0  # a step's mean square

    def add(self, time: float, step: Vector, slopes: Sequence[Vector]) -> None:
        """Take the step from the last pose, and the twist in world axes, as stated first."""
        dt, earlier = time - self._time, self._slopes
        self._time, self._slopes = time, slopes
        if dt > _LONGEST_STEP:
            return
        miss = add(step, add(earlier[0], slopes[0]), -dt / 2)
        other = add(step, add(earlier[1], slopes[1]), -dt / 2)
        # A jump in the poses, or an outlier, is no fault of the twist's.
        most, size = _CLIPPED * math.sqrt(self._scatter) + self._resolution, math.hypot(*miss)
        if self._steps and size > most:
            miss, other, size = scaled(miss, most / size), add(other, miss, most / size - 1), most
        self._steps += 1
        self._scatter += (size * size - self._scatter) / min(self._steps, 20)
        self._stated.add(dt, miss, subtract(slopes[0], earlier[0]))
        self._other.add(dt, other, subtract(slopes[1], earlier[1]))
        self._moved = add(step, self._moved, 1 - dt / _MEMORY)
        if self._steps >= _FEWEST_STEPS:
            self._judge()

    def _judge(self) -> None:
        noise = _CLEARLY * math.sqrt(self._scatter) + 10 * self._resolution
        stated, moved = self._stated.miss, math.hypot(*self._moved)
        if stated > max(noise, _WRONG * moved):
            if stated > max(_CLEARLY * self._other.miss, self._beyond_wander(self._other)):
                self.wrong = self.other_fits = True
            elif stated > self._material + _WRONG * moved:
                self.wrong = True
        elif stated < _RIGHT * moved and moved > max(2 * noise, self._beyond_wander(self._stated)):
            self.wrong = self.other_fits = False

    def _beyond_wander(self, fit: _Fit) -> float:
        return min(_CLEARLY * fit.wander, self._material)
