"""The flight nodes' health, for /diagnostics."""

from __future__ import annotations

from collections.abc import Mapping

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from softcapture_ros.fdir.manager import Fault
from softcapture_ros.fdir.rules import Response
from softcapture_ros.guidance.modes import Mode
from softcapture_ros.guidance.records import Status
from softcapture_ros.guidance.tables import JOINED
from softcapture_ros.model.actuator_figures import NOT_LEARNT, actuator_figures
from softcapture_ros.model.actuators import ActuatorModel
from softcapture_ros.nodes.messages import to_stamp
from softcapture_ros.scenario.parameters import Scenario

_OK, _WARN, _ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
_FAILURES_TO_ERROR = 5
REPORT_PERIOD = 1.0  # wall s

# A level, a message, and values by their keys.
_Entry = tuple[bytes, str, Mapping[str, float | str]]


def to_diagnostics(
    now: float,
    node: str,
    scenario: Scenario,
    status: Status,
    model: ActuatorModel,
    problems: list[str],
) -> DiagnosticArray:
    """Return one entry each for the inputs, the actuators, the solver, clearance and faults."""
    ages = {"chaser": status.chaser_age, "target": status.target_age}
    problems = [*problems, *_texts(status, "POSE", "TWIST")]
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
    failed = list(dict.fromkeys([*_texts(status, "THRUST", "TORQUE"), *status.remarks]))
    stopped = status.mode is Mode.FAULT
    figures: dict[str, float | str] = {
        f"{key} (s)": figure for key, figure in actuator_figures(model, scenario).items()
    }
    figures["delay known"] = "no" if model.delay_doubt > NOT_LEARNT else "yes"
    actuators = (
        _ERROR if stopped else _WARN if failed else _OK,
        status.cause if stopped else "; ".join(failed) or "no fault seen",
        figures,
    )
    failures = status.solver_failures
    solver = (
        _ERROR if failures >= _FAILURES_TO_ERROR else _WARN if failures else _OK,
        f"{failures} solves in a row found no plan" if failures else "healthy",
        {"planning time (s)": status.planning_time, "failures in a row": failures},
    )
    retreating = status.mode is Mode.RETREAT
    # The figure is a lower bound, and may rightly reach zero as the craft mate.
    lost = status.clearance <= 0.0 and status.mode not in (Mode.FINAL, *JOINED, Mode.DEPART)
    clearance = (
        _ERROR if lost else _WARN if retreating else _OK,
        "the hulls may touch" if lost else f"{status.mode.name}: {status.cause}",
        {
            "clearance (m)": status.clearance,
            "planned clearance (m)": status.planned_clearance,
            "time to no return (s)": status.time_to_no_return,
        },
    )
    entries: dict[str, _Entry] = {
        "inputs": inputs,
        "actuators": actuators,
        "solver": solver,
        "clearance": clearance,
    }
    return _report(now, node, scenario, {**entries, "faults": _faults(status.faults)})


def fault_diagnostics(
    now: float, node: str, scenario: Scenario, faults: tuple[Fault, ...]
) -> DiagnosticArray:
    """Return the entry for the faults alone."""
    return _report(now, node, scenario, {"faults": _faults(faults)})


def _texts(status: Status, *prefixes: str) -> list[str]:
    return [each.text for each in status.faults if each.code.name.startswith(prefixes)]


def _faults(faults: tuple[Fault, ...]) -> _Entry:
    codes = dict.fromkeys(each.code for each in faults)
    texts = {c.name: "; ".join(each.text for each in faults if each.code is c) for c in codes}
    grave = faults and faults[0].response >= Response.HOLD
    return _ERROR if grave else _WARN if faults else _OK, ", ".join(texts) or "none", texts


def _report(
    now: float, node: str, scenario: Scenario, entries: Mapping[str, _Entry]
) -> DiagnosticArray:
    report = DiagnosticArray()
    report.header.stamp = to_stamp(now)
    for part, (level, text, values) in entries.items():
        shown = {k: v if isinstance(v, str) else f"{v:g}" for k, v in values.items()}
        report.status.append(
            DiagnosticStatus(
                level=level,
                name=f"{node}: {part}",
                message=text,
                hardware_id=scenario.rig.chaser_frame,
                values=[KeyValue(key=key, value=value) for key, value in shown.items()],
            )
        )
    return report
