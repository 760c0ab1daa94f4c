"""A rig's TF tree, and the pose of one frame in another. Nothing here imports ROS."""

from __future__ import annotations

import math
from collections import deque
from typing import Any, NamedTuple

import numpy as np

from softcapture_ros.estimation.inputs.mountings import Mounting
from softcapture_ros.estimation.inputs.records import Craft
from softcapture_ros.maths import scalar
from softcapture_ros.rig.conventions import Reading, body_frame, parent_frames
from softcapture_ros.scenario.parameters import Scenario

TF, TF_STATIC, TF_MESSAGE = "/tf", "/tf_static", "tf2_msgs/msg/TFMessage"
_KEPT = 1000  # transforms of a link: some seconds of motion capture, for a slower link to catch up
_NOTHING = Mounting(scalar.ZERO, (1.0, 0.0, 0.0, 0.0))
_UNKNOWN = Mounting((math.nan,) * 3, (math.nan,) * 4)


class Link(NamedTuple):
    """A frame's poses in its parent, each with its stamp."""

    parent: str
    is_static: bool
    poses: deque[tuple[float, Mounting]]


class FrameTree:
    """Each frame's link to its parent. Names have no leading slash."""

    def __init__(self) -> None:
        self.links: dict[str, Link] = {}

    def take(self, message: Any, is_static: bool) -> None:
        """Take the fields of a TFMessage."""
        for each in message.transforms:
            parent, child = each.header.frame_id.lstrip("/"), each.child_frame_id.lstrip("/")
            stamp = each.header.stamp.sec + each.header.stamp.nanosec / 1e9
            link = self.links.get(child)
            if not link or link[:2] != (parent, is_static) or stamp < link.poses[-1][0]:
                link = self.links[child] = Link(parent, is_static, deque(maxlen=_KEPT))
            at, turn = each.transform.translation, each.transform.rotation
            link.poses.append(
                (stamp, Mounting((at.x, at.y, at.z), (turn.w, turn.x, turn.y, turn.z)))
            )

    def ancestry(self, frame: str) -> list[str]:
        """Return a frame and those above it, up to the root."""
        line = [frame]
        while (link := self.links.get(line[-1])) and link.parent not in line:
            line.append(link.parent)
        return line

    def path(self, parent: str, child: str) -> tuple[list[str], list[str]] | None:
        """Return the links, by their frames, from each up to where the two meet."""
        up, down = self.ancestry(child), self.ancestry(parent)
        if shared := next((frame for frame in up if frame in down), None):
            return up[: up.index(shared)], down[: down.index(shared)]
        return None


class FrameLookup:
    """Gives a craft's pose whenever it has been measured anew.

    The moving link nearest to the craft is the measurement, and its stamp is kept. Any other
    moving link is interpolated to that stamp. As in tf2, none is extrapolated.
    """

    def __init__(self, scenario: Scenario, craft: Craft) -> None:
        self.tree, self._last = FrameTree(), object()
        self._parent = parent_frames(scenario, craft)[1][0].lstrip("/")
        self._child = body_frame(scenario.rig, craft).lstrip("/")

    def concerns(self, data: bytes) -> bool:
        """Return whether a raw message is worth decoding. A robot's own links are most of TF."""
        if not (path := self.tree.path(self._parent, self._child)):
            return True
        return any(frame.encode() in data for side in path for frame in side)

    def problem(self) -> str:
        """Return why no pose can be given, as far as the tree's shape tells."""
        frames = f"from {self._parent!r} to {self._child!r}"
        if not (path := self.tree.path(self._parent, self._child)):
            return f"TF has no path {frames}"
        if all(self.tree.links[frame].is_static for side in path for frame in side):
            return f"TF's path {frames} is static, so it measures nothing"
        return ""

    def take(self, message: Any, is_static: bool) -> Reading | None:
        """Take a TFMessage, and return any new pose."""
        self.tree.take(message, is_static)
        up, down = (
            [self.tree.links[frame] for frame in side]
            for side in self.tree.path(self._parent, self._child) or ((), ())
        )
        if not (moving := [link for link in (*up, *down[::-1]) if not link.is_static]):
            return None
        measured, others = moving[0], moving[1:]
        newest = min((link.poses[-1][0] for link in others), default=math.inf)
        sample = next((each for each in reversed(measured.poses) if each[0] <= newest), None)
        if not sample or sample is self._last or any(k.poses[0][0] > sample[0] for k in others):
            return None
        self._last, stamp = sample, sample[0]
        origin, (w, x, y, z) = _joined(_chain(down, stamp).inverse(), _chain(up, stamp))
        return Reading(stamp, np.array(origin), np.array([x, y, z, w]), frame_id=self._parent)


def _chain(links: list[Link], stamp: float) -> Mounting:
    pose = _NOTHING
    for link in links:
        pose = _joined(_at(link, stamp), pose)
    return pose


def _joined(outer: Mounting, inner: Mounting) -> Mounting:
    offset, turn = inner.on(outer.to_body)
    return Mounting(scalar.add(outer.origin, offset), turn)


def _at(link: Link, stamp: float) -> Mounting:
    later = link.poses[-1]
    for time, pose in reversed(link.poses):
        if link.is_static or time == stamp:
            return _checked(pose)
        if time < stamp:
            start, end = _checked(pose), _checked(later[1])
            if _UNKNOWN in (start, end):
                break
            share = (stamp - time) / (later[0] - time)
            turn = scalar.from_rotvec(scalar.turn_between(start.to_body, end.to_body), share)
            origin = scalar.add(start.origin, scalar.subtract(end.origin, start.origin), share)
            return Mounting(origin, scalar.multiply(turn, start.to_body))
        later = time, pose
    return _UNKNOWN


def _checked(pose: Mounting) -> Mounting:
    """A bad quaternion gives a pose of NaN, for the validator to count."""
    is_sound = 0.5 < math.hypot(*pose.to_body) < 2.0
    return Mounting(pose.origin, scalar.normalised(pose.to_body)) if is_sound else _UNKNOWN
