"""`Autopilot` as a user's own simulator drives it."""

import numpy as np
import pytest

from softcapture_ros import Autopilot, Odometry, SoftCaptureError, fly, load_scenario

UPRIGHT = [0, 0, 0, 1]


def test_it_has_started_when_made_and_commands_nothing_without_measurements():
    pilot = Autopilot(load_scenario())
    command = pilot.step(0.0)
    assert (command.mode, command.on_times, command.isolated) == ("SURVEY", None, ())
    assert not np.any([command.force, command.torque])
    assert pilot.start(0.0) == (False, "already started: in SURVEY")
    assert pilot.abort(0.0)[0]
    assert (pilot.step(0.05).mode, pilot.step(0.1).cause) == ("HOLD", "aborted")
    assert pilot.start(0.1)[0]


@pytest.mark.parametrize(
    ("fields", "complaint"),
    [
        ({"position": [1, 2]}, "position must be 3 numbers"),
        ({"orientation": None}, "orientation must be 4 numbers"),
        ({"linear": "fast"}, "linear must be 3 numbers"),
        ({"pose_covariance": np.eye(3)}, "pose_covariance must be 6 by 6 numbers"),
        ({"stamp": None}, "stamp must be a number"),
    ],
)
def test_odometry_of_the_wrong_shape_is_refused_by_name(fields, complaint):
    with pytest.raises(SoftCaptureError, match=complaint):
        Odometry(**{"stamp": 0, "position": [1, 2, 3], "orientation": UPRIGHT} | fields)


def test_odometry_keeps_its_own_copy_and_a_nan_is_only_warned_of():
    position, pilot = np.array([np.nan, 2.0, 3.0]), Autopilot(load_scenario())
    odometry = Odometry(stamp=1, position=position, orientation=UPRIGHT, pose_covariance=[0] * 36)
    position[0] = 1.0
    pilot.observe_chaser(odometry, 1.0)
    assert "NaN" in pilot.take_warnings()[0]


def test_a_clock_with_jitter_loses_no_command(monkeypatch):
    pilot, steps = Autopilot(load_scenario()), []
    step = pilot.guidance.step
    monkeypatch.setattr(pilot.guidance, "step", lambda now: steps.append(now) or step(now))
    times = 7 + 0.05 * np.arange(200) + np.random.default_rng(0).uniform(-0.005, 0.005, 200)
    for now in times.tolist():
        pilot.step(now)
    assert steps == times.tolist()


def test_the_rigs_conventions_change_nothing_but_the_wire():
    short = {"planner.max_duration": 25, "orbit.enabled": True, "plant.time_limit": 15}
    other = {"rig.linear_twist": "world", "rig.angular_twist": "inertial"}
    first, second = (fly(load_scenario("atmos", short | rig)).history for rig in ({}, other))
    assert first.force.any()
    assert second.position == pytest.approx(first.position, abs=1e-3)


def test_a_start_before_a_simulated_clocks_first_tick_has_its_whole_wait():
    pilot = Autopilot(load_scenario())
    assert [pilot.step(now).mode for now in (0.0, 1000.0, 1299.0)] == ["SURVEY"] * 3
