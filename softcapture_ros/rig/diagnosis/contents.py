"""Faults in the frames and numbers of one input."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from softcapture_ros.estimation.inputs.decoding import decode
from softcapture_ros.estimation.inputs.records import Craft
from softcapture_ros.estimation.inputs.validation import Validator
from softcapture_ros.estimation.notices import Notices
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.geometry.view import OPTICAL_AXIS, camera_to_body
from softcapture_ros.maths.rotations import to_matrix
from softcapture_ros.maths.vectors import angle_between, unit
from softcapture_ros.rig.conventions import (
    Decoder,
    Reading,
    body_frame,
    looks_like_a_camera,
    parent_frames,
    same_frame,
)
from softcapture_ros.rig.diagnosis.observation import Remark, fault
from softcapture_ros.scenario.parameters import Scenario

_TOLERATED = 0.1  # share of the messages that may be dropped
_FEWEST_REPEATS = 8
_ASKEW = 0.8  # rad: half way to the next axis
_MOST_TILT = 0.2  # rad; guidance ignores a tilt, but this much is no marker's mounting


def frame_faults(
    scenario: Scenario, craft: Craft, topic: str, readings: Sequence[Reading]
) -> Iterator[Remark]:
    """Yield a fault for each frame name that would have messages dropped."""
    rig, (parent, parents) = scenario.rig, parent_frames(scenario, craft)
    if not all(reading.frame_id for reading in readings):
        text = f"{topic} has no frame_id, which is taken as {parents[0]!r}"
        yield Remark("note", "frame", text, "have the publisher name the frame")
    other: Craft = "target" if craft == "chaser" else "chaser"
    allowed = ["", body_frame(rig, craft)] + [rig.world_frame] * (rig.linear_twist == "world")
    for field, key, names in (
        ("frame_id", parent, ["", *parents]),
        ("child_frame_id", craft, allowed),
    ):
        seen = Counter(getattr(reading, field) for reading in readings)
        wrong = [got for got, _ in seen.most_common() if not any(same_frame(got, n) for n in names)]
        if not wrong:
            continue
        got, expected = wrong[0][:80], getattr(rig, f"{key}_frame")
        fix = renaming = f"set rig.{key}_frame to {got!r}"
        if len(seen) > 1:
            fix = f"have the publisher write {expected!r} in every message"
        elif key == craft and same_frame(got, body_frame(rig, other)):
            fix = f"this is the {other}'s state: swap the two remappings"
        elif key == craft and same_frame(got, rig.world_frame):
            fix = "that marks a twist in world axes: set rig.linear_twist to world"
        elif key == "camera" and same_frame(got, rig.world_frame):
            fix = "that is the world's frame: set rig.target_input to pose"
        elif key == "world" and craft == "target" and looks_like_a_camera(got, rig):
            fix = "for poses seen from the chaser, set rig.target_input to relative_pose"
        elif key == "world" and same_frame(got, body_frame(rig, other)):
            fix = "publish the chaser in a world frame, not relative to the target"
        text = f"{topic} is dropped, because its {field} is {got!r} and not {expected!r}"
        yield fault("frame", text, fix, {f"rig.{key}_frame": got} if fix == renaming else {})


def validated(
    scenario: Scenario, craft: Craft, topic: str, readings: Sequence[Reading]
) -> tuple[list[Reading], list[Remark]]:
    """Return the readings whose numbers guidance lets in, and what it says of the rest."""
    notices, decoder = Notices(), Decoder(scenario, craft)
    validator, usable = Validator(topic, notices, scenario.workspace.planar), []
    for count, reading in enumerate(readings, 1):
        # Frames and stamps have findings of their own.
        plain = replace(reading, stamp=count, frame_id="", child_frame_id="")
        estimate = decoder.decode(plain)
        if estimate is not None and validator.admit(estimate, count):
            usable.append(reading)
    if len(usable) == len(readings):
        return usable, []
    causes = [text.partition(" dropped: ")[2].rpartition(" (")[0] for text in notices.take()]
    lost = len(readings) - len(usable)
    text = f"{topic}: {lost} of {len(readings)} messages would be dropped: {'; '.join(causes)}"
    fix = "send m, m/s and rad/s, a unit quaternion, and covariances that are real or all zeros"
    return usable, [
        Remark("fault" if lost > _TOLERATED * len(readings) else "note", "data", text, fix)
    ]


def pose_faults(
    scenario: Scenario, craft: Craft, topic: str, readings: Sequence[Reading]
) -> Iterator[Remark]:
    """Yield a fault for poses that do not change, or that are not upright on a floor."""
    estimates = [decode(reading, scenario, craft) for reading in readings]
    poses = np.array([(*each.position, *each.body_to_hill) for each in estimates])
    repeats = int((poses == poses[-1]).all(axis=1)[::-1].cumprod().sum())
    if repeats >= max(len(poses) / 4, _FEWEST_REPEATS):
        when = "never changes" if repeats == len(poses) else "has stopped changing"
        fix = "see that the craft is tracked and its last pose not repeated; move it while checking"
        yield fault("data", f"{topic}: the pose {when}, so it may be frozen", fix)
    if scenario.workspace.planar:
        to_body = to_matrix(unit(estimates[-1].body_to_hill))
        if craft == "target":  # on a floor, the chaser's z is the world's
            to_body = camera_to_body(scenario) @ to_body
        if (tilt := math.acos(min(abs(to_body[2, 2]), 1.0))) > _MOST_TILT:
            text = f"{topic}: the body's z axis is {tilt:.2f} rad from the vertical"
            fix = (
                f"on a floor, give both the world and the body z up, or {craft}.marker_orientation"
            )
            yield fault("data", text, fix)


def view_faults(scenario: Scenario, topic: str, readings: Sequence[Reading]) -> Iterator[Remark]:
    """Say where a camera sees the target, which shows up axes that are not optical ones."""
    seen = np.median([reading.position for reading in readings], axis=0)
    angle, most = float(angle_between(seen, OPTICAL_AXIS)), scenario.camera.max_view_angle
    text = f"{topic}: the marker is {angle:.2f} rad from the z of the pose's frame"
    if angle > most:
        fix = "publish it in optical axes, z forward, or raise camera.max_view_angle"
        yield fault("data", f"{text}, beyond camera.max_view_angle", fix)
    elif (
        off := angle_between(camera_to_body(scenario) @ seen, geometry_of(scenario).boresight)
    ) > _ASKEW:
        fix = "if the chaser faces the target, camera.orientation is wrong (see docs/camera.md)"
        yield Remark("note", "data", f"{text}, and {off:.2f} rad from chaser.boresight", fix)
    else:
        yield Remark("ok", "data", text)
