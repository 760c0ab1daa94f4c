"""The links of a URDF file, with its joints held still. Poses are 4 by 4."""

from __future__ import annotations

import contextlib
import difflib
import math
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
from transforms3d.axangles import axangle2mat

from softcapture_ros.errors import ScenarioError
from softcapture_ros.geometry.formats.source import numbers, warn
from softcapture_ros.geometry.urdf.elements import number, pose_of, read_robot
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.vectors import unit
from softcapture_ros.scenario.parameters import Description
from softcapture_ros.scenario.sizes import MAX_LINKS

_MOVING = ("revolute", "continuous", "prismatic")
_TYPES = (*_MOVING, "fixed", "floating", "planar")
_ROUNDING = 0.002  # rad or m: a file may say 1.57 for π/2


class Link(NamedTuple):
    """One link, and where it is."""

    link_to_root: Array
    element: Element


def read_links(description: Description) -> dict[str, Link]:
    """Return the links by name. Raises ScenarioError."""
    robot = read_robot(Path(description.urdf))
    links, joints = _by_name(robot, "link"), _by_name(robot, "joint")
    below, above = dict[str, list[tuple[str, str]]](), dict[str, str]()
    for name, joint in joints.items():
        with about("joint", name):
            need_name("type", joint.get("type", ""), _TYPES)
            parent, child = (_end(joint, end, links) for end in ("parent", "child"))
            if above.setdefault(child, name) != name:
                raise ScenarioError(f"the link {child!r} has a parent already, by {above[child]!r}")
        below.setdefault(parent, []).append((name, child))
    order = [name for name in links if name not in above]
    if len(order) > 1 or not links:
        raise ScenarioError(f"its links must make one tree, but their roots are {order[:5]}")
    positions, poses = _positions(description, joints), dict.fromkeys(order, np.eye(4))
    for parent in order:
        for name, child in below.get(parent, ()):
            with about("joint", name):
                poses[child] = poses[parent] @ _across(joints[name], positions[name])
            order.append(child)
    if apart := [name for child, name in above.items() if child not in poses]:
        raise ScenarioError(f"the joints {apart[:5]} are in a cycle, or hang from one")
    return {name: Link(poses[name], link) for name, link in links.items()}


def need_name(kind: str, name: str, names: Collection[str]) -> None:
    """Raise ScenarioError unless the name is among these."""
    if name not in names:
        near = difflib.get_close_matches(name[:100], [each[:100] for each in names], 1, 0.0)
        hint = f"; did you mean {near[0]!r}?" if near else ""
        raise ScenarioError(f"has no {kind} {name[:100]!r}{hint}")


@contextlib.contextmanager
def about(kind: str, name: str) -> Iterator[None]:
    """Have an error name its link or its joint."""
    try:
        yield
    except (ScenarioError, ValueError) as error:
        raise ScenarioError(f"{kind} {name[:100]!r}: {error}") from None


def _by_name(robot: Element, tag: str) -> dict[str, Element]:
    found: dict[str, Element] = {}
    for element in robot.iterfind(tag):
        if found.setdefault(name := element.get("name", ""), element) is not element:
            raise ScenarioError(f"the {tag} {name[:100]!r} is given twice")
    if len(found) > MAX_LINKS:
        raise ScenarioError(f"{len(found):,} {tag}s are over the limit of {MAX_LINKS:,}")
    return found


def _end(joint: Element, end: str, links: Collection[str]) -> str:
    if (element := joint.find(end)) is None:
        raise ScenarioError(f"has no <{end}>")
    need_name("link", name := element.get("link", ""), links)
    return name


def _across(joint: Element, position: float) -> Array:
    """Return the child's pose in the parent's frame."""
    motion = np.eye(4)
    if position:
        element = joint.find("axis")
        axis = numbers("1 0 0" if element is None else element.get("xyz"), "axis xyz", 3)
        if not axis.any():
            raise ScenarioError("its axis is zero")
        if joint.get("type") == "prismatic":
            motion[:3, 3] = unit(axis) * position
        else:
            motion[:3, :3] = axangle2mat(axis, position)
    return pose_of(joint) @ motion


def _positions(description: Description, joints: dict[str, Element]) -> dict[str, float]:
    names, given = description.joint_names.replace(",", " ").split(), description.joint_positions
    if len(names) != len(given):
        raise ScenarioError(f"{len(names)} joint_names have {len(given)} joint_positions")
    if len(set(names)) < len(names):
        raise ScenarioError(f"joint_names has {max(names, key=names.count)!r} twice")
    moving = {name: joint for name, joint in joints.items() if joint.get("type") in _MOVING}
    mimics = {name: each for name, joint in moving.items() for each in joint.iterfind("mimic")}
    positions, free = dict.fromkeys(joints, 0.0), moving.keys() - mimics
    for name, position in zip(names, given, strict=True):
        need_name("joint that moves by itself", name, free)
        positions[name] = position
    _follow(mimics, positions)
    outside = []
    for name, joint in moving.items():
        with about("joint", name):
            lower, upper = _limits(joint)
            if not lower - _ROUNDING <= positions[name] <= upper + _ROUNDING:
                outside.append(f"{name} at {positions[name]:g}")
                if name in names:
                    limits = f"its limits of {lower:g} to {upper:g}, in radians or metres"
                    raise ScenarioError(f"the position {positions[name]:g} is outside {limits}")
    warn(description.urdf, "these joints are outside their limits; give joint_positions", outside)
    return positions


def _follow(mimics: dict[str, Element], positions: dict[str, float]) -> None:
    """Set each joint that mimics another, after that one."""
    followers: dict[str, list[str]] = {}
    for name, mimic in mimics.items():
        with about("joint", name):
            need_name("joint to mimic", leader := mimic.get("joint", ""), positions)
        followers.setdefault(leader, []).append(name)
    order = [name for name in positions if name not in mimics]
    for leader in order:
        for name in followers.get(leader, ()):
            with about("joint", name):
                scaled = number(mimics[name], "multiplier", "1") * positions[leader]
                positions[name] = scaled + number(mimics[name], "offset", "0")
            order.append(name)
    if circle := sorted(mimics.keys() - order):
        raise ScenarioError(f"the joints {circle[:5]} mimic each other in a cycle")


def _limits(joint: Element) -> tuple[float, float]:
    """Exporters write two zeros where there is no limit."""
    limit = joint.find("limit")
    if limit is not None and joint.get("type") != "continuous":
        lower, upper = (float(limit.get(end, 0)) for end in ("lower", "upper"))
        if lower < upper:
            return lower, upper
    return -math.inf, math.inf
