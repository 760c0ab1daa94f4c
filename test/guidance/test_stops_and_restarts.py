"""What outlasts a stop or a jump of the clock, and what does not."""

import dataclasses
import math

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
from vehicles import edited

from softcapture_ros import Autopilot, SoftCaptureError, fly, plan_capture
from softcapture_ros.guidance.modes import Mode
from softcapture_ros.sim.flight import Flight

JUMPS = pytest.mark.parametrize("jump", [-1.0, 1e6, 1.8e9])


class Reclocked:
    """An autopilot whose clock, and the stamps on it, are `offset` s from the plant's."""

    def __init__(self, autopilot, offset):
        self.autopilot, self.offset = autopilot, offset
        self.take_warnings = autopilot.take_warnings

    def observe_chaser(self, odometry, now):
        self.autopilot.observe_chaser(self._stamped(odometry), now + self.offset)

    def observe_target(self, odometry, now):
        self.autopilot.observe_target(self._stamped(odometry), now + self.offset)

    def __getattr__(self, name):
        return lambda now, *more: getattr(self.autopilot, name)(now + self.offset, *more)

    def _stamped(self, odometry):
        return dataclasses.replace(odometry, stamp=odometry.stamp + self.offset)


def step_clock(flight, jump):
    flight.autopilot = Reclocked(flight.autopilot, jump)
    return flight


def command(flight):
    return flight.autopilot.step(flight.plant.time)


def spin(flight):
    return math.hypot(*flight.plant.truth.chaser_rate)


def hold_on(flight, acceleration):
    """Move the chaser as a hand or a target would: `acceleration(time)` is its x, y and yaw."""
    plant, chaser = flight.plant, flight.plant.scenario.chaser
    advance = plant._dynamics.advance

    def held(dt, force, torque):
        x, y, yaw = acceleration(plant.time)
        advance(dt, (chaser.mass * x, chaser.mass * y, 0.0), (0.0, 0.0, chaser.inertia[8] * yaw))

    plant._dynamics.advance = held
    return flight


@JUMPS
def test_an_isolated_valve_stays_shut_through_a_disable_a_jump_and_a_start(jump):
    flight = run_for(fail(at(15, VALVES), "stuck", "motor1"), 4)
    flight.autopilot.disable(flight.plant.time)
    before = spin(run_for(flight, 0.5))
    run_for(step_clock(flight, jump), 5)
    assert spin(flight) == pytest.approx(before, abs=1e-6)
    assert flight.autopilot.start(flight.plant.time)[0]
    last = command(run_for(flight, 1))
    assert (last.isolated, last.faults) == (("motor1",), ("THRUSTER_STUCK",))


@pytest.mark.parametrize("name", ["motor1", "motor4", "motor6"])
@pytest.mark.parametrize("mode", ["FAULT", "CAPTURED"])
def test_a_valve_that_sticks_is_isolated_in_a_mode_without_thrust(mode, name):
    flight = at(9, VALVES)
    if mode == "FAULT":
        flight.autopilot.disable(flight.plant.time)
    else:
        run(flight)
    assert command(run_for(flight, 0.7)).mode == mode
    last = command(run_for(fail(flight, "stuck", name), 1.2))
    assert (last.isolated, "THRUSTER_STUCK" in last.faults) == ((name,), True)
    assert spin(flight) < 0.8


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_a_hand_that_moves_a_disabled_chaser_gets_no_thruster_blamed(seed):
    flight, rng = at(9, VALVES), np.random.default_rng(seed)
    flight.autopilot.disable(flight.plant.time)
    # Shoves and twists of about one thruster's size, each held for a second and then taken back.
    shoves = rng.normal(size=(20, 3)) * (0.1, 0.1, 0.6) * (rng.random((20, 3)) < 0.7)
    hold_on(flight, lambda time: shoves[int(time / 2) % 20] * math.sin(math.pi * time))
    run_for(flight, 40)
    assert not {"THRUSTER_STUCK", "THRUSTER_DEAD"} & flight.faults.keys()


def test_pulses_that_a_heavy_target_swallows_get_no_thruster_blamed():
    flight = run(at(9, VALVES))
    flight.guidance._executive.coupling.update = lambda *_, **__: None  # the mechanism holds
    hold_on(flight, lambda time: (0.0, 0.0, 0.0))
    fired = sum(run_for(flight, 0.05).plant.actuators.thrusters.duties for _ in range(200))
    assert 0.05 * fired.max() > 0.5
    assert (flight.guidance.mode, flight.faults) == (Mode.CAPTURED, {})


@JUMPS
def test_an_abort_outlasts_a_jump_of_the_clock_and_its_retreat_is_finished(jump):
    flight = at(3, LAB)
    flight.autopilot.abort(flight.plant.time)
    run_for(step_clock(run_for(flight, 0.3), jump), 40)
    assert modes(flight)[-4:] == ["RETREAT", "HOLD", "RETREAT", "HOLD"]
    assert_unharmed(flight)
    assert flight.autopilot.start(flight.plant.time)[0]
    assert run(flight, lambda flight: flight.plant.finished).result().verdict.captured


def test_a_fault_that_waits_for_a_start_outlasts_a_jump_of_the_clock():
    flight = run(Flight(edited(LAB, plant={"fault": "torque_dead"})))
    last = command(run_for(step_clock(flight, -1.0), 5))
    assert (last.mode, last.faults) == ("HOLD", ("TORQUE_DEAD",))
    flight.autopilot.start(flight.plant.time)
    assert command(run_for(flight, 0.1)).faults == ()


@pytest.mark.parametrize("jump", [0.0, -1.0])
@pytest.mark.parametrize("disabled_first", [False, True])
def test_joined_craft_are_not_started_whatever_the_mode(disabled_first, jump):
    flight = at(3, LAB)
    if disabled_first:  # word of the latch comes just after the stop
        flight.autopilot.confirm_capture = lambda now, latched: None
    run(flight).autopilot.disable(flight.plant.time)
    vars(flight.autopilot).pop("confirm_capture", None)
    assert ("CAPTURED" in modes(run_for(flight, 0.05))) != disabled_first
    run_for(step_clock(flight, jump), 0.3)
    for request in (flight.autopilot.start, flight.autopilot.abort):
        accepted, why = request(flight.plant.time)
        assert (accepted, "joined" in why, command(flight).mode) == (False, True, "FAULT")
    run_for(flight, 10)  # the plant has no mechanism, so they drift apart
    assert flight.autopilot.start(flight.plant.time)[0]


def test_a_simulator_that_restarts_after_a_capture_is_flown_to_another():
    first, second = run(at(3, LAB)), Flight(LAB)
    second.autopilot, second.guidance = first.autopilot, first.guidance
    assert run(second).result().verdict.captured
    assert modes(second) == ["STANDBY", "SURVEY", "APPROACH", "FINAL", "CAPTURED"]


@JUMPS
@pytest.mark.parametrize("scenario", [LAB, NEAR], ids=["lab", "orbit"])
def test_a_jump_either_way_drops_the_plan_and_the_flight_begins_again(scenario, jump):
    flight = step_clock(at(20, scenario), jump)
    first = command(flight)
    assert (first.mode, flight.guidance.plan) == ("SURVEY", None)
    assert not np.any([first.force, first.torque])
    run(flight, lambda flight: flight.guidance.mode is Mode.APPROACH)
    assert (flight.guidance.mode, standing(flight)) == (Mode.APPROACH, set())


@JUMPS
def test_a_plan_that_was_being_made_across_a_jump_holds_up_no_later_one(jump):
    flight = at(15, LAB)
    job = flight.guidance.planning_job(run_for(flight, 0.5).plant.time)
    run_for(step_clock(flight, jump), 2).guidance.take_result(job.run(), flight.plant.time + jump)
    run(flight, lambda flight: flight.guidance.mode is Mode.APPROACH)
    assert (flight.guidance.mode, flight.guidance.status(0.0).solver_failures) == (Mode.APPROACH, 0)


def test_the_status_is_given_at_once_at_any_time():
    assert at(9, LAB).guidance.status(1.8e9).chaser_age == pytest.approx(1.8e9, abs=100)


def test_the_thrust_that_is_left_is_known_after_a_jump():
    flight = run(strike(at(20), "thrust_weak", size=0.35))
    run_for(step_clock(flight, -1.0), 1)
    assert flight.guidance._navigation.latest.thrust_scale == pytest.approx(0.35, abs=0.1)
    assert (flight.guidance.mode, standing(flight)) == (Mode.HOLD, {"THRUST_WEAK"})


@pytest.mark.parametrize("now", [math.nan, math.inf, None, "1.0", 10**400])
def test_a_time_that_is_no_number_is_refused_and_changes_nothing(now):
    flight, twin = at(9, LAB), at(9, LAB)
    for name in ("step", "start", "abort", "disable", "confirm_capture"):
        with pytest.raises(SoftCaptureError, match="now must be a finite number"):
            getattr(flight.autopilot, name)(now)
    assert run_for(flight, 1).plant.truth == run_for(twin, 1).plant.truth


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Autopilot("atmos"), "load_scenario"),
        (lambda: fly("atmos"), "load_scenario"),
        (lambda: plan_capture("atmos"), "load_scenario"),
        (lambda: Autopilot(LAB).observe_chaser(None, 0.0), "Odometry, not None"),
        (lambda: Autopilot(LAB).observe_target([1, 2, 3], 0.0), "Odometry, not"),
        (lambda: plan_capture(LAB).plan.history(0), "step must be"),
        (lambda: plan_capture(LAB).plan.history(math.nan), "step must be"),
        (lambda: plan_capture(LAB).plan.history(1e-12), "step must be"),
        (lambda: plan_capture(LAB).plan.history("fine"), "step must be"),
    ],
)
def test_a_wrong_argument_gets_one_line_that_names_it(call, words):
    with pytest.raises(SoftCaptureError, match=words) as error:
        call()
    assert "\n" not in str(error.value)
