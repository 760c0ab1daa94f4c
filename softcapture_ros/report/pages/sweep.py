"""A sweep as one page: curves against its first key, and a map for two."""

from __future__ import annotations

import collections
import math
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from softcapture_ros.report.pages.campaign import axes, changed_values
from softcapture_ros.report.pages.page import (
    BLUE,
    GREEN,
    INK,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    Page,
    element,
    table,
)
from softcapture_ros.report.statistics import interval, outcome_word, values_of
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.sim.campaign.cases import Campaign, Case, rate_interval

_COLOURS = BLUE, ORANGE, GREEN, PURPLE, RED, SKY, INK
_DASHES = "solid", "dash", "dot"
_LOG_SPAN = 10.0  # times the least value, from which an axis is logarithmic
_LONGEST_REASON = 160


class Point(NamedTuple):
    """One point of the grid: each key's value, and its campaign."""

    values: dict[str, Any]
    campaign: Campaign
    cases: Sequence[Case] = ()

    @property
    def rate(self) -> tuple[float, float, float]:
        """The share that succeeded in per cent, with both ends of its 95 % interval."""
        good, count = sum(case.success for case in self.cases), len(self.cases)
        low, high = rate_interval(good, count)
        return 100 * good / count, 100 * low, 100 * high

    @property
    def propellant(self) -> tuple[float, float, float]:
        """The median, the least and the most, in m/s."""
        values = values_of(self.cases, "propellant") or [math.nan]
        return float(np.median(values)), min(values), max(values)


def shown(value: object) -> str:
    """Return a key's value as it would be typed."""
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def summary_rows(points: Sequence[Point]) -> list[list[str]]:
    """Return a table of the points, with its header first."""
    word = outcome_word(points[0].campaign).capitalize()
    rows = [
        [*points[0].values, word, "95 % interval", "Median m/s", "Most m/s", "Commonest failure"]
    ]
    for point in points:
        good, count = sum(case.success for case in point.cases), len(point.cases)
        median, _, most = (f"{each:.3g}".replace("nan", "-") for each in point.propellant)
        figures = f"{good} of {count}", interval(good, count), median, most
        rows.append([*map(shown, point.values.values()), *figures, _commonest(point.cases)])
    return rows


def write_sweep_page(base: Scenario, points: Sequence[Point], rerun: str, path: Path) -> None:
    """Write the page. `rerun` runs one point as a campaign. Raises SoftCaptureError."""
    word, keys, cases = outcome_word(points[0].campaign), list(points[0].values), points[0].cases
    page = Page(base.name or "default", "Sweep, planned" if word == "planned" else "Sweep, flown")
    whole = sum(point.rate[0] == 100 for point in points)
    page.banner(
        bool(whole) and not any(case.harmed for point in points for case in point.cases),
        f"Every case was {word} at {whole} of {len(points)} points",
        f"Each point has the same seeds, {cases[0].seed} to {cases[-1].seed}.",
        {"cases": str(len(points) * len(cases))},
    )
    share, burnt = f"Share {word}", "Propellant"
    _curves(page, points, share, "%", "With its 95 % interval.", lambda point: point.rate)
    caption = "The median, with the least and the most, over all cases that have a figure."
    _curves(page, points, burnt, "m/s", caption, lambda point: point.propellant)
    if len(keys) == 2:
        _map(page, points, f"{share}, %", lambda point: point.rate[0], (0, 100))
        _map(page, points, "Median propellant, m/s", lambda point: point.propellant[0], None)
    header, *rows = summary_rows(points)
    unbroken = ([*(cell.replace(" ", "\xa0") for cell in row[:-1]), row[-1]] for row in rows)
    page.add(table(header, unbroken, id="points"))
    page.heading("Looking into one point")
    page.add(element("p", element("code", rerun)), *changed_values(base))
    page.write(path)


def _curves(
    page: Page,
    points: Sequence[Point],
    title: str,
    unit: str,
    caption: str,
    figure: Callable[[Point], tuple[float, float, float]],
) -> None:
    first, *others = points[0].values
    lines = collections.defaultdict(list)
    for point in points:
        lines[", ".join(f"{key} = {shown(point.values[key])}" for key in others)].append(point)
    xs = [point.values[first] for point in points]
    is_scale = all(type(x) in (int, float) and math.isfinite(x) for x in xs)
    traces = []
    for k, (name, line) in enumerate(lines.items()):
        if is_scale:
            line.sort(key=lambda point: point.values[first])
        middle, low, high = np.array([figure(point) for point in line]).T
        style = {"color": _COLOURS[k % len(_COLOURS)], "dash": _DASHES[k // len(_COLOURS) % 3]}
        bars = {
            "array": high - middle,
            "arrayminus": middle - low,
            "thickness": 1,
            "width": 3 + 2 * (k % 4),
        }
        x = [each.values[first] if is_scale else shown(each.values[first]) for each in line]
        traces.append(
            {
                "name": name,
                "x": x,
                "y": middle,
                "error_y": bars,
                "line": style,
                "mode": "lines+markers",
            }
        )
    layout = axes(first, unit, showlegend=bool(others), height=380)
    layout["yaxis"]["rangemode"] = "tozero"
    if is_scale:
        is_wide = 0 < _LOG_SPAN * min(xs) <= max(xs)
        ticks = {"tickvals": sorted(set(xs)), "ticktext": [shown(x) for x in sorted(set(xs))]}
        layout["xaxis"] |= {"type": "log" if is_wide else "linear", **ticks}
    else:
        layout["xaxis"]["type"] = "category"
    page.figure(title, traces, layout, caption, linked=False)


def _map(
    page: Page,
    points: Sequence[Point],
    title: str,
    figure: Callable[[Point], float],
    span: tuple[float, float] | None,
) -> None:
    first, second = points[0].values
    x, y = ([*dict.fromkeys(shown(p.values[key]) for p in points)] for key in (first, second))
    z = np.reshape([figure(point) for point in points], (len(x), len(y))).T
    text = [["" if math.isnan(each) else f"{each:.3g}" for each in row] for row in z.tolist()]
    trace: dict[str, Any] = {
        "type": "heatmap",
        "x": x,
        "y": y,
        "z": z,
        "text": text,
        "texttemplate": "%{text}",
    }
    trace |= {"colorscale": [[0, "#f2f6fa"], [1, BLUE]], "showscale": False, "xgap": 2, "ygap": 2}
    trace |= {"zmin": span[0], "zmax": span[1]} if span else {}
    layout = axes(first, second)
    for axis in ("xaxis", "yaxis"):
        layout[axis] |= {"type": "category", "showgrid": False}
    page.figure(title, [trace], layout, linked=False)


def _commonest(cases: Sequence[Case]) -> str:
    """Return one of the reasons that most failures begin alike with."""
    reasons = [case.reason for case in cases if case.reason]
    kinds = [re.sub(r"[\d.]+", "", ":".join(each.split(":")[:2])) for each in reasons]
    if not reasons:
        return ""
    reason = reasons[kinds.index(collections.Counter(kinds).most_common(1)[0][0])]
    return reason if len(reason) <= _LONGEST_REASON else reason[:_LONGEST_REASON] + "…"
