"""Checks that involve more than one parameter."""

from __future__ import annotations

import functools
import math

import numpy as np

from softcapture_ros.model.arrays import Array
from softcapture_ros.model.clearance import HullPair
from softcapture_ros.model.errors import ScenarioError
from softcapture_ros.model.geometry import Geometry, geometry_of
from softcapture_ros.model.rotations import from_rotvec, multiply, norm, rotate, to_matrix
from softcapture_ros.model.scenario import Initial, Numbers, Scenario

_COMMAND_TIMEOUT = 0.5  # s after which a plant drops a command
_TOUCHING = 1e-6  # m; capture points may lie on the hulls, which then just touch
_FREE_ROLLS = 24


def check_consistency(scenario: Scenario) -> None:
    """Raise ScenarioError if the parameters contradict each other.

    Whether a capture can be flown is the planner's question, and is not asked here.
    """
    _check_limits(scenario)
    _check_workspace(scenario)
    _check_roll_references(scenario)
    if scenario.workspace.planar:
        _check_planar_craft(scenario)
    if scenario.initial != Initial():  # a file for a rig has no use for this group
        check_start(scenario)
    _check_capture_pose(scenario)


def check_start(scenario: Scenario) -> None:
    """Raise ScenarioError if the `initial` group does not fit. Call before starting from it."""
    if not scenario.workspace.planar:
        return
    for name in ("chaser_position", "chaser_velocity", "target_velocity"):
        _need_zero(getattr(scenario.initial, name)[2:], f"initial.{name}", "have z = 0")
    for name in ("chaser_orientation", "target_orientation", "target_angular_velocity"):
        _need_zero(getattr(scenario.initial, name)[:2], f"initial.{name}", "be about z alone")


def _need(condition: bool, key: str, message: str) -> None:
    if not condition:
        raise ScenarioError(f"{key}: {message}", key)


def _need_zero(values: Numbers, key: str, what: str) -> None:
    _need(math.hypot(*values) < 1e-9, key, f"must {what} when workspace.planar is true")


def _check_limits(scenario: Scenario) -> None:
    chaser, planner, rig = scenario.chaser, scenario.planner, scenario.rig
    _need(
        planner.capture_time <= planner.max_duration,
        "planner.capture_time",
        f"{planner.capture_time:g} s is past planner.max_duration, {planner.max_duration:g} s",
    )
    _need(
        scenario.capture.closing_speed <= chaser.max_speed,
        "capture.closing_speed",
        f"{scenario.capture.closing_speed:g} m/s is over chaser.max_speed, {chaser.max_speed:g}",
    )
    for group in ("guidance", "attitude"):
        _need(
            getattr(scenario, group).command_rate * _COMMAND_TIMEOUT >= 1,
            f"{group}.command_rate",
            f"must be at least 2 Hz, since a plant drops a command after {_COMMAND_TIMEOUT} s",
        )
    most = chaser.max_thrust / scenario.guidance.command_rate
    _need(
        chaser.min_impulse <= most,
        "chaser.min_impulse",
        f"is more than chaser.max_thrust gives in one command period, {most:g} N s",
    )
    _need(
        len({rig.world_frame, rig.chaser_frame, rig.target_frame}) == 3,
        "rig.world_frame",
        "must differ from rig.chaser_frame and rig.target_frame, and they from each other",
    )


def _check_workspace(scenario: Scenario) -> None:
    box = scenario.workspace
    _need(bool(box.lower or not box.upper), "workspace.lower", "is needed with workspace.upper")
    _need(bool(box.upper or not box.lower), "workspace.upper", "is needed with workspace.lower")
    for axis, low, high in zip("xyz", box.lower, box.upper, strict=False):
        _need(
            low < high or (low == high and axis == "z" and box.planar),
            "workspace.lower",
            f"must be below workspace.upper, but in {axis} they are {low:g} and {high:g}",
        )


def _check_roll_references(scenario: Scenario) -> None:
    chaser, target = scenario.chaser, scenario.target
    for craft, reference, name, forward in (
        ("chaser", chaser.roll_reference, "boresight", chaser.boresight),
        ("target", target.roll_reference, "capture_axis", target.capture_axis),
    ):
        _need(
            not reference or abs(np.dot(reference, forward)) < 0.999,
            f"{craft}.roll_reference",
            f"is along {craft}.{name}, so it marks no roll angle",
        )


def _check_planar_craft(scenario: Scenario) -> None:
    chaser, target = scenario.chaser, scenario.target
    _need_zero(chaser.boresight[2:], "chaser.boresight", "lie in the x-y plane")
    _need_zero(target.capture_axis[2:], "target.capture_axis", "lie in the x-y plane")
    _need_zero(
        (chaser.capture_point[2] - target.capture_point[2],),
        "chaser.capture_point",
        "have the same z as target.capture_point",
    )
    for name, craft in (("chaser", chaser), ("target", target)):
        _need_zero(craft.inertia[6:8], f"{name}.inertia", "have z as a principal axis")
    upright = rotate(geometry_of(scenario).chaser_to_target, np.array([0.0, 0.0, 1.0]))
    _need_zero(
        (max(0.0, 0.999999 - upright[2]),),
        "chaser.roll_reference",
        "meet target.roll_reference with both craft upright",
    )


def _check_capture_pose(scenario: Scenario) -> None:
    geometry, capture = geometry_of(scenario), scenario.capture
    distance = float(norm(geometry.mate_position))
    _need(
        distance < scenario.chaser.max_range,
        "chaser.max_range",
        f"the capture points put the chaser {distance:.4g} m from the target, beyond this "
        f"limit of {scenario.chaser.max_range:g} m; are they in metres?",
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
    return -2 * float(linprog([0, 0, 0, -1], A_ub=rows, b_ub=offsets, bounds=(None, None)).fun)
