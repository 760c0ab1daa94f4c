"""A craft's convex hulls, from the shapes that its scenario gives."""

from __future__ import annotations

import functools
import itertools

import numpy as np
from scipy.spatial import ConvexHull

from softcapture_ros.errors import ScenarioError
from softcapture_ros.geometry.enclosure import enclose, is_flat
from softcapture_ros.geometry.hull import Hull
from softcapture_ros.geometry.meshes import read_bodies
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import from_xyzw, to_matrix
from softcapture_ros.scenario.parameters import Chaser, Part, Target
from softcapture_ros.scenario.sizes import MAX_CRAFT_SIZE, MAX_PARTS, MAX_VERTICES

CYLINDER_SIDES = 12  # the prism's corners stand 3.5 % of the radius proud
_SHAPES = ("box", "cylinder", "vertices", "mesh")


@functools.lru_cache(maxsize=64)
def hulls_of(craft: Chaser | Target) -> tuple[Hull, ...]:
    """Return the convex hulls whose union is the craft, in body axes. Raises ScenarioError.

    A mesh file is read once in a process.
    """
    name = "chaser" if isinstance(craft, Chaser) else "target"
    if not craft.parts:
        key = f"{name}.hull_vertices"
        points = _solid(np.reshape(craft.hull_vertices, (-1, 3)), key)
        _check_centre_of_mass(points, key)
        return (Hull.of(points, centre=np.zeros(3)),)

    key = f"{name}.parts"
    _check_count(len(craft.parts), MAX_PARTS, "parts", key)
    _check_count(
        sum(len(part.vertices) for part in craft.parts) // 3, MAX_VERTICES, "vertices", key
    )
    forward = np.array(craft.boresight if isinstance(craft, Chaser) else craft.capture_axis)
    bodies = [b for part in craft.parts for b in bodies_in(part, f"{key}.{part.name}", forward)]
    _check_count(len(bodies), MAX_PARTS, "parts, with the bodies of the meshes,", key)
    _check_centre_of_mass(_solid(np.vstack(bodies), key), key)
    return tuple(Hull.of(points) for points in bodies)


def bodies_in(part: Part, key: str, forward: Array) -> list[Array]:
    """Return the points of each convex body of the part, in body axes."""
    shapes = [shape for shape in _SHAPES if getattr(part, shape)]
    if len(shapes) != 1:
        given = " and ".join(shapes) or "none"
        raise ScenarioError(f"{key}: needs exactly one of {', '.join(_SHAPES)}; has {given}", key)
    if part.scale != 1 and not part.mesh:
        raise ScenarioError(f"{key}.scale: applies only to a mesh", f"{key}.scale", part.scale)
    key = f"{key}.{shapes[0]}"
    part_to_body = to_matrix(from_xyzw(part.orientation))
    if part.box:
        bodies = [np.array(list(itertools.product((-0.5, 0.5), repeat=3))) * part.box]
    elif part.cylinder:
        bodies = [_prism_around_cylinder(*part.cylinder)]
    elif part.vertices:
        bodies = [np.reshape(part.vertices, (-1, 3))]
    else:
        try:
            dense = read_bodies(part.mesh, part.scale)
        except ScenarioError as error:
            raise ScenarioError(f"{key}: {part.mesh}: {error}", key, part.mesh) from None
        # Exact towards the port, so that simplifying cannot bury it.
        bodies = [enclose(points, exact_along=forward @ part_to_body) for points in dense]
    return [_solid(points @ part_to_body.T + part.position, key) for points in bodies]


def _prism_around_cylinder(radius: float, length: float) -> Array:
    half_step = np.pi / CYLINDER_SIDES
    angles = (2 * np.arange(CYLINDER_SIDES) + 1) * half_step  # faces are square to x and y
    ring = radius / np.cos(half_step) * np.column_stack([np.cos(angles), np.sin(angles)])
    return np.array([(x, y, z) for x, y in ring for z in (-length / 2, length / 2)])


def _solid(points: Array, key: str) -> Array:
    reach = float(np.abs(points).max())
    if reach > MAX_CRAFT_SIZE:
        raise ScenarioError(
            f"{key}: reaches {reach:.4g} m from the centre of mass, over the limit of "
            f"{MAX_CRAFT_SIZE:g} m; is it in millimetres? Lengths are in metres",
            key,
        )
    if is_flat(points):
        raise ScenarioError(f"{key}: the hull is flat: its points lie in one plane", key)
    return points


def _check_count(count: int, limit: int, things: str, key: str) -> None:
    if count > limit:
        raise ScenarioError(f"{key}: {count} {things} are over the limit of {limit}", key, count)


def _check_centre_of_mass(points: Array, key: str) -> None:
    outside = float(ConvexHull(points).equations[:, 3].max())
    on_surface = 1e-6 * float(np.ptp(points, axis=0).min())
    if outside > -on_surface:
        where = f"{outside:.3g} m outside" if outside > on_surface else "on the surface of"
        raise ScenarioError(
            f"{key}: the centre of mass, which is the origin of body axes, is {where} the hull; "
            "it must be inside",
            key,
        )


def pyramid_around_cone(half_angle: float, length: float, sides: int) -> Hull:
    """Return a pyramid that holds a cone whose apex is the origin and whose axis is +z."""
    radius = length * np.tan(half_angle) / np.cos(np.pi / sides)
    turns = np.arange(sides) * 2 * np.pi / sides
    rim = np.column_stack([radius * np.cos(turns), radius * np.sin(turns), np.full(sides, length)])
    return Hull.of(np.vstack([np.zeros(3), rim]))
