"""The planners' front door: `planner.method` picks which one answers."""

from __future__ import annotations

import time

from softcapture_ros.model.consistency import check_start
from softcapture_ros.model.scenario import Scenario
from softcapture_ros.planning import search
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.request import Request
from softcapture_ros.planning.result import PlanResult


def plan_capture(scenario: Scenario) -> PlanResult:
    """Plan from the scenario's initial state. Raises NoPlanError, naming the limit that binds."""
    check_start(scenario)
    began = time.perf_counter()
    return find_plan(Request.at_start(scenario), began)


def find_plan(
    request: Request, began: float, preferred: search.Preference | None = None
) -> PlanResult:
    """Choose a capture time and plan for it. Times count from `began`, a `perf_counter`.

    They leave out the time that importing a method takes.
    """
    if request.scenario.planner.method == "fast":
        return search.Search(request, began, preferred).run()
    asked = time.perf_counter()
    from softcapture_ros.planning import paper  # cvxpy is slow to import

    return paper.find_plan(request, began + time.perf_counter() - asked, preferred)


def replan(request: Request, previous: Plan) -> Plan:
    """Plan again from a later state, for the same capture time. Raises NoPlanError."""
    if request.scenario.planner.method == "fast":
        return search.replan(request, previous)
    from softcapture_ros.planning import paper

    return paper.replan(request, previous)
