import copy

import numpy as np
import pytest
from vehicles import PAPER, ROUGH, edited

from softcapture_ros.guidance.modes import Mode
from softcapture_ros.sim.flight import Flight, fly

NEAR = edited(PAPER, initial={"chaser_position": (-3.0, 6.0, 11.0)}, planner={"max_duration": 80.0})


def step_until(flight, time):
    while flight.plant.time < time and not flight.finished:
        flight.step()
    return flight


def test_a_flight_ends_at_the_capture_and_guidance_is_told():
    result = fly(NEAR)
    assert result.verdict.captured, result.verdict.reason
    assert result.changes[-1].mode is Mode.CAPTURED
    assert np.diff(result.history.time).max() <= 0.1


def test_a_copy_taken_in_flight_goes_on_exactly_as_a_fresh_flight_does():
    scenario = edited(NEAR, plant={"errors": "rough"}, guidance={"max_survey": 2.0})
    twin = copy.deepcopy(step_until(Flight(scenario), 6.02))
    first, second = (step_until(f, 10).plant.history() for f in (twin, Flight(scenario)))
    assert first.force.any()
    assert np.array_equal(first.force, second.force)
    assert np.array_equal(first.chaser_to_hill, second.chaser_to_hill)


def test_commands_keep_their_rate_and_plans_arrive_after_the_delay(monkeypatch):
    flight = Flight(edited(NEAR, guidance={"command_rate": 5.0, "max_survey": 0.0}), 0.4)
    times = {"step": [], "take_result": []}
    for name, called in times.items():

        def spy(*args, called=called, original=getattr(flight.guidance, name)):  # noqa: B008
            called.append(args[-1])
            return original(*args)

        monkeypatch.setattr(flight.guidance, name, spy)
    step_until(flight, 25)
    assert times["step"] == pytest.approx(np.arange(125) * 0.2)
    assert times["take_result"]
    assert np.mod(times["take_result"], 1) == pytest.approx(0.4)


def test_a_failure_says_what_guidance_was_waiting_for():
    flight = Flight(edited(ROUGH, plant={"time_limit": 3.0, "target_blackouts": (0.0, 9.0)}))
    reason = step_until(flight, 9).result().verdict.reason
    waiting_for = flight.guidance.status(flight.plant.time).waiting_for
    assert "time limit of 3 s" in reason
    assert waiting_for
    assert waiting_for in reason


def test_a_flight_is_over_once_guidance_has_settled_in_hold():
    flight = step_until(Flight(NEAR), 5)
    flight.guidance.abort(flight.plant.time)
    result = step_until(flight, 200).result()
    assert flight.finished
    assert flight.guidance.mode is Mode.HOLD
    assert (result.verdict.captured, result.verdict.broken) == (False, ())
    assert "HOLD" in result.verdict.reason
