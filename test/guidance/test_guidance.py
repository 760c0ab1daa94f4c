"""Guidance against the plant. Faults are given to copies of one flight, at chosen times to go."""

import dataclasses
import itertools
import re

import numpy as np
import pytest
from flights import (
    KEEP_OUT,
    LAB,
    NEAR,
    assert_ends_clear,
    assert_unharmed,
    at,
    cause,
    code,
    modes,
    run,
    run_for,
    standing,
    strike,
    tamper,
    to_go,
    warned,
)
from vehicles import VEHICLES, edited, odd_messages

from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.guidance import coupling, jobs
from softcapture_ros.guidance.guidance import Guidance
from softcapture_ros.guidance.modes import Mode
from softcapture_ros.maths.rotations import from_rotvec, multiply, to_xyzw
from softcapture_ros.maths.vectors import unit
from softcapture_ros.planning.retreat import Retreat
from softcapture_ros.sim.flight import Flight, fly


def test_a_rough_flight_captures_first_time_without_chatter_or_a_moving_capture_time():
    flight = run(at(60))
    history = flight.result().history
    assert flight.result().verdict.captured
    assert modes(flight) == ["SURVEY", "APPROACH", "FINAL", "CAPTURED"]
    assert flight.faults == {}
    assert all(change.cause for change in flight.changes)
    reversals = np.sum(history.force[1:] * history.force[:-1], axis=1) < -1.0
    assert reversals.sum() <= 5
    assert history.delta_v(1500.0) < 1.3 * float(cause(flight, Mode.APPROACH).split()[-2])
    used = flight.guidance.status(flight.plant.time).delta_v_used
    assert used == pytest.approx(history.delta_v(1500.0), rel=0.05)


def test_guidance_sees_a_true_capture_unaided_and_then_sends_nothing():
    flight = at(10)
    flight.guidance.confirm_capture = lambda *_: None
    run(flight)
    assert flight.result().verdict.captured
    assert flight.guidance.mode is Mode.FINAL  # it claims nothing before the truth has it
    for _ in range(30):
        flight.step()
    assert flight.guidance.mode is Mode.CAPTURED
    now = flight.plant.time
    command = flight.guidance.step(now)
    assert (command.force_in_hill.any(), command.reference) == (False, None)
    assert not flight.guidance.abort(now)[0]
    assert not flight.guidance.start(now)[0]


def test_there_is_no_thrust_before_the_start_and_a_latch_far_away_is_ignored():
    flight = Flight(NEAR)
    flight.guidance = flight.autopilot.guidance = Guidance(NEAR)
    run(flight, lambda flight: flight.plant.time > 5)
    assert not flight.plant.history().force.any()
    assert "start" in flight.guidance.status(5.1).waiting_for
    assert flight.guidance.start(flight.plant.time)[0]
    flight.guidance.confirm_capture(flight.plant.time)
    assert run_for(flight, 0.1).guidance.mode is Mode.SURVEY
    assert standing(flight) == {"LATCH_IMPLAUSIBLE"}


@pytest.mark.parametrize("seconds", [55, 20, 10, 2, 0.5])
def test_an_abort_ends_in_a_hold_beyond_the_swept_volume(seconds):
    early = at(10).guidance.plan.capture_time - at(0).plant.time  # tolerances are met sooner
    flight = at(seconds + early)
    assert flight.guidance.abort(flight.plant.time) == (True, "retreating")
    run(flight)
    assert modes(flight)[-2:] == ["RETREAT", "HOLD"]
    assert_ends_clear(flight)
    assert np.linalg.norm(flight.plant.history().velocity[-1]) < 0.01


def test_past_a_point_of_no_return_an_abort_goes_on_to_the_capture(monkeypatch):
    flight = at(10)
    monkeypatch.setattr(Retreat, "clear", False)
    accepted, why = flight.guidance.abort(flight.plant.time)
    assert not accepted
    assert "no return" in why
    assert flight.guidance.status(flight.plant.time).time_to_no_return <= 0
    assert run(flight).result().verdict.captured


def test_a_short_blackout_is_coasted_through():
    flight = at(60)
    end = flight.plant.time + 6
    run(tamper(flight, lambda time, chaser, target: (chaser, target if time > end else None)))
    assert "RETREAT" not in modes(flight)
    assert flight.result().verdict.captured


def test_a_stale_target_is_a_no_go_and_the_next_attempt_captures():
    def blind(_, chaser, target):
        seen = flight.guidance.mode is Mode.SURVEY or "RETREAT" in modes(flight)[:-1]
        return chaser, target if seen else None

    flight = at(20)
    run(tamper(flight, blind))
    assert code(flight, Mode.RETREAT) in ("TARGET_LOST", "TARGET_UNCERTAIN")
    assert modes(flight)[-4:] == ["SURVEY", "APPROACH", "FINAL", "CAPTURED"]
    assert flight.result().verdict.captured


def test_without_its_own_state_the_chaser_flies_a_retreat_open_loop_and_stays_clear():
    flight = tamper(at(10), lambda _, chaser, target: (None, target))
    end = flight.plant.time + 250
    run(flight, lambda flight: flight.plant.time > end)
    assert code(flight, Mode.RETREAT) == "CHASER_LOST"
    assert {limit.name for limit in flight.result().verdict.broken} <= {"pointing"}
    assert np.linalg.norm(flight.plant.history().position[-1]) > KEEP_OUT


@pytest.mark.parametrize(("seconds", "mode"), [(20, Mode.RETREAT), (60, Mode.SURVEY)])
def test_a_lasting_change_in_the_tumble_ends_the_plan(seconds, mode):
    def turned(_, chaser, target):
        turn = from_rotvec(np.array([0.0, 0.0, 0.3]))
        return chaser, target and dataclasses.replace(
            target, body_to_hill=multiply(turn, target.body_to_hill)
        )

    flight = tamper(at(seconds), turned)
    run(flight, lambda flight: flight.guidance.mode is not Mode.APPROACH)
    assert (flight.changes[-1].mode, flight.changes[-1].code) == (mode, "TARGET_CHANGED")


def test_estimates_too_poor_for_the_tolerances_are_a_no_go_until_the_attempts_are_spent():
    flight = run(Flight(edited(NEAR, capture={"velocity_tolerance": 0.001})))
    assert modes(flight).count("RETREAT") == 2
    assert code(flight, Mode.RETREAT) == "NO_GO"
    words = "relative velocity at capture is too uncertain: .* 1 mm/s. Most of it comes from the"
    assert re.search(words, cause(flight, Mode.RETREAT))
    assert cause(flight, Mode.HOLD).startswith("gave up on attempt 2")
    assert_ends_clear(flight)


@pytest.mark.parametrize("latches", [False, True])
def test_a_missed_window_leads_to_a_retreat_after_a_moment_for_a_late_latch(monkeypatch, latches):
    flight = at(3)
    end, confirm = flight.guidance.plan.end_time, flight.guidance.confirm_capture
    flight.guidance.confirm_capture = lambda *_: None
    monkeypatch.setattr(coupling, "shows_capture", lambda *_: False)
    while flight.plant.time < end + 0.3:
        flight.step()
    assert flight.guidance.mode is Mode.FINAL
    if latches:
        confirm(flight.plant.time)
    for _ in range(5):
        flight.step()
    last = flight.changes[-1]
    assert (last.mode, last.code) == (
        (Mode.CAPTURED, "") if latches else (Mode.RETREAT, "WINDOW_MISSED")
    )
    while flight.guidance.mode is Mode.RETREAT:
        flight.step()
        assert flight.guidance.status(flight.plant.time).clearance > 0.1


def test_a_planner_that_raises_leaves_the_last_plan_flying_to_the_capture(monkeypatch):
    flight = at(20)
    monkeypatch.setattr(jobs, "check_plan", lambda *_: 1 / 0)
    run(flight, lambda flight: to_go(flight) < 15)
    assert flight.guidance.status(flight.plant.time).solver_failures >= 3
    assert any("ZeroDivisionError" in text for _, text in flight.warnings)
    assert run(flight).result().verdict.captured


def test_slow_solves_are_allowed_for():
    assert fly(NEAR, planning_delay=6.0).verdict.captured


def test_a_tumble_too_fast_to_catch_ends_in_a_hold_that_names_the_limit():
    spinning = edited(
        NEAR, initial={"target_angular_velocity": (0.5, 0.0, 0.0)}, guidance={"max_survey": 3.0}
    )
    result = fly(spinning)
    assert "slew rate limit" in result.verdict.reason
    assert result.verdict.delta_v < 0.1  # the nudge alone


def test_a_start_near_the_target_and_facing_away_backs_off_before_it_turns_and_captures():
    start = {"chaser_position": (0.0, 1.0, 7.5), "chaser_orientation": (0.0, 0.0, 0.0, 1.0)}
    flight = run(Flight(edited(NEAR, initial=start)))
    assert modes(flight)[:3] == ["SURVEY", "RETREAT", "SURVEY"]
    history = flight.plant.history()
    first_turn = (np.linalg.norm(history.chaser_rate, axis=1) > 0.01).argmax()
    assert np.linalg.norm(history.position[first_turn]) > KEEP_OUT - 0.05
    assert flight.result().verdict.captured


def test_a_clock_that_jumps_back_drops_the_plan_and_the_estimates():
    guidance = at(60).guidance
    command = guidance.step(1.0)
    assert (guidance.plan, guidance.mode, command.reference) == (None, Mode.SURVEY, None)
    assert not command.force_in_hill.any()


def test_a_gap_in_the_commands_ends_the_approach():
    flight = at(60)
    flight.guidance.step(flight.plant.time + 20)
    change = flight.guidance.take_changes()[-1]
    assert (change.mode, change.code) == (Mode.RETREAT, "COMMAND_GAP")


@pytest.mark.parametrize("vehicle", VEHICLES)
@pytest.mark.parametrize("seed", range(2))
def test_any_sequence_of_messages_gives_finite_commands_within_the_limits(vehicle, seed):
    scenario = edited(VEHICLES[vehicle], guidance={"max_survey": 0.0})
    guidance, rng = Guidance(scenario), np.random.default_rng(seed)
    messages = zip(odd_messages(seed), odd_messages(seed + 9), strict=False)
    for (now, chaser), (_, target) in itertools.islice(messages, 160):
        guidance.observe("chaser", chaser, now)
        guidance.observe("target", dataclasses.replace(target, stamp=chaser.stamp), now)
        if rng.random() < 0.1:
            rng.choice([guidance.start, guidance.start, guidance.abort, guidance.confirm_capture])(
                now
            )
        command = guidance.step(now)
        if job := guidance.planning_job(now):
            guidance.take_result(job.run(), now)
        guidance.status(now)
        assert np.linalg.norm(command.force_in_hill) <= scenario.chaser.max_thrust * (1 + 1e-12)
        assert (np.abs(command.force_in_body) <= scenario.chaser.max_axis_thrust).all()
        if reference := command.reference:
            assert np.linalg.norm(reference.chaser_to_hill) == pytest.approx(1)
            assert np.linalg.norm(reference.rate_in_hill) <= scenario.chaser.max_slew_rate * (
                1 + 1e-9
            )
            assert np.isfinite(reference.acceleration_in_hill).all()


def test_a_start_near_the_target_is_checked_at_the_attitude_that_the_chaser_has():
    rng, geometry = np.random.default_rng(0), geometry_of(NEAR)
    for _ in range(12):
        chaser, target = unit(rng.normal(size=(2, 4)))
        position = unit(rng.normal(size=3))
        while geometry.clearance(position, chaser, target) < 0.3:
            position = 1.03 * position
        start = {
            "chaser_position": tuple(position),
            "chaser_velocity": (0.0, 0.0, 0.0),
            "chaser_orientation": tuple(to_xyzw(chaser)),
            "target_orientation": tuple(to_xyzw(target)),
            "target_angular_velocity": (0.0, 0.01, 0.02),
        }
        flight = Flight(edited(NEAR, initial=start))
        run(flight, lambda flight: len(flight.changes) > 2)
        assert modes(flight) == ["SURVEY", "RETREAT", "SURVEY"]
        assert_unharmed(flight)


def test_a_solver_that_panics_is_counted_and_planning_goes_on(monkeypatch):
    class Panic(BaseException):
        pass

    def panic(*_):
        raise Panic

    flight = at(20)
    with monkeypatch.context() as patch:
        patch.setattr(jobs, "check_plan", panic)
        assert run_for(flight, 3).guidance.status(flight.plant.time).solver_failures >= 2
    assert run_for(flight, 3).guidance.status(flight.plant.time).solver_failures == 0


def test_a_job_that_never_returns_is_counted_and_planning_goes_on():
    flight = at(60)
    take, flight.guidance.take_result = flight.guidance.take_result, lambda *_: None
    run_for(flight, 3)
    flight.guidance.take_result = take
    run(flight, lambda flight: warned(flight, "has not answered"))
    assert flight.guidance.status(flight.plant.time).solver_failures == 1
    assert run_for(flight, 3).guidance.status(flight.plant.time).solver_failures == 0
    assert run(flight).result().verdict.captured


def test_an_abort_says_so_when_its_retreat_is_flown_blind():
    flight = tamper(at(10), lambda _, chaser, target: (chaser, None))
    accepted, why = run_for(flight, 2.5).guidance.abort(flight.plant.time)
    assert accepted
    assert why == "retreating, but it may not be clear: it is flown without the target's state"


def test_the_wait_for_an_input_has_an_end_and_a_cause():
    flight = run(tamper(Flight(LAB), lambda _, chaser, target: (chaser, None)))
    assert code(flight, Mode.HOLD) == "SURVEY_TIMEOUT"
    assert flight.guidance.cause == "gave up waiting for the target's state"


@pytest.mark.slow
def test_a_target_that_drifts_through_the_wall_is_not_followed():
    drifting = edited(LAB, initial={"target_velocity": (0.007, 0.0, 0.0)}, plant={"step": 0.1})
    flight = at(10, drifting)
    flight.guidance.abort(flight.plant.time)
    run_for(flight, 450)
    assert flight.guidance.mode in (Mode.HOLD, Mode.RETREAT)
    assert_unharmed(flight)
    truth = flight.plant.truth
    assert truth.target_position[0] + truth.position[0] > LAB.workspace.upper[0] - 0.3


def test_a_holding_chaser_lets_past_a_target_that_would_drive_it_to_the_wall():
    flight = at(10, edited(LAB, plant={"step": 0.1}))
    flight.guidance.abort(flight.plant.time)
    run(flight, lambda flight: flight.guidance.mode is Mode.HOLD)
    heading = unit(np.array(flight.plant.truth.position))
    flight.plant.fault._along = tuple(heading)
    run_for(strike(flight, "target_burn", duration=1.0), 150)
    assert_unharmed(flight)
    assert flight.plant.truth.position @ heading < 0


def test_an_approach_that_a_moving_target_would_take_through_the_wall_is_broken_off():
    flight = at(19, edited(LAB, plant={"step": 0.1}))
    seen = flight.guidance._executive.situation
    moving = seen.nav._replace(target_motion=np.array([0.0, 0.0, 0.0, -0.15, 0.0, 0.0]))
    assert not seen.prediction.loss_of_clearance()
    assert "workspace" in dataclasses.replace(seen, nav=moving).prediction.loss_of_clearance()

    flight.plant.fault._along = (-1.0, 0.0, 0.0)
    run_for(strike(flight, "target_burn", duration=8.0, size=0.12), 14)
    assert "RETREAT" in modes(flight)
    assert_unharmed(flight)


@pytest.mark.slow
def test_a_plan_is_checked_seldom_far_out_and_at_the_full_rate_near_the_end():
    flight = Flight(edited(NEAR, planner={"capture_time": 200.0}))
    run(flight, lambda flight: flight.guidance.mode is Mode.APPROACH)
    take, checked = flight.guidance.take_result, []
    flight.guidance.take_result = lambda *args: checked.append(to_go(flight)) or take(*args)
    assert run(flight).result().verdict.captured
    waits, left = -np.diff(checked), np.array(checked[:-1])
    assert waits[left > 120].min() >= 3
    assert waits[left < 30] == pytest.approx(1 / NEAR.guidance.replan_rate)
