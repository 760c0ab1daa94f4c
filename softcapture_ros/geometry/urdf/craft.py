"""A craft's keys from its links. Its body axes are the root link's, at the centre of mass."""

from __future__ import annotations

from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from softcapture_ros.errors import ScenarioError
from softcapture_ros.geometry.urdf.collisions import parts_of
from softcapture_ros.geometry.urdf.elements import number, pose_of
from softcapture_ros.geometry.urdf.robot import Link, about, need_name, read_links
from softcapture_ros.maths.arrays import Array
from softcapture_ros.scenario.parameters import Description

_SQUARE = 1e-3  # an axis this near to square with another is: a file may say 1.57 for π/2


def keys_of(craft: str, description: Description, given: dict[str, Any]) -> dict[str, Any]:
    """Return the keys, less the craft's name, that are not given. Raises ScenarioError."""
    links = read_links(description)
    mass, centre, inertia = _mass_properties(links)
    keys: dict[str, Any] = {"marker_position": -centre}
    physical = {"inertia": inertia.ravel()} | ({"mass": mass} if craft == "chaser" else {})
    if not mass and (lacking := [f"{craft}.{key}" for key in physical if key not in given]):
        raise ScenarioError(f"no link has a mass; give {' and '.join(lacking)}")
    keys |= physical

    axis = "boresight" if craft == "chaser" else "capture_axis"
    if description.capture_link:
        need_name("link", description.capture_link, links)
        _, _, z, origin = links[description.capture_link].link_to_root[:3].T
        keys |= {"capture_point": origin - centre, axis: z * (np.abs(z) > _SQUARE)}
    elif "capture_point" not in given:
        raise ScenarioError(f"needs {craft}.capture_link or {craft}.capture_point")

    if "hull_vertices" not in given:
        forward = np.array((keys | given).get(axis, (0.0, 0.0, 1.0)))
        own = {key.split(".")[1] for key in given if key.startswith("parts.")}
        parts = parts_of(links, centre, forward, Path(description.urdf), own)
        if not (parts or own):
            raise ScenarioError(f"no link has a <collision>; give {craft}.parts")
        keys |= parts
    # Rounded, so that what is zero by symmetry is zero.
    return {key: np.round(value, 12) + 0.0 for key, value in keys.items() if key not in given}


def _mass_properties(links: dict[str, Link]) -> tuple[float, Array, Array]:
    """Return the mass, its centre, and the inertia about that, in the root's frame."""
    bodies = []
    for name, (link_to_root, link) in links.items():
        if (inertial := link.find("inertial")) is not None:
            with about("link", name):
                pose, (own_mass, own) = link_to_root @ pose_of(inertial), _inertial(inertial)
            bodies.append((own_mass, pose[:3, 3], pose[:3, :3] @ own @ pose[:3, :3].T))
    mass = sum(each for each, _, _ in bodies)
    if not mass:
        return 0.0, np.zeros(3), np.zeros((3, 3))
    centre = np.sum([each * position for each, position, _ in bodies], axis=0) / mass
    inertia = np.zeros((3, 3))
    for each, position, own in bodies:
        arm = position - centre
        inertia += own + each * (arm @ arm * np.eye(3) - np.outer(arm, arm))
    return mass, centre, inertia


def _inertial(inertial: Element) -> tuple[float, Array]:
    mass, inertia = inertial.find("mass"), inertial.find("inertia")
    if mass is None or inertia is None:
        raise ScenarioError("an <inertial> needs a <mass> and an <inertia>")
    if (value := number(mass, "value")) < 0:
        raise ScenarioError(f"its mass is {value:g}")
    names = [[f"i{min(a, b)}{max(a, b)}" for a in "xyz"] for b in "xyz"]
    moments = [[number(inertia, n, None if n[1] == n[2] else "0") for n in row] for row in names]
    return value, np.array(moments)
