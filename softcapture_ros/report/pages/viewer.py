"""The page's animated 3D views. viewer.js draws them and player.js keeps their time."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.geometry.hull import Hull
from softcapture_ros.guidance.modes import ModeChange
from softcapture_ros.maths.vectors import norm
from softcapture_ros.model.capture import capture_errors
from softcapture_ros.model.history import History
from softcapture_ros.report.pages.page import (
    BLUE,
    CRAFT_COLOURS,
    GREEN,
    GREY,
    INK,
    PURPLE,
    RED,
    Html,
    Page,
    asset,
    element,
)
from softcapture_ros.report.pages.thinning import spread_rows
from softcapture_ros.report.solids import corridor_rim, faces
from softcapture_ros.scenario.parameters import Scenario

_FRAMES = 1000
_COLOURS = {
    **CRAFT_COLOURS,
    "port": PURPLE,
    "corridor": GREEN,
    "path": BLUE,
    "line of sight": GREY,
    "boresight": INK,
    "thrust": RED,
}
_CONTROLS = Html(
    '<div class="controls"><button id="play" type="button">Play</button>'
    '<input id="time" type="range" step="any" aria-label="Time">'
    '<select id="pace" aria-label="Playback speed"></select>'
    '<label><input id="follow" type="checkbox"> Follow the chaser</label></div>'
    '<div id="readout" class="readout"></div>'
)
_HINT = "Drag to turn. Click a view, then scroll to zoom. Double-click to reset."


def add_viewer(
    page: Page, scenario: Scenario, history: History, changes: Sequence[ModeChange]
) -> None:
    """Add both views, with one time slider."""
    geometry, errors = geometry_of(scenario), capture_errors(scenario, history)
    rows = spread_rows(history.time, _FRAMES)
    # A frame shows the hardest push until the next, so that no short burn is lost.
    size = norm(history.force)
    spans = zip(rows, [*rows[1:], len(size)], strict=True)
    hardest = [start + int(size[start:end].argmax()) for start, end in spans]
    flight = {
        "time": history.time[rows],
        "position": history.position[rows],
        "force": history.force[hardest],
        "chaserToHill": history.chaser_to_hill[rows],
        "targetToHill": history.target_to_hill[rows],
        "miss": errors.miss[rows],
        "slip": errors.slip[rows],
        "modes": [[change.time, change.mode.name.lower()] for change in changes],
        "chaser": [_solid(hull) for hull in geometry.chaser],
        "target": [_solid(hull) for hull in geometry.target],
        "arm": geometry.arm,
        "boresight": geometry.boresight,
        "port": geometry.port,
        "portAxes": geometry.port_axes,
        "tolerance": scenario.capture.position_tolerance,
        "rim": corridor_rim(scenario),
        "reach": max(geometry.swept_radius, geometry.chaser_radius),
        "chaserRadius": geometry.chaser_radius,
        "maxThrust": scenario.chaser.max_thrust,
        "planar": scenario.workspace.planar,
        "inOrbit": scenario.orbit.enabled,
        "box": _box(scenario),
        "colours": _COLOURS,
    }
    page.data("flight", flight)
    world = "Hill frame" if scenario.orbit.enabled else "World frame, about the target"
    views = (
        element("div", element("h3", title), element("canvas", id=name, class_="view", tabindex=0))
        for name, title in (("hill-view", world), ("target-view", "Target's frame"))
    )
    keys = (
        element("span", element("i", style=f"background:{colour}"), name, class_="key")
        for name, colour in _COLOURS.items()
    )
    page.add(
        element("div", *views, class_="views"),
        _CONTROLS,
        element("p", *(Html(f"{key} ") for key in keys), _HINT, class_="note"),
    )
    for script in ("space.js", "viewer.js", "player.js"):
        page.script(asset(script))


def _solid(hull: Hull) -> dict[str, Any]:
    return {"vertices": hull.vertices, "normals": hull.normals, "faces": faces(hull)}


def _box(scenario: Scenario) -> dict[str, Any] | None:
    """Return the workspace from where the target starts, and how fast the target crosses it."""
    box, start = scenario.workspace, scenario.initial
    if not box.lower:
        return None
    corners = np.array([box.lower, box.upper]) - start.target_position
    if box.planar:
        corners[:, 2] = 0.0
    return (
        {"corners": corners, "drift": start.target_velocity} if np.isfinite(corners).all() else None
    )
