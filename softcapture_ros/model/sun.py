"""Where the sun is in the Hill frame, and how far from it the camera looks."""

from __future__ import annotations

import math

import numpy as np

from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.geometry.view import OPTICAL_AXIS, camera_to_body
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import from_rotvec, rotate
from softcapture_ros.maths.vectors import angle_between, cross, norm, perpendicular, unit
from softcapture_ros.model.orbit import mean_motion
from softcapture_ros.scenario.parameters import Camera, Scenario

_TOO_NEAR, _WELL_CLEAR = 1.15, 1.6  # exclusion angles: room for a plan's margin, and for a survey


def sun_in_hill(scenario: Scenario, elapsed: Array | float) -> Array:
    """Return its direction so many seconds after guidance's start. It is fixed among the stars."""
    turn = np.multiply.outer(elapsed, [0.0, 0.0, -mean_motion(scenario.orbit)])
    return rotate(from_rotvec(turn), unit(np.array(scenario.sun.direction)))


def camera_axis(scenario: Scenario) -> Array:
    """Return the way that the camera looks, in the chaser's axes."""
    camera, plain = scenario.camera, Camera()
    if (camera.position, camera.orientation) == (plain.position, plain.orientation):
        return geometry_of(scenario).boresight
    axis: Array = camera_to_body(scenario) @ OPTICAL_AXIS
    return axis


def sun_angle(scenario: Scenario, elapsed: Array | float, chaser_to_hill: Array) -> Array:
    """Return the angle from the camera's axis to the sun, in rad."""
    axis = rotate(chaser_to_hill, camera_axis(scenario))
    return angle_between(axis, sun_in_hill(scenario, elapsed))


def out_of_the_sun(scenario: Scenario, elapsed: float, position: Array) -> Array | None:
    """Return a place at the same range to approach from, if the sun is behind the target here."""
    exclusion, sun = scenario.camera.sun_exclusion, sun_in_hill(scenario, elapsed)
    askew = float(angle_between(camera_axis(scenario), geometry_of(scenario).boresight))
    if (angle := float(angle_between(-position, sun))) >= _TOO_NEAR * exclusion + askew:
        return None
    axis = cross(sun, -position)
    if scenario.workspace.planar:
        axis = np.array([0.0, 0.0, math.copysign(1.0, axis[2])])
    axis = unit(axis) if norm(axis) > 1e-9 else perpendicular(sun)
    return rotate(from_rotvec(axis * (_WELL_CLEAR * exclusion + askew - angle)), position)
