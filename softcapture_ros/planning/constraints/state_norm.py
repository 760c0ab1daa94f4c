"""What range and speed share: a bound on the length of half the state."""

from __future__ import annotations

import abc
import math
from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from softcapture_ros.maths.vectors import (
    norm,
)
from softcapture_ros.planning import tuning
from softcapture_ros.planning.constraint import Cones, Constraint, Finding
from softcapture_ros.planning.constraints.certify import peak_and_ceiling
from softcapture_ros.planning.margins import Margins
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.reference import Reference
from softcapture_ros.planning.request import Request


class StateNormLimit(Constraint):
    """A bound on ‖r‖ or ‖v‖."""

    unit: ClassVar[str]
    part: ClassVar[slice]  # of the state

    @abc.abstractmethod
    def bound_and_scale(self, request: Request) -> tuple[float, float]:
        """Return the bound, and the size of a large breach of it."""

    def cones(self, request: Request, reference: Reference) -> Iterator[Cones]:
        """Yield the ball where the reference nears its edge. It is convex as it stands."""
        (bound, scale), sizes = self.bound_and_scale(request), norm(reference.states[:, self.part])
        if sizes.max() > (1 - tuning.NEAR_LIMIT) * bound:
            times = reference.times[reference.pick(1 - sizes / bound, tuning.NEAR_LIMIT)]
            radius = max((1 - request.margins.rates) * bound, min(float(sizes[0]), bound))
            yield Cones.ball(times, np.eye(6)[self.part], np.zeros(3), radius, scale, self.name)

    def check(self, plan: Plan, margins: Margins) -> Iterator[Finding]:
        """Measure the greatest length."""
        sizes, bound = norm(plan.states[:, self.part]), self.bound_and_scale(plan.request)[0]
        yield self.at_most(*peak_and_ceiling(sizes, bound, margins), self.unit)

    def refuse_start(self, request: Request) -> None:
        """Refuse a start past the bound."""
        size, bound = math.hypot(*request.state[self.part]), self.bound_and_scale(request)[0]
        if size > bound:
            why = f"the chaser starts at {size:.3g} {self.unit}, past the bound of {bound:.3g}"
            raise self.refusal(why, size, bound)
