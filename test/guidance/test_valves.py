"""Flights on on/off thrusters, sound and with one of them failed."""

import dataclasses
import math
from pathlib import Path

import numpy as np
import pytest
from flights import (
    LAB,
    NEAR,
    VALVES,
    assert_unharmed,
    at,
    fail,
    modes,
    run,
    run_for,
    standing,
    strike,
)
from vehicles import corner_thrusters, edited

from softcapture_ros.guidance.modes import Mode
from softcapture_ros.model.loading import load_scenario, scenario_from
from softcapture_ros.scenario.files import flatten
from softcapture_ros.sim.flight import Flight

EXAMPLES = Path(__file__).parents[2] / "examples"
IN_ORBIT = scenario_from(
    flatten(NEAR)
    | {
        "chaser.thrusters": corner_thrusters(),
        "chaser.inertia": [1900, 1300, 1800],
        "chaser.max_torque": 50.0,
        "chaser.pulse_period": 0.2,
        "chaser.min_on_time": 0.02,
        "plant.balance_error": 0.03,
    }
)


def commands_of(flight):
    """Return the list that the flight's commands go into from now on."""
    step, commands = flight.autopilot.step, []
    flight.autopilot.step = lambda now: commands.append(step(now)) or commands[-1]
    return commands


def busiest(flight):
    """Return the thruster that the rest of a sound flight uses most."""
    since, firings = flight.plant.time, run(flight).plant.firings()
    used = firings.on_times[firings.times > since].sum(axis=0)
    return flight.plant.scenario.chaser.thrusters[used.argmax()].name


@pytest.mark.parametrize("scenario", [VALVES, IN_ORBIT], ids=["floor", "orbit"])
def test_a_sound_flight_captures_with_no_warning(scenario):
    flight = at(20, scenario)
    commands = commands_of(flight)
    assert run(flight).result().verdict.captured
    assert (flight.warnings, flight.faults) == ([], {})
    pulsed = [command.on_times is not None for command in commands]
    assert set(np.diff(np.flatnonzero(pulsed))) == {2}
    names = {thruster.name for thruster in scenario.chaser.thrusters}
    assert all(command.on_times.keys() == names for command in commands if command.on_times)


def test_a_coast_far_out_turns_no_noise_into_pulses():
    flight = Flight(
        edited(
            IN_ORBIT,
            initial={"chaser_position": (0.0, 30.0, 0.0), "chaser_velocity": (0.0, 0.0, 0.0)},
        )
    )
    run_for(flight, 10).guidance.abort(flight.plant.time)
    firings = run_for(flight, 70).plant.firings()
    assert np.count_nonzero(firings.on_times[firings.times > 20]) <= 6
    assert flight.result().verdict.broken == ()


@pytest.mark.parametrize("kind", ["dead", "stuck"])
@pytest.mark.parametrize(
    ("scenario", "to_go"), [(VALVES, 20), (IN_ORBIT, 40)], ids=["floor", "orbit"]
)
def test_a_failed_thruster_is_named_and_the_rest_capture(scenario, to_go, kind):
    name = busiest(at(to_go, scenario))
    flight = fail(at(to_go, scenario), kind, name)
    commands = commands_of(flight)
    assert run(flight).result().verdict.captured
    assert commands[-1].faults == (f"THRUSTER_{kind.upper()}",)
    assert commands[-1].isolated == ((name,) if kind == "stuck" else ())
    assert not any(command.on_times[name] for command in commands[-20:] if command.on_times)
    assert [fault.subject for fault in flight.guidance.status(flight.plant.time).faults] == [name]


@pytest.mark.parametrize("number", range(1, 9))
def test_each_stuck_valve_is_told_from_the_others_within_a_second(number):
    flight = run_for(fail(at(9, VALVES), "stuck", f"motor{number}"), 1.0)
    assert flight.autopilot.step(flight.plant.time).isolated == (f"motor{number}",)
    assert_unharmed(run_for(flight, 4))


def stuck_together(flight, *names):
    """Hold valves open whatever is asked of them, until their supply is shut."""
    send = flight.plant.command_thrusters
    flight.plant.command_thrusters = lambda pulses: send(
        dataclasses.replace(pulses, on_times=pulses.on_times | dict.fromkeys(names, 1.0))
    )
    return flight


def test_when_the_rest_cannot_end_a_retreat_it_stops():
    flight = at(9, VALVES)
    for name in ("motor1", "motor3"):
        run_for(fail(flight, "stuck", name), 2.5)
    run(flight)
    assert modes(flight)[-2:] == ["RETREAT", "FAULT"]
    assert {"THRUSTER_STUCK", "THRUSTERS_TOO_FEW"} <= standing(flight)
    assert "along +x" in flight.guidance.cause
    assert not {"inflation", "speed", "slew"} & {x.name for x in flight.result().verdict.broken}


@pytest.mark.parametrize("numbers", ["24", "14", "58", "25"])  # 14 and 58 give the same torque
def test_two_valves_that_stick_together_are_both_isolated_and_no_others_stay_so(numbers):
    names = tuple(f"motor{number}" for number in numbers)
    flight = run_for(stuck_together(at(15, VALVES), *names), 5)
    assert flight.autopilot.step(flight.plant.time).isolated == names
    assert_unharmed(flight)


def test_when_the_rest_lack_a_direction_it_holds_with_what_is_left():
    flight = run_for(stuck_together(at(18, VALVES), "motor2", "motor4"), 12)
    assert "THRUSTERS_TOO_FEW" in standing(flight)
    assert "FAULT" not in modes(flight)
    assert_unharmed(flight)


def test_a_steady_outside_torque_is_pushed_back_and_no_thruster_is_named():
    flight = run_for(strike(at(15, VALVES), "torque_stuck"), 12)
    assert {each for each in flight.faults if each.startswith("THRUSTER")} == set()
    assert "TORQUE_STUCK" in flight.faults
    assert_unharmed(flight)


def test_an_isolation_that_does_not_stop_the_push_is_undone():
    flight = fail(at(15, VALVES), "stuck", "motor5")
    send, commands = flight.plant.command_thrusters, commands_of(flight)
    flight.plant.command_thrusters = lambda pulses: send(dataclasses.replace(pulses, isolated=()))
    run_for(flight, 8)
    assert {each.isolated for each in commands} == {(), ("motor5",)}
    assert not any(each.isolated for each in commands[-80:])
    assert "THRUST_STUCK" in standing(flight)
    assert_unharmed(flight)


@pytest.mark.parametrize("mended", [False, True])
def test_a_start_fires_a_dead_thruster_again_and_puts_it_back_if_it_answers(mended):
    flight = fail(at(7, VALVES), "dead", "motor2")
    flight.guidance.abort(flight.plant.time)
    run(flight, lambda flight: flight.guidance.mode is Mode.HOLD and flight.faults)
    assert standing(flight) == {"THRUSTER_DEAD"}
    if mended:
        flight.plant.fault._settings = VALVES.plant
        flight.plant.fault._active = ""
    commands = commands_of(run_for(flight, 2))
    assert flight.autopilot.start(flight.plant.time)[0]
    run_for(flight, 3)
    assert any(each.on_times["motor2"] for each in commands if each.on_times)
    assert standing(flight) == (set() if mended else {"THRUSTER_DEAD"})


def test_a_fault_of_all_the_thrusters_is_not_blamed_on_one():
    flight = strike(at(60, IN_ORBIT), "thrust_weak")
    flight.guidance.abort(flight.plant.time)
    run_for(flight, 30)
    assert {each.split("_")[0] for each in flight.faults} & {"THRUST", "THRUSTER"} == {"THRUST"}


def test_disable_ends_the_pulses_at_once():
    flight = at(60, IN_ORBIT)
    valves = flight.plant.actuators.thrusters._valves
    run(flight, lambda flight: valves.open_times(flight.plant.time + 0.1, math.inf).any())
    flight.autopilot.disable(disabled := flight.plant.time)
    assert run_for(flight, 2).plant.firings().times.max() < disabled


def test_wheels_give_the_torque_and_take_up_that_of_the_thrusters():
    four = tuple(each for each in VALVES.chaser.thrusters if each.name[-1] in "1458")
    scenario = dataclasses.replace(
        VALVES, chaser=dataclasses.replace(VALVES.chaser, thrusters=four, wheels=True)
    )
    flight = run(Flight(scenario))
    assert flight.result().verdict.captured
    assert flight.faults == {}


def test_the_rate_that_a_capture_is_declared_on_has_the_pulses_sent_since_its_stamp():
    flight, errors = Flight(edited(VALVES, plant={"delay": 0.2})), []
    navigation = run_for(flight, 1).guidance._navigation
    while flight.plant.time < 8:  # through the nudge
        flight.step()
        now, true = flight.plant.time, flight.plant.truth.chaser_rate[2]
        rates = navigation.update(now).chaser_rate, navigation.estimator.state(now).chaser_rate
        errors.append([abs(rate[2] - true) for rate in rates])
    with_pulses, as_measured = np.max(errors, axis=0)
    assert with_pulses < 0.012 < 0.018 < as_measured


@pytest.mark.parametrize("delay", [0.075, 0.1])
@pytest.mark.parametrize("blind", [1.0, 1.05, 1.1, 1.15])
def test_noiseless_odometry_finds_no_fault_in_a_hard_turn_that_begins_late(delay, blind):
    plant = {
        "plant.step": 0.025,
        "plant.command_delay": delay,
        "plant.target_blackouts": [0, blind],
    }
    askew = {"initial.chaser_orientation": [0.1, -0.5, 0.7, 0.5]}
    flight = Flight(load_scenario(EXAMPLES / "basilisk_bridge.yaml", plant | askew))
    measure = flight.plant.measure
    flight.plant.measure = lambda: (None, None) if flight.plant._steps % 2 else measure()
    assert run_for(flight, 2.5).faults == {}


def test_an_approach_leaves_the_slew_that_a_dead_thruster_would_take():
    margins = at(10, VALVES).guidance.plan.request.margins
    assert margins.spare_slew == pytest.approx(1 / 3)
    assert margins.sparing(VALVES, 0.0).for_slew.rates == margins.rates
    assert at(10, LAB).guidance.plan.request.margins.spare_slew == 0
