"""The elements of a URDF file, with an account of those that have not been read."""

from __future__ import annotations

import difflib
import functools
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
from transforms3d.euler import euler2mat

from softcapture_ros.errors import ScenarioError
from softcapture_ros.geometry.formats.source import numbers, parse_xml, read_bytes, warn
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import from_xyzw, to_matrix
from softcapture_ros.maths.vectors import norm, unit

_SHAPES = {
    "box": "size",
    "sphere": "radius",
    "cylinder": "radius length",
    "capsule": "radius length",
    "mesh": "filename scale",
}
# The elements that are read, and the attributes of those whose every attribute could matter.
_CHILDREN = {
    "robot": "link joint",
    "link": "inertial collision",
    "inertial": "origin mass inertia",
    "collision": "origin geometry",
    "geometry": " ".join(_SHAPES),
    "joint": "parent child origin axis mimic limit",
}
_ATTRIBUTES = _SHAPES | {
    "origin": "xyz rpy quat_xyzw",
    "axis": "xyz",
    "mimic": "joint multiplier offset",
    "inertia": "ixx iyy izz ixy ixz iyz",
}
_REPEATED = ("link", "joint", "collision", "geometry", *_SHAPES)
_NO_SHAPE = ("visual", "material", "gazebo", "transmission", "ros2_control", "mujoco", "sensor")
_SHAPING = ("geometry", "collision", "inertial", "mass", "origin", *_SHAPES)
_LIKE = 0.75  # as difflib measures it: one letter in four


def read_robot(path: Path) -> Element:
    """Return the file's <robot>, if all in it that could shape the craft can be accounted for."""
    robot = parse_xml(read_bytes(path))
    if robot.tag != "robot":
        raise ScenarioError(f"not URDF: it starts with <{robot.tag[:40]}>, and not <robot>")
    if any(element.tag.startswith("xacro:") for element in robot.iter()):
        raise ScenarioError("is a xacro file; expand it first, with `xacro FILE >craft.urdf`")
    unread: list[str] = []
    _account(robot, "the robot", unread)
    warn(path, "these are not URDF, and are not read", unread)
    return robot


def pose_of(element: Element) -> Array:
    """Return the 4 by 4 pose that its <origin> gives."""
    pose = np.eye(4)
    if (origin := element.find("origin")) is None:
        return pose
    pose[:3, 3] = numbers(origin.get("xyz", "0 0 0"), "origin xyz", 3)
    if "quat_xyzw" not in origin.attrib:
        pose[:3, :3] = euler2mat(*numbers(origin.get("rpy", "0 0 0"), "origin rpy", 3))
        return pose
    quaternion = numbers(origin.get("quat_xyzw"), "origin quat_xyzw", 4)
    if "rpy" in origin.attrib or not norm(quaternion):
        raise ScenarioError("an origin takes rpy, or a quat_xyzw that is not zero, and not both")
    pose[:3, :3] = to_matrix(from_xyzw(unit(quaternion)))
    return pose


def number(element: Element, name: str, default: str | None = None) -> float:
    """Return an attribute's value."""
    return float(numbers(element.get(name, default), f"{element.tag} {name}", 1)[0])


def _account(element: Element, where: str, unread: list[str]) -> None:
    """Refuse what was meant to be read and would not be. List what another tool may have added."""
    if element.tag in ("link", "joint"):
        where = f"{element.tag} {element.get('name', '')[:60]!r}"
    known = _ATTRIBUTES.get(element.tag, "")
    for name in element.attrib if known else ():
        if name not in known.split() and ":" not in name:
            _refuse_slip(name, known, where)
            unread.append(f"{element.tag} {name} in {where}")
    known, seen = _CHILDREN.get(element.tag, ""), dict[str, Element]()
    for child in element:
        if child.tag in known.split():
            first = seen.setdefault(child.tag, child)
            is_same = first is child or (first.attrib == child.attrib and not len(child))
            if not (is_same or child.tag in _REPEATED):
                raise ScenarioError(f"{where}: a <{element.tag}> has two of <{child.tag}>")
            _account(child, where, unread)
        elif child.tag not in _NO_SHAPE:
            _refuse_slip(child.tag, known, where)
            inside = {each.tag for each in child.iter()}
            is_lost = child.tag in (*_CHILDREN, *_SHAPES) or inside & {"collision", "inertial"}
            if is_lost or element.tag == "geometry":
                raise ScenarioError(f"{where}: <{child.tag[:40]}> in <{element.tag}> is not read")
            if inside.intersection(_SHAPING):
                unread.append(f"<{child.tag}> in {where}")


def _refuse_slip(name: str, known: str, where: str) -> None:
    if meant := _meant(name[:40].lower(), known):
        raise ScenarioError(f"{where}: {name[:40]!r} is not read; did you mean {meant!r}?")


@functools.lru_cache
def _meant(name: str, known: str) -> str:
    return next(iter(difflib.get_close_matches(name, known.split(), 1, _LIKE)), "")
