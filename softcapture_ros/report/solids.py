"""The craft and the corridor as faces to draw, for the page and for RViz alike."""

from __future__ import annotations

import numpy as np

from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.geometry.hull import Hull
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.vectors import cross, unit
from softcapture_ros.scenario.parameters import Scenario

_RIM_POINTS = 24


def faces(hull: Hull) -> list[list[int]]:
    """Return each face's vertices, anticlockwise from outside, in the order of the normals."""
    polygons = []
    for normal, offset in zip(hull.normals, hull.offsets, strict=True):
        corners = np.flatnonzero(hull.vertices @ normal > offset - 1e-7 * hull.radius)
        spokes = hull.vertices[corners] - hull.vertices[corners].mean(axis=0)
        across = unit(spokes[0])
        angles = np.arctan2(spokes @ cross(normal, across), spokes @ across)
        polygons.append(corners[np.argsort(angles)].tolist())
    return polygons


def triangles(hulls: tuple[Hull, ...]) -> Array:
    """Return the corners (k, 3, 3) of triangles that cover the hulls, in body axes."""
    return np.array(
        [
            hull.vertices[[face[0], face[k], face[k + 1]]]
            for hull in hulls
            for face in faces(hull)
            for k in range(1, len(face) - 1)
        ]
    )


def corridor_rim(scenario: Scenario) -> Array:
    """Return points round the corridor's cone, in target axes. Its apex is the port.

    The cone has no end, so it is drawn to a little past where the chaser's centre is at capture.
    """
    geometry, half_angle = geometry_of(scenario), scenario.capture.corridor_half_angle
    along, first, second = geometry.port_axes
    turn = np.linspace(0.0, 2 * np.pi, _RIM_POINTS, endpoint=False)[:, None]
    outward = np.cos(turn) * first + np.sin(turn) * second
    side = np.cos(half_angle) * along + np.sin(half_angle) * outward
    rim: Array = geometry.port + 2 * geometry.mate_range * side
    return rim
