"""The plant's pulses, against closed forms."""

import numpy as np
import pytest

from softcapture_ros.model.loading import load_scenario
from softcapture_ros.model.valves import Pulses
from softcapture_ros.sim.plant import Plant

EXACT = {
    "plant.thrust_error": 0,
    "plant.balance_error": 0,
    "initial.chaser_orientation": [0, 0, 0, 1],
    "chaser.specific_impulse": 60,
}


def after(*commands, changes=()):
    """Return the plant, a pulse period after each command."""
    plant = Plant(load_scenario("atmos_valves", EXACT | dict(changes)))
    for on_times, isolated in commands:
        plant.command_force([1.0, 1.0, 0.0])  # which thrusters do not heed
        plant.command_thrusters(Pulses(plant.time, on_times, isolated))
        plant.step()
        plant.step()
    return plant


def test_a_pulse_gives_its_impulse_and_burns_its_propellant():
    plant = after(({"motor1": 0.07, "motor2": 0.009, "motor3": np.nan}, ()))
    assert plant.truth.velocity == pytest.approx([1.5 * 0.07 / 17.8, 0, 0], abs=1e-5)
    assert plant.truth.chaser_rate[2] == pytest.approx(-0.12 * 1.5 * 0.07 / 0.315)
    verdict = plant.verdict()
    assert verdict.propellant == pytest.approx(1.5 * 0.07 / 17.8)
    assert verdict.propellant_mass == pytest.approx(1.5 * 0.07 / (60 * 9.80665))


def test_a_pulse_replaces_what_is_left_of_the_last():
    assert after(
        ({"motor1": 5.0}, ()), ({}, ()), ({}, ())
    ).firings().on_times.sum() == pytest.approx(0.1)


def test_a_valve_that_has_not_rested_opens_late():
    plant = after(*[({"motor1": 0.08}, ())] * 2, changes={"chaser.min_off_time": 0.06})
    assert plant.firings().on_times[:, 0] == pytest.approx([0.05, 0.03, 0.01, 0.05])


def test_a_dead_thruster_gives_nothing_and_a_stuck_one_fires_until_it_is_isolated():
    victim = {"plant.fault_thruster": "motor5"}
    dead = after(
        ({"motor5": 0.1, "motor1": 0.1}, ()), changes=victim | {"plant.fault": "thruster_dead"}
    )
    assert dead.firings().on_times.sum(axis=0) == pytest.approx([0.1, *[0] * 7])
    stuck = after(
        ({}, ()), ({}, ()), ({}, ("motor5",)), changes=victim | {"plant.fault": "thruster_stuck"}
    )
    assert stuck.firings().on_times.sum(axis=0) == pytest.approx([0, 0, 0, 0, 0.2, 0, 0, 0])


def test_errors_of_scale_and_of_balance_turn_a_pair_that_should_not():
    pair = ({"motor1": 0.1, "motor3": 0.1}, ())
    assert after(pair).truth.chaser_rate[2] == pytest.approx(0, abs=1e-12)
    for changes, most in (
        ({"plant.thrust_error": 0.05}, 0.1 * 0.18),
        ({"plant.balance_error": 0.01}, 0.03),
    ):
        assert 0 < abs(after(pair, changes=changes).truth.chaser_rate[2]) <= most * 0.1 / 0.315


def test_a_valve_stays_open_through_a_timers_jitter():
    plant = after(*[({"motor1": 0.098}, ())] * 2, changes={"chaser.min_off_time": 0.06})
    assert plant.firings().on_times.sum() == pytest.approx(0.196)
