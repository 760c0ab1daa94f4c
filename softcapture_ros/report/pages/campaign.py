"""A campaign as one page."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from softcapture_ros.report.pages.page import BLUE, GREY, INK, RED, Html, Page, element, table
from softcapture_ros.report.statistics import (
    BY_FAULT,
    SPREAD,
    budget,
    by_fault,
    confidence,
    harms,
    influences,
    outcome_word,
    spreads,
    values_of,
)
from softcapture_ros.scenario.files import flatten
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.sim.campaign.cases import Campaign, Case, thin

_MOST_ALPHA_POINTS = 200_000  # on the page; a large campaign's histories are drawn more coarsely
_MOST_FAILURES, _HEADLINES = 200, 3
_HOVER = Html("%{text}<extra></extra>")


def write_campaign_page(campaign: Campaign, cases: Sequence[Case], rerun: str, path: Path) -> None:
    """Write the page. `rerun` is the command that runs one case again. Raises SoftCaptureError."""
    good = [case for case in cases if case.success]
    bad = [case for case in cases if not case.success]
    verb = "planned" if campaign.mode == "plan" else "flown in closed loop"
    rates = campaign.rates or [math.hypot(*campaign.base.initial.target_angular_velocity)]
    tumble = " to ".join(f"{math.degrees(rate):.4g}" for rate in rates)
    page = Page(campaign.base.name or "default", f"Campaign, {verb}")
    word = outcome_word(campaign)
    figures, harmed = spreads(cases), sum(case.harmed for case in cases)
    page.banner(
        not (harmed if campaign.faults else bad),
        f"{len(good)} of {len(cases)} {word}" + f", {harmed} came to harm" * bool(campaign.faults),
        f"That rate is {confidence(cases)} (Clopper-Pearson). "
        f"Seeds {cases[0].seed} to {cases[-1].seed}, tumbling at {tumble}\xa0°/s.",
        {
            f"median {label}": f"{values[1]:.3g}"
            for label, values in [*figures.items()][:_HEADLINES]
        },
    )
    if campaign.mode == "simulate":
        page.add(element("p", f"With the same confidence: {'; '.join(harms(cases))}.", id="harms"))
    if any(case.fault for case in cases):
        page.heading("By fault")
        page.add(table(BY_FAULT, by_fault(cases), id="faults"))
    _outcomes(page, good, bad, word)
    _alphas(page, good, bad, word)
    if figures:
        _budget(page, cases, figures)
    _dependence(page, cases)
    if bad:
        _failures(page, bad)
    page.heading("Running a case again")
    page.add(element("p", element("code", rerun)), *changed_values(campaign.base))
    page.write(path)


def _outcomes(page: Page, good: Sequence[Case], bad: Sequence[Case], word: str) -> None:
    traces = [
        {
            "name": name,
            "mode": "markers",
            "x": [round(math.degrees(case.tumble_rate), 6) for case in cases],
            "y": [case.start_range for case in cases],
            "text": [f"seed {case.seed}: {case.reason[:80] or name}" for case in cases],
            "hovertemplate": _HOVER,
            "marker": {"color": colour, "symbol": symbol, "size": 7, "opacity": 0.8},
        }
        for name, cases, colour, symbol in (
            (word, good, BLUE, "circle"),
            ("failed", bad, RED, "x"),
        )
    ]
    layout = axes("tumble rate (°/s)", "distance at the start (m)") | {"showlegend": True}
    page.figure(
        "Outcome", traces, layout, "By tumble rate and distance. Point at a case for its seed."
    )


def _alphas(page: Page, good: Sequence[Case], bad: Sequence[Case], word: str) -> None:
    points = max(8, _MOST_ALPHA_POINTS // (len(good) + len(bad)))
    faint = min(0.8, max(0.05, 4 / math.sqrt(len(good) + 1)))
    traces: list[dict[str, Any]] = []
    for name, cases, colour, opacity in (
        (word, good, BLUE, faint),
        ("failed", bad, RED, 0.9),
    ):
        times: list[float] = []
        alphas: list[float] = []
        seeds: list[str] = []
        for case in (case for case in cases if case.alphas):  # one trace, broken between cases
            t, alpha = thin(np.array(case.alpha_times), np.array(case.alphas), points)
            times += [*t.tolist(), math.nan]
            alphas += [*alpha.tolist(), math.nan]
            seeds += [f"seed {case.seed}"] * (len(t) + 1)
        line = {"color": colour, "width": 1}
        traces.append(
            {"name": name, "mode": "lines", "x": times, "y": alphas, "line": line}
            | {"opacity": opacity, "text": seeds, "hovertemplate": _HOVER}
        )
    end = max((case.duration or 0.0 for case in (*good, *bad)), default=0.0)
    line = {"color": INK, "dash": "dash", "width": 1.5}
    traces.append({"name": "contact", "mode": "lines", "x": [0, end], "y": [1, 1], "line": line})
    layout = axes("time (s)", "α")
    layout["yaxis"] |= {"type": "log", "tickvals": [0.5, 1, 1.5, 2, 3, 5, 10, 20, 50, 100]}
    caption = "The factor by which both hulls would have to grow to touch, in every case."
    page.figure("Clearance α", traces, layout, caption)


def _budget(page: Page, cases: Sequence[Case], figures: dict[str, list[float]]) -> None:
    page.heading("Cost and margin")
    rows = [(label, *(f"{value:.4g}" for value in values)) for label, values in figures.items()]
    bound = [element("p", f"Propellant: {text}.", id="budget") for text in [budget(cases)] if text]
    page.add(*bound, table(("Over all cases, failed ones too", *SPREAD), rows, id="spreads"))
    margin = "The share of its tolerance that the worst criterion had to spare, at the best moment."
    for title, column, unit, caption in (
        ("Propellant", "propellant", " (m/s)", ""),
        ("Δv", "delta_v", " (m/s)", ""),
        ("Duration", "duration", " (s)", ""),
        ("Capture margin", "margin", "", margin),
    ):
        values = values_of(cases, column)
        if values and not (column == "delta_v" and values == values_of(cases, "propellant")):
            marker = {"color": BLUE, "line": {"color": "white", "width": 1}}
            trace = {
                "type": "histogram",
                "x": values,
                "nbinsx": 30,
                "marker": marker,
                "name": title,
            }
            page.figure(
                title, [trace], axes(title + unit, "cases") | {"showlegend": False}, caption
            )


def _dependence(page: Page, cases: Sequence[Case]) -> None:
    rankings = {
        "What failures depend on": influences(cases, [float(not case.success) for case in cases]),
        "What propellant depends on": influences(cases, [case.propellant for case in cases]),
    }
    caption = "Rank correlation with what was drawn: to the right, more of it gives more. "
    caption += "A grey bar could be chance."
    for title, ranking in rankings.items():
        if ranking:
            names, values, clear = zip(*reversed(ranking), strict=True)
            marker = {"color": [BLUE if each else GREY for each in clear]}
            trace = {"type": "bar", "orientation": "h", "x": values, "y": names, "marker": marker}
            layout = axes("correlation", "", showlegend=False, height=120 + 22 * len(names))
            layout["xaxis"]["range"], layout["yaxis"]["automargin"] = [-1, 1], True
            page.figure(title, [trace], layout, caption, linked=False)


def _failures(page: Page, bad: Sequence[Case]) -> None:
    page.heading("Failures")
    rows = [
        (case.seed, f"{math.degrees(case.tumble_rate):.2f}", f"{case.start_range:.1f}", case.reason)
        for case in bad[:_MOST_FAILURES]
    ]
    more = len(bad) - len(rows)
    note = [element("p", f"{more} more are in the CSV.", class_="note")] if more else []
    page.add(table(("Seed", "Tumble (°/s)", "Distance (m)", "Reason"), rows), *note)


def changed_values(base: Scenario) -> list[Html]:
    """Return a table of the parameters that differ from the defaults, if any do."""
    defaults = flatten(Scenario())
    rows = [
        (key, f"{len(value) // 3} points" if key.endswith("vertices") else str(value))
        for key, value in flatten(base).items()
        if value != defaults.get(key) and key != "name" and not key.startswith("initial.")
    ]
    return [table(("Changed from the defaults", "Value"), rows)] if rows else []


def axes(x: str, y: str, **more: Any) -> dict[str, Any]:
    """Return the layout of a figure with these titles on its axes."""
    return {
        "xaxis": {"title": {"text": x}},
        "yaxis": {"title": {"text": y}},
        "hovermode": "closest",
        **more,
    }
