"""A flight's quantities over time, each with its limit drawn."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from softcapture_ros.geometry.dcol import inflation
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.guidance.modes import Mode, ModeChange
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import conjugate, rotate
from softcapture_ros.maths.vectors import angle_between, norm
from softcapture_ros.model.capture import capture_errors, criteria
from softcapture_ros.model.history import History
from softcapture_ros.model.sun import sun_angle
from softcapture_ros.model.valves import Firings
from softcapture_ros.report.pages.page import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED, SKY, Page
from softcapture_ros.report.pages.thinning import envelope_rows, spread_rows
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.scenario.thrusters import pulse_period

Trace = dict[str, Any]

_BUCKETS, _FIRING_BUCKETS = 300, 600
_AXIS_COLOURS = (ORANGE, GREEN, PURPLE)
_NO_LIMIT = 1e6  # as users write for none; it would flatten the curve
_LOG_AXIS = {"type": "log", "dtick": "D2", "tickformat": "~g", "minorloglabels": "complete"}
_LOG_FLOOR = 1e-2  # share of the limit


class Charts:
    """Adds figures that share one time axis to a page."""

    def __init__(self, page: Page, scenario: Scenario, history: History) -> None:
        self._page, self._scenario, self._history = page, scenario, history
        self._start, self._end = float(history.time[0]), float(history.time[-1])

    def thrust(self, meaning: str) -> None:
        """Add the force, in body axes if those have limits, and the Δv that it adds up to."""
        history, chaser = self._history, self._scenario.chaser
        limits = {} if chaser.thrusters else {"limit": chaser.max_thrust}
        force, axes = history.force, "Hill" if self._scenario.orbit.enabled else "world"
        if any(map(math.isfinite, chaser.max_axis_thrust)):
            force, axes = rotate(conjugate(history.chaser_to_hill), force), "body"
            for bound in set(filter(math.isfinite, chaser.max_axis_thrust)):
                names = [
                    a for a, b in zip("xyz", chaser.max_axis_thrust, strict=True) if b == bound
                ]
                limits |= {f"{', '.join(names)} limit": bound, f"-{names[0]}": -bound}
        traces = [
            self._trace(axis, values, colour, width=1, shape="hv")
            for axis, values, colour in zip("xyz", force.T, _AXIS_COLOURS, strict=True)
        ]
        traces.append(self._trace("magnitude", norm(force), BLUE, shape="hv"))
        self._add("Thrust", f"{meaning}, with its parts in {axes} axes.", "N", traces, limits)
        impulses = np.abs(history.force[:-1]).sum(axis=1) * np.diff(history.time)
        used = self._trace("Δv", np.r_[0.0, impulses.cumsum()] / chaser.mass)
        self._add("Δv", "∫‖F‖₁ dt / m so far.", "m/s", [used], {})

    def torque(self, meaning: str, in_body: Array) -> None:
        """Add the torque at each row of the history."""
        traces = [
            self._trace(axis, values, colour, width=1, shape="hv")
            for axis, values, colour in zip("xyz", in_body.T, _AXIS_COLOURS, strict=True)
        ]
        self._add("Torque", f"{meaning}, in body axes.", "N m", traces, {})

    def firings(self, firings: Firings) -> None:
        """Add when each thruster fired, and what it burnt in all."""
        chaser = self._scenario.chaser
        names = [thruster.name for thruster in chaser.thrusters]
        span = max((self._end - self._start) / _FIRING_BUCKETS, pulse_period(self._scenario))
        edges = np.arange(self._start, self._end + span, span)
        opened = [
            np.histogram(firings.times, edges, weights=each)[0] for each in firings.on_times.T
        ]
        shares = np.minimum(np.array(opened) / span, 1.0)
        raster = {
            "type": "heatmap",
            "x": edges[:-1] + span / 2,
            "y": names,
            "z": np.where(shares > 0, shares, np.nan).round(3),
            "zmin": 0,
            "zmax": 1,
            "colorscale": [[0, SKY], [1, INK]],
            "showscale": False,
            "hoverongaps": False,
            "hovertemplate": "%{y}: open for %{z:.0%} at %{x:.1f} s",
        }
        rows = {"yaxis": {"type": "category", "dtick": 1}, "height": max(290, 90 + 14 * len(names))}
        caption = f"The share of each {span:.2g} s for which a valve was open; darker is more."
        self._page.figure("Firings", [raster], {"xaxis": self._time_axis(), **rows}, caption)
        totals = {"type": "bar", "orientation": "h", "x": firings.propellant(chaser), "y": names}
        layout = {"xaxis": {"title": {"text": "m/s"}}, **rows}
        caption = "Each thruster's force times its open time, over the chaser's mass."
        self._page.figure("Propellant by thruster", [totals], layout, caption, linked=False)

    def inflation(self) -> None:
        """Add α as it was flown."""
        caption = "The factor by which both hulls must grow to touch. Below 1 they overlap."
        traces = [self._alpha("α", self._history, BLUE)]
        self._add("Collision margin α", caption, "α", traces, {"contact": 1.0}, log=True)

    def corrections(self, solves: Sequence[History], source: str) -> None:
        """Add α of the first solve and of the last, with those between them faint."""
        *before, after = solves
        traces = [self._alpha("between", solve, GREY, width=0.7) for solve in before[1:][-6:]]
        for trace in traces:
            trace |= {"showlegend": False, "hoverinfo": "skip"}
        if before:
            traces.append(self._alpha("before", before[0], ORANGE))
        traces.append(self._alpha("after" if before else "first solve", after, BLUE))
        count = f"Corrections: {len(before)}." if before else "The first solve needed none."
        title, caption = "α before and after the SCP corrections", f"{source} {count}"
        self._add(title, caption, "α", traces, {"contact": 1.0}, log=True)

    def capture(self, met_at: float | None) -> None:
        """Add the capture criteria. If they were met, shade when the corridor applied."""
        capture = self._scenario.capture
        errors = capture_errors(self._scenario, self._history)
        closing = ", less the closing speed" if capture.closing_speed else ""
        words = {
            "miss": ("Capture-point distance", "Between the two capture points."),
            "slip": ("Capture-point speed", f"Their relative velocity{closing}."),
            "roll": ("Roll error", "From the nearest good roll angle."),
            "roll rate": ("Roll rate error", "About the port's axis."),
            "tilt": ("Tilt", "From the boresight to the port's inward axis."),
            "tilt rate": ("Tilt rate", "The relative rate across the port's axis."),
        }
        for each in criteria(capture):
            (title, caption), floor = words[each.name], _LOG_FLOOR * min(each.tolerance, 1.0)
            traces = [self._trace(title, np.maximum(errors.of(each), floor))]
            self._add(title, caption, each.unit, traces, {"tolerance": each.tolerance}, log=True)
        end = self._end if met_at is None else met_at
        window = {"type": "rect", "x0": end - capture.corridor_duration, "x1": end}
        window |= {"yref": "paper", "y0": 0, "y1": 1, "line": {"width": 0}}
        self._add(
            "Corridor angle",
            "From the port's axis to the chaser's centre. "
            f"The limit holds for the {capture.corridor_duration:g} s before capture.",
            "rad",
            [self._trace("angle", errors.corridor)],
            {"limit": capture.corridor_half_angle},
            shapes=[window | {"fillcolor": GREEN, "opacity": 0.18}] * (met_at is not None),
        )

    def motion(self) -> None:
        """Add slew rate, pointing, speed and range."""
        history, chaser = self._history, self._scenario.chaser
        boresight = rotate(history.chaser_to_hill, geometry_of(self._scenario).boresight)
        slew, pointing = norm(history.chaser_rate), angle_between(boresight, -history.position)
        aim = "From the boresight to the target's centre. Judged once it is first within the limit."
        for title, caption, unit, values, bound in (
            ("Slew rate", "The chaser's angular rate.", "rad/s", slew, chaser.max_slew_rate),
            ("Pointing error", aim, "rad", pointing, chaser.max_pointing_error),
            ("Speed", "Relative to the target.", "m/s", norm(history.velocity), chaser.max_speed),
            (
                "Range",
                "Between the centres of mass.",
                "m",
                norm(history.position),
                chaser.max_range,
            ),
        ):
            self._add(title, caption, unit, [self._trace(title, values)], {"limit": bound})

    def sun(self) -> None:
        """Add the angle to the sun."""
        history, exclusion = self._history, self._scenario.camera.sun_exclusion
        angles = self._trace(
            "angle", sun_angle(self._scenario, history.time, history.chaser_to_hill)
        )
        caption = "From the camera's axis. The limit holds in an approach."
        self._add("Angle to the sun", caption, "rad", [angles], {"limit": exclusion})

    def curve(
        self,
        title: str,
        caption: str,
        unit: str,
        time: Array,
        values: Array,
        limits: Mapping[str, float],
        log: bool = False,
    ) -> None:
        """Add any quantity, at times of its own."""
        self._add(title, caption, unit, [_line(title, time, values, BLUE, {})], limits, log)

    def against_sigma(
        self, title: str, unit: str, time: Array, errors: Array | None, three_sigma: Array
    ) -> None:
        """Add the 3σ that a filter claims and, where the truth is known, its error."""
        floor = _LOG_FLOOR * max(float(np.median(three_sigma)), 1e-9)
        traces = [_line("3σ", time, np.maximum(three_sigma, floor), ORANGE, {})]
        caption = "Three times the root mean square that the filter expects of its error."
        if errors is not None:
            traces.append(_line("error", time, np.maximum(errors, floor), BLUE, {"width": 1}))
            caption = "The size of its error from the truth, which should stay under the 3σ."
        self._add(title, caption, unit, traces, {}, log=True)

    def spells(
        self, title: str, caption: str, spells: Sequence[tuple[str, float, float, str]]
    ) -> None:
        """Add a time line, with a row for each name. Each spell has a start, an end and a text."""
        names, starts, ends, texts = zip(*spells, strict=True)
        trace = {
            "x": [time for pair in zip(starts, ends, strict=True) for time in (*pair, math.nan)],
            "y": [name for name in names for _ in range(3)],
            "text": [text for text in texts for _ in range(3)],
            "hoverinfo": "x+text",
            "mode": "lines+markers",
            "line": {"color": RED, "width": 6},
        }
        layout = {"xaxis": self._time_axis(), "yaxis": {"type": "category", "automargin": True}}
        self._page.figure(title, [trace], layout, caption)

    def modes(self, changes: Sequence[ModeChange]) -> None:
        """Add guidance's mode."""
        times = [min(max(change.time, self._start), self._end) for change in changes]
        shown = [mode for mode in Mode if any(change.mode is mode for change in changes)]
        values = [shown.index(change.mode) for change in changes]
        trace = {
            "x": [*times, self._end],
            "y": [*values, values[-1]],
            "text": [change.cause for change in (*changes, changes[-1])],
            "hoverinfo": "x+text",
            "mode": "lines+markers",
            "line": {"color": INK, "shape": "hv"},
        }
        axis = {
            "tickvals": list(range(len(shown))),
            "ticktext": [mode.name.lower() for mode in shown],
            "range": [-0.5, len(shown) - 0.5],
            "zeroline": False,
        }
        layout = {"xaxis": self._time_axis(), "yaxis": axis}
        self._page.figure("Mode", [trace], layout, "Point at a change to see its cause.")

    def _alpha(self, name: str, history: History, colour: str, **line: Any) -> Trace:
        geometry, distance = geometry_of(self._scenario), norm(history.position)
        near = np.flatnonzero(distance <= max(1.1 * geometry.keep_out_radius, distance.min()))
        rows = np.union1d(spread_rows(history.time, _BUCKETS), near)
        poses = history.position[rows], history.chaser_to_hill[rows], history.target_to_hill[rows]
        alpha = inflation(geometry.chaser, geometry.target, *poses).alpha
        return _line(name, history.time[rows], np.maximum(alpha, 0.01), colour, line)

    def _trace(self, name: str, values: Array, colour: str = BLUE, **line: Any) -> Trace:
        return _line(name, self._history.time, values, colour, line)

    def _time_axis(self) -> dict[str, Any]:
        margin = 0.01 * (self._end - self._start)
        span = [self._start - margin, self._end + margin]
        return {
            "title": {"text": "time (s)"},
            "range": span,
            "zeroline": False,
            "hoverformat": ".2f",
        }

    def _add(
        self,
        title: str,
        caption: str,
        unit: str,
        traces: list[Trace],
        limits: Mapping[str, float],
        log: bool = False,
        shapes: Sequence[Mapping[str, Any]] = (),
    ) -> None:
        lines = [
            limit_line(name, bound, self._start, self._end)
            for name, bound in limits.items()
            if abs(bound) < _NO_LIMIT
        ]
        scale = _LOG_AXIS if log else {"rangemode": "tozero"}
        axis = {"title": {"text": unit}, "hoverformat": ".4~g", **scale}
        layout = {"xaxis": self._time_axis(), "yaxis": axis, "shapes": list(shapes)}
        style = {"hovermode": "x unified", "showlegend": True}
        self._page.figure(title, [*traces, *lines], layout | style, caption)


def _line(name: str, time: Array, values: Array, colour: str, line: Mapping[str, Any]) -> Trace:
    rows = envelope_rows(time, values, _BUCKETS)
    style = {"color": colour, "width": 1.8, **line}
    return {"name": name, "x": time[rows], "y": values[rows], "mode": "lines", "line": style}


def limit_line(name: str, bound: float, start: float, end: float) -> Trace:
    """Return a dashed line at a bound."""
    return {
        "name": f"{name} {bound:.4g}",
        "x": [start, end],
        "y": [bound, bound],
        "mode": "lines",
        "line": {"color": RED, "width": 1.3, "dash": "dash"},
        "hoverinfo": "skip",
        "showlegend": bound > 0,
    }
