"""Rigs with nothing wrong but ordinary imperfections, none of which guidance is told."""

import numpy as np
import pytest
from flights import LAB, assert_unharmed, at, cause, code, modes, run, run_for
from vehicles import edited

from softcapture_ros.errors import ScenarioError
from softcapture_ros.guidance.modes import Mode
from softcapture_ros.model.loading import flown_scenario, load_scenario, scenario_from
from softcapture_ros.sim.flight import Flight

SHORT = {"planner.max_duration": 30.0}


def captured(name, changes):
    flight = run(Flight(load_scenario(name, changes)))
    assert flight.result().verdict.captured, flight.changes
    assert flight.faults == {}
    return flight


def test_a_dead_time_that_swallows_the_shortest_pulses_is_learnt_and_allowed_for():
    flight = captured("atmos_valves", SHORT | {"plant.valve_dead_time": 0.015})
    assert flight.result().actuators.dead_time == pytest.approx(0.015, abs=0.003)


@pytest.mark.parametrize("period", [0.3, 0.5, 1.0])
def test_a_long_pulse_period_is_flown_without_oscillation(period):
    flight = captured("atmos_valves", {"chaser.pulse_period": period})
    assert flight.result().verdict.propellant < 0.4  # three times that of the shipped period


@pytest.mark.parametrize(("key", "figure"), [("command_delay", 0.4), ("actuator_lag", 1.0)])
def test_slow_actuators_are_measured_and_flown(key, figure):
    model = captured("atmos", {f"plant.{key}": figure}).result().actuators
    assert model.whole_delay == pytest.approx(figure, rel=0.3)
    assert (model.lag > model.delay) == (key == "actuator_lag")


@pytest.mark.parametrize(("key", "figure"), [("command_delay", 1.5), ("actuator_lag", 2.5)])
def test_actuators_too_slow_to_fly_end_in_a_hold_that_names_the_delay(key, figure):
    flight = run(Flight(edited(LAB, plant={key: figure})))
    assert modes(flight) == ["SURVEY", "HOLD"]
    assert code(flight, Mode.HOLD) == "ACTUATORS_UNFIT"
    assert f"chaser.{key}" in cause(flight, Mode.HOLD)
    assert_unharmed(flight)


@pytest.mark.parametrize(
    ("changes", "keys"),
    [
        ({"chaser.pulse_period": 2.0}, ["chaser.pulse_period"]),
        ({"chaser.command_delay": 0.8, "chaser.actuator_lag": 0.8}, ["delay", "actuator_lag"]),
        (
            {"chaser.min_on_time": 0.1, "chaser.inertia": [0.1, 0.1, 0.1]},
            ["chaser.min_on_time", "chaser.wheels", "capture.velocity_tolerance"],
        ),
        ({"chaser.inertia": [0.02, 0.02, 0.02], "chaser.min_on_time": 0.0}, ["chaser.inertia"]),
        (
            {"chaser.min_on_time": 0.1, "chaser.max_slew_rate": 0.1},
            ["chaser.min_on_time", "chaser.max_slew_rate"],
        ),
        (
            {
                "chaser.min_on_time": 0.1,
                "chaser.max_pointing_error": 0.005,
                "guidance.approach_thrust": 0.1,
            },
            ["chaser.min_on_time", "chaser.max_pointing_error"],
        ),
    ],
)
def test_a_craft_that_cannot_hold_its_limits_is_refused_but_its_recordings_open(changes, keys):
    with pytest.raises(ScenarioError) as refusal:
        load_scenario("atmos_valves", changes)
    assert all(key in str(refusal.value) for key in keys)
    assert flown_scenario("atmos_valves", changes).chaser.thrusters


@pytest.mark.parametrize("wheel", [{}, {"chaser.wheels": True, "chaser.max_torque": 1.44}])
@pytest.mark.slow
def test_coarse_valves_settle_into_a_slow_limit_cycle(wheel):
    result = captured("reacsa", wheel).result()
    assert result.verdict.propellant < (0.4 if wheel else 0.6)
    assert result.firings.on_times.sum() < 0.15 * result.verdict.duration


@pytest.mark.parametrize("seed", range(2))
def test_a_driver_that_doubles_some_pulses_and_drops_others_is_flown(seed):
    driver = {"plant.valve_driver_period": 0.1003, "plant.command_jitter": 0.08, "plant.seed": seed}
    captured("atmos_valves", SHORT | driver)


@pytest.mark.parametrize("name", ["atmos", "atmos_valves"])
def test_on_a_sloping_floor_the_survey_keeps_station(name):
    flight = captured(name, SHORT | {"plant.errors": "lab", "plant.floor_slope": 0.0008})
    history, begun = flight.result().history, flight.changes[1]
    assert begun.mode is Mode.APPROACH
    assert np.ptp(history.position[history.time < begun.time], axis=0).max() < 0.15


def test_poses_in_coarse_steps_are_flown_on():
    noise = {
        f"plant.{c}_{q}_noise": 1e-4 for c in ("chaser", "target") for q in ("position", "attitude")
    }
    steps = {"plant.position_quantum": 0.001, "plant.attitude_quantum": 0.0017}
    flight = captured("atmos", SHORT | noise | steps | {"plant.send_covariance": False})
    assert flight.warnings == []


def test_slow_loops_and_a_centre_of_mass_that_is_off_blame_no_thruster():
    pairs = {"x": (1, 0), "y": (2, 1), "z": (0, 2)}  # the axis of each pair's arm, and of its force
    thrusters = {
        f"{name}{k}": {
            "position": (arm * np.eye(3)[across]).tolist(),
            "direction": (way * np.eye(3)[along]).tolist(),
            "force": 5.0,
        }
        for name, (across, along) in pairs.items()
        for k, (way, arm) in enumerate((way, arm) for way in (1, -1) for arm in (0.55, -0.55))
    }
    chaser = {"mass": 500.0, "inertia": [130, 135, 115], "pulse_period": 0.25, "min_on_time": 0.02}
    plant = {"step": 0.1, "thrust_error": 0.05, "balance_error": 0.02, "chaser_rate_noise": 5e-5}
    scenario = scenario_from(
        {
            "chaser": chaser | {"thrusters": thrusters},
            "plant": plant | {"errors": "camera"},
            "rig": {"target_input": "relative_pose"},
            "guidance": {"command_rate": 4.0, "replan_rate": 0.25, "max_survey": 20.0},
            "attitude": {"command_rate": 4.0},
        }
    )
    flight = run_for(Flight(scenario), 120)
    assert "APPROACH" in modes(flight)
    assert flight.faults == {}


@pytest.mark.parametrize("stalled", ["link", "guidance"])
@pytest.mark.parametrize("valves", [False, True])
def test_gaps_in_the_commands_near_the_end_raise_no_alarm(stalled, valves):
    flight = at(8, load_scenario("atmos_valves", SHORT) if valves else LAB)
    plant, step, last = flight.plant, flight.autopilot.step, []

    def in_a_gap():
        return round(plant.time * 20) % 9 < 4  # 0.2 s in every 0.45 s

    if stalled == "guidance":
        flight.autopilot.step = lambda now: (
            last[-1] if last and in_a_gap() else last.append(step(now)) or last[-1]
        )
    for name in ("command_force", "command_torque", "command_thrusters"):
        send = getattr(plant, name)
        setattr(plant, name, lambda *command, send=send: None if in_a_gap() else send(*command))
    run_for(flight, 8)
    assert flight.faults == {}
    assert_unharmed(flight)
