"""The planners' front door: `planner.method` picks which one answers."""

from __future__ import annotations

import time

import numpy as np

from softcapture_ros.maths.rotations import from_xyzw
from softcapture_ros.model.loading import require_scenario
from softcapture_ros.model.orbit import mean_motion
from softcapture_ros.model.pointing import initial_attitude
from softcapture_ros.model.tumble import predict_tumble
from softcapture_ros.planning.check import Check, check_against
from softcapture_ros.planning.constraints import constraints_of
from softcapture_ros.planning.margins import Margins
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.request import Request
from softcapture_ros.planning.result import PlanResult
from softcapture_ros.planning.scp import search
from softcapture_ros.scenario.consistency import check_start
from softcapture_ros.scenario.parameters import Scenario


def plan_capture(scenario: Scenario) -> PlanResult:
    """Plan from the scenario's initial state. Raises NoPlanError, naming the limit that binds."""
    check_start(require_scenario(scenario))
    began = time.perf_counter()
    return find_plan(initial_request(scenario), began)


def initial_request(scenario: Scenario) -> Request:
    """Return the request for the scenario's `initial` state, at t = 0."""
    initial, planner = scenario.initial, scenario.planner
    tumble = predict_tumble(
        np.array(scenario.target.inertia),
        mean_motion(scenario.orbit),
        0.0,
        from_xyzw(initial.target_orientation),
        np.array(initial.target_angular_velocity),
        planner.capture_time or planner.max_duration,
    )
    return Request(
        scenario,
        0.0,
        np.array(initial.chaser_position + initial.chaser_velocity),
        initial_attitude(scenario),
        tumble,
        Margins.nominal(scenario),
        target_motion=np.array(initial.target_position + initial.target_velocity),
    )


def find_plan(
    request: Request, began: float, preferred: search.Preference | None = None
) -> PlanResult:
    """Choose a capture time and plan for it. Times count from `began`, a `perf_counter`.

    They leave out the time that importing a method takes.
    """
    if request.scenario.planner.method == "fast":
        return search.Search(request, constraints_of(request.scenario), began, preferred).run()
    asked = time.perf_counter()
    from softcapture_ros.planning.paper import method  # cvxpy is slow to import

    return method.find_plan(request, began + time.perf_counter() - asked, preferred)


def replan(request: Request, previous: Plan) -> Plan:
    """Plan again from a later state, for the same capture time. Raises NoPlanError."""
    if request.scenario.planner.method == "fast":
        return search.replan(request, constraints_of(request.scenario), previous)
    from softcapture_ros.planning.paper import method

    return method.replan(request, previous)


def check_plan(plan: Plan, margins: Margins) -> Check:
    """Check that a plan keeps every limit of its scenario with these margins to spare."""
    return check_against(constraints_of(plan.request.scenario), plan, margins)
