"""What a limit must give the planner. The limits themselves are in `constraints/`."""

from __future__ import annotations

import abc
import enum
import math
from collections.abc import Iterable
from typing import ClassVar, NamedTuple

import numpy as np

from softcapture_ros.errors import NoPlanError
from softcapture_ros.maths.arrays import Array
from softcapture_ros.planning.margins import Margins
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.reference import Reference
from softcapture_ros.planning.request import Request
from softcapture_ros.scenario.parameters import Scenario


class Role(enum.Enum):
    """What a broken limit means."""

    CAPTURE = enum.auto()  # the capture is missed; a refusal looks for what held the chaser back
    AGILITY = enum.auto()  # the chaser cannot move like that
    CLEARANCE = enum.auto()  # it hits something; a retreat that keeps these is clear
    OPERATIONS = enum.auto()  # a rule of the mission is broken


class Finding(NamedTuple):
    """A plan's worst value, against a bound less its margin."""

    limit: str
    value: float
    bound: float
    unit: str
    excess: float  # how far the bound is broken, as a share of the limit's scale; else ≤ 0
    role: Role


class Cones(NamedTuple):
    """Constraints y₀ + slack ≥ ‖y₁…‖, with y = gain · (r, v, a)(time) + offset, one per time.

    With one row each they are plain inequalities. Cones with the same `slack` name share one
    penalised slack, and those without a name are hard. Scale y so that 1 is a large breach.
    """

    times: Array  # (K,)
    gain: Array  # (K, rows, 9)
    offset: Array  # (K, rows)
    slack: str = ""

    @classmethod
    def ball(
        cls, times: Array, gain: Array, centre: Array, radius: float, scale: float, slack: str
    ) -> Cones:
        """Return the cones ‖gain · (r, v, a) + centre‖ ≤ radius."""
        full, offset = np.zeros((len(times), 4, 9)), np.full((len(times), 4), radius / scale)
        full[:, 1:, : gain.shape[-1]], offset[:, 1:] = gain / scale, centre / scale
        return cls(times, full, offset, slack)


class Constraint(abc.ABC):
    """One limit, twice over: as cones for the optimiser, and as a check of the true motion."""

    name: ClassVar[str]
    role: ClassVar[Role]
    binds_retreats: ClassVar[bool] = True
    # For one that does not bind retreats: a transfer must keep it, or does so where it can.
    binds_transfers: ClassVar[bool] = False
    is_preferred_in_transfers: ClassVar[bool] = False
    needs_steering: ClassVar[bool] = False  # it says nothing of a chaser that tumbles freely

    def applies(self, scenario: Scenario) -> bool:
        """Return whether the scenario has this limit."""
        return True

    @abc.abstractmethod
    def cones(self, request: Request, reference: Reference) -> Iterable[Cones]:
        """Return the limit, convex about a reference.

        One that the reference is far from needs none: should the solution reach it, the check
        says so and the next round adds them.
        """

    @abc.abstractmethod
    def check(self, plan: Plan, margins: Margins) -> Iterable[Finding]:
        """Measure the plan itself, between knots too, with nothing that `cones` computes."""

    def max_acceleration(self, request: Request, reference: Reference) -> float:
        """Return a hard bound on the thrust, in m/s². The least one scales the variables."""
        return math.inf

    def knots(self, request: Request, capture_time: float) -> Iterable[float]:
        """Return times at which the thrust must be free to change."""
        return ()

    def strain(self, request: Request, times: Array, position: Array, leg: Array) -> Array | float:
        """Return the share by which arrivals break the limit, given their last legs' velocity."""
        return 0.0

    def refuse_start(self, request: Request) -> None:  # noqa: B027
        """Raise NoPlanError if the start itself breaks the limit."""

    def refuse_times(self, request: Request, times: Array) -> None:  # noqa: B027
        """Raise NoPlanError if the limit provably rules out a capture at all of these times."""

    def watch(self, rest: Plan, until: float, errors: Array) -> str:
        """Return why a plan in flight breaks the limit before `until`, if `errors` m off it."""
        return ""

    def at_most(self, value: float, bound: float, unit: str, name: str = "") -> Finding:
        """Return the finding for a ceiling."""
        excess = value / bound - 1 if math.isfinite(value) else math.inf
        return Finding(name or self.name, float(value), bound, unit, float(excess), self.role)

    def at_least(self, gap: float, floor: float, scale: float) -> Finding:
        """Return the finding for a distance in m, of which `scale` is a large loss."""
        excess = (floor - gap) / scale if math.isfinite(gap) else math.inf
        return Finding(self.name, float(gap), floor, "m", float(excess), self.role)

    def refusal(self, why: str, value: float, bound: float) -> NoPlanError:
        """Return the error that says this limit binds."""
        return NoPlanError(f"the {self.name} limit binds: {why}", self.name, value, bound)


Constraints = tuple[Constraint, ...]
