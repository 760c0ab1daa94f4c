"""Guidance's health, for /diagnostics."""

from __future__ import annotations

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from softcapture_ros.guidance.modes import Mode
from softcapture_ros.guidance.records import Status
from softcapture_ros.nodes.messages import to_stamp
from softcapture_ros.scenario.parameters import Scenario

_OK, _WARN, _ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
_FAILURES_TO_ERROR = 5


def to_diagnostics(
    now: float, node: str, scenario: Scenario, status: Status, problems: list[str]
) -> DiagnosticArray:
    """Return one entry each for the inputs, the actuators, the solver and the clearance."""
    ages = {"chaser": status.chaser_age, "target": status.target_age}
    problems = [*problems, *status.set_aside]
    stale = [
        f"no fresh estimate of the {craft}"
        for craft, age in ages.items()
        if not age <= scenario.guidance.input_timeout
    ]
    inputs = (
        _ERROR if stale else _WARN if problems else _OK,
        "; ".join(problems + stale) or "fresh",
        {f"{craft} age (s)": age for craft, age in ages.items()}
        | {f"dropped: {cause}": count for cause, count in status.dropped.items()},
    )
    stopped = status.mode is Mode.FAULT
    actuators = (
        _ERROR if stopped else _WARN if status.actuators else _OK,
        status.cause if stopped else "; ".join(status.actuators) or "no fault seen",
        dict[str, float](),
    )
    failures = status.solver_failures
    solver = (
        _ERROR if failures >= _FAILURES_TO_ERROR else _WARN if failures else _OK,
        f"{failures} solves in a row found no plan" if failures else "healthy",
        {"planning time (s)": status.planning_time, "failures in a row": failures},
    )
    retreating = status.mode is Mode.RETREAT
    # The figure is a lower bound, and may rightly reach zero as the craft mate.
    lost = status.clearance <= 0.0 and status.mode not in (Mode.FINAL, Mode.CAPTURED)
    clearance = (
        _ERROR if lost else _WARN if retreating else _OK,
        "the hulls may touch" if lost else f"{status.mode.name}: {status.cause}",
        {
            "clearance (m)": status.clearance,
            "planned clearance (m)": status.planned_clearance,
            "time to no return (s)": status.time_to_no_return,
        },
    )
    report = DiagnosticArray()
    report.header.stamp = to_stamp(now)
    for part, (level, text, figures) in (
        ("inputs", inputs),
        ("actuators", actuators),
        ("solver", solver),
        ("clearance", clearance),
    ):
        report.status.append(
            DiagnosticStatus(
                level=level,
                name=f"{node}: {part}",
                message=text,
                hardware_id=scenario.rig.chaser_frame,
                values=[KeyValue(key=key, value=f"{value:g}") for key, value in figures.items()],
            )
        )
    return report
