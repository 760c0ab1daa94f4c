"""What a phase must give, and what it may."""

from __future__ import annotations

import abc
import math
from collections.abc import Iterable
from typing import ClassVar, NamedTuple

from softcapture_ros.control.tracking import Tracker
from softcapture_ros.estimation.state import NavigationState
from softcapture_ros.fdir.manager import Fault
from softcapture_ros.fdir.situation import Situation
from softcapture_ros.guidance.jobs import JobResult
from softcapture_ros.guidance.modes import Event
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.scalar import Vector
from softcapture_ros.model.attitude_link import AttitudeReference
from softcapture_ros.planning.plan import Plan

# The acceleration that a phase wants in Hill axes, or None to coast, and the attitude.
Demand = tuple[Vector | None, AttitudeReference]


class Transition(NamedTuple):
    """A change that is asked for. With no event, the phase changes and the mode does not."""

    event: Event | None
    cause: str = ""
    fault: Fault | None = None  # that it answers
    phase: Phase | None = None  # to hand on to, if not the next mode's usual one

    @classmethod
    def after(cls, fault: Fault, event: Event) -> Transition:
        """Return the change that answers a fault, in its words."""
        return cls(event, fault.text, fault)


class Phase(abc.ABC):
    """In each step the executive calls `demand`, `reports`, and then `next`."""

    plan: Plan | None = None
    anchored: ClassVar[bool] = False  # the plan is flown about the target as it is seen
    no_return = math.nan  # when the last retreat from the plan is

    @property
    def decision_time(self) -> float:
        """When a watch is due, whatever its period. No new plan may start later."""
        return math.inf

    @property
    def stands_still(self) -> bool:
        """Whether the chaser flies no plan."""
        return self.plan is None

    @property
    def resting(self) -> Phase | None:
        """How the chaser rests in this phase, if it does."""
        return None

    @abc.abstractmethod
    def demand(self, tracker: Tracker, nav: NavigationState, last_attitude: Array) -> Demand:
        """Return what to fly now. `last_attitude` is that of the reference before."""

    def reports(self, situation: Situation) -> Iterable[Fault]:
        """Yield the faults and hazards that only the phase can know of, as a monitor does."""
        return ()

    @abc.abstractmethod
    def next(self, situation: Situation) -> Transition | None:
        """Return the change that the faults' responses call for, or that is due without any."""

    def abort(self, situation: Situation) -> Transition:
        """Return the change that an operator's abort makes."""
        return Transition(Event.ABORT, "aborted")

    def waiting_for(self, situation: Situation) -> str:
        """Return what keeps the flight from going on, if anything."""
        return situation.nav.missing

    def risk(self, situation: Situation) -> str:
        """Return why an operator who has aborted should not count on this being clear."""
        return ""

    def wants_a_plan(self, situation: Situation) -> bool:
        """Return whether a planning job is to be run."""
        return False

    def adopt(self, situation: Situation, result: JobResult, plan: Plan) -> Transition | None:
        """Return the change to a plan that starts now, if it is to be flown."""
        return None


class FlyPlan(Phase):
    """Tracks a plan. Where it leads, and what ends it, is for each kind to say."""

    plan: Plan
    open_loop: ClassVar[bool] = False

    def demand(self, tracker: Tracker, nav: NavigationState, last_attitude: Array) -> Demand:
        return tracker.follow(self.plan, nav, self.anchored, self.open_loop)
