"""From the capture on: the latch, braking the pair, letting go, and what can go wrong there."""

import math

import numpy as np
import pytest
from flights import assert_unharmed, code, entering, fail, modes, run, run_for, standing, strike
from vehicles import QUICK_MISSION

from softcapture_ros import NoPlanError, plan_capture
from softcapture_ros.guidance.guidance import Guidance
from softcapture_ros.guidance.modes import Mode
from softcapture_ros.maths.scalar import rotate
from softcapture_ros.model.loading import load_scenario
from softcapture_ros.sim.flight import Flight

LAB = load_scenario("lab_mission", QUICK_MISSION)
_KEYS = {"target.mass": 17.8, "mission.detumble": True, "planner.max_duration": 30.0}
VALVES = load_scenario("atmos_valves", _KEYS | {"capture.max_force": 3.0})
WHOLE = ["SURVEY", "APPROACH", "FINAL", "CAPTURED", "DETUMBLE", "MATED", "DEPART", "HOLD"]


def until(mode):
    return lambda flight: flight.guidance.mode is mode


def test_a_lab_mission_runs_from_start_to_departure_and_commands_the_latch_as_it_goes():
    flight, orders = Flight(LAB), {}
    while not flight.finished:
        flight.step()
        orders.setdefault(flight.guidance.mode.name, set()).add(bool(flight.guidance.latch))
    result = flight.result()
    assert (modes(flight), flight.faults, result.false_claim) == (WHOLE, {}, False)
    assert result.verdict.captured, result.verdict.reason
    assert orders == {mode: {mode in WHOLE[2:6]} for mode in WHOLE}
    names, durations, costs, _ = zip(*result.verdict.phases, strict=True)
    assert names == ("survey", "approach", "detumble", "mated", "departure", "hold")
    assert (sum(durations), sum(costs)) == pytest.approx(
        (result.verdict.duration, result.verdict.delta_v)
    )


def test_valves_stop_the_pair_and_none_is_blamed_for_its_weight():
    flight = run(entering(Mode.DETUMBLE, VALVES))
    assert flight.result().verdict.captured, flight.result().verdict.reason
    assert (flight.guidance.mode, flight.faults) == (Mode.MATED, {})


def test_a_latch_that_never_closes_is_named_and_the_chaser_leaves():
    flight = run(strike(entering(Mode.FINAL, LAB), "latch_fails"), until(Mode.RETREAT))
    run_for(flight, 10)
    assert "LATCH_FAILED" in flight.faults
    assert "DETUMBLE" not in modes(flight)
    assert not flight.guidance.latch
    assert_unharmed(flight)


@pytest.mark.parametrize("signal", [True, False])
def test_a_latch_that_slips_while_braking_is_named_and_the_chaser_holds_clear(signal):
    scenario = load_scenario("lab_mission", QUICK_MISSION | {"plant.latch": signal})
    flight = run(strike(entering(Mode.DETUMBLE, scenario), "latch_slips"), until(Mode.HOLD))
    assert code(flight, Mode.RETREAT) == "LATCH_SLIPPED"
    assert flight.guidance.mode is Mode.HOLD
    assert "let go" in flight.result().verdict.reason
    assert_unharmed(flight)


def test_a_latch_that_does_not_open_leads_back_to_mated_and_can_be_tried_again():
    flight = run_for(strike(entering(Mode.MATED, LAB), "latch_sticks", duration=8.0), 9)
    assert (modes(flight)[-3:], standing(flight)) == (["MATED", "DEPART", "MATED"], {"LATCH_STUCK"})
    assert flight.guidance.latch
    assert flight.autopilot.release(flight.plant.time) == (True, "letting go")
    assert run(flight).result().verdict.captured
    assert standing(flight) == set()


def test_an_abort_disarms_the_latch_at_once():
    flight = entering(Mode.FINAL, LAB)
    assert flight.autopilot.abort(flight.plant.time)[0]
    assert flight.guidance.latch is False
    assert run(flight).result().latch is None


def test_a_release_is_refused_with_nothing_to_let_go_of():
    flight = entering(Mode.FINAL, LAB)
    accepted, why = flight.autopilot.release(flight.plant.time)
    assert (accepted, why) == (False, "nothing to let go of: in FINAL")


def test_a_release_before_the_pair_is_at_rest_backs_away_from_the_tumble():
    flight = entering(Mode.DETUMBLE, LAB)
    assert flight.autopilot.release(flight.plant.time)[0]
    assert modes(run(flight))[-2:] == ["DEPART", "HOLD"]
    assert_unharmed(flight)


def test_a_stop_keeps_the_latch_closed_and_a_start_brakes_on():
    flight = run_for(entering(Mode.DETUMBLE, LAB), 2)
    pilot, now = flight.autopilot, flight.plant.time
    assert not pilot.abort(now)[0]
    pilot.disable(now)
    command = pilot.step(now)
    assert (command.latch, command.force.any(), command.torque.any()) == (True, False, False)
    assert "call start first" in pilot.release(now)[1]
    assert pilot.start(run_for(flight, 1).plant.time)[0]
    assert run(flight).result().verdict.captured


def test_guidance_that_is_restarted_says_nothing_to_a_latch_until_it_has_seen_the_craft_apart():
    flight, fresh = entering(Mode.MATED, LAB), Guidance(LAB)
    for _ in range(10):
        flight.step()
        for craft, estimate in zip(("chaser", "target"), flight.plant.measure(), strict=True):
            if estimate:
                fresh.observe(craft, estimate, flight.plant.time)
        fresh.step(flight.plant.time)
        assert fresh.latch is None
    fresh.confirm_capture(flight.plant.time, True)
    assert fresh.latch is True


def test_reversed_torque_on_the_pair_is_stopped_before_it_runs_away():
    flight = run(strike(entering(Mode.DETUMBLE, LAB), "torque_reversed"), until(Mode.FAULT))
    assert code(flight, Mode.FAULT) == "DETUMBLE_FAILED"
    assert flight.guidance.latch
    assert_unharmed(flight)


def test_a_stop_on_the_pair_shuts_every_supply_so_that_a_stuck_valve_ends():
    flight = fail(run_for(entering(Mode.DETUMBLE, VALVES), 1), "stuck", "motor6")
    flight.autopilot.disable(flight.plant.time)
    burnt = run_for(flight, 1).result().verdict.propellant
    assert run_for(flight, 2).result().verdict.propellant == pytest.approx(burnt)
    assert standing(flight) == set()


def test_a_target_on_a_mount_is_never_braked():
    still = {"target.mass": math.inf, "initial.target_angular_velocity": [0.0, 0.0, 0.0]}
    flight = run(Flight(load_scenario("lab_mission", QUICK_MISSION | still)))
    assert modes(flight)[-3:] == ["CAPTURED", "DEPART", "HOLD"]
    assert flight.result().verdict.captured, flight.result().verdict.reason


@pytest.mark.parametrize(
    ("changes", "limit"),
    [
        ({"capture.max_force": 0.05}, "latch force"),
        ({"mission.max_detumble_time": 0.5}, "detumble time"),
    ],
)
@pytest.mark.slow
def test_an_arrival_that_the_latch_or_the_brakes_could_not_take_is_not_planned(changes, limit):
    with pytest.raises(NoPlanError) as refusal:
        plan_capture(load_scenario("lab_mission", QUICK_MISSION | changes))
    assert refusal.value.limit == limit


@pytest.mark.parametrize("limit", [0.08, math.inf])
@pytest.mark.slow
def test_the_thrusters_keep_the_wheels_within_their_momentum(limit):
    wheels = {"chaser.wheels": True, "chaser.max_torque": 0.1, "chaser.max_wheel_momentum": limit}
    keys = _KEYS | wheels | {"plant.balance_error": 0.04, "chaser.max_pointing_error": 0.3}
    flight, stored, most = Flight(load_scenario("atmos_valves", keys)), np.zeros(3), 0.0
    plant = flight.plant
    send = plant.command_torque

    def command_torque(torque):
        stored[:] -= (
            np.array(rotate(plant.truth.chaser_to_hill, torque)) * plant.scenario.plant.step
        )
        send(torque)

    plant.command_torque = command_torque
    while not flight.finished:
        flight.step()
        most = max(most, np.linalg.norm(stored))
    assert flight.result().verdict.captured, flight.result().verdict.reason
    assert (most <= 0.08) == (limit < math.inf)
