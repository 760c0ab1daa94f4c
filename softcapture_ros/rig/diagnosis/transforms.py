"""Faults of an input that comes by TF, and guesses at which frames a craft has there."""

from __future__ import annotations

import difflib
from collections.abc import Iterator

from softcapture_ros.estimation.inputs.records import Craft
from softcapture_ros.rig.conventions import body_frame, input_topic, looks_like_a_camera, same_frame
from softcapture_ros.rig.diagnosis.observation import Observation, Remark, advice, fault
from softcapture_ros.rig.frames import TF, FrameLookup, FrameTree
from softcapture_ros.scenario.parameters import Rig, Scenario

_USUAL = {
    "chaser": ("chaser", "base_link", "robot"),
    "target": ("target", "tag", "marker", "aruco"),
}
_MOST_NAMED = 8


def tf_wiring(heard: Observation, scenario: Scenario, craft: Craft) -> Iterator[Remark]:
    """Yield what keeps a craft's poses from coming."""
    if heard.arrivals.get(input_topic(scenario.rig, craft)):
        return
    lookup = FrameLookup(scenario, craft)
    lookup.tree = heard.frames
    if not heard.frames.links:
        text = f"no transform came on {heard.names[TF]}"
        yield fault("topic", text, f"start the tracker, let it see the {craft}, or remap {TF}")
    elif problem := lookup.problem():
        names = ", ".join(name[:60] for name in sorted(heard.frames.links)[:_MOST_NAMED])
        keys = likely_keys(heard.frames, scenario.rig, craft)
        fix = advice(keys) or f"let the tracker see the {craft}, and name its frames under rig"
        yield fault("frame", f"{problem}; it has {names}", fix, keys)
    else:
        text = f"the links of the {craft}'s path in TF have no time in common"
        yield fault("clock", text, "publish each of them steadily, on one clock")


def likely_keys(tree: FrameTree, rig: Rig, craft: Craft) -> dict[str, str]:
    """Return the keys to change for the moving frame that is most likely the craft's, if any is."""
    other: Craft = "target" if craft == "chaser" else "chaser"
    own, theirs = body_frame(rig, craft).lstrip("/"), body_frame(rig, other)

    def likeness(frame: str, who: Craft) -> float:
        near = max(difflib.SequenceMatcher(None, frame, name).ratio() for name in _USUAL[who])
        return near + any(name in frame.lower() for name in _USUAL[who])

    moving = [
        frame
        for frame, link in tree.links.items()
        if not (link.is_static or same_frame(frame, theirs)) and likeness(frame, other) < 1
    ]
    lines = tree.ancestry(own)[:-1]
    if not all(tree.links[frame].is_static for frame in lines):
        moving = [own]
    if not moving:
        return {}
    frame = max(moving, key=lambda each: likeness(each, craft))
    above, world = tree.ancestry(frame)[1:] or [frame], rig.world_frame.lstrip("/")
    keys = {f"{craft}_input": "tf", "world_frame": world if world in above else above[-1]}
    if craft == "target" and (rig.is_relative or looks_like_a_camera(above[0], rig)):
        keys = {"target_input": "relative_tf", "camera_frame": above[0]}
    keys[f"{craft}_frame"] = frame
    return {f"rig.{key}": value for key, value in keys.items() if getattr(rig, key) != value}
