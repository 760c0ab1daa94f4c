"""The launch files: what they refuse, what they need, and what they leave running."""

import importlib.util
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from node_bench import (
    ATTITUDE,
    GUIDANCE,
    PATIENCE,
    alive,
    installed,
    short_flight,
    stamp_of,
    torque_of,
)

from softcapture_ros import load_scenario
from softcapture_ros.errors import SoftCaptureError
from softcapture_ros.nodes.commanding import PROBATION
from softcapture_ros.nodes.launch import stack
from softcapture_ros.nodes.launch.request import check_typed, namespace_within, nodes_for
from softcapture_ros.nodes.launch.specs import INHERITED, LAUNCHER

ROOT = Path(__file__).parents[3]
FILE = ROOT / "launch/guidance.launch.py"
LAUNCH = ["ros2", "launch", "softcapture_ros"]
FLIGHT_TIME = 4 * PATIENCE
needs_launch = pytest.mark.skipif(
    not all(map(importlib.util.find_spec, ("launch_ros", "ros2launch"))),
    reason="`ros2 launch` comes with a ROS 2 installation, and is not among the wheels",
)


@pytest.mark.parametrize("file", [["softcapture_ros", FILE.name], [str(FILE)]])
@pytest.mark.parametrize(
    ("typed", "words"),
    [("params_file:=my_rig.yaml", "scenario:=FILE"), ("senario:=atmos", "mean scenario:=")],
)
def test_a_typed_argument_that_is_not_ours_is_refused(file, typed, words):
    check_typed(FILE, ["launch", "--debug", *file, "remap:=cmd/thrust:=/a", "launch-prefix:=gdb"])
    with pytest.raises(SoftCaptureError, match=words):
        check_typed(FILE, ["launch", *file, typed])
    check_typed(FILE, ["launch", "my_rig", FILE.name, typed])  # theirs, which includes ours


def test_the_launch_process_needs_only_the_standard_library():
    imports = "import softcapture_ros.nodes.launch.request"
    subprocess.run([sys.executable, "-S", "-E", "-c", imports], cwd=ROOT, check=True)


def test_the_nodes_are_listed_by_their_own_interpreter(tmp_path):
    prefix = installed("list_nodes").parents[2]
    arguments = {"scenario": "atmos", "record": str(tmp_path / "bag"), "remap": "cmd/thrust:=/a"}
    assert nodes_for(FILE.name, arguments, tmp_path, prefix) == stack.flight(arguments, tmp_path)
    with pytest.raises(SoftCaptureError, match=r"^atmoss: no such file"):
        nodes_for(FILE.name, {"scenario": "atmoss"}, tmp_path, prefix)


@pytest.mark.parametrize(
    ("pushed", "argument", "namespace"),
    [
        ("", "lab", "lab"),
        ("/lab", "", "/lab"),
        ("/lab", "lab", "/lab"),
        ("/lab/left", "lab", "/lab/left"),
        ("/laboratory", "lab", "/laboratory/lab"),
        ("/lab", "/mine", "/mine"),
    ],
)
def test_a_namespace_that_was_pushed_counts_once(pushed, argument, namespace):
    assert namespace_within(pushed, argument) == namespace


def test_of_an_including_files_parameters_ours_are_obeyed_and_the_rest_left_alone(tmp_path):
    prefix = installed("list_nodes").parents[2]
    theirs = {"robot_id": 3, "autostart": True, "arm.joints": 6, "chaser.mass": 20}
    specs = nodes_for(FILE.name, {"scenario": "atmos", INHERITED: theirs}, tmp_path, prefix)
    assert load_scenario(specs[0].parameter_file) == load_scenario("atmos", {"chaser.mass": 20})
    for key in ("chaser.mas", "chasr.mass", "targt.parts.bus.box"):
        with pytest.raises(SoftCaptureError, match=f"{key}: unknown key"):
            nodes_for(FILE.name, {INHERITED: {key: 1}}, tmp_path, prefix)


def test_a_node_leaves_anothers_parameter_alone(make_bench):
    bench = make_bench()
    bench.spawn(ATTITUDE, "-p", "robot_id:=3")
    bench.connect()
    assert "another node's: robot_id" in bench.log(ATTITUDE)


def test_the_nodes_name_their_craft_and_end_on_zero_when_their_launcher_dies(make_bench):
    bench = make_bench({"autostart": True, "name": "Tug", "chaser.mass": 1400.0})
    with subprocess.Popen(["cat"], stdin=subprocess.PIPE) as launcher:
        bench.environment = bench.environment | {LAUNCHER: str(launcher.pid)}
        bench.start().fly_into_approach()
    for node in (GUIDANCE, ATTITUDE):
        assert bench.processes.pop(node).wait(PATIENCE) == 0
        assert "flying Tug: a chaser of 1400 kg" in bench.log(node)
    bench.wait(lambda: not (bench.thrusting(-1) or torque_of(bench.torques[-1]).any()))


def test_a_second_stack_gives_way_and_the_first_flies(make_bench):
    flying = make_bench().start()  # in STANDBY: if discovery is slow, both command for a while
    began = time.monotonic()
    while time.monotonic() < began + PROBATION:  # until then, the first would give way too
        flying.amble()
    first = dict(flying.processes)
    for node in first:
        flying.spawn(node)
    second, flying.processes = flying.processes, first
    while any(process.poll() is None for process in second.values()):
        assert time.monotonic() < began + PATIENCE
        flying.amble()
    assert [process.returncode for process in second.values()] == [2, 2]
    assert "cmd/thrust is being commanded already" in flying.log()
    assert flying.call("start").success
    assert flying.fly_to_the_end().captured


@needs_launch
@pytest.mark.parametrize(("limit", "status", "words"), [(0, 0, "captured after"), (2, 1, "failed")])
def test_ros2_launch_ends_by_itself_with_the_flights_status(
    ros_environment, tmp_path, limit, status, words
):
    file = short_flight(tmp_path / "short.yaml", {"plant.time_limit": limit})
    command = ["ros2", "launch", "softcapture_ros", "sim.launch.py", f"scenario:={file}"]
    launch = subprocess.run(
        [*command, "speed:=20", "namespace:=launched"],
        env=ros_environment,
        capture_output=True,
        text=True,
        timeout=FLIGHT_TIME,
        check=False,
    )
    assert launch.returncode == status, launch.stdout + launch.stderr
    assert words in launch.stdout
    assert launch.stdout.count("process has finished cleanly") == 3 - status


@needs_launch
def test_ros2_launch_refuses_a_stray_argument_unless_it_is_an_including_files(
    ros_environment, tmp_path
):
    (tmp_path / "mine.launch.xml").write_text(
        '<launch><include file="$(find-pkg-share softcapture_ros)/launch/guidance.launch.py">'
        '<arg name="scenario" value="$(var params_file)"/></include></launch>'
    )
    for file, words in (
        ([LAUNCH[2], FILE.name], "scenario:=FILE"),
        ([tmp_path / "mine.launch.xml"], "gone.yaml: no such file"),
    ):
        command = [*LAUNCH[:2], *file, "params_file:=gone.yaml"]
        done = subprocess.run(
            command, env=ros_environment, capture_output=True, text=True, check=False
        )
        assert done.returncode == 1
        assert words in done.stdout + done.stderr


@needs_launch
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_the_nodes_send_zero_and_end_with_ros2_launch(make_bench, number):
    bench = make_bench({"autostart": True})
    arguments = [f"scenario:={bench.file}", f"namespace:={bench.namespace}", "use_sim_time:=true"]
    command = [*LAUNCH, FILE.name, *arguments, "remap:=/clock:=clock"]
    options = {"env": bench.environment, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **options) as launch:
        try:
            started = filter(None, (re.search(r"pid \[(\d+)", line) for line in launch.stdout))
            pids = [next(started)[1] for _ in range(2)]
            while not (bench.statuses and bench.torques):
                bench.amble()
            bench.answered = lambda: stamp_of(bench.thrusts[-1]) >= bench.now - 1e-6
            bench.fly_until(lambda: bench.thrusting(-1))
        finally:
            launch.send_signal(number)
    bench.wait(lambda: not any(map(alive, pids)))
    bench.wait(lambda: not (bench.thrusting(-1) or torque_of(bench.torques[-1]).any()))


def including(folder, **parameters):
    """Return the command for a launch file that declares a namespace and pushes it."""
    settings = "".join(f'<set_parameter name="{k}" value="{v}"/>' for k, v in parameters.items())
    (folder / "mine.launch.xml").write_text(
        '<launch><arg name="namespace"/><group><push_ros_namespace namespace="$(var namespace)"/>'
        f'<set_remap from="/clock" to="clock"/>{settings}'
        '<include file="$(find-pkg-share softcapture_ros)/launch/guidance.launch.py"/>'
        "</group></launch>"
    )
    return [*LAUNCH[:2], folder / "mine.launch.xml"]


@needs_launch
def test_included_it_takes_the_namespace_and_the_clock_and_fails_with_a_node(make_bench):
    bench = make_bench({"autostart": True})
    command = including(bench.folder, use_sim_time="true", robot_id=3)
    command += [f"scenario:={bench.file}", f"namespace:={bench.namespace}"]
    options = {"env": bench.environment, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **options) as launch:
        try:
            started = filter(None, (re.search(r"pid \[(\d+)", line) for line in launch.stdout))
            guidance, attitude = (int(next(started)[1]) for _ in range(2))
            while not (bench.thrusts and bench.torques):
                bench.amble()
            assert abs(stamp_of(bench.thrusts[-1]) - bench.now) < PATIENCE
            os.kill(guidance, signal.SIGKILL)
            assert any("has died" in line for line in launch.stdout)
            assert alive(attitude)
        finally:
            launch.send_signal(signal.SIGINT)
        assert launch.wait(PATIENCE) == 1


@needs_launch
def test_a_node_that_refuses_to_start_fails_the_launch_at_once(ros_environment, tmp_path):
    command = [*including(tmp_path, autostrat="true"), "namespace:=misspelt"]
    done = subprocess.run(
        command, env=ros_environment, capture_output=True, text=True, timeout=PATIENCE, check=False
    )
    assert done.returncode == 1
    assert "did you mean autostart" in done.stdout


def test_the_nodes_import_where_rclpys_events_have_humbles_name():
    script = """
import sys, rclpy.node
sys.modules["rclpy.qos_event"] = rclpy.qos_event = rclpy.event_handler
sys.modules["rclpy.event_handler"] = None
del rclpy.event_handler
import softcapture_ros.nodes.flight.guidance_node, softcapture_ros.nodes.tools.listener
softcapture_ros.nodes.events.none_for_publisher()"""
    subprocess.run([sys.executable, "-c", script], check=True)
