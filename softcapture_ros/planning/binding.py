"""Which limits set a plan's cost. This is for the analyst, and no part of planning."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Iterator

from softcapture_ros.model.limit_words import words_for
from softcapture_ros.planning import tuning
from softcapture_ros.planning.constraints import constraints_of
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.planner import check_plan, initial_request
from softcapture_ros.planning.scp.candidates import candidates, capture_times
from softcapture_ros.scenario.sizes import MAX_DURATION

_LONGER, _SAVING = 4.0, 0.1  # times the longest duration, and the share that it must save


@functools.lru_cache(maxsize=1)
def binding_limits(plan: Plan) -> dict[str, str]:
    """Return a line on each, by name, for a plan from its scenario's start.

    Those are the limits that the plan sits on, and the duration if a longer one would be cheaper.
    """
    findings = check_plan(plan, plan.request.margins).findings.values()
    reached = (each.limit for each in findings if each.excess > -tuning.AT_LIMIT / 3)
    return dict(_duration(plan)) | {name: _reached(name) for name in reached}


def _reached(name: str) -> str:
    meaning, key = words_for(name)
    return f"the {meaning or name} is at its limit, less a margin" + f" ({key})" * bool(key)


def _duration(plan: Plan) -> Iterator[tuple[str, str]]:
    """Judge by the estimates that choose the capture time."""
    scenario = plan.request.scenario
    allowed = scenario.planner.capture_time or scenario.planner.max_duration
    longest = min(_LONGER * scenario.planner.max_duration, MAX_DURATION)
    planner = dataclasses.replace(scenario.planner, capture_time=0.0, max_duration=longest)
    request = initial_request(dataclasses.replace(scenario, planner=planner))
    times, costs, *_ = candidates(request, capture_times(request), constraints_of(scenario))
    within = costs[times <= allowed]
    if scenario.planner.capture_time:
        within = costs[[abs(times - allowed).argmin()]]
    if len(within) and (saving := 1 - costs.min() / within.min()) > _SAVING:
        key = "capture_time" if scenario.planner.capture_time else "max_duration"
        better = f"a capture at {times[costs.argmin()]:.0f} s would save about {100 * saving:.0f} %"
        yield "duration", f"planner.{key} is {allowed:g} s, and {better}"
