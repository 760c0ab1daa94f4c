"""One scenario planned or flown, with the result in one form for both."""

from __future__ import annotations

import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from softcapture_ros.errors import NoPlanError, SoftCaptureError
from softcapture_ros.maths.arrays import Array
from softcapture_ros.model.actuator_figures import actuator_figures
from softcapture_ros.model.history import History
from softcapture_ros.model.limit_words import words_for
from softcapture_ros.scenario.parameters import Scenario

if TYPE_CHECKING:  # the commands import this before they have read their files
    from softcapture_ros.guidance.modes import ModeChange
    from softcapture_ros.model.mission_verdict import LatchRecord
    from softcapture_ros.model.valves import Firings
    from softcapture_ros.model.verdict import Verdict
    from softcapture_ros.planning.plan import Plan
    from softcapture_ros.planning.result import PlanResult
    from softcapture_ros.sim.flight import FlightResult
    from softcapture_ros.sim.flight_log import FlightLog

INTERNAL_ERROR = "internal error"


@dataclass(frozen=True)
class Outcome:
    """There is no verdict and no history if nothing was planned or flown."""

    reason: str  # why there was no good capture; empty if there was
    verdict: Verdict | None = None
    history: History | None = None
    changes: tuple[ModeChange, ...] = ()  # of a flight
    warnings: tuple[tuple[float, str], ...] = ()  # of a flight, each with its time
    iterates: tuple[Plan, ...] = ()  # of a plan, from the first solve to the last
    false_claim: bool = False  # of a flight: guidance said CAPTURED or MATED before it was so
    struck: float | None = None  # of a flight: when the plant's fault did
    firings: Firings | None = None  # of a flight with thrusters
    figures: dict[str, float | str | None] = field(default_factory=dict)
    latch: LatchRecord | None = None  # of a mission
    torque: Array | None = None  # N m in body axes, from each row of the history on
    log: FlightLog | None = None  # of a flight
    margin: float | None = None  # see `margin_of`; only a campaign asks for a flight's
    false_alarm: str | None = None  # as in a campaign's case


def planned(scenario: Scenario) -> Outcome:
    """Plan a capture, and judge the plan as if it had been flown."""
    from softcapture_ros.planning.planner import plan_capture

    began = time.perf_counter()
    try:
        result = plan_capture(scenario)
    except NoPlanError as error:
        spent = time.perf_counter() - began
        figures = {"first_plan_time": None, "planning_time": spent, "limit": error.limit or None}
        key = words_for(error.limit).key
        hint = f"; that limit is {key}" if key and key not in str(error) else ""
        return Outcome(f"no plan: {error}{hint}", figures=dict(figures))
    return of_plan(scenario, result)


def of_plan(scenario: Scenario, result: PlanResult) -> Outcome:
    """Judge a plan as if it had been flown."""
    from softcapture_ros.model.capture import margin_of
    from softcapture_ros.model.verdict import judge, sun_limits

    history = result.plan.history()
    propellant = result.plan.propellant if scenario.chaser.thrusters else None
    sun = sun_limits(scenario, history, history.time >= 0)
    verdict = judge(scenario, history, extra=sun, propellant=propellant)
    return Outcome(
        verdict.reason,
        verdict,
        history,
        iterates=tuple(result.iterates),
        torque=result.plan.torque_at(history.time),
        figures={"first_plan_time": result.first_plan_time, "planning_time": result.planning_time},
        margin=margin_of(scenario, history.rows(*[len(history.time) - 1] * 2)),
    )


def flown(scenario: Scenario, pilot: str = "", told: Scenario | None = None) -> Outcome:
    """Fly in closed loop. The other arguments are those of `pilot_for`."""
    from softcapture_ros.sim.flight import fly
    from softcapture_ros.sim.user_pilot import pilot_for

    return of_flight(scenario, fly(scenario, pilot=pilot_for(told or scenario, pilot)))


def of_flight(scenario: Scenario, flight: FlightResult) -> Outcome:
    """Return a flight's result in this form."""
    return Outcome(
        flight.verdict.reason,
        flight.verdict,
        flight.history,
        flight.changes,
        flight.warnings,
        false_claim=flight.false_claim,
        struck=flight.struck,
        firings=flight.firings,
        latch=flight.latch,
        torque=flight.torque,
        log=flight.log,
        figures=dict(actuator_figures(flight.actuators, scenario)),
    )


def guarded(run: Callable[[Scenario], Outcome], scenario: Scenario) -> Outcome:
    """Run one of many scenarios, so that a defect met in it does not lose the others."""
    try:
        return run(scenario)
    except SoftCaptureError as error:
        return Outcome(str(error))
    except Exception as error:  # noqa: BLE001
        traceback.print_exc()
        return Outcome(f"{INTERNAL_ERROR}: {error!r}")
