"""What a planner returns."""

from __future__ import annotations

from dataclasses import dataclass

from softcapture_ros.planning.plan import Plan


@dataclass(frozen=True)
class PlanResult:
    """A checked plan, and what it took. Times are wall seconds."""

    plan: Plan
    first_plan_time: float  # to the first checked plan
    planning_time: float  # to this one
    iterations: int  # SCP corrections that the first checked plan needed at its capture time
    solves: int  # convex problems in all
    iterates: list[Plan]  # the solutions that led to this plan, ending with it
