"""Faults in the frames and numbers of one input."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from softcapture_ros.estimation.inputs.records import Craft
from softcapture_ros.estimation.inputs.validation import Validator
from softcapture_ros.estimation.notices import Notices
from softcapture_ros.rig.conventions import Decoder, Reading, body_frame, same_frame
from softcapture_ros.rig.diagnosis.observation import Remark, fault
from softcapture_ros.scenario.parameters import Rig, Scenario

_TOLERATED = 0.1  # share of the messages that may be dropped


def frame_faults(
    rig: Rig, craft: Craft, topic: str, readings: Sequence[Reading]
) -> Iterator[Remark]:
    """Yield a fault for each frame name that would have messages dropped."""
    other: Craft = "target" if craft == "chaser" else "chaser"
    allowed = ["", body_frame(rig, craft)] + [rig.world_frame] * (rig.linear_twist == "world")
    for field, key, names in (
        ("frame_id", "world", [rig.world_frame]),
        ("child_frame_id", craft, allowed),
    ):
        seen = Counter(getattr(reading, field) for reading in readings)
        wrong = [got for got, _ in seen.most_common() if not any(same_frame(got, n) for n in names)]
        if not wrong:
            continue
        got, expected = wrong[0][:80], getattr(rig, f"{key}_frame")
        fix = f"set rig.{key}_frame to {got!r}"
        if not got or len(seen) > 1:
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
        estimate = decoder.decode(plain, count)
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
