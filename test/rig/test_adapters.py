"""The adapters' conversions, against each stack's documented conventions."""

import math
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from softcapture_ros import ScenarioError, load_scenario
from softcapture_ros.maths.rotations import to_matrix
from softcapture_ros.model.orbit import EARTH_MU
from softcapture_ros.model.valves import Pulses
from softcapture_ros.rig.adapters import px4
from softcapture_ros.rig.adapters.basilisk import HillView, InertialState
from softcapture_ros.rig.adapters.commands import Commands, Repeats
from softcapture_ros.rig.adapters.fitting import check_adapter
from softcapture_ros.scenario.files import flatten

NAN, EAST, NORTH, UP = [math.nan] * 3, *np.eye(3)
RADIUS = 7e6
RATE = math.sqrt(EARTH_MU / RADIUS**3)


def odometry(**fields):
    level = {"position": [0, 0, 0], "q": [1, 0, 0, 0], "pose_frame": 1, "velocity_frame": 1}
    unknown = ["velocity", "angular_velocity"]
    unknown += [f"{name}_variance" for name in ("position", "orientation", "velocity")]
    stamps = {"timestamp": 2_000_000, "timestamp_sample": 1_500_000}
    return SimpleNamespace(**level | dict.fromkeys(unknown, NAN) | stamps | fields)


def heading(degrees, pitch=0):
    return np.roll(Rotation.from_euler("ZYX", [degrees, pitch, 0], degrees=True).as_quat(), 1)


def test_north_east_down_becomes_east_north_up():
    seen = px4.to_estimate(odometry(position=[1, 2, 3], velocity=[4, 5, 6]))
    assert seen.stamp == 1.5
    assert [*seen.position, *seen.velocity] == pytest.approx([2, 1, -3, 5, 4, -6])
    assert seen.rate_in_body is seen.position_covariance is None


@pytest.mark.parametrize(
    ("q", "nose", "top"),
    [(heading(0), NORTH, UP), (heading(90), EAST, UP), (heading(0, pitch=90), UP, -NORTH)],
)
def test_the_nose_points_where_the_heading_and_the_pitch_say(q, nose, top):
    seen = px4.to_estimate(odometry(q=q, velocity=[2, 0, 0], velocity_frame=3))
    forward, _, upward = to_matrix(seen.body_to_hill).T
    assert [*forward, *upward] == pytest.approx([*nose, *top])
    assert seen.velocity == pytest.approx(2 * nose)


def test_rates_and_variances_are_turned_from_their_own_axes():
    spreads = {"position_variance": [1, 2, 3], "orientation_variance": [4, 5, 6]}
    seen = px4.to_estimate(odometry(q=heading(90), angular_velocity=[0.1, 0.2, 0.3], **spreads))
    assert seen.rate_in_body == pytest.approx([0.1, -0.2, -0.3])  # a right turn is clockwise
    assert seen.position_covariance == pytest.approx(np.diag([2, 1, 3]))
    assert seen.attitude_covariance == pytest.approx(np.diag([4, 5, 6]))


def test_what_px4_does_not_know_is_not_passed_on():
    for fields in (
        {"position": NAN},
        {"q": [math.nan, 0, 0, 0]},
        {"q": [0] * 4},
        {"pose_frame": 0},
    ):
        assert px4.to_estimate(odometry(**fields)) is None
    assert px4.to_estimate(odometry(position=NAN), needs_position=False)
    assert px4.to_estimate(odometry(velocity=[1, 0, 0], velocity_frame=2)).velocity is None


def test_setpoints_are_shares_in_forward_right_down():
    for force, torque, expected in (
        ([0.5, 0.25, -0.1], [0, 0, 0.2], [0.5, -0.25, 0.1, 0, 0, -0.2]),
        ([2, 1, 0], [0, 0, 0], [1, -0.5, 0, 0, 0, 0]),
        ([1, 0.5, 0], [0, 0, 0.6], [0.4, -0.2, 0, 0, 0, -0.6]),
        ([1, 0, 0], [0, 0, 3], [0, 0, 0, 0, 0, -1]),
    ):
        assert np.ravel(px4.setpoints(*np.array([force, torque]))) == pytest.approx(expected)
    assert np.isnan(px4.controls(np.zeros(8))).tolist() == [False] * 8 + [True] * 4
    assert px4.versioned("a", SimpleNamespace(MESSAGE_VERSION=4)) == "a_v4"
    assert px4.versioned("a", SimpleNamespace(MESSAGE_VERSION=0)) == px4.versioned("a", int) == "a"


def test_atmos_valves_are_px4s_motors_in_order():
    in_frd = np.array(
        [(t.position, t.direction) for t in load_scenario("atmos_valves").chaser.thrusters]
    )
    places, pushes = (in_frd * [1, -1, -1])[:, :, :2].swapaxes(0, 1)
    corners = [(-1, -1), (1, -1), (-1, 1), (1, 1), (1, -1), (1, 1), (-1, -1), (-1, 1)]
    assert places == pytest.approx(0.12 * np.array(corners))
    assert pushes.tolist() == [[1, 0], [-1, 0]] * 2 + [[0, 1], [0, -1]] * 2


def test_thrusters_have_one_order_in_which_motor2_is_before_motor10():
    valves = flatten(load_scenario("atmos_valves"))
    renamed = {key.replace("motor8", "motor10"): each for key, each in valves.items()}
    names = [each.name for each in load_scenario(None, renamed).chaser.thrusters]
    assert names == [f"motor{k}" for k in (1, 2, 3, 4, 5, 6, 7, 10)]


def test_px4_is_never_planned_to_give_full_force_and_full_torque_at_once():
    scenario = load_scenario("atmos", {"adapter.stack": "px4"})
    force, torque = scenario.chaser.max_axis_thrust[0], scenario.chaser.max_axis_torque[2]
    assert force / 3.0 + torque / 0.72 == pytest.approx(1)
    assert load_scenario(None, flatten(scenario)) == scenario
    modest = {"chaser.max_thrust": 1.4, "chaser.max_torque": 0.36}
    through_px4 = load_scenario("atmos", modest | {"adapter.stack": "px4"})
    assert through_px4.chaser == load_scenario("atmos", modest).chaser


def test_px4_msgs_before_1_15_are_refused(tmp_path):
    (tmp_path / "px4_msgs").mkdir()
    (tmp_path / "px4_msgs/__init__.py").touch()
    (tmp_path / "px4_msgs/msg.py").write_text("class OffboardControlMode:\n    actuator = False")
    script = "from softcapture_ros.nodes.launch.listing import main; main()"
    arguments = ["guidance.launch.py", ".", '{"scenario": "atmos", "adapter": "px4"}']
    command = [sys.executable, "-c", script, *arguments]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert "px4_msgs 1.15 or later" in done.stderr


def test_each_command_turns_into_zeros_when_it_is_stale_or_no_number():
    commands = Commands(load_scenario("atmos_valves"))
    commands.chaser_to_hill = (0.5**0.5, 0.0, 0.0, 0.5**0.5)
    commands.take_force(10.0, NORTH, in_body=False)
    commands.take_torque(10.3, UP)
    commands.take_pulses(10.0, Pulses(10.0, {"motor2": 0.03}))
    assert np.hstack(commands.demand(10.1)) == pytest.approx([1, *[0] * 6, 0.3, *[0] * 6])
    assert [part.any() for part in commands.demand(10.4)] == [True, True, False]
    assert [part.any() for part in commands.demand(10.6)] == [False, True, False]
    assert not np.hstack(commands.demand(10.4, allowed=False)).any()
    commands.take_torque(10.6, np.array(NAN))
    assert not np.hstack(commands.demand(10.6)).any()


def orbiting(time, ahead=0.0, above=0.0):
    """Return a craft that keeps its place and its attitude in the Hill frame of a polar orbit."""
    hill = Rotation.from_euler("x", math.pi / 2) * Rotation.from_euler("z", RATE * time)
    position = np.array([RADIUS + above, ahead, 0])
    velocity = hill.apply(np.cross([0, 0, RATE], position))
    return InertialState.of(hill.apply(position), velocity, hill.as_mrp(), [0, 0, RATE])


@pytest.mark.parametrize("stamp", [1000.1, 1000.03])
def test_the_chaser_is_seen_from_the_target_as_that_was_at_the_same_instant(stamp):
    view = HillView(in_orbit=True)
    view.take("target", 1000.0, orbiting(1000.0))
    assert view.take("chaser", stamp, orbiting(stamp, ahead=20.0, above=-3.0)) == []
    (_, target), (craft, chaser) = view.take("target", 1000.1, orbiting(1000.1))
    assert (craft, chaser.stamp) == ("chaser", stamp)
    assert chaser.position == pytest.approx([-3, 20, 0], abs=1e-6)
    assert np.hstack([target.position, chaser.velocity, chaser.rate_in_body]) == pytest.approx(
        0, abs=1e-6
    )
    assert to_matrix(chaser.body_to_hill) == pytest.approx(np.eye(3), abs=1e-9)


def test_in_a_lab_the_world_is_inertial_and_a_target_at_rest_is_in_no_orbit():
    state = InertialState.of([1, 2, 3], [0, 0, 0], [0, 0, math.tan(math.pi / 8)], [0.1, 0, 0])
    ((_, seen),) = HillView(in_orbit=False).take("chaser", 1.0, state)
    assert [*seen.position, *seen.rate_in_body] == pytest.approx([1, 2, 3, 0.1, 0, 0])
    assert to_matrix(seen.body_to_hill)[:, 0] == pytest.approx(NORTH)
    assert (view := HillView(in_orbit=True)).take("target", 1.0, state) == []
    assert "orbit.enabled" in view.problem


@pytest.mark.parametrize(
    ("name", "changes", "pattern"),
    [
        ("default", {}, "full_thrust: is 3 N.*allow 100"),
        ("atmos", {"adapter.full_torque": 0.5}, "full_torque"),
        ("servicer", {}, "12 motors"),
        ("atmos", {"adapter.chaser": "/a", "adapter.target": "/a"}, "must differ"),
        ("atmos", {}, "needs the package px4_msgs"),
    ],
)
def test_a_craft_that_does_not_fit_is_refused(monkeypatch, name, changes, pattern):
    monkeypatch.setitem(sys.modules, "px4_msgs", None)  # as if it were not installed
    with pytest.raises(ScenarioError, match=pattern):
        check_adapter(load_scenario(name, {"adapter.stack": "px4"} | changes))


def test_a_new_command_goes_out_at_once_and_a_repeat_only_now_and_then():
    repeats, times = Repeats(), np.arange(120) / 60
    changing = [repeats.lets_through(np.full(3, k // 3), t) for k, t in enumerate(times)]
    assert changing == [True, False, False] * 40
    steady = [repeats.lets_through(np.zeros(3), 2 + t) for t in times]
    assert steady[0]
    assert 20 <= sum(steady) <= 30
