"""The demo's report and recording, made by the real nodes."""

import contextlib
import importlib.util
import json
import re
import resource
import signal
import subprocess
from collections import Counter

import pytest
import yaml
from mcap.reader import make_reader
from node_bench import DEMO, PATIENCE, captured, short_flight

from softcapture_ros.cli.main import main
from softcapture_ros.model.loading import load_scenario
from softcapture_ros.nodes.launch import stack, supervisor
from softcapture_ros.report.bags.outcome import judge_recording
from softcapture_ros.report.bags.reader import read_recording


def counts(file):
    """Count each topic's messages with a library that shares no code with the writer."""
    with file.open("rb") as stream:
        messages = make_reader(stream, validate_crcs=True).iter_messages()
        return Counter(channel.topic for _, channel, _ in messages)


def page_data(file):
    text = file.read_text(encoding="utf-8")
    return json.loads(re.search(r'id="page-data">(.*?)</script>', text)[1])["flight"]


def test_a_rough_flights_recording_gives_the_live_verdict(tmp_path, capsys):
    changes = {"plant.errors": "rough", "guidance.max_survey": 10.0, "rig.thrust_axes": "body"}
    file = short_flight(tmp_path / "short.yaml", changes)
    options = ["--speed=20", "--namespace=a/b", "--record=new/bag", "--report=live.html"]
    demo = captured(tmp_path, file, *options)
    assert f"report: {tmp_path / 'live.html'}" in demo.stdout
    assert "paused" not in demo.stderr.partition("CAPTURED")[0]

    bag = tmp_path / "new" / "bag"
    metadata = yaml.safe_load((bag / "metadata.yaml").read_text())["rosbag2_bagfile_information"]
    listed = metadata["topics_with_message_count"]
    found = counts(bag / "bag.mcap")
    assert found == {entry["topic_metadata"]["name"]: entry["message_count"] for entry in listed}
    assert {"/a/b/chaser/odometry", "/a/b/cmd/thrust", "/a/b/guidance/plan"} <= found.keys()

    assert main(["report", str(bag)]) == 0
    live, recorded = (
        [line for line in text.splitlines() if re.match(r"captured|  (?!commanded)", line)]
        for text in (demo.stdout, capsys.readouterr().out)
    )
    assert len(live) > 8
    assert recorded == live
    live, recorded = page_data(tmp_path / "live.html"), page_data(bag.with_suffix(".html"))
    assert recorded["position"][-1] == pytest.approx(live["position"][-1], abs=1e-5)
    assert recorded["modes"][0][1] in ("standby", "survey")  # it was listening from the start
    for page in (live, recorded):
        assert {"approach", "final", "captured"} <= {mode for _, mode in page["modes"]}


def test_a_rigs_recorder_that_is_killed_leaves_a_readable_bag(make_bench, tmp_path, capsys):
    bench, bag = make_bench(), tmp_path / "bag"
    arguments = {"scenario": str(bench.file), "namespace": bench.namespace, "record": str(bag)}
    *_, spec = stack.flight(arguments, tmp_path)
    bench.processes["recorder_node"] = supervisor.start(spec, bench.environment)
    topic = f"/{bench.namespace}/target/odometry"

    def saved():
        bench.step()
        bench.spin(0.05)
        with contextlib.suppress(Exception):  # it may be read in the middle of a write
            return counts(bag / "bag.mcap")[topic] > 10

    bench.wait(saved)
    assert bench.signal("recorder_node", signal.SIGKILL) == -signal.SIGKILL
    assert main(["report", str(bag)]) == 1
    said = capsys.readouterr().out
    assert "no capture by the end of the recording" in said
    assert "never closed" in said


def test_a_demo_whose_recording_fills_the_disk_says_so_and_keeps_its_beginning(tmp_path):
    demo = subprocess.run(
        [*DEMO, short_flight(tmp_path / "short.yaml"), "--speed=5", "--record=bag"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        timeout=4 * PATIENCE,
        check=False,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000)),
    )
    assert demo.returncode == 2, demo.stdout + demo.stderr
    assert demo.stderr.count(f"{tmp_path / 'bag'}: cannot be written: File too large") == 1
    assert "Traceback" not in demo.stderr
    assert counts(tmp_path / "bag/bag.mcap")["/recording/header"] == 1


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--record", "old"], "exists already"),
        (["--record", "old/keep.txt/bag"], "not a writable folder"),
        (["--record", "new", "--report", "new/r.html"], "outside the recording"),
        (["--report", "old/keep.txt"], "must end in .html"),
        (["--rviz"], "rviz2 is not on the PATH"),
        (["--rviz", "maybe"], "true or false"),
    ],
)
def test_the_demo_refuses_before_it_flies(tmp_path, monkeypatch, capsys, options, words):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", "")
    (tmp_path / "old").mkdir()
    (tmp_path / "old" / "keep.txt").write_text("mine")
    assert main(["demo", *options]) == 2
    assert words in capsys.readouterr().err
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["keep.txt", "old"]
    assert (tmp_path / "old" / "keep.txt").read_text() == "mine"


@pytest.mark.skipif(
    not importlib.util.find_spec("ros2launch"),
    reason="`ros2 launch` comes with a ROS 2 installation, and is not among the wheels",
)
def test_ros2_launch_reports_and_records_a_failed_flight(ros_environment, tmp_path):
    file = short_flight(tmp_path / "short.yaml", {"plant.time_limit": 3.0})
    command = ["ros2", "launch", "softcapture_ros", "sim.launch.py", f"scenario:={file}"]
    launch = subprocess.run(
        [*command, "namespace:=recorded", "report:=my page.html", "record:=bag"],
        cwd=tmp_path,
        env=ros_environment,
        capture_output=True,
        text=True,
        timeout=4 * PATIENCE,
        check=False,
    )
    assert launch.returncode == 1, launch.stdout + launch.stderr
    assert page_data(tmp_path / "my page.html")["time"][-1] == 3.0
    assert (tmp_path / "bag" / "metadata.yaml").exists()
    assert counts(tmp_path / "bag" / "bag.mcap")["/recorded/truth/chaser"] == 61


@pytest.mark.slow
def test_valves_fly_over_dds_past_a_stuck_one_and_their_firings_are_recorded(tmp_path, capsys):
    changes = ["planner.max_duration=30", "plant.fault=thruster_stuck", "plant.fault_range=1.3"]
    changes += ["plant.fault_thruster=motor6", "chaser.max_pointing_error=0.6"]  # it kicks hard
    options = [f"--set={change}" for change in changes]
    demo = captured(
        tmp_path, "atmos_valves", *options, "--speed=5", "--record=bag", "--report=live.html"
    )
    logged = re.findall(r"(\w+)_node: thruster (\w+) .*\[(THRUSTER_\w+)\]", demo.stderr)
    nodes = "attitude_controller", "guidance"
    assert sorted(logged) == [(node, "motor6", "THRUSTER_STUCK") for node in nodes]
    last = read_recording(tmp_path / "bag").streams["cmd/thrusters"][-1].content
    assert (last.isolated, last.dead) == (("motor6",), ())
    assert main(["report", str(tmp_path / "bag")]) == 0
    live, commanded = (
        float(re.search(r"propellant ([\d.]+)", text)[1])
        for text in (demo.stdout, capsys.readouterr().out)
    )
    assert 0.5 * live < commanded < live  # the stuck one burnt unasked
    assert main(["replay", str(tmp_path / "bag")]) == 0
    times = re.search(
        r"THRUSTER_STUCK: flown at (.*) s, replayed at (.*) s", capsys.readouterr().out
    )
    assert float(times[2]) == pytest.approx(float(times[1]), abs=1.0)
    assert main(["replay", str(tmp_path / "bag"), "--set=chaser.mass=60"]) == 1
    assert "DIFFERS" in capsys.readouterr().out
    for page in ("live.html", "bag.html"):
        text = (tmp_path / page).read_text(encoding="utf-8")
        assert 'data-title="Firings"' in text
        assert "THRUSTER_STUCK" in re.search(r'id="faults".*?</table>', text)[0]
        assert "chaser.valve_dead_time" in re.search(r'id="actuators".*?</table>', text)[0]


@pytest.mark.slow
def test_a_cameras_poses_with_covariance_are_flown_recorded_and_judged_without_the_truth(tmp_path):
    changes = {
        "rig.target_input": "relative_pose",
        "camera.position": [0.3, 0.0, 1.0],
        "plant.target_position_noise": 0.002,
        "plant.target_attitude_noise": 0.002,
        "plant.pose_period": 0.5,
        "plant.pose_delay": 0.3,
        "guidance.max_survey": 10.0,
    }
    file = short_flight(tmp_path / "short.yaml", changes)
    captured(tmp_path, file, "--speed=20", "--record=bag")
    recording = read_recording(tmp_path / "bag")
    assert recording.streams["target/pose"][-1].content.pose_covariance[0, 0] == 0.002**2
    true = judge_recording(load_scenario(file), recording)[1]
    del recording.streams["truth/chaser"]
    estimated = judge_recording(load_scenario(file), recording)[1]
    assert estimated.history.position[-1] == pytest.approx(true.history.position[-1], abs=0.1)
