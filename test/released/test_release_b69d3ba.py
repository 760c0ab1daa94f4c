"""What commit b69d3ba, the second release, added: `Autopilot`, thrusters and a camera."""

import functools
import inspect
import json
from math import cos, sin
from pathlib import Path

import numpy as np
import pytest

import softcapture_ros
from softcapture_ros import Autopilot, Odometry, SoftCaptureError, fly, load_scenario
from softcapture_ros.scenario.files import declaration_of

FOLDER = Path(__file__).parent / "b69d3ba"
OFFERED = json.loads((FOLDER / "interfaces_v1.json").read_text(encoding="utf-8"))
PERIOD = 0.05  # s


def observe(pilot, now, state, rate):
    """Show the autopilot a chaser at x, y and yaw, and a target that turns slowly at the origin."""
    for take, (x, y, yaw), (vx, vy, spin) in (
        (pilot.observe_chaser, state, rate),
        (pilot.observe_target, (0, 0, 0.03 * now), (0, 0, 0.03)),
    ):
        turn = [0, 0, sin(yaw / 2), cos(yaw / 2)]
        take(Odometry(now, [x, y, 0], turn, [vx, vy, 0], [0, 0, spin]), now)


@pytest.mark.parametrize("name", OFFERED["signatures"])
def test_each_call_keeps_its_arguments_and_needs_no_others(name):
    function = functools.reduce(getattr, name.split("."), softcapture_ros)
    arguments = [a for a in inspect.signature(function).parameters.values() if a.name != "self"]
    offered = OFFERED["signatures"][name]
    kept, added = arguments[: len(offered)], arguments[len(offered) :]
    assert [str(argument.replace(annotation=argument.empty)) for argument in kept] == offered
    assert all(argument.kind is argument.POSITIONAL_OR_KEYWORD for argument in kept)
    assert all(argument.default is not argument.empty for argument in added)


def test_a_users_simulator_is_flown_to_a_capture():
    pilot = Autopilot(load_scenario("atmos", {"rig.linear_twist": "world"}))
    state, rate, modes = np.array([1.2, 0.3, 3.4]), np.zeros(3), []
    for now in np.arange(0.0, 120.0, PERIOD).tolist():
        observe(pilot, now, state, rate)
        command = pilot.step(now)
        modes.append(command.mode)
        if command.mode == "CAPTURED":
            break
        (fx, fy, _), c, s = command.force, cos(state[2]), sin(state[2])
        force = [c * fx - s * fy, s * fx + c * fy]
        assert command.force_in_world == pytest.approx([*force, 0], abs=0.05)
        push = np.array([*force, command.torque[2]]) / [17.8, 17.8, 0.315]
        state, rate = state + rate * PERIOD + push * PERIOD**2 / 2, rate + push * PERIOD
    assert list(dict.fromkeys(modes)) == ["SURVEY", "APPROACH", "FINAL", "CAPTURED"]
    assert np.hypot(*state[:2]) == pytest.approx(0.54, abs=0.05)
    assert isinstance(command.cause, str)
    assert (command.on_times, tuple(command.isolated)) == (None, ())
    pilot.confirm_capture(now)
    assert pilot.step(now + PERIOD).mode == "CAPTURED"


def test_an_operator_disables_starts_and_aborts_a_chaser_with_thrusters():
    pilot, commands = Autopilot(load_scenario("atmos_valves")), []

    def step():
        now = len(commands) * PERIOD
        observe(pilot, now, (1.5, 0.0, 3.0), (0, 0, 0))
        commands.append(pilot.step(now))
        return now

    for _ in range(10):
        now = step()
    pulses = [command.on_times for command in commands if command.on_times is not None]
    assert 0 < len(pulses) < len(commands)
    assert set(pulses[-1]) == {f"motor{number}" for number in range(1, 9)}

    answers = [pilot.disable(now)]
    now = step()
    assert commands[-1].mode == "FAULT"
    assert not np.any([commands[-1].force, commands[-1].torque])
    answers.append(pilot.start(now))
    now = step()
    assert commands[-1].mode == "SURVEY"
    answers += [pilot.start(now), pilot.abort(now)]
    assert [(accepted, type(why)) for accepted, why in answers] == [
        (accepted, str) for accepted in (True, True, False, True)
    ]


def test_bad_odometry_is_refused_or_warned_of():
    with pytest.raises(SoftCaptureError):
        Odometry(0.0, [1.0, 0.0], [0, 0, 0, 1])
    pilot = Autopilot(load_scenario("atmos"))
    pilot.observe_chaser(Odometry(1.0, [np.nan, 0, 0], [0, 0, 0, 1], [0, 0, 0], [0, 0, 0]), 1.0)
    pilot.step(1.0)
    assert {type(warning) for warning in pilot.take_warnings()} == {str}
    assert pilot.take_warnings() == []


def test_its_scenario_flies_on_the_camera_and_gives_the_propellant():
    verdict = fly(load_scenario(FOLDER / "scenario_v1.yaml")).verdict
    assert (verdict.captured, verdict.reason) == (True, "")
    assert verdict.propellant > 0
    exhaust_speed = 60 * 9.80665
    assert verdict.propellant_mass == pytest.approx(17.8 * verdict.propellant / exhaust_speed)


def test_its_shipped_scenarios_remain():
    for name in OFFERED["scenarios"]:
        assert load_scenario(name).chaser.mass > 0


def test_its_keys_that_a_default_scenario_leaves_out_keep_their_defaults():
    defaults = {key: declaration_of(key).default for key in OFFERED["other_keys"]}
    assert json.loads(json.dumps(defaults)) == OFFERED["other_keys"]
