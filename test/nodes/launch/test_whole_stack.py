"""All three nodes, as the demo and the launch files start them."""

import contextlib
import os
import pty
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from geometry_msgs.msg import PoseStamped, WrenchStamped
from node_bench import PATIENCE, alive, force_of, short_flight, torque_of

from softcapture_ros.errors import ScenarioError
from softcapture_ros.model.loading import load_scenario
from softcapture_ros.msg import GuidanceStatus
from softcapture_ros.nodes.launch import stack, supervisor
from softcapture_ros.report.bags.reader import read_recording

DEMO = [sys.executable, "-m", "softcapture_ros.cli.main", "demo"]
FLIGHT_TIME = 4 * PATIENCE


def children(process):
    return Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()


def listening_addresses(pid):
    """Return the addresses that a process's UDP sockets are bound to, as the kernel writes them."""
    links = {str(fd.resolve()).rpartition("/")[2] for fd in Path(f"/proc/{pid}/fd").iterdir()}
    rows = [line.split() for line in Path(f"/proc/{pid}/net/udp").read_text().splitlines()[1:]]
    return {row[1].partition(":")[0] for row in rows if f"socket:[{row[9]}]" in links}


def test_the_demo_captures_with_a_progress_line_on_a_terminal(tmp_path):
    screen, terminal = pty.openpty()
    file = short_flight(tmp_path / "short.yaml")
    output = b""
    with subprocess.Popen([*DEMO, file, "--speed", "20"], stdout=terminal, stderr=terminal) as demo:
        os.close(terminal)
        with os.fdopen(screen, "rb", buffering=0) as reader, pytest.raises(OSError):  # noqa: PT011, PT012
            while True:  # until every process has let go of the terminal
                output += reader.read(4096)
    text = output.decode()
    assert demo.returncode == 0, text
    assert "captured after" in text
    assert "s to go\r" in text
    assert "Traceback" not in text


def test_the_demo_fails_when_the_flight_does(tmp_path):
    file = short_flight(tmp_path / "short.yaml")
    arguments = ["--scenario", file, "--namespace", "a/b", "--set", "plant.time_limit=2"]
    demo = subprocess.run(
        [*DEMO, *arguments], capture_output=True, text=True, timeout=FLIGHT_TIME, check=False
    )
    assert demo.returncode == 1
    assert "no capture within the time limit" in demo.stdout
    assert "\r" not in demo.stdout


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_the_demo_keeps_to_loopback_and_leaves_no_process(tmp_path, number, status):
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*DEMO, "--speed", "1"], env=environment, **options) as demo:
        try:
            next(line for line in demo.stderr if "SURVEY" in line)
            nodes = children(demo)
            addresses = [listening_addresses(pid) for pid in nodes]
        finally:
            demo.send_signal(number)
        assert "Traceback" not in demo.stderr.read()
    assert demo.returncode == status
    assert addresses == [{"0100007F"}] * 3
    deadline = time.monotonic() + PATIENCE
    while any(map(alive, nodes)):
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.mark.slow
def test_stalled_nodes_slow_the_simulation_and_change_nothing_in_the_flight(tmp_path):
    def flight(name, stall):
        changes = ["--set=plant.time_limit=14", "--set=planner.max_duration=30", "--speed=10"]
        command = [*DEMO, "atmos_valves", *changes, f"--record={tmp_path / name}"]
        options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
        with subprocess.Popen(command, **options) as demo:
            next(line for line in demo.stderr if "SURVEY" in line)
            for pid in map(int, children(demo) if stall else ()):
                with contextlib.suppress(ProcessLookupError):  # the flight may be over by now
                    os.kill(pid, signal.SIGSTOP)
                    time.sleep(stall)
                    os.kill(pid, signal.SIGCONT)
                    time.sleep(0.1)
            assert "APPROACH" in demo.stderr.read()
        truth = read_recording(tmp_path / name).streams["truth/chaser"]
        return [(*each.content.position, *each.content.orientation) for each in truth]

    undisturbed = flight("undisturbed", 0.0)
    assert len(undisturbed) == 14 * 20 + 1
    assert flight("stalled", 1.5) == undisturbed  # a clock that stands for 1 s may be a pause


@pytest.mark.slow
def test_two_stacks_with_different_conventions_share_a_domain(make_bench, tmp_path):
    """One is rough and plain. The other has every convention changed, and another clock rate."""
    unusual = {
        "rig.world_frame": "map",
        "rig.chaser_frame": "base_link",
        "rig.target_frame": "client",
        "rig.linear_twist": "world",
        "rig.angular_twist": "inertial",
        "rig.target_input": "pose",
        "rig.combined_wrench": True,
        "initial.target_position": [20.0, -5.0, 3.0],
    }
    first, second = (
        make_bench({"plant.errors": "rough", "rig.thrust_axes": "body"}),
        make_bench(unusual),
    )
    wrenches = second.record(WrenchStamped, "cmd/wrench")
    poses = second.record(PoseStamped, "target/pose")
    plans = second.record_plans()
    for bench, speed in ((first, "12"), (second, "8")):
        folder = tmp_path / bench.namespace
        folder.mkdir()
        arguments = {"scenario": str(bench.file), "namespace": bench.namespace, "speed": speed}
        for spec in stack.simulation(arguments, folder):
            with (tmp_path / f"{bench.namespace}-{spec.executable}.log").open("w") as log:
                process = supervisor.start(spec, bench.environment, stdout=log, stderr=log)
            bench.processes[spec.executable] = process
    first.executor.add_node(second.node)
    deadline = time.monotonic() + FLIGHT_TIME
    while any(bench.processes["plant_node"].poll() is None for bench in (first, second)):
        assert time.monotonic() < deadline
        first.spin(0.1)

    for bench in (first, second):
        assert bench.processes["plant_node"].returncode == 0, bench.log("plant_node")
        assert "\ncaptured after" in "\n" + bench.log("plant_node")
        first.wait(lambda bench=bench: GuidanceStatus.CAPTURED in bench.modes())
        assert not bench.dropped.keys() & {"frame", "clock", "future", "old"}
        assert "linear_twist" not in bench.log()
    assert {message.header.frame_id for message in first.thrusts} == {"chaser"}
    assert {message.header.frame_id for message in wrenches} == {"base_link"}
    assert any(force_of(message).any() and torque_of(message).any() for message in wrenches)
    assert poses[0].header.frame_id == "map"
    end = next(plan for plan in plans if plan.poses).poses[-1].pose.position
    assert (end.x, end.y, end.z) == pytest.approx((20.0, -5.0, 5.7), abs=1.0)


def test_the_nodes_get_a_clean_file_and_only_guidance_the_wrong_inertia(tmp_path):
    file = tmp_path / "typed.yaml"
    text = "use_sim_time: true\nchaser: {capture_point: [0, 0, 1.35]}\nplant.errors: rough\n"
    file.write_text(text, encoding="utf-16")
    guidance, _, plant = stack.simulation({"scenario": str(file), "speed": "3"}, tmp_path)
    told, truth = (load_scenario(spec.parameter_file) for spec in (guidance, plant))
    assert told.autostart
    assert truth.plant.speed == 3.0
    assert truth.target.inertia == load_scenario().target.inertia != told.target.inertia

    specs = stack.flight({"scenario": str(file)}, tmp_path)
    assert [spec.use_sim_time for spec in specs] == [True, True]
    assert not load_scenario(specs[0].parameter_file).autostart


@pytest.mark.parametrize(
    ("name", "value"),
    [("speed", "-1"), ("speed", "fast"), ("namespace", "2 b"), ("autostart", "maybe")],
)
def test_a_bad_argument_is_named(tmp_path, name, value):
    with pytest.raises(ScenarioError, match=name):
        stack.simulation({name: value}, tmp_path)
