"""The report of one plan, flight or recording: the verdict first, then the pictures."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from softcapture_ros.guidance.modes import ModeChange
from softcapture_ros.maths.rotations import from_xyzw, rotate
from softcapture_ros.maths.vectors import norm
from softcapture_ros.model.capture import captures
from softcapture_ros.model.history import History
from softcapture_ros.model.limit_words import words_for
from softcapture_ros.model.orbit import mean_motion
from softcapture_ros.model.pointing import initial_attitude
from softcapture_ros.model.verdict import Limit
from softcapture_ros.planning.binding import binding_limits
from softcapture_ros.report.pages.actuators import add_actuators
from softcapture_ros.report.pages.arrival import add_arrival
from softcapture_ros.report.pages.charts import Charts
from softcapture_ros.report.pages.corrections import solves, solves_again
from softcapture_ros.report.pages.craft import add_craft
from softcapture_ros.report.pages.mission import add_mission
from softcapture_ros.report.pages.navigation import add_navigation
from softcapture_ros.report.pages.page import Html, Page, element, table
from softcapture_ros.report.pages.viewer import add_viewer
from softcapture_ros.scenario.declarations import declarations
from softcapture_ros.scenario.files import flatten
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.sim.outcome import Outcome

_MOST_CHANGES, _MOST_WARNINGS = 200, 10
_LONGEST_VALUE = 200  # characters


@dataclass(frozen=True)
class Source:
    """Where a report's figures come from."""

    kind: str
    notes: tuple[str, ...]  # what the verdict was judged from, and what to beware of
    thrust: str = "Delivered by the thrusters"  # empty if the thrust is not known
    unconfirmed: bool = False  # a capture was announced that the figures do not show
    is_true: bool = True  # the history is the plant's truth, and not made of estimates
    replans: bool = True  # for the chart of the SCP corrections


PLAN = Source("Plan", ("Judged from the plan, as if it were flown without error.",), "Planned")
SIMULATION = Source("Simulated flight", ("Judged from the plant's true state and force.",))
NODES = Source("Flight of the ROS 2 nodes", SIMULATION.notes)


def write_report(
    path: str | os.PathLike[str], scenario: Scenario, outcome: Outcome, source: Source
) -> None:
    """Write the page, whatever the outcome. Raises SoftCaptureError if it cannot be written."""
    page = Page(scenario.name or "default", source.kind)
    history, verdict = outcome.history, outcome.verdict
    if history is None or verdict is None:
        _add_refusal(page, scenario, outcome, source)
    else:
        approach = (
            history.rows(0, history.row_at(outcome.latch.times[0])) if outcome.latch else history
        )
        met = bool(captures(scenario, approach)[-1])
        detail = verdict.reason or "Every limit was kept."
        figures = _figures(approach, outcome, source)
        page.banner(verdict.captured, _headline(outcome, source, met), _sentence(detail), figures)
        limits = _limit_table(verdict.limits, "Planned" if source is PLAN else "Flown")
        warnings = (f"At {time:.1f} s: {text}" for time, text in outcome.warnings[:_MOST_WARNINGS])
        notes = (element("li", note) for note in (*source.notes, *warnings))
        page.add(limits, *_mode_table(outcome.changes))
        page.add(element("ul", *notes, id="basis", class_="note"))
        if outcome.iterates:
            binding = binding_limits(outcome.iterates[-1]).items()
            page.add(
                element("h3", "What sets its cost"), table(("Limit", "Plan"), binding, id="binding")
            )
        add_viewer(page, scenario, history, outcome.changes)
        if len(history.time) > 1:
            add_arrival(page, scenario, approach, met)
            if outcome.latch:
                add_mission(page, scenario, history, verdict, outcome.latch)
            _add_charts(page, scenario, history, outcome, source, approach, met)
            if outcome.log:
                add_navigation(page, scenario, history, outcome.log, source.is_true)
    add_actuators(page, outcome.figures)
    if source is PLAN or verdict is None:
        add_craft(page, scenario)
    _add_parameters(page, scenario)
    page.write(path)


def _headline(outcome: Outcome, source: Source, met: bool) -> str:
    if outcome.latch:
        return "Failed: the mission was not done" if outcome.reason else "Mission done"
    if not outcome.reason:
        return "Capture planned" if source is PLAN else "Captured"
    if met:
        return "Failed: a limit was broken"
    return "Capture not confirmed" if source.unconfirmed else "Failed: no capture"


def _sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def _figures(history: History, outcome: Outcome, source: Source) -> dict[str, str]:
    assert outcome.verdict
    figures = {
        "Duration": f"{outcome.verdict.duration:.1f} s",
        "Δv": f"{outcome.verdict.delta_v:.3f} m/s" if source.thrust else "not recorded",
        "Start range": f"{norm(history.position[0]):.1f} m",
        "Tumble": f"{math.degrees(np.median(norm(history.target_rate))):.1f} °/s",
    }
    if (propellant := outcome.verdict.propellant) is not None:
        mass = outcome.verdict.propellant_mass
        figures["Propellant"] = f"{propellant:.3f} m/s" + (f", {mass:.3g} kg" if mass else "")
    if isinstance(spent := outcome.figures.get("planning_time"), float):
        figures["Planned in"] = f"{spent:.2f} s"
    return figures


def _add_refusal(page: Page, scenario: Scenario, outcome: Outcome, source: Source) -> None:
    start = scenario.initial
    figures = {
        "Start range": f"{math.hypot(*start.chaser_position):.1f} m",
        "Tumble": f"{math.degrees(math.hypot(*start.target_angular_velocity)):.1f} °/s",
    }
    if limit := outcome.figures.get("limit"):
        figures["Limit that binds"] = str(limit)
    headline = "No plan" if source is PLAN else "Not flown"
    page.banner(False, headline, _sentence(outcome.reason.removeprefix("no plan: ")), figures)
    page.heading("The start")
    target_to_hill, zero = from_xyzw(start.target_orientation), np.zeros(3)
    rate = rotate(target_to_hill, np.array(start.target_angular_velocity))
    rate[2] -= mean_motion(scenario.orbit)
    state = start.chaser_position, start.chaser_velocity, zero, initial_attitude(scenario), zero
    row = History(*(np.array([value]) for value in (0.0, *state, target_to_hill, rate)))
    add_viewer(page, scenario, row, ())


def _add_charts(
    page: Page,
    scenario: Scenario,
    history: History,
    outcome: Outcome,
    source: Source,
    approach: History,
    met: bool,
) -> None:
    page.heading("Over time", element("button", "Zoom to the end", id="endgame", type="button"))
    charts = Charts(page, scenario, history)
    if source.thrust:
        charts.thrust(source.thrust)
    if outcome.torque is not None and outcome.torque.any():
        charts.torque(
            "As commanded" if source.kind == "Recording" else source.thrust, outcome.torque
        )
    if outcome.firings:
        charts.firings(outcome.firings)
    if outcome.iterates:
        charts.corrections(solves(outcome.iterates), "Below 1 the hulls overlap.")
    else:
        charts.inflation()
    if source.replans and (again := solves_again(scenario, approach, outcome.changes)):
        charts.corrections(again, "Planned again for this page, from the last approach's start.")
    charts.capture(float(approach.time[-1]) if met else None)
    charts.motion()
    if scenario.camera.sun_exclusion:
        charts.sun()
    if outcome.changes:
        charts.modes(outcome.changes[-_MOST_CHANGES:])


def _limit_table(limits: Sequence[Limit], column: str) -> Html:
    rows = [
        (
            f"{_sentence(limit.name)}: {words_for(limit.name).meaning}",
            _quantity(limit.flown, limit.unit),
            f"{'≥' if limit.at_least else '≤'} {_quantity(limit.bound, limit.unit)}"
            if math.isfinite(limit.bound)
            else "none",
            _share_used(limit),
            element("span", "kept", class_="good")
            if limit.kept
            else element("span", "broken", class_="bad"),
        )
        for limit in sorted(limits, key=lambda limit: limit.kept)
    ]
    return table(("Quantity", column, "Limit", "Share used", "Result"), rows, id="limits")


def _quantity(value: float, unit: str) -> str:
    degrees = f" ({math.degrees(value):.2f}°{unit[3:]})" if unit.startswith("rad") else ""
    return f"{value:.4g} {unit}".strip() + degrees


def _share_used(limit: Limit) -> str:
    if limit.at_least or not math.isfinite(limit.flown + limit.bound) or not limit.bound:
        return ""
    return f"{100 * limit.flown / limit.bound:.0f} %"


def _mode_table(changes: Sequence[ModeChange]) -> list[Html]:
    shown = changes[-_MOST_CHANGES:]
    title = "What guidance did, and why" + f" (its last {len(shown)} changes)" * (shown != changes)
    rows = [(f"{c.time:.1f}\N{NO-BREAK SPACE}s", c.mode.name.lower(), c.told) for c in shown]
    return [element("h3", title), table(("Time", "Mode", "Cause"), rows, id="modes")] * bool(shown)


def _add_parameters(page: Page, scenario: Scenario) -> None:
    defaults, known, values = flatten(Scenario()), declarations(Scenario), flatten(scenario)
    rows = {
        key: (key, _shortened(value), known[key].unit if key in known else "")
        for key, value in values.items()
    }
    changed = [rows[key] for key, value in values.items() if defaults.get(key) != value]
    header = ("Parameter", "Value", "Unit")
    page.heading("Parameters")
    page.add(
        element("h3", "Changed from the defaults"),
        table(header, changed) if changed else element("p", "None."),
        element("details", element("summary", "All"), table(header, rows.values())),
    )


def _shortened(value: object) -> str:
    text = f"[{', '.join(f'{x:.6g}' for x in value)}]" if isinstance(value, list) else str(value)
    text = text.lower() if isinstance(value, bool) else text
    return text if len(text) <= _LONGEST_VALUE else text[:_LONGEST_VALUE] + "…"
