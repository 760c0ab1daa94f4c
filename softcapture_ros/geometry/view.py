"""Where the chaser's camera sees the target's marker."""

from __future__ import annotations

import functools

import numpy as np

from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.maths import scalar
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import from_xyzw, rotate, to_matrix
from softcapture_ros.maths.scalar import Floats, Quaternion, Vector
from softcapture_ros.maths.vectors import angle_between, apply, apply_inverse
from softcapture_ros.scenario.consistency import need
from softcapture_ros.scenario.parameters import Scenario

OPTICAL_AXIS = np.array([0.0, 0.0, 1.0])


def camera_to_body(scenario: Scenario) -> Array:
    """Return the matrix that turns the camera's axes into the chaser's."""
    return to_matrix(from_xyzw(scenario.camera.orientation))


def marker_in_camera(
    scenario: Scenario, position: Array, chaser_matrix: Array, target_matrix: Array
) -> Array:
    """Return the marker's origin in the camera's frame, for a chaser at `position`."""
    in_hill = apply(target_matrix, np.array(scenario.target.marker_position)) - position
    in_body = apply_inverse(chaser_matrix, in_hill) - scenario.camera.position
    in_camera: Array = in_body @ camera_to_body(scenario)
    return in_camera


def view_angle(
    scenario: Scenario, position: Array, chaser_matrix: Array, target_matrix: Array
) -> Array:
    """Return the angle from the optical axis to the marker, in rad."""
    seen = marker_in_camera(scenario, position, chaser_matrix, target_matrix)
    return angle_between(seen, OPTICAL_AXIS)


@functools.lru_cache(maxsize=16)
def marker_face(scenario: Scenario) -> Vector:
    """Return the way that the marker faces, in the target's axes.

    Detectors put a tag's z out of it or into it. A frame whose z is far from the port's axis either
    way is no tag's, and is taken to be seen best from that axis.
    """
    axis = geometry_of(scenario).capture_axis
    normal = rotate(from_xyzw(scenario.target.marker_orientation), OPTICAL_AXIS)
    x, y, z = (np.sign(normal @ axis) * normal if abs(normal @ axis) > 0.5 else axis).tolist()
    return x, y, z


def facing_angle(
    scenario: Scenario, position: Array, chaser_matrix: Array, target_matrix: Array
) -> Array:
    """Return the angle from the marker's face to the camera, in rad."""
    camera = position + apply(chaser_matrix, np.array(scenario.camera.position))
    from_marker = apply_inverse(target_matrix, camera) - scenario.target.marker_position
    return angle_between(from_marker, np.array(marker_face(scenario)))


def mirrored(attitude: Floats, face: Floats, sight: Floats) -> Quaternion:
    """Return the other attitude that gives a flat tag nearly the same image.

    Its face is tilted as far to the other side of the line of sight, which is in the outer axes.
    """
    tilt = scalar.smallest_turn(scalar.rotate(attitude, face), scalar.scaled(sight, -1.0))
    return scalar.multiply(scalar.from_rotvec(tilt, 2.0), attitude)


def check_view(scenario: Scenario) -> None:
    """Raise ScenarioError if the camera would lose the marker far out, or at capture."""
    geometry, most = geometry_of(scenario), scenario.camera.max_view_angle
    far = float(angle_between(geometry.boresight @ camera_to_body(scenario), OPTICAL_AXIS))
    need(
        far < most,
        "camera.orientation",
        f"has the camera's z {far:.3g} rad from chaser.boresight, so that the target is outside "
        f"camera.max_view_angle, {most:g} rad",
    )
    mated = geometry.mate_position, to_matrix(geometry.chaser_to_target), np.eye(3)
    near = float(view_angle(scenario, *mated))
    need(
        near < most,
        "camera.max_view_angle",
        f"at capture the target's marker is {near:.3g} rad from the camera's z, and out of view; "
        "see to camera.position and target.marker_position",
    )
    facing = float(facing_angle(scenario, *mated))
    need(
        facing < scenario.target.marker_view_angle,
        "target.marker_view_angle",
        f"at capture the camera is {facing:.3g} rad from the marker's face, and cannot read it; "
        "see to camera.position and target.marker_orientation",
    )
