"""The attitude that keeps the boresight on a moving line of sight."""

from __future__ import annotations

import numpy as np

from softcapture_ros.maths import scalar
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import (
    conjugate,
    from_xyzw,
    multiply,
    pure,
    rotate,
    smallest_rotation,
)
from softcapture_ros.maths.vectors import cross, dot, norm, unit
from softcapture_ros.scenario.parameters import Scenario

_AXES = np.eye(3).tolist()


def initial_attitude(scenario: Scenario) -> Array:
    """Return the chaser's attitude at t = 0."""
    if scenario.initial.chaser_orientation:
        return from_xyzw(scenario.initial.chaser_orientation)
    sight = -np.array(scenario.initial.chaser_position)
    return smallest_rotation(np.array(scenario.chaser.boresight), sight)


def follow_sight(chaser_to_hill: Array, boresight: Array, sight: Array) -> Array:
    """Return the attitudes that look along each row of `sight`, by the smallest turn each time.

    Any attitudes that look the right way will do to begin with. The roll between neighbours is
    then summed and taken out, which needs no loop.
    """
    start = chaser_to_hill.tolist()
    forward = scalar.rotate(start, boresight.tolist())
    # The smallest turn from there is (1 + f·d, f × d), which is linear in the direction d.
    by_direction = np.array(
        [scalar.multiply((scalar.dot(forward, d), *scalar.cross(forward, d)), start) for d in _AXES]
    )
    looking = np.empty((len(sight) + 1, 4))
    looking[0], looking[1:] = start, unit(sight) @ by_direction + chaser_to_hill
    sizes = norm(looking)
    if sizes.min() < 1e-6:  # straight back, where that vanishes
        looking[1:] = multiply(smallest_rotation(np.array(forward), sight), chaser_to_hill)
    else:
        looking /= sizes[:, None]
    half_turned = multiply(looking, pure(boresight))
    twist = np.arctan2(dot(half_turned[:-1], looking[1:]), dot(looking[:-1], looking[1:]))
    half_roll = twist.cumsum()[:, None]
    following: Array = looking[1:] * np.cos(half_roll) - half_turned[1:] * np.sin(half_roll)
    return following


def roll(boresight: Array, angle: Array) -> Array:
    """Return the rotations by each angle about the boresight."""
    q = pure(np.sin(angle / 2)[..., None] * boresight)
    q[..., 0] = np.cos(angle / 2)
    return q


def roll_between(a_to_hill: Array, b_to_hill: Array, boresight: Array) -> Array:
    """Return the roll about the boresight from attitude a to attitude b, in rad, up to 2π."""
    step = multiply(conjugate(a_to_hill), b_to_hill)
    angle: Array = 2 * np.arctan2(step[..., 1:] @ boresight, step[..., 0])
    return angle


def nearest_turn(angle: Array, symmetry: int = 1) -> Array:
    """Return the smallest angle that is the same as `angle` under an n-fold symmetry."""
    period = 2 * np.pi / symmetry
    result: Array = angle - period * np.round(angle / period)
    return result


def sight_rate(offset: Array, velocity: Array) -> Array:
    """Return the angular rate ρ × ρ̇ / ρ² of a line of sight ρ."""
    rate: Array = cross(offset, velocity) / np.maximum(dot(offset, offset), 1e-12)[..., None]
    return rate


def point_at(chaser_to_hill: Array, boresight: Array, sight: Array) -> Array:
    """Return one attitude turned by the smallest rotation so that it looks along `sight`."""
    turn = smallest_rotation(rotate(chaser_to_hill, boresight), sight)
    return unit(multiply(turn, chaser_to_hill))
