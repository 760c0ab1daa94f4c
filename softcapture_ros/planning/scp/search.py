"""The default planner: capture times in order of their estimates, each by SCP."""

from __future__ import annotations

import dataclasses
import functools
import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from softcapture_ros.errors import NoPlanError
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.vectors import norm
from softcapture_ros.planning import tuning
from softcapture_ros.planning.check import Check, check_against
from softcapture_ros.planning.constraint import Constraints
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.reference import Reference
from softcapture_ros.planning.request import Request
from softcapture_ros.planning.result import PlanResult
from softcapture_ros.planning.scp import seeds
from softcapture_ros.planning.scp.candidates import Candidates, candidates, capture_times
from softcapture_ros.planning.scp.loop import iterates
from softcapture_ros.planning.scp.trim import trimmed

Preference = Callable[[Plan], bool]


class _Found(NamedTuple):
    """A checked plan, with the iterates before it."""

    plans: list[Plan]
    cost: float
    estimate: float

    @property
    def bar(self) -> float:
        """What another estimate must beat. If this one was too high, the others may be too."""
        return max(self.cost, self.estimate)


class Search:
    """One search. Plans that fail `preferred` are returned only if there is no other."""

    def __init__(
        self,
        request: Request,
        constraints: Constraints,
        began: float,
        preferred: Preference | None = None,
    ) -> None:
        self._request, self._constraints, self._began = request, constraints, began
        self._preferred = functools.cache(preferred) if preferred else None
        self._deadline = began + (request.scenario.planner.time_budget or math.inf)
        self._found: list[_Found] = []
        self._passed_over: list[_Found] = []
        self._first: tuple[float, int] | None = None
        self._nearest_miss: Check | None = None
        self._solves = 0
        self._doubt = tuning.THRUSTER_DOUBT if request.geometry.layout else tuning.DOUBT

    def run(self) -> PlanResult:
        """Return the best checked plan, or raise NoPlanError with the limit that binds."""
        request = self._request
        fixed = request.scenario.planner.capture_time
        times = np.array([request.tumble.end_time]) if fixed else capture_times(request)
        for constraint in self._constraints:
            constraint.refuse_start(request)
        self._try_candidates(times)
        plain = request.margins.sparing(request.scenario, 0.0)
        for margins in (plain, plain.scaled(tuning.THIN_MARGINS)):
            if self._first is None and margins != request.margins and not self._is_late():
                for constraint in self._constraints:
                    constraint.refuse_times(request, times)
                self._request = dataclasses.replace(request, margins=margins)
                self._nearest_miss = None
                self._try_candidates(times)
        return self._result()

    def _is_late(self) -> bool:
        return time.perf_counter() > self._deadline

    def _result(self) -> PlanResult:
        if self._first is None:
            if self._is_late():
                budget = self._request.scenario.planner.time_budget
                message = f"the time budget binds: no checked plan in {budget:.3g} s"
                raise NoPlanError(message, "time budget", bound=budget)
            if self._nearest_miss is None:
                raise NoPlanError("the solver found no solution at any capture time", "solver")
            raise self._nearest_miss.refusal()
        while self._passes_over_the_leader():
            pass
        best = min(self._found or self._passed_over, key=lambda found: found.cost).plans
        elapsed = time.perf_counter() - self._began
        return PlanResult(best[-1], self._first[0], elapsed, self._first[1], self._solves, best)

    def _cost(self, plans: list[Plan]) -> float:
        weight = self._request.scenario.planner.duration_weight
        return plans[-1].propellant + weight * plans[-1].duration

    def _try_candidates(self, times: Array) -> None:
        """Solve the time with the best hopes, until none can hope to beat what has been found.

        By as much as a time turns out dearer than its estimate, its neighbours are marked up too.
        """
        request, scored = self._request, candidates(self._request, times, self._constraints)
        hopes, (narrow, wide) = scored.costs.copy(), _neighbourhoods(request)
        for rank in range(tuning.MOST_TRIED):
            k = int(hopes.argmin())
            if self._is_late() or self._is_settled(float(hopes[k])):
                return
            estimate, apart = float(scored.costs[k]), scored.times - scored.times[k]
            if plans := self._solve_candidate(scored, k, may_reseed=rank < tuning.RESEEDED):
                self._found.append(_Found(plans, self._cost(plans), estimate))
                mark_up = max(self._cost(plans) - estimate, 0.0) * _fading(apart, wide)
                mark_up += tuning.MARK_UP * self._doubt * estimate * _fading(apart, narrow)
            else:
                least = request.scenario.capture.velocity_tolerance
                mark_up = max(estimate, least) * _fading(apart, narrow)
            hopes = np.maximum(hopes, scored.costs + mark_up)
            hopes[k] = math.inf

    def _solve_candidate(self, scored: Candidates, k: int, may_reseed: bool) -> list[Plan]:
        """Solve one capture time, by other ways round the target too if that is in the way."""
        request, leg = self._request, (float(scored.times[k]), scored.states[k], scored.legs[k])
        plans = self._solve(seeds.seed(request, *leg))
        hindered = not plans or self._cost(plans) > tuning.UNHINDERED * scored.costs[k]
        if may_reseed and hindered and _passes_the_target(request, *leg[1:]):
            for side in (0.0, 1.0, -1.0):
                if not self._is_late():
                    plans = self._solve(seeds.seed(request, *leg, side), plans)
        return plans

    def _is_settled(self, hope: float) -> bool:
        """Return whether a capture time with this estimate is not worth solving."""
        every = self._found + self._passed_over
        if len(every) >= tuning.PLANS_COMPARED or hope == math.inf:
            return True
        if hope > tuning.OUT_OF_THE_RUNNING * min((each.bar for each in every), default=math.inf):
            return True
        while any(hope > (1 + self._doubt) * each.bar for each in self._found):
            if not self._passes_over_the_leader():
                return True
        return False

    def _passes_over_the_leader(self) -> bool:
        """Set the cheapest plan aside if it is not preferred, and return whether it was."""
        if not (self._found and self._preferred):
            return False
        self._found.sort(key=lambda found: found.cost)
        if self._preferred(self._found[0].plans[-1]):
            return False
        self._passed_over.append(self._found.pop(0))
        return True

    def _solve(self, reference: Reference, rival: list[Plan] | None = None) -> list[Plan]:
        """Return the iterates up to the best checked plan from this seed, or a cheaper rival."""
        best, path, last_cost = rival or [], [], math.inf
        leader = min((found.cost for found in self._found), default=math.inf)
        for plan, check in iterates(self._request, self._constraints, reference):
            self._solves += 1
            path.append(plan)
            if check.passed:
                self._first = self._first or (time.perf_counter() - self._began, len(path) - 1)
                cost = self._cost(path)
                if not best or cost < self._cost(best):
                    best = list(path)
                if cost > (1 - tuning.CONVERGED) * last_cost:
                    break
                last_cost = cost
            elif self._nearest_miss is None or check.worst.excess < self._nearest_miss.worst.excess:
                self._nearest_miss = check
            if self._is_late():
                break
            leader = min(leader, self._cost(best)) if best else leader
            if self._cost(path) > tuning.HOPELESS[len(path) > 1] * leader:
                break  # corrections will not make up that much
        return best


def _neighbourhoods(request: Request) -> tuple[float, float]:
    """Return the spans of time over which plans are alike, and over which their detours are."""
    horizon = request.tumble.end_time - request.time
    narrow = max(tuning.NEIGHBOURS * request.near_step, horizon / (4 * tuning.MOST_TRIED))
    rate = float(norm(request.tumble.at(request.time)[1]))
    return narrow, max(narrow, 1 / max(rate / tuning.SAME_DETOUR, tuning.DETOURS / horizon))


def _fading(apart: Array, width: float) -> Array:
    share: Array = np.exp(-((apart / width) ** 2))
    return share


def _passes_the_target(request: Request, final: Array, arrival: Array) -> bool:
    """Return whether a straight cruise to the last leg would cut through the swept volume."""
    geometry, start = request.geometry, request.state[:3]
    along = final[:3] - tuning.LAST_LEG * geometry.time_scale * arrival - start
    share = -(start @ along) / max(float(along @ along), 1e-12)
    return bool(0 < share < 1 and norm(start + share * along) < geometry.swept_radius)


def replan(request: Request, constraints: Constraints, previous: Plan) -> Plan:
    """Return the first checked plan for the same capture time: by a trim, or else by SCP."""
    if (trajectory := trimmed(request, previous)) is not None:
        plan = Plan(request, trajectory)
        if check_against(constraints, plan, request.checked_margins).passed:
            return plan
    nearest = None
    for plan, check in iterates(request, constraints, seeds.warm_start(request, previous)):
        if check.passed:
            return plan
        nearest = check
    raise nearest.refusal() if nearest else NoPlanError("the solver found no solution", "solver")
