"""The joined craft as one body, against closed forms."""

import numpy as np
import pytest
from vehicles import corner_thrusters

from softcapture_ros.errors import ScenarioError
from softcapture_ros.model.braking import LOAD_SHARE, Brakes
from softcapture_ros.model.loading import load_scenario, scenario_from
from softcapture_ros.model.pair import HEAVINESS, Pair, jolt
from softcapture_ros.scenario.files import flatten

OURS, THEIRS, APART = 1500.0, 3000.0, 2.7  # kg, kg and m
REDUCED = OURS * THEIRS / (OURS + THEIRS)
DUMBBELL = {
    "chaser": {"mass": OURS, "inertia": [1000.0] * 3, "max_torque": 400.0},
    "target": {"mass": THEIRS, "inertia": [4000.0, 5000.0, 6000.0]},
    "mission.detumble": True,
}
POSE = np.array([0.0, 0.0, -APART]), np.eye(3)


def test_the_inertia_is_that_of_the_parallel_axis_theorem():
    across = REDUCED * APART**2
    expected = np.diag([5000 + across, 6000 + across, 7000])
    assert Pair(scenario_from(DUMBBELL), *POSE).inertia == pytest.approx(expected)


def test_a_flat_spin_pulls_on_the_latch_with_the_centripetal_force():
    load = Pair(scenario_from(DUMBBELL), *POSE).load(np.array([0.1, 0.0, 0.0]), np.zeros(6))
    assert load == pytest.approx(np.array([[0, 0, REDUCED * APART * 0.1**2], [0, 0, 0]]))


def test_the_latch_passes_on_the_targets_share_of_a_push_and_a_twist_along_the_pair():
    load = Pair(scenario_from(DUMBBELL), *POSE).load(np.zeros(3), np.array([0, 0, 90, 0, 0, 70]))
    assert load == pytest.approx(np.array([[0, 0, -60], [0, 0, -60]]))


def test_the_jolt_is_the_latchs_damping_times_the_speed():
    scenario = scenario_from(DUMBBELL)
    assert jolt(scenario, 0.03, 0.0)[0] == pytest.approx(2 * 0.7 * 3.0 * REDUCED * 0.03)


@pytest.mark.parametrize("seed", range(5))
def test_braking_keeps_within_the_latchs_limits_for_any_mass_within_a_third(seed):
    rng, limits = np.random.default_rng(seed), np.array([40.0, 35.0])
    scenario = scenario_from(DUMBBELL | {"capture": {"max_force": 40.0, "max_torque": 35.0}})
    brakes, rate = Brakes(scenario, *POSE), rng.normal(size=3) * 0.01
    wrench = brakes.wrench(-brakes.pair.inertia @ rate, rng.random())
    wrench *= brakes.most(rate, wrench)
    pairs = [Pair(scenario, *POSE, heaviness) for heaviness in np.linspace(*HEAVINESS, 7)]
    shares = [np.linalg.norm(pair.load(rate, wrench), axis=1) / limits for pair in pairs]
    assert np.max(shares) == pytest.approx(LOAD_SHARE, rel=0.01)
    assert brakes.pair.moment(wrench) @ rate < 0


def test_a_side_force_brakes_a_long_pair_in_orbit_but_never_in_a_lab():
    keys = DUMBBELL | {"chaser.thrusters": corner_thrusters(), "chaser.max_thrust": 85.0}
    pose, rate = (np.array([0.0, 0.0, -6.0]), np.eye(3)), np.array([0.05, 0.0, 0.0])
    assert Brakes(scenario_from(keys), *pose).choose(rate)[0] >= 0.75
    assert Brakes(scenario_from(keys | {"orbit.enabled": False}), *pose).choose(rate)[0] == 0


@pytest.mark.parametrize(
    ("name", "changes", "key", "words"),
    [
        ("atmos", {"mission.detumble": True}, "mission.detumble", "needs target.mass"),
        ("docking", {"capture.max_force": 10.0}, "capture.closing_speed", "N to stop it"),
        ("atmos", {"chaser.max_wheel_momentum": 1.0}, "chaser.max_wheel_momentum", "wheels"),
        ("reacsa", {"mission.detumble": True, "target.mass": 1.0}, "mission.detumble", "pulse"),
        ("atmos", {"plant.fault": "latch_fails"}, "plant.fault", "a mission"),
    ],
)
def test_a_mission_that_could_never_be_flown_is_refused_on_loading(name, changes, key, words):
    with pytest.raises(ScenarioError, match=words) as refusal:
        load_scenario(name, changes)
    assert refusal.value.key == key


@pytest.mark.parametrize(("mission", "plain"), [("removal", "servicer"), ("lab_mission", "atmos")])
def test_each_shipped_mission_flies_the_craft_that_it_names(mission, plain):
    ours, theirs = flatten(load_scenario(mission)), flatten(load_scenario(plain))
    changed = {key for key in ours if ours[key] != theirs[key] and not key.startswith("mission.")}
    latch = {"capture.max_force", "capture.max_torque"}
    assert changed == {"name", "target.mass", "plant.target_mass_error", *latch}
