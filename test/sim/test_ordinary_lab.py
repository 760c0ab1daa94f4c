"""The imperfections of a sound rig, each against a closed form."""

import dataclasses
import importlib.util
import math

import numpy as np
import pytest

from softcapture_ros.errors import ScenarioError
from softcapture_ros.maths.scalar import turn_between
from softcapture_ros.model.loading import load_scenario, scenario_from
from softcapture_ros.model.valves import Pulses
from softcapture_ros.scenario.files import flatten
from softcapture_ros.sim.imperfections import errors_of
from softcapture_ros.sim.link import Link
from softcapture_ros.sim.plant import Plant

MASS, YAW_INERTIA, STEP, THRUST = 17.8, 0.315, 0.05, 1.5
EXACT = {
    "plant.thrust_error": 0,
    "plant.balance_error": 0,
    "initial.chaser_orientation": [0, 0, 0, 1],
}


def plant_of(name, changes=(), **errors):
    errors = {f"plant.{key}": value for key, value in errors.items()}
    return Plant(load_scenario(name, EXACT | dict(changes) | errors))


def pushed(plant, seconds, force=(0, 0, 0), torque=(0, 0, 0)):
    for _ in range(round(seconds / STEP)):
        plant.command_force(force, in_body=True)
        plant.command_torque(torque)
        plant.step()
    return plant


def pulsed(plant, on_times, steps=2, then=1.5):
    """Command motor1 once each pulse period, and return its open time in each step."""
    opened = []
    for k in range(steps * len(on_times) + round(then / STEP)):
        if not k % steps and k // steps < len(on_times):
            plant.command_thrusters(Pulses(plant.time, {"motor1": on_times[k // steps]}))
        plant.step()
        opened.append(plant.actuators.thrusters.duties[0] * STEP)
    return np.array(opened)


@pytest.mark.parametrize(
    ("on_times", "dead_time", "expected"),
    [
        ([0.04], 0.015, 0.025),
        ([0.012] * 3, 0.015, 0.0),
        ([0.09] * 3, 0.015, 3 * 0.075),
        ([0.1] * 30, 0.015, 2.985),
        ([0.1, 0.012], 0.015, 0.097),
        ([0.1, 0.0, 0.1], 0.015, 0.17),
        ([0.1, 0.1], 0.13, 0.07),
    ],
)
def test_a_valve_loses_its_dead_time_each_time_that_it_opens(on_times, dead_time, expected):
    plant = plant_of("atmos_valves", valve_dead_time=dead_time)
    assert pulsed(plant, on_times).sum() == pytest.approx(expected)
    assert plant.verdict().propellant == pytest.approx(THRUST * expected / MASS)


def test_the_truth_ignores_what_guidance_is_told_of_the_actuators():
    told = {"chaser.valve_dead_time": 0.015, "chaser.command_delay": 0.1}
    assert pulsed(plant_of("atmos_valves", told), [0.04])[0] == pytest.approx(0.04)


def test_a_pulse_begins_inside_a_step_and_cuts_the_last_one_short_there():
    opened = pulsed(plant_of("atmos_valves", command_delay=0.04), [0.5, 0.02])
    assert opened[:5] == pytest.approx([0.01, 0.05, 0.05, 0.01, 0.0])


def test_jitter_is_uniform_and_is_not_rounded_to_steps():
    plant = plant_of("atmos_valves", command_delay=0.01, command_jitter=0.03)
    opened = pulsed(plant, [0.05, 0.0] * 100, then=0)
    late = np.sort(STEP - opened[::4])
    assert late == pytest.approx(np.linspace(0.01, 0.04, 100), abs=0.004)
    assert opened.sum() == pytest.approx(5.0)


def test_jitter_keeps_commands_in_order():
    link = Link(load_scenario("atmos", {"plant.command_jitter": 0.3}), "force_jitter")
    for k in range(100):
        link.send(k * STEP, k)
    arrivals, commands = zip(*(link.receive() for _ in range(100)), strict=True)
    assert (list(arrivals), commands) == (sorted(arrivals), tuple(range(100)))
    assert 0.25 < max(arrivals - STEP * np.arange(100)) <= 0.3


def test_a_smooth_command_with_jitter_starts_inside_a_step_and_lives_for_half_a_second():
    plant = plant_of("atmos", command_delay=0.01, command_jitter=0.03)
    plant.command_force((1.0, 0.0, 0.0))
    for _ in range(15):
        plant.step()
    force = plant.history().force[:, 0]
    assert 0.2 < force[0] < 0.8
    assert force.sum() * STEP == pytest.approx(0.5)


def test_a_driver_fires_on_its_own_clock_until_the_command_is_stale():
    starts = []
    for seed in range(12):
        opened = pulsed(plant_of("atmos_valves", valve_driver_period=0.1, seed=seed), [0.06])
        assert opened.sum() == pytest.approx(5 * 0.06)
        assert opened[2:8] == pytest.approx(opened[4:10])
        first = np.flatnonzero(opened)[0]
        starts.append((first + 1) * STEP - opened[first])
    assert 0 < min(starts) < 0.03 < 0.07 < max(starts) < 0.1


def test_a_driver_keeps_a_command_for_a_long_pulse_period():
    for seed in range(6):
        plant = plant_of(
            "atmos_valves", {"chaser.pulse_period": 1}, valve_driver_period=1, seed=seed
        )
        assert pulsed(plant, [0.06], then=3).sum() == pytest.approx(0.06)


def test_jitter_makes_a_driver_double_some_pulses_and_drop_others():
    plant = plant_of("atmos_valves", valve_driver_period=0.1, command_jitter=0.099)
    opened = pulsed(plant, [0.02, 0.0, 0.0, 0.0, 0.0, 0.0] * 40, then=0).reshape(40, -1)
    assert set((opened.sum(axis=1) / 0.02).round(6)) == {0, 1, 2}


@pytest.mark.parametrize("lag", [0.01, 0.4])
def test_a_smooth_force_and_torque_build_up_through_their_lag(lag):
    impulse = 1 - lag * (1 - math.exp(-1 / lag))
    plant = pushed(plant_of("atmos", actuator_lag=lag), 1, force=(2, 0, 0))
    assert plant.truth.velocity[0] == pytest.approx(2 * impulse / MASS)
    assert plant.verdict().delta_v == pytest.approx(2 * impulse / MASS)
    plant = pushed(plant_of("atmos", actuator_lag=lag), 1, torque=(0, 0, 0.1))
    assert plant.truth.chaser_rate[2] == pytest.approx(0.1 * impulse / YAW_INERTIA)


def test_a_pulse_through_a_lag_gives_its_impulse_late():
    plant = plant_of("atmos_valves", actuator_lag=0.2)
    pulsed(plant, [0.05], steps=1, then=0.2)
    to_come = 0.2 * (1 - math.exp(-0.25)) * math.exp(-1)
    expected = -0.12 * THRUST * (0.05 - to_come) / YAW_INERTIA
    assert plant.truth.chaser_rate[2] == pytest.approx(expected)


def test_reading_the_force_of_the_coming_step_gives_it_and_changes_nothing():
    watched, alone = (plant_of("atmos_valves", actuator_lag=0.2) for _ in range(2))
    for plant in (watched, alone):
        plant.command_thrusters(Pulses(0.0, {"motor1": 0.05}))
    force = watched.actuators.force_in_hill(0.0, watched.truth.chaser_to_hill)
    assert pushed(watched, 0.2).truth == pushed(alone, 0.2).truth
    assert force == pytest.approx(alone.history().force[0])


def test_mass_and_inertia_are_off_within_their_bounds_and_the_delta_v_is_the_true_one():
    shares = []
    for seed in range(20):
        errors = {"mass_error": 0.2, "chaser_inertia_error": 0.1, "seed": seed}
        plant = pushed(plant_of("atmos", **errors), STEP, (2, 0, 0), (0, 0, 0.1))
        speed, rate = plant.truth.velocity[0], plant.truth.chaser_rate[2]
        shares.append([2 * STEP / speed / MASS - 1, 0.1 * STEP / rate / YAW_INERTIA - 1])
        assert plant.verdict().delta_v == pytest.approx(speed)
    for extreme in (np.max(shares, axis=0), -np.min(shares, axis=0)):
        assert extreme / [0.2, 0.1] == pytest.approx([0.8, 0.8], abs=0.2)


def test_the_propellant_in_kg_owes_nothing_to_the_mass():
    plant = plant_of("atmos_valves", {"chaser.specific_impulse": 60}, mass_error=0.3)
    pulsed(plant, [0.05], steps=1, then=0)
    verdict = plant.verdict()
    assert verdict.propellant == pytest.approx(plant.truth.velocity[0])
    assert verdict.propellant != pytest.approx(THRUST * 0.05 / MASS, rel=0.01)
    assert verdict.propellant_mass == pytest.approx(THRUST * 0.05 / (60 * 9.80665))


def test_a_slope_pulls_the_chaser_alone_and_is_no_thrust():
    plants = [pushed(plant_of("atmos", floor_slope=0.001, seed=seed), 2) for seed in range(2)]
    for plant in plants:
        assert math.hypot(*plant.truth.velocity[:2]) == pytest.approx(2 * 9.80665 * 0.001)
        assert (plant.truth.target_position, plant.verdict().delta_v) == ((0, 0, 0), 0)
    assert plants[0].truth.velocity != pytest.approx(plants[1].truth.velocity, abs=1e-3)


@pytest.mark.parametrize("drag", [0.3, 100.0])
def test_drag_brings_the_chaser_to_its_terminal_speed_and_rate(drag):
    reached = (1 - math.exp(-2 * drag)) / drag
    plant = pushed(plant_of("atmos", drag=drag), 2, force=(1, 0, 0))
    assert plant.truth.velocity[0] == pytest.approx(reached / MASS)
    assert plant.verdict().delta_v == pytest.approx(2 / MASS)
    plant = pushed(plant_of("atmos", drag=drag), 2, torque=(0, 0, 0.05))
    assert plant.truth.chaser_rate[2] == pytest.approx(0.05 * reached / YAW_INERTIA)
    assert plant.truth.target_rate[2] == pytest.approx(0.12)


def test_drag_acts_on_the_speed_over_the_floor():
    plant = pushed(plant_of("atmos", {"initial.target_velocity": [0.02, 0, 0]}, drag=0.5), 2)
    assert plant.truth.velocity[0] + 0.02 == pytest.approx(0.02 / math.e)


def test_pose_noise_persists_at_the_same_variance_and_twist_noise_does_not():
    plant, errors = plant_of("atmos", odometry_persistence=0.25, delay=0, loss=0), []
    for _ in range(3000):
        (chaser, target), truth = plant.measure(), plant.truth
        turn = turn_between(truth.target_to_hill, target.body_to_hill)
        errors.append([chaser.position - truth.position, target.position, turn, chaser.velocity])
        plant.step()
    errors = np.array(errors) / np.array([0.002, 0.002, 0.005, 0.002])[:, None]
    assert errors.std(axis=(0, 2)) == pytest.approx([1] * 4, abs=0.06)
    kept = (errors[5:] * errors[:-5]).mean(axis=(0, 2)) / errors.var(axis=(0, 2))
    assert kept == pytest.approx([1 / math.e] * 3 + [0], abs=0.06)


def test_poses_are_rounded_to_their_quanta():
    exact, coarse = (
        pushed(plant_of("atmos", loss=0, **quanta), 1).measure()
        for quanta in ({}, {"position_quantum": 0.001, "attitude_quantum": 0.01})
    )
    for fine, rounded in zip(exact, coarse, strict=True):
        assert rounded.position == pytest.approx(fine.position.round(3))
        turns = [turn_between((1, 0, 0, 0), each.body_to_hill) for each in (fine, rounded)]
        assert turns[1] == pytest.approx(np.round(turns[0], 2))


@pytest.mark.parametrize(
    ("name", "key", "value", "words"),
    [
        ("atmos", "valve_dead_time", 0.01, "needs chaser.thrusters"),
        ("atmos", "valve_driver_period", 0.1, "needs chaser.thrusters"),
        ("atmos_valves", "valve_driver_period", 1e-9, "at least 0.001"),
        ("astrobee", "floor_slope", 0.001, "workspace.planar"),
        ("default", "drag", 0.01, "orbit.enabled"),
    ],
)
def test_an_error_that_cannot_apply_is_refused(name, key, value, words):
    with pytest.raises(ScenarioError, match=f"plant.{key}: .*{words}"):
        load_scenario(name, {f"plant.{key}": value})


@pytest.mark.parametrize(
    ("name", "applies"),
    [
        ("atmos_valves", [True, True, True]),
        ("astrobee", [False, False, True]),
        ("servicer", [True, False, False]),
    ],
)
def test_the_lab_preset_leaves_out_what_cannot_apply(name, applies):
    scenario = load_scenario(name, {"plant.errors": "lab"})
    errors = errors_of(scenario)
    assert [errors.valve_dead_time > 0, errors.floor_slope > 0, errors.drag > 0] == applies
    assert scenario_from(flatten(dataclasses.replace(scenario, plant=errors))).plant == errors


@pytest.mark.slow
@pytest.mark.skipif(
    not importlib.util.find_spec("Basilisk"), reason="Basilisk comes with `make test-slow`"
)
def test_basilisk_flies_the_same_lab():
    ours, theirs = (
        plant_of("atmos_valves", errors="lab", actuator_lag=0.2, drag=0.1, dynamics=name)
        for name in ("cw", "basilisk")
    )
    for plant in (ours, theirs):
        pulsed(plant, [0.04, 0.07, 0.1] * 3, then=0)
    assert theirs.truth.velocity == pytest.approx(ours.truth.velocity, rel=0.02, abs=1e-4)
    assert theirs.truth.chaser_rate == pytest.approx(ours.truth.chaser_rate, rel=0.02, abs=1e-4)
