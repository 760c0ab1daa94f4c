"""Random starts and tumbles."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import from_rotvec, to_xyzw
from softcapture_ros.maths.vectors import norm, unit
from softcapture_ros.model.orbit import mean_motion
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.sim.imperfections import generator

# The paper's safety ellipses, in m.
RADIAL_AMPLITUDES = (15.0, 25.0)
CROSS_TRACK_AMPLITUDES = (10.0, 25.0)
TUMBLE_RATES = (0.0, math.radians(10.0))
_CLEAR, _WITHIN = 1.3, 0.9  # keep-out radii, and of the limits on range and speed: room to survey


def safety_ellipse(n: float, radial: float, cross_track: float, phases: Array) -> Array:
    """Return a state on the drift-free orbit about the target with these amplitudes and phases."""
    in_plane, normal = radial * np.exp(1j * phases[0]), cross_track * np.exp(1j * phases[1])
    position = np.array([in_plane, 2j * in_plane, normal])
    return np.concatenate([position.real, (1j * n * position).real])


def sample_scenario(
    base: Scenario,
    seed: int,
    rates: tuple[float, float] | None = TUMBLE_RATES,
    keep_start: bool = False,
) -> Scenario:
    """Return the scenario with a random start, a random tumble, and `seed` for its errors.

    The tumble's rate is uniform over `rates` (rad/s), about any axis; None keeps the scenario's own
    body rates. In orbit the start is on one of the paper's safety ellipses, scaled if the target
    is too big for them or the chaser's limits too small. In a lab it is at rest, at the scenario's
    own range, inside the workspace.
    """
    rng = np.random.default_rng(seed)
    if base.orbit.enabled:
        amplitudes = rng.uniform(*RADIAL_AMPLITUDES), rng.uniform(*CROSS_TRACK_AMPLITUDES)
        state = safety_ellipse(mean_motion(base.orbit), *amplitudes, rng.uniform(0, math.tau, 2))
        state *= _scale(base, state, math.hypot(2 * amplitudes[0], amplitudes[1]))
    else:
        state = np.concatenate([_lab_start(base, rng), np.zeros(3)])
    attitude, axis = unit(rng.normal(size=4)), unit(rng.normal(size=3))
    if base.workspace.planar:
        state[[2, 5]] = 0.0
        axis = np.array([0.0, 0.0, math.copysign(1.0, axis[2])])
        attitude = from_rotvec(axis * rng.uniform(0, math.tau))
    rate = axis * rng.uniform(*rates) if rates else np.array(base.initial.target_angular_velocity)
    initial = dataclasses.replace(
        base.initial,
        chaser_position=tuple(state[:3].tolist()),
        chaser_velocity=tuple(state[3:].tolist()),
        chaser_orientation=(),
        target_orientation=tuple(to_xyzw(attitude).tolist()),
        target_angular_velocity=tuple(rate.tolist()),
    )
    if keep_start:
        own = {key: value for key, value in vars(base.initial).items() if key.startswith("chaser")}
        initial = dataclasses.replace(initial, **own)
    plant = dataclasses.replace(base.plant, seed=seed)
    return dataclasses.replace(base, initial=initial, plant=plant)


def room_for_starts(scenario: Scenario) -> tuple[float, float]:
    """Return the least and the greatest range at which a start in orbit is drawn."""
    return _CLEAR * geometry_of(scenario).keep_out_radius, _WITHIN * scenario.chaser.max_range


def _scale(base: Scenario, state: Array, widest: float) -> float:
    """Return the factor for a start on an ellipse that reaches out to `widest`, at most."""
    (nearest, furthest), distance = room_for_starts(base), float(norm(state[:3]))
    scale = max(1.0, nearest / RADIAL_AMPLITUDES[0])
    if scale * distance > furthest:
        scale = furthest / widest
    scale = min(scale, _WITHIN * base.chaser.max_speed / float(norm(state[3:])))
    return max(scale, nearest / distance)


def _lab_start(base: Scenario, rng: np.random.Generator) -> Array:
    given, box = np.array(base.initial.chaser_position), base.workspace
    axes = 2 if box.planar else 3
    starts = np.zeros((1000, 3))
    starts[:, :axes] = unit(rng.normal(size=(len(starts), axes))) * norm(given)
    if box.lower:
        in_world = starts + base.initial.target_position
        room = np.minimum(in_world - box.lower, box.upper - in_world)[:, :axes].min(axis=1)
        starts = starts[room > geometry_of(base).chaser_radius / 2]
    return starts[0] if len(starts) else given


def with_drawn_fault(scenario: Scenario, names: Sequence[str]) -> Scenario:
    """Return the scenario with one of these faults, drawn from its `plant.seed`.

    One in five is there from the start. The rest strike within 1.25 times a range between that at
    capture and the keep-out radius. Half of them pass in 1 to 10 s.
    Wrong units are always there from the start, a burn always ends, and a latch's fault
    never does. A jump, a drift or a stuck target is never there from the start: nothing
    could contradict it.
    """
    rng, geometry = generator(scenario, "campaign"), geometry_of(scenario)
    name = str(rng.choice(names))
    within = 1.25 * rng.uniform(geometry.mate_range, geometry.keep_out_radius)
    from_the_start, passes = rng.random(2) < (0.2, 0.5)
    unseen = name.endswith(("_jump", "_drift", "target_stuck"))
    from_the_start = name == "millimetres" or (from_the_start and not unseen)
    passes = name == "target_burn" or (passes and not name.startswith("latch_"))
    plant = dataclasses.replace(
        scenario.plant,
        fault=name,
        fault_range=math.inf if from_the_start else float(within),
        fault_duration=float(rng.uniform(1.0, 10.0)) if passes else math.inf,
    )
    return dataclasses.replace(scenario, plant=plant)
