"""What thrusters can give, against published figures, closed forms and SciPy's linear programs."""

import numpy as np
import pytest
from scipy.optimize import linprog
from vehicles import corner_thrusters, scattered_thrusters

from softcapture_ros.errors import ScenarioError
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.model.loading import load_scenario, scenario_from
from softcapture_ros.scenario.files import flatten, save_scenario

THROUGH_THE_CENTRE = {
    f"{'xyz'[axis]}{int(sign > 0)}": {
        "position": (-sign * row).tolist(),
        "direction": (sign * row).tolist(),
        "force": 20,
    }
    for axis, row in enumerate(np.eye(3))
    for sign in (1, -1)
}


def layout_with(thrusters, **chaser):
    return geometry_of(scenario_from({"chaser": {"thrusters": thrusters, **chaser}})).layout


def test_atmos_has_its_published_force_and_torque_but_not_both_at_once():
    layout = geometry_of(load_scenario("atmos_valves")).layout
    assert layout.force_reach.inradius == pytest.approx(3.0, rel=1e-5)
    assert layout.torque_reach.inradius == pytest.approx(0.72, rel=1e-5)
    assert layout.force_share(np.array([3.0, 3.0, 0])) == pytest.approx(1.0, rel=1e-5)
    assert layout.torque_share(np.array([0, 0, -0.36])) == pytest.approx(0.5, rel=1e-5)


def test_thrusters_along_the_axes_burn_the_one_norm_of_a_force():
    layout, forces = layout_with(corner_thrusters()), np.random.default_rng(0).normal(size=(20, 3))
    assert layout.force_reach.inradius == pytest.approx(4 * 22.0, rel=1e-5)
    assert layout.consumption(forces, 0 * forces) == pytest.approx(np.abs(forces).sum(axis=1))
    assert (forces @ layout.force_prices.T).max(axis=1) == pytest.approx(np.abs(forces).sum(axis=1))


@pytest.mark.parametrize("seed", range(3))
def test_a_wrench_whose_shares_sum_to_one_can_be_given_for_its_consumption(seed):
    layout, rng = layout_with(scattered_thrusters(seed)), np.random.default_rng(seed)
    for force, torque in rng.normal(size=(8, 2, 3)):
        wrench = np.r_[force, torque] / (layout.force_share(force) + layout.torque_share(torque))
        assert linprog(
            layout.forces, A_eq=layout.wrenches, b_eq=0.999 * wrench, bounds=(0, 1)
        ).success
        unsaturated = linprog(layout.forces, A_eq=layout.wrenches, b_eq=wrench).fun
        assert layout.consumption(wrench[:3], wrench[3:]) == pytest.approx(unsaturated, rel=1e-4)
        beyond = np.r_[force / layout.force_share(force) * 1.1, 0, 0, 0]
        assert not linprog(layout.forces, A_eq=layout.wrenches, b_eq=beyond, bounds=(0, 1)).success


def test_limits_that_are_not_given_are_left_to_the_layout():
    values = {"chaser.thrusters": corner_thrusters()}
    assert geometry_of(scenario_from(values)).guaranteed_torque > 100.0
    assert geometry_of(scenario_from(values | {"chaser.max_torque": 50})).guaranteed_torque == 50.0


def test_with_wheels_six_thrusters_will_do():
    layout = layout_with(THROUGH_THE_CENTRE, wheels=True)
    assert layout.force_reach.inradius == pytest.approx(20.0, rel=1e-5)
    assert layout.torque_share(np.ones(3)) == 0


def test_thrusters_survive_a_round_trip_through_a_file(tmp_path):
    scenario = load_scenario("servicer")
    save_scenario(scenario, tmp_path / "saved.yaml")
    assert load_scenario(tmp_path / "saved.yaml") == scenario == scenario_from(flatten(scenario))


def without(thrusters, *names):
    return {name: each for name, each in thrusters.items() if name not in names}


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"chaser.thrusters": THROUGH_THE_CENTRE}, r"torque about \+x.*set chaser.wheels"),
        (
            {"chaser.thrusters": without(THROUGH_THE_CENTRE, "y0"), "chaser.wheels": True},
            "force along -y",
        ),
        (
            {"chaser.thrusters": without(corner_thrusters(), "z1", "z3", "z5", "z7")},
            r"force along \+z",
        ),
        ({"chaser.thrusters": scattered_thrusters(0, 37)}, "37 thrusters are over the limit"),
        ({"chaser.thrusters.a.position": [1, 0, 0]}, "thrusters.a.direction: is needed"),
        ({"chaser.thrusters.a.forse": 1}, "did you mean chaser.thrusters.a.force"),
        ({"chaser.thrusters": [1, 2]}, "each thruster goes under its name"),
        ({"plant.fault": "thruster_dead"}, "needs chaser.thrusters"),
    ],
)
def test_a_bad_layout_is_named(values, words):
    with pytest.raises(ScenarioError, match=words):
        scenario_from(values)


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("chaser.pulse_period", 0.12, "whole number of periods"),
        ("chaser.min_on_time", 0.2, "over the pulse period"),
        ("chaser.min_off_time", 0.2, "over the pulse period"),
        ("chaser.min_impulse", 0.01, "give chaser.min_on_time"),
        ("plant.fault_thruster", "motor9", "names no thruster; there are motor1"),
    ],
)
def test_timing_that_does_not_fit_is_named(key, value, words):
    with pytest.raises(ScenarioError, match=words):
        load_scenario("atmos_valves", {key: value})
