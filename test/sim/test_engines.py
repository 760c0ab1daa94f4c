"""Our own engine and MuJoCo: each keeps a latched pair's momentum, and they agree."""

import importlib.util

import numpy as np
import pytest

from softcapture_ros.errors import ScenarioError
from softcapture_ros.maths.rotations import to_matrix
from softcapture_ros.model.loading import scenario_from
from softcapture_ros.sim.plant import Plant
from softcapture_ros.sim.plants.engines import engine_of
from softcapture_ros.sim.recorder import Ending

ZERO = (0.0, 0.0, 0.0)


def touching(dynamics, seed, **changes):
    """Return two craft in free space with their capture points together, moving at random."""
    rng = np.random.default_rng(seed)
    return scenario_from(
        {
            "orbit.enabled": False,
            "plant.dynamics": dynamics,
            "chaser.inertia": rng.uniform(1300, 1900, 3).tolist(),
            "target.inertia": rng.uniform(6000, 11000, 3).tolist(),
            "target.mass": rng.uniform(1000, 5000),
            "initial.chaser_position": [0.0, 0.0, 2.7],
            "initial.chaser_velocity": rng.normal(0, 0.02, 3).tolist(),
            "initial.target_angular_velocity": rng.normal(0, 0.05, 3).tolist(),
        }
        | changes
    )


def momentum_and_energy(scenario, truth):
    truth = truth._make(map(np.array, truth))
    states = (
        (truth.target_position + truth.position, truth.target_velocity + truth.velocity),
        (truth.target_position, truth.target_velocity),
    )
    turns = (truth.chaser_to_hill, truth.chaser_rate), (truth.target_to_hill, truth.target_rate)
    linear, angular, energy = np.zeros(3), np.zeros(3), 0.0
    for craft, (position, velocity), (attitude, rate) in zip(
        (scenario.chaser, scenario.target), states, turns, strict=True
    ):
        axes = to_matrix(attitude)
        spin = axes @ np.reshape(craft.inertia, (3, 3)) @ axes.T @ rate
        linear += craft.mass * velocity
        angular += spin + craft.mass * np.cross(position, velocity)
        energy += (craft.mass * velocity @ velocity + spin @ rate) / 2
    return linear, angular, energy


def latched(scenario, steps=200, force=ZERO, torque=ZERO):
    engine = engine_of(scenario)(scenario)
    first = engine.truth()
    engine.set_latch(True)
    loads = []
    for _ in range(steps):
        engine.advance(0.05, force, torque)
        loads.append(np.linalg.norm(engine.load, axis=1))
    return first, engine.truth(), np.array(loads)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("dynamics", ["cw", "mujoco"])
def test_a_latch_keeps_the_momentum_and_ends_the_relative_motion(dynamics, seed):
    scenario = touching(dynamics, seed)
    first, last, _ = latched(scenario)
    before, after = (momentum_and_energy(scenario, truth) for truth in (first, last))
    for was, now in zip(before[:2], after[:2], strict=True):
        assert now == pytest.approx(was, abs=1e-4 * np.linalg.norm(was))
    assert after[2] < before[2]
    assert last.chaser_rate == pytest.approx(last.target_rate, abs=1e-3)


@pytest.mark.parametrize("orbit", [False, True])
def test_the_engines_agree_on_a_braked_pairs_motion_and_loads(orbit):
    ours, theirs = (
        latched(touching(name, 7, **{"orbit.enabled": orbit}), 200, (20, -5, 3), (10, 15, -8))
        for name in ("cw", "mujoco")
    )
    assert ours[1].position == pytest.approx(theirs[1].position, abs=1e-3)
    assert ours[1].target_rate == pytest.approx(theirs[1].target_rate, abs=1e-4)
    assert ours[2].max(axis=0) == pytest.approx(theirs[2].max(axis=0), rel=0.02)


def test_mujocos_hulls_collide_and_end_the_flight():
    start = {
        "initial.chaser_position": [0.0, 0.0, 4.0],
        "initial.chaser_velocity": [0.0, 0.0, -0.5],
        "initial.target_angular_velocity": ZERO,
    }
    scenario = touching("mujoco", 0, **start)
    plant, engine = Plant(scenario), engine_of(scenario)(scenario)
    while not plant.finished:
        plant.step()
    assert plant.ending is Ending.CONTACT
    for _ in range(round((plant.time + 1) / 0.05)):
        engine.advance(0.05, ZERO, ZERO)
    assert engine.touches
    assert engine.truth().target_velocity[2] < -0.05


def test_a_missing_mujoco_is_named(monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda _: None)
    with pytest.raises(ScenarioError, match="pip install mujoco"):
        Plant(touching("mujoco", 0))
