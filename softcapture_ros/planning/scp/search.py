"""The default planner: the best few capture times, each by SCP, then a local refinement."""

from __future__ import annotations

import dataclasses
import math
import time
from collections.abc import Callable, Iterator

import numpy as np

from softcapture_ros.errors import NoPlanError
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.vectors import norm
from softcapture_ros.planning import tuning
from softcapture_ros.planning.check import Check, check_plan
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.request import Request
from softcapture_ros.planning.result import PlanResult
from softcapture_ros.planning.scp import seeds
from softcapture_ros.planning.scp.candidates import Candidates, capture_times, score
from softcapture_ros.planning.scp.loop import iterates
from softcapture_ros.planning.scp.reference import Reference
from softcapture_ros.planning.scp.trim import trimmed

Preference = Callable[[Plan], bool]


class _OutOfTimeError(Exception):
    """The time budget is spent."""


class Search:
    """One search. Plans that fail `preferred` are returned only if there is no other."""

    def __init__(self, request: Request, began: float, preferred: Preference | None = None) -> None:
        self._request, self._began, self._preferred = request, began, preferred
        self._deadline = began + (request.scenario.planner.time_budget or math.inf)
        self._found: list[list[Plan]] = []  # each with the iterates before it
        self._first: tuple[float, int] | None = None
        self._nearest_miss: Check | None = None
        self._solves = 0

    def run(self) -> PlanResult:
        """Return the best checked plan, or raise NoPlanError with the limit that binds."""
        request = self._request
        fixed = request.scenario.planner.capture_time
        times = np.array([request.tumble.end_time]) if fixed else capture_times(request)
        request.refuse_start()
        try:
            self._try_candidates(score(request, times))
            plain = dataclasses.replace(request.margins, spare=0.0)
            for margins in (plain, plain.scaled(tuning.THIN_MARGINS)):
                if not self._found and margins != request.margins:
                    request.refuse_times(times)
                    self._request = dataclasses.replace(request, margins=margins)
                    self._nearest_miss = None
                    self._try_candidates(score(self._request, times))
            if not fixed:
                for plans in sorted(self._found, key=self._cost)[: tuning.REFINED]:
                    self._refine(plans, float(times[0]))
        except _OutOfTimeError:
            if not self._found:
                budget = request.scenario.planner.time_budget
                message = f"the time budget binds: no checked plan in {budget:.3g} s"
                raise NoPlanError(message, "time budget", bound=budget) from None
        return self._result()

    def _result(self) -> PlanResult:
        if self._first is None:
            if self._nearest_miss is None:
                raise NoPlanError("the solver found no solution at any capture time", "solver")
            raise self._nearest_miss.refusal()
        ranked = sorted(self._found, key=self._cost)
        wanted = (p for p in ranked if self._preferred is None or self._preferred(p[-1]))
        best = next(wanted, ranked[0])
        elapsed = time.perf_counter() - self._began
        return PlanResult(best[-1], self._first[0], elapsed, self._first[1], self._solves, best)

    def _cost(self, plans: list[Plan]) -> float:
        weight = self._request.scenario.planner.duration_weight
        return plans[-1].propellant + weight * plans[-1].duration

    def _try_candidates(self, candidates: Candidates) -> None:
        cutoff = math.inf
        for rank, k in enumerate(self._well_apart(candidates)):
            if len(self._found) >= tuning.PLANS_COMPARED or candidates.costs[k] > cutoff:
                return
            leg = float(candidates.times[k]), candidates.states[k], candidates.arrivals[k]
            plans = self._solve(seeds.seed(self._request, *leg))
            if rank < tuning.RESEEDED and _passes_the_target(self._request, *leg[1:]):
                for side in (0.0, 1.0, -1.0):
                    plans = self._solve(seeds.seed(self._request, *leg, side), plans)
            if plans:
                self._found.append(plans)
                cutoff = min(cutoff, tuning.OUT_OF_THE_RUNNING * candidates.costs[k])

    def _well_apart(self, candidates: Candidates) -> Iterator[int]:
        request = self._request
        apart = max(8 * request.near_step, (request.tumble.end_time - request.time) / 40)
        left = np.ones(len(candidates.times), dtype=bool)
        for _ in range(tuning.MOST_TRIED):
            if not left.any():
                return
            k = int(left.argmax())
            yield k
            left &= np.abs(candidates.times - candidates.times[k]) > apart

    def _refine(self, plans: list[Plan], earliest: float) -> None:
        """Move a plan's capture time downhill, by steps that halve when neither way is better."""
        request = self._request
        step = 5 * request.near_step
        tried = {plans[-1].end_time}
        for _ in range(tuning.REFINING_STEPS):
            best = plans[-1]
            for move in (step, -step, step / 2, -step / 2, 0.0):
                end = min(max(best.end_time + move, earliest), request.tumble.end_time)
                if all(abs(end - other) > abs(step) / 8 for other in tried):
                    break
            else:
                return
            tried.add(end)
            moved = self._solve(seeds.seed_from(request, end, best), plans)
            if moved is not plans:
                plans, step = moved, math.copysign(step, move)
                self._found.append(plans)

    def _solve(self, reference: Reference, rival: list[Plan] | None = None) -> list[Plan]:
        """Return the iterates up to the best checked plan from this seed, or a cheaper rival."""
        best, path, last_cost = rival or [], [], math.inf
        if time.perf_counter() > self._deadline:
            raise _OutOfTimeError
        for plan, check in iterates(self._request, reference):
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
            if time.perf_counter() > self._deadline:
                break
            leader = min(map(self._cost, self._found), default=math.inf)
            if self._cost(path) > tuning.HOPELESS[len(path) > 1] * leader:
                break  # corrections will not make up that much
        return best


def _passes_the_target(request: Request, final: Array, arrival: Array) -> bool:
    """Return whether a straight cruise to the last leg would cut through the swept volume."""
    geometry, start = request.geometry, request.state[:3]
    along = final[:3] - tuning.LAST_LEG * geometry.time_scale * arrival - start
    share = -(start @ along) / max(float(along @ along), 1e-12)
    return bool(0 < share < 1 and norm(start + share * along) < geometry.swept_radius)


def replan(request: Request, previous: Plan) -> Plan:
    """Return the first checked plan for the same capture time: by a trim, or else by SCP."""
    if (trajectory := trimmed(request, previous)) is not None:
        plan = Plan(request, trajectory)
        if check_plan(plan, request.checked_margins).passed:
            return plan
    nearest = None
    for plan, check in iterates(request, seeds.warm_start(request, previous)):
        if check.passed:
            return plan
        nearest = check
    raise nearest.refusal() if nearest else NoPlanError("the solver found no solution", "solver")
