"""The links of a URDF file, with its joints held still. Poses are 4 by 4."""

from __future__ import annotations

import difflib
import io
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np

from softcapture_ros.errors import ScenarioError
from softcapture_ros.geometry.mesh_files import read_bytes
from softcapture_ros.maths.arrays import Array
from softcapture_ros.scenario.parameters import Description

_MOVING = ("revolute", "continuous", "prismatic")
_KEPT = {
    "robot": ("link", "joint"),
    "link": ("inertial", "collision"),
    "joint": ("parent", "child", "origin", "axis", "mimic"),
}
# yourdfpy would make these up. It would also read as much of a broken file as it can.
_NEEDED = {"inertial/mass": ("value",), "inertial/inertia": ("ixx", "iyy", "izz")}


class Link(NamedTuple):
    """One link, and where it is. `inertial` and `collisions` are yourdfpy's records."""

    link_to_root: Array
    inertial: Any
    collisions: list[Any]

    def pose_of(self, element: Any) -> Array:
        """Return the pose of its inertial or of one of its collisions, in the root's frame."""
        return self.link_to_root if element.origin is None else self.link_to_root @ element.origin


def read_links(description: Description) -> dict[str, Link]:
    """Return the links by name. Raises ScenarioError."""
    text = _checked_xml(read_bytes(Path(description.urdf)))
    try:
        from yourdfpy import URDF
    except ImportError:
        raise ScenarioError(
            "reading a URDF needs the `urdf` extra: pip install yourdfpy pycollada"
        ) from None
    try:
        model = URDF.load(io.BytesIO(text), load_meshes=False)
        for joint in model.robot.joints:
            if joint.type in _MOVING:
                joint.axis = joint.axis / np.linalg.norm(joint.axis)
        model.update_cfg(_positions(description, model.actuated_joints))
        return {
            name: Link(model.get_transform(name), link.inertial, link.collisions)
            for name, link in model.link_map.items()
        }
    except ScenarioError:
        raise
    except Exception as error:  # noqa: BLE001  (yourdfpy raises whatever it runs into)
        cause = " ".join(f"{type(error).__name__}: {error}".split())[:100]
        raise ScenarioError(f"not valid URDF ({cause})") from None


def need_name(kind: str, name: str, names: Iterable[str]) -> None:
    """Raise ScenarioError unless the name is among those of the links, or of the joints."""
    if name not in (known := list(names)):
        near = difflib.get_close_matches(name, known, 1, 0.0)
        hint = f"; did you mean {near[0]!r}?" if near else ""
        raise ScenarioError(f"has no {kind} {name!r}{hint}")


def _checked_xml(data: bytes) -> bytes:
    """Return the elements that matter here, if they are whole and make one tree."""
    try:
        robot = ElementTree.fromstring(data.lstrip())
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise ScenarioError(f"not valid XML ({error})") from None
    if robot.tag != "robot":
        raise ScenarioError(f"not URDF: it starts with <{robot.tag[:40]}>, and not <robot>")
    if any("xacro}" in element.tag for element in robot.iter()):
        raise ScenarioError("is a xacro file; expand it first, with `xacro FILE >craft.urdf`")
    for element in robot.iter():
        element[:] = [each for each in element if each.tag in _KEPT.get(element.tag, [each.tag])]
    for link in robot.findall("link[inertial]"):
        for path, attributes in _NEEDED.items():
            if missing := [name for name in attributes if link.find(f"{path}[@{name}]") is None]:
                raise ScenarioError(f"link {link.get('name')!r}: {path} has no {missing[0]}")
    _check_tree(robot)
    robot.set("name", "craft")
    return ElementTree.tostring(robot)


def _check_tree(robot: ElementTree.Element) -> None:
    links, parents, children = (
        [each.get(attribute, "") for each in robot.findall(path)]
        for path, attribute in (("link", "name"), ("joint/parent", "link"), ("joint/child", "link"))
    )
    for name in (*parents, *children):
        need_name("link", name, links)
    if twice := [name for name in links if max(links.count(name), children.count(name)) > 1]:
        raise ScenarioError(f"the link {twice[0]!r} is given twice, or has two parents")
    roots = [name for name in links if name not in children]
    if len(roots) != 1:
        raise ScenarioError(f"its links must make one tree, but their roots are {roots[:5]}")


def _positions(description: Description, joints: list[Any]) -> dict[str, float]:
    names, positions = (
        description.joint_names.replace(",", " ").split(),
        description.joint_positions,
    )
    if len(names) != len(positions):
        raise ScenarioError(f"{len(names)} joint_names have {len(positions)} joint_positions")
    at_zero = {joint.name: 0.0 for joint in joints if joint.type in _MOVING}
    for name in names:
        need_name("joint that moves by itself", name, at_zero)
    return at_zero | dict(zip(names, positions, strict=True))
