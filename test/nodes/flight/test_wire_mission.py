"""A whole mission on the real nodes: the latch's topics, `release`, and what is recorded."""

import re
import subprocess
import sys

import pytest
from node_bench import PATIENCE
from rclpy.action import ActionClient
from std_msgs.msg import Bool
from vehicles import QUICK_MISSION

from softcapture_ros.action import Capture
from softcapture_ros.cli.main import main
from softcapture_ros.model.loading import load_scenario
from softcapture_ros.msg import GuidanceStatus
from softcapture_ros.nodes.launch import stack, supervisor
from softcapture_ros.report.bags.outcome import judge_recording
from softcapture_ros.report.bags.reader import read_recording
from softcapture_ros.scenario.files import save_scenario


def test_the_demo_flies_the_lab_mission_and_its_recording_gives_the_same_verdict(tmp_path, capsys):
    options = [f"--set={key}={value}" for key, value in QUICK_MISSION.items()]
    command = [sys.executable, "-m", "softcapture_ros.cli.main", "demo", "lab_mission", *options]
    demo = subprocess.run(
        [*command, "--speed=50", "--record=bag", "--report=live.html"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        timeout=4 * PATIENCE,
        check=False,
    )
    assert demo.returncode == 0, demo.stdout + demo.stderr
    assert main(["report", str(tmp_path / "bag")]) == 0
    live, recorded = (
        re.findall(r"^  (approach.*|latch.*|rate at rest.*|tip-off.*)", text, re.MULTILINE)
        for text in (demo.stdout, capsys.readouterr().out)
    )
    assert len(live) == 5
    assert recorded == live
    for page in ("live.html", "bag.html"):
        text = (tmp_path / page).read_text(encoding="utf-8")
        assert all(part in text for part in ("Mission done", 'id="phases"', "Latch torque"))

    recording, scenario = read_recording(tmp_path / "bag"), load_scenario("lab_mission")
    true = judge_recording(scenario, recording).outcome
    del recording.streams["truth/chaser"]
    for lacking in ("truth/latch", "capture/latched"):  # as on a rig, and on one with no signal
        del recording.streams[lacking]
        latch = (estimated := judge_recording(scenario, recording).outcome).latch
        assert (latch.opened, latch.released, latch.loads) == (True, True, None)
        assert latch.times == pytest.approx(true.latch.times[[0, -1]], abs=1.0)
        assert [each.name for each in estimated.verdict.broken] == []


def test_the_goal_succeeds_at_the_capture_and_an_operator_releases(make_bench, tmp_path):
    bench, file = make_bench(), tmp_path / "mission.yaml"
    keys = QUICK_MISSION | {"mission.release_after": 1000.0, "plant.speed": 50.0}
    save_scenario(load_scenario("lab_mission", keys), file)
    orders = bench.record(Bool, "cmd/latch")
    arguments = {"scenario": str(file), "namespace": bench.namespace, "autostart": "false"}
    for spec in stack.simulation(arguments, tmp_path):
        with (tmp_path / f"{bench.namespace}-{spec.executable}.log").open("w") as log:
            process = supervisor.start(spec, bench.environment, stdout=log, stderr=log)
        bench.processes[spec.executable] = process
    assert not bench.call("release").success

    client = ActionClient(bench.node, Capture, "guidance_node/capture")
    bench.wait(client.server_is_ready)
    goal = bench.result(client.send_goal_async(Capture.Goal()))
    assert bench.result(goal.get_result_async()).result.captured
    bench.wait(lambda: GuidanceStatus.MATED in bench.modes())
    assert orders[-1].data
    assert bench.call("release").success
    bench.wait(lambda: bench.processes["plant_node"].poll() is not None)
    assert bench.processes["plant_node"].returncode == 0, bench.log("plant_node")
    assert not orders[-1].data
    client.destroy()
