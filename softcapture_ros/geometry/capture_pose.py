"""Whether the two shapes fit together at capture."""

from __future__ import annotations

import functools
import math

import numpy as np

from softcapture_ros.errors import ScenarioError
from softcapture_ros.geometry.clearance import HullPair
from softcapture_ros.geometry.encounter import Geometry, geometry_of
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import from_rotvec, multiply, to_matrix
from softcapture_ros.maths.vectors import norm
from softcapture_ros.scenario.consistency import need
from softcapture_ros.scenario.parameters import Scenario

_TOUCHING = 1e-6  # m; capture points may lie on the hulls, which then just touch
_FREE_ROLLS = 24


def check_capture_pose(scenario: Scenario) -> None:
    """Raise ScenarioError if the craft cannot meet as their capture points say."""
    geometry, capture = geometry_of(scenario), scenario.capture
    need(
        not scenario.workspace.planar or to_matrix(geometry.chaser_to_target)[2, 2] > 0.999999,
        "chaser.roll_reference",
        "must meet target.roll_reference with both craft upright when workspace.planar is true",
    )
    distance = float(norm(geometry.mate_position))
    need(
        distance < scenario.chaser.max_range,
        "chaser.max_range",
        f"the capture points put the chaser {distance:.4g} m from the target, beyond this "
        f"limit of {scenario.chaser.max_range:g} m; are they in metres?",
    )
    need(
        geometry.mate_tilt < capture.tilt_tolerance,
        "capture.tilt_tolerance",
        f"the port faces so far from the target's centre that the chaser must tilt by "
        f"{geometry.mate_tilt:.3g} rad to keep pointing at that; raise chaser.max_pointing_error",
    )
    rolls = capture.roll_symmetry if capture.align_roll else _FREE_ROLLS
    depth = _least_overlap(geometry, 1 if scenario.workspace.planar else min(rolls, _FREE_ROLLS))
    hint = "move chaser.capture_point or target.capture_point outward"
    if max(geometry.swept_radius, geometry.chaser_radius) > max(20 * distance, 10.0):
        hint = "is a hull in millimetres? Lengths are in metres, and a mesh takes scale: 0.001"
    if depth > _TOUCHING:
        message = f"the hulls overlap by at least {depth:.3g} m in the capture pose; {hint}"
        raise ScenarioError(message, "target.capture_point")


@functools.lru_cache(maxsize=16)
def _least_overlap(geometry: Geometry, rolls: int) -> float:
    """Return the overlap at capture, at the best of some roll angles about the boresight."""
    least = math.inf
    for step in range(rolls):
        roll = from_rotvec(geometry.boresight * math.tau * step / rolls)
        turn = to_matrix(multiply(geometry.chaser_to_target, roll))
        position = geometry.port - turn @ geometry.arm
        depths = (_overlap(pair, position, turn) for pair in geometry.pairs)
        least = min(least, next((depth for depth in depths if depth > _TOUCHING), 0.0))
        if least == 0:
            break
    return least


def _overlap(pair: HullPair, position: Array, chaser_to_target: Array) -> float:
    """Return the diameter of the largest ball that is inside both hulls."""
    if pair.separation(position[None], chaser_to_target[None], 0.0).gap[0] >= -_TOUCHING:
        return 0.0
    # That gap is only a lower bound, which is no ground to refuse a file.
    from scipy.optimize import linprog

    turned = pair.chaser.normals @ chaser_to_target.T
    normals = np.vstack([pair.target.normals, turned])
    offsets = np.concatenate([pair.target.offsets, pair.chaser.offsets + turned @ position])
    rows = np.column_stack([normals, np.ones(len(normals))])
    ball = linprog([0, 0, 0, -1], A_ub=rows, b_ub=offsets, bounds=(None, None), method="highs")
    return -2 * float(ball.fun)
