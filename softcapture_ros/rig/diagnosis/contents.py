"""Faults in the frames and numbers of one input."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from softcapture_ros.estimation.inputs.records import Craft
from softcapture_ros.estimation.inputs.validation import Validator
from softcapture_ros.estimation.notices import Notices
from softcapture_ros.maths.rotations import to_matrix
from softcapture_ros.maths.vectors import unit
from softcapture_ros.rig.conventions import Decoder, Reading, body_frame, same_frame
from softcapture_ros.rig.diagnosis.observation import Remark, fault
from softcapture_ros.scenario.parameters import Rig, Scenario

_TOLERATED = 0.1  # share of the messages that may be dropped
_FEWEST_REPEATS = 8
_MOST_TILT = 0.2  # rad; guidance ignores a tilt, but this much is no marker's mounting


def frame_faults(
    rig: Rig, craft: Craft, topic: str, readings: Sequence[Reading]
) -> Iterator[Remark]:
    """Yield a fault for each frame name that would have messages dropped."""
    if not all(reading.frame_id for reading in readings):
        text = f"{topic} has no frame_id, which is taken as {rig.world_frame!r}"
        yield Remark("note", "frame", text, "have the publisher name the frame")
    other: Craft = "target" if craft == "chaser" else "chaser"
    allowed = ["", body_frame(rig, craft)] + [rig.world_frame] * (rig.linear_twist == "world")
    for field, key, names in (
        ("frame_id", "world", ["", rig.world_frame]),
        ("child_frame_id", craft, allowed),
    ):
        seen = Counter(getattr(reading, field) for reading in readings)
        wrong = [got for got, _ in seen.most_common() if not any(same_frame(got, n) for n in names)]
        if not wrong:
            continue
        got, expected = wrong[0][:80], getattr(rig, f"{key}_frame")
        fix = f"set rig.{key}_frame to {got!r}"
        if len(seen) > 1:
            fix = f"have the publisher write {expected!r} in every message"
        elif key == craft and same_frame(got, body_frame(rig, other)):
            fix = f"this is the {other}'s state: swap the two remappings"
        elif key == craft and same_frame(got, rig.world_frame):
            fix = "that marks a twist in world axes: set rig.linear_twist to world"
        elif key == "world" and same_frame(got, body_frame(rig, other)):
            fix = "publish both craft in one world frame, not one relative to the other"
        text = f"{topic} is dropped, because its {field} is {got!r} and not {expected!r}"
        yield fault("frame", text, fix)


def validated(
    scenario: Scenario, craft: Craft, topic: str, readings: Sequence[Reading]
) -> tuple[list[Reading], list[Remark]]:
    """Return the readings whose numbers guidance lets in, and what it says of the rest."""
    notices, decoder = Notices(), Decoder(scenario, craft)
    validator, usable = Validator(topic, notices, scenario.workspace.planar), []
    for count, reading in enumerate(readings, 1):
        # Frames and stamps have findings of their own.
        plain = replace(reading, stamp=count, frame_id=scenario.rig.world_frame, child_frame_id="")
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


def pose_faults(scenario: Scenario, topic: str, readings: Sequence[Reading]) -> Iterator[Remark]:
    """Yield a fault for poses that do not change, or that are not upright on a floor."""
    poses = np.array([(*reading.position, *reading.orientation) for reading in readings])
    repeats = int((poses == poses[-1]).all(axis=1)[::-1].cumprod().sum())
    if repeats >= max(len(poses) / 4, _FEWEST_REPEATS):
        when = "never changes" if repeats == len(poses) else "has stopped changing"
        fix = "see that the craft is tracked and its last pose not repeated; move it while checking"
        yield fault("data", f"{topic}: the pose {when}, so it may be frozen", fix)
    if scenario.workspace.planar:
        tilt = math.acos(min(abs(to_matrix(unit(readings[-1].body_to_world))[2, 2]), 1.0))
        if tilt > _MOST_TILT:
            text = f"{topic}: the body's z axis is {tilt:.2f} rad from the vertical"
            yield fault("data", text, "on a floor, give both the world and the body z up")
