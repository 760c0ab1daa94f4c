"""Each craft as it was read: its hulls from three sides, with what is mounted on them."""

from __future__ import annotations

import os
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial import ConvexHull

from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.geometry.shapes import hulls_of
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import from_xyzw, to_matrix
from softcapture_ros.report.pages.page import (
    CRAFT_COLOURS,
    GREEN,
    INK,
    PURPLE,
    RED,
    Html,
    Page,
    element,
    table,
)
from softcapture_ros.scenario.parameters import Chaser, Numbers, Scenario, Target

_SIZE, _ARROW = 300, 0.12  # px, and an arrow's share of that
_SIDES = (0, 1), (0, 2), (1, 2)
_KEY = (
    "In each craft's own axes, and in metres. Black: the centre of mass. Pink: the capture point "
    "and its axis. Green: the camera or the marker, and its z. Orange: each thruster's exhaust. "
    "Point at a dot for its name."
)


class _Mount(NamedTuple):
    name: str
    colour: str
    position: Numbers
    direction: Array


def write_craft_page(path: str | os.PathLike[str], scenario: Scenario, refusal: str) -> None:
    """Write a page of the craft alone, with any reason why they cannot be flown."""
    page = Page(scenario.name or "default", "Scenario")
    headline = "Cannot be flown" if refusal else "Read"
    figures = {}
    if not refusal:
        geometry = geometry_of(scenario)
        figures["Time scale τ"] = f"{geometry.time_scale:.3g} s"
        figures["Keep-out radius"] = f"{geometry.keep_out_radius:.3g} m"
    detail = refusal or "Both craft passed every check on loading."
    page.banner(not refusal, headline, detail, figures)
    add_craft(page, scenario)
    page.write(path)


def add_craft(page: Page, scenario: Scenario) -> None:
    """Add the drawings, and the figures that they show."""
    page.heading("The craft, as they were read")
    page.add(element("p", _KEY, class_="note"))
    for name, fill in CRAFT_COLOURS.items():
        craft = getattr(scenario, name)
        hulls, mounts = [hull.vertices for hull in hulls_of(craft)], [*_mounts(scenario, craft)]
        corners = np.vstack(hulls)
        rows = [
            ("Mass, kg", f"{craft.mass:g}" if craft.mass else "not given"),
            ("Inertia, kg m²", _listed(np.array(craft.inertia))),
            ("Hulls", f"{len(hulls)}, from {_listed(corners.min(0))} to {_listed(corners.max(0))}"),
        ]
        rows += [
            (each.name, f"at {_listed(np.array(each.position))}, along {_listed(each.direction)}")
            for each in mounts
        ]
        views = (_view(hulls, mounts, fill, side) for side in _SIDES)
        page.add(
            element("h3", name.capitalize()),
            element("div", *views, id=f"{name}-drawing"),
            table(("What", "Value"), rows, id=f"{name}-as-read"),
        )


def _mounts(scenario: Scenario, craft: Chaser | Target) -> Iterator[_Mount]:
    def z_of(orientation: Numbers) -> Array:
        return to_matrix(from_xyzw(orientation))[:, 2]

    axis = craft.boresight if isinstance(craft, Chaser) else craft.capture_axis
    yield _Mount("Capture point", PURPLE, craft.capture_point, np.array(axis))
    if any(craft.marker_position) or any(craft.marker_orientation[:3]):
        yield _Mount("Marker", GREEN, craft.marker_position, z_of(craft.marker_orientation))
    if isinstance(craft, Chaser):
        if scenario.rig.is_relative:
            camera = scenario.camera
            yield _Mount("Camera", GREEN, camera.position, z_of(camera.orientation))
        for each in craft.thrusters:
            yield _Mount(f"Exhaust of {each.name}", RED, each.position, -np.array(each.direction))


def _view(hulls: list[Array], mounts: list[_Mount], fill: str, side: tuple[int, int]) -> Html:
    """All three sides of a craft have one scale."""
    points = np.vstack([*hulls, *(each.position for each in mounts)])
    middle, width = (points.min(0) + points.max(0)) / 2, float(np.ptp(points, axis=0).max())
    scale = _SIZE * (1 - 3 * _ARROW) / width

    def pixels(at: Array) -> Array:
        return np.asarray((at - middle)[..., list(side)] * (scale, -scale) + _SIZE / 2).round(1)

    shapes = []
    for flat in map(pixels, hulls):
        outline = flat[ConvexHull(flat, qhull_options="QJ").vertices]
        corners = " ".join(f"{x},{y}" for x, y in outline)
        shapes.append(element("polygon", points=corners, fill=fill, stroke=INK, opacity=0.55))
    for name, colour, position, direction in [*mounts, ("Centre", INK, (0, 0, 0), np.zeros(3))]:
        ends = np.array([position, position + direction * _ARROW * _SIZE / scale])
        ((x, y), (x2, y2)), title = pixels(ends), element("title", name)
        shapes.append(element("line", x1=x, y1=y, x2=x2, y2=y2, stroke=colour, stroke_width=2))
        shapes.append(element("circle", title, cx=x, cy=y, r=3.5, fill=colour))
    label = f"{'xyz'[side[0]]} to the right, {'xyz'[side[1]]} up; {_SIZE / scale:.3g} m across"
    shapes.append(element("text", label, x=_SIZE / 2, y=12, font_size=12, text_anchor="middle"))
    return element("svg", *shapes, width=_SIZE, height=_SIZE, role="img", aria_label=label)


def _listed(values: Array) -> str:
    return f"({', '.join(f'{value:.4g}' for value in np.round(values, 9) + 0.0)})"
