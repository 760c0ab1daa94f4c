"""The last seconds before a capture, or before the nearest miss, as the mechanism sees them."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import conjugate, rotate
from softcapture_ros.model.capture import capture_errors, criteria, time_in_tolerance
from softcapture_ros.model.history import History
from softcapture_ros.report.pages.charts import Trace, limit_line
from softcapture_ros.report.pages.page import BLUE, GREEN, INK, ORANGE, RED, Page
from softcapture_ros.scenario.parameters import Scenario

_SHOWN = 1.0  # time scales before the dwell
_MOST_ROWS = 600
_VIEW = 2.5  # position tolerances either side of the port
_CIRCLE = np.linspace(0.0, math.tau, 73)


def add_arrival(page: Page, scenario: Scenario, history: History, met: bool) -> None:
    """Add the part, unless the capture points never came near each other."""
    geometry, capture = geometry_of(scenario), scenario.capture
    errors, held = (
        capture_errors(scenario, history, every=True),
        time_in_tolerance(scenario, history),
    )
    last = len(history.time) - 1 if met else int(errors.miss.argmin())
    if not met and np.isfinite(held).any():  # the longest stay tells more than the nearest point
        last = int(np.nanargmax(held))
    if not errors.miss[last] < max(geometry.mate_range / 2, capture.position_tolerance):
        return
    first = history.time.searchsorted(
        history.time[last] - capture.dwell - _SHOWN * geometry.time_scale
    )
    rows = np.arange(last, first - 1, -math.ceil((last + 1 - first) / _MOST_ROWS))[::-1]
    time = history.time[rows]

    page.heading("The last seconds" if met else "The nearest miss")
    tip = history.position[rows] + rotate(history.chaser_to_hill[rows], geometry.arm)
    from_port = rotate(conjugate(history.target_to_hill[rows]), tip) - geometry.port
    _add_paths(page, time, from_port @ geometry.port_axes.T, held[rows], capture.position_tolerance)

    bounds = {each.name: math.degrees(each.tolerance) for each in criteria(capture)}
    for title, unit, angles in (
        ("Tilt and roll", "degrees", {"tilt": errors.tilt, "roll": errors.roll}),
        (
            "Their rates",
            "degrees per second",
            {"tilt rate": errors.tilt_rate, "roll rate": errors.roll_rate},
        ),
    ):
        traces = [
            _curve(name, time, np.degrees(values[rows]), colour)
            for (name, values), colour in zip(angles.items(), (BLUE, ORANGE), strict=True)
        ]
        for trace in traces:  # a roll that is free would flatten the tilt
            is_free = trace["name"].startswith("roll") and not capture.align_roll
            trace["visible"] = "legendonly" if is_free else True
        limits = {f"{name} tolerance": bounds[name] for name in angles if name in bounds}
        _add_over_time(page, title, "Of the chaser, against the port.", unit, traces, limits)
    if capture.dwell:
        caption = "For how long every tolerance has held without a break."
        traces = [_curve("in tolerance", time, np.nan_to_num(held[rows]), GREEN)]
        _add_over_time(page, "Time in tolerance", caption, "s", traces, {"dwell": capture.dwell})


def _add_paths(page: Page, time: Array, in_port: Array, held: Array, tolerance: float) -> None:
    """Add the capture point's path from the front and from the side."""
    along, up, side = in_port.T
    ring = _curve("tolerance", tolerance * np.cos(_CIRCLE), tolerance * np.sin(_CIRCLE), RED)
    ring["line"] |= {"dash": "dash", "width": 1.3}
    ring["hoverinfo"] = "skip"
    hover = {"customdata": time, "hovertemplate": "%{customdata:.2f} s: %{x:.3f}, %{y:.3f} m"}
    for title, caption, x, label in (
        ("Path across the port", "Looking along its axis.", side, "sideways"),
        ("Path along the port's axis", "From the side; outward is to the right.", along, "outward"),
    ):
        traces = [
            _curve("capture point", x, up, BLUE) | hover,
            _curve("in tolerance", x, np.where(np.isfinite(held), up, np.nan), GREEN) | hover,
            {"name": "end", "x": x[-1:], "y": up[-1:], "mode": "markers", "marker": {"color": INK}},
            ring,
        ]
        span = [-_VIEW * tolerance, _VIEW * tolerance]
        layout = {
            "xaxis": {"title": {"text": f"{label} (m)"}, "range": span},
            "yaxis": {"title": {"text": "up (m)"}, "range": span, "scaleanchor": "x"},
        }
        page.figure(
            title, traces, layout, f"The capture point in the port's axes. {caption}", linked=False
        )


def _add_over_time(
    page: Page, title: str, caption: str, unit: str, traces: list[Trace], limits: dict[str, float]
) -> None:
    start, end = float(traces[0]["x"][0]), float(traces[0]["x"][-1])
    lines = [
        limit_line(name, bound, start, end) for name, bound in limits.items() if bound < math.inf
    ]
    layout: dict[str, Any] = {
        "xaxis": {"title": {"text": "time (s)"}, "hoverformat": ".2f"},
        "yaxis": {"title": {"text": unit}, "rangemode": "tozero", "hoverformat": ".4~g"},
        "hovermode": "x unified",
        "showlegend": True,
    }
    page.figure(title, [*traces, *lines], layout, caption, linked=False)


def _curve(name: str, x: Array, y: Array, colour: str) -> Trace:
    return {"name": name, "x": x, "y": y, "mode": "lines", "line": {"color": colour, "width": 1.8}}
