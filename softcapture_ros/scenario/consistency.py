"""Checks that involve more than one parameter, and no shape."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from softcapture_ros.errors import ScenarioError
from softcapture_ros.scenario.parameters import (
    CAMERA_FAULTS,
    LATCH_FAULTS,
    THRUSTER_FAULTS,
    Camera,
    Initial,
    Numbers,
    Scenario,
)
from softcapture_ros.scenario.thrusters import pulse_period

_COMMAND_TIMEOUT = 0.5  # s after which a plant drops a command
_FASTEST_DRIVER = 0.001  # s: the shortest plant.step, since each tick is simulated


def check_consistency(scenario: Scenario) -> None:
    """Raise ScenarioError if the parameters contradict each other.

    Whether a capture can be flown is the planner's question, and is not asked here.
    """
    _check_limits(scenario)
    _check_thrusters(scenario)
    for key, lacking in inapplicable_errors(scenario):
        need(not getattr(scenario.plant, key), f"plant.{key}", f"needs {lacking}")
    _check_workspace(scenario)
    _check_roll_references(scenario)
    _check_camera(scenario)
    need(
        scenario.target.mass > 0 or not scenario.mission.detumble,
        "mission.detumble",
        "needs target.mass, to within a third, and target.inertia at its true size",
    )
    chaser = scenario.chaser
    need(
        chaser.tank == math.inf or chaser.specific_impulse > 0,
        "chaser.tank",
        "needs chaser.specific_impulse",
    )
    need(
        bool(scenario.sun.direction) or not scenario.camera.sun_exclusion,
        "camera.sun_exclusion",
        "needs sun.direction",
    )
    if scenario.workspace.planar:
        _check_planar_craft(scenario)
    if scenario.initial != Initial():  # a file for a rig has no use for this group
        check_start(scenario)


def check_start(scenario: Scenario) -> None:
    """Raise ScenarioError if the `initial` group does not fit. Call before starting from it."""
    if not scenario.workspace.planar:
        return
    start, unset = vars(scenario.initial), vars(Initial())
    moves = "chaser_position", "chaser_velocity", "target_velocity"
    turns = "chaser_orientation", "target_orientation", "target_angular_velocity"
    parts = {name: start[name][2:] for name in moves} | {name: start[name][:2] for name in turns}
    if missing := [f"initial.{k}" for k, v in parts.items() if any(v) and start[k] == unset[k]]:
        why = "must be given when workspace.planar is true, since the default is not on a floor"
        raise ScenarioError(f"{', '.join(missing)}: {why}", missing[0])
    for name, values in parts.items():
        _need_zero(values, f"initial.{name}", "have z = 0" if name in moves else "be about z alone")


def inapplicable_errors(scenario: Scenario) -> Iterator[tuple[str, str]]:
    """Yield each error of the plant that this scenario cannot have, and what it would need."""
    if not scenario.chaser.thrusters:
        yield "valve_dead_time", "chaser.thrusters"
        yield "valve_driver_period", "chaser.thrusters"
    if scenario.orbit.enabled:
        yield "drag", "a lab: orbit.enabled: false"
    if scenario.orbit.enabled or not scenario.workspace.planar:
        yield "floor_slope", "a floor: workspace.planar: true and orbit.enabled: false"


def need(condition: bool, key: str, message: str) -> None:
    """Raise ScenarioError, naming the key, unless the condition holds."""
    if not condition:
        raise ScenarioError(f"{key}: {message}", key)


def _need_zero(values: Numbers, key: str, what: str) -> None:
    need(math.hypot(*values) < 1e-9, key, f"must {what} when workspace.planar is true")


def _check_limits(scenario: Scenario) -> None:
    chaser, planner, rig = scenario.chaser, scenario.planner, scenario.rig
    need(
        planner.capture_time <= planner.max_duration,
        "planner.capture_time",
        f"{planner.capture_time:g} s is past planner.max_duration, {planner.max_duration:g} s",
    )
    need(
        scenario.capture.closing_speed <= chaser.max_speed,
        "capture.closing_speed",
        f"{scenario.capture.closing_speed:g} m/s is over chaser.max_speed, {chaser.max_speed:g}",
    )
    capture = scenario.capture
    travel = capture.closing_speed * capture.dwell
    need(
        travel <= capture.position_tolerance,
        "capture.dwell",
        f"at capture.closing_speed the chaser closes by {travel:.3g} m in that time, which is more "
        f"than capture.position_tolerance, {capture.position_tolerance:g} m",
    )
    for group in ("guidance", "attitude"):
        need(
            getattr(scenario, group).command_rate * _COMMAND_TIMEOUT >= 1,
            f"{group}.command_rate",
            f"must be at least 2 Hz, since a plant drops a command after {_COMMAND_TIMEOUT} s",
        )
    most = chaser.max_thrust / scenario.guidance.command_rate
    need(
        chaser.min_impulse <= most,
        "chaser.min_impulse",
        f"is more than chaser.max_thrust gives in one command period, {most:g} N s",
    )
    need(
        len({rig.world_frame, rig.chaser_frame, rig.target_frame}) == 3,
        "rig.world_frame",
        "must differ from rig.chaser_frame and rig.target_frame, and they from each other",
    )


def lacks_for(scenario: Scenario, fault: str) -> str:
    """Return what a scenario would need for the plant to give it a fault, if anything."""
    if fault in THRUSTER_FAULTS and not scenario.chaser.thrusters:
        return "chaser.thrusters"
    if fault in CAMERA_FAULTS and not scenario.rig.is_relative:
        return "rig.target_input: relative_pose"
    if fault in LATCH_FAULTS and not scenario.has_mission:
        return "a mission: target.mass or mission.detumble"
    if fault == "latch_slips" and not scenario.detumbles:
        return "mission.detumble"
    if fault == "latch_sticks" and scenario.mission.release_after == math.inf:
        return "mission.release_after"
    return ""


def _check_thrusters(scenario: Scenario) -> None:
    chaser, plant, period = scenario.chaser, scenario.plant, pulse_period(scenario)
    names = [thruster.name for thruster in chaser.thrusters]
    need(
        plant.fault_thruster in ("", *names),
        "plant.fault_thruster",
        f"names no thruster; there are {', '.join(names) or 'none'}",
    )
    lacking = lacks_for(scenario, plant.fault)
    need(not lacking, "plant.fault", f"needs {lacking}")
    if not names:
        return
    need(
        not 0 < plant.valve_driver_period < _FASTEST_DRIVER,
        "plant.valve_driver_period",
        f"must be 0, or at least {_FASTEST_DRIVER:g} s",
    )
    commands = period * scenario.attitude.command_rate
    need(
        commands > 0.5 and abs(commands - round(commands)) < 0.01,
        "chaser.pulse_period",
        f"must be a whole number of periods of attitude.command_rate, not {commands:.3g}",
    )
    for key in ("min_on_time", "min_off_time", "valve_dead_time"):
        need(
            getattr(chaser, key) <= period,
            f"chaser.{key}",
            f"is over the pulse period, {period:g} s",
        )
    need(
        not chaser.min_impulse,
        "chaser.min_impulse",
        "is for a smooth force; with thrusters give chaser.min_on_time",
    )


def _check_workspace(scenario: Scenario) -> None:
    box = scenario.workspace
    need(bool(box.lower or not box.upper), "workspace.lower", "is needed with workspace.upper")
    need(bool(box.upper or not box.lower), "workspace.upper", "is needed with workspace.lower")
    for axis, low, high in zip("xyz", box.lower, box.upper, strict=False):
        need(
            low < high or (low == high and axis == "z" and box.planar),
            "workspace.lower",
            f"must be below workspace.upper, but in {axis} they are {low:g} and {high:g}",
        )


def _check_camera(scenario: Scenario) -> None:
    relative, unmounted = scenario.rig.is_relative, Camera()
    for key, value in vars(scenario.camera).items():
        need(
            relative or value == getattr(unmounted, key) or key == "sun_exclusion",
            f"camera.{key}",
            "needs rig.target_input: relative_pose",
        )
    need(
        not (relative and scenario.workspace.lower),
        "workspace.lower",
        "needs a position in the world frame, which rig.target_input: relative_pose does not give",
    )


def _check_roll_references(scenario: Scenario) -> None:
    chaser, target = scenario.chaser, scenario.target
    for craft, reference, name, forward in (
        ("chaser", chaser.roll_reference, "boresight", chaser.boresight),
        ("target", target.roll_reference, "capture_axis", target.capture_axis),
    ):
        need(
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
        _need_zero(craft.inertia[6:8], f"{name}.inertia", "be given, with z as a principal axis,")
