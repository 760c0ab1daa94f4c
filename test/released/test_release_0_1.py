"""What release 0.1.0 offered and stored. The files here are its own: never make them again."""

import csv
import importlib
import json
import re
import shutil
from pathlib import Path

import pytest
import yaml

import softcapture_ros
from softcapture_ros.cli.main import main
from softcapture_ros.nodes.entry import NODES
from softcapture_ros.nodes.launch import specs
from softcapture_ros.report.trajectory_file import read_trajectory
from softcapture_ros.rig.remapping import TOPICS
from softcapture_ros.scenario import shipped
from softcapture_ros.scenario.files import flatten
from softcapture_ros.scenario.parameters import Scenario

HERE = Path(__file__).parent
LATER_PACKAGE = shipped.ElementTree.fromstring("<package><version>99.0.0</version></package>")
OFFERED = json.loads((HERE / "interfaces_v1.json").read_text(encoding="utf-8"))


def test_a_program_written_against_its_python_api_still_runs():
    assert set(OFFERED["python"]) <= set(softcapture_ros.__all__)
    scenario = softcapture_ros.load_scenario(path="atmos", overrides={"planner.max_duration": 25})
    planned, flown = softcapture_ros.plan_capture(scenario), softcapture_ros.fly(scenario)
    assert 0 < planned.first_plan_time <= planned.planning_time
    assert (planned.plan.duration, planned.plan.delta_v) == pytest.approx((25, 0.105), rel=0.05)
    assert (flown.verdict.captured, flown.verdict.reason) == (True, "")
    assert (
        f"{flown.verdict.duration:.1f} s, Δv {flown.verdict.delta_v:.3f}" in flown.verdict.summary()
    )
    for history in (planned.plan.history(step=0.5), flown.history):
        names = "position", "velocity", "force", "orientation", "target_orientation"
        assert [getattr(history, n).shape for n in names] == [
            (len(history.time), width) for width in (3, 3, 3, 4, 4)
        ]
    with pytest.raises(softcapture_ros.ScenarioError) as bad:
        softcapture_ros.load_scenario(overrides={"chaser.mass": -1})
    with pytest.raises(softcapture_ros.NoPlanError) as refusal:
        softcapture_ros.plan_capture(softcapture_ros.load_scenario(None, {"chaser.max_range": 9}))
    assert (bad.value.key, refusal.value.limit) == ("chaser.mass", "range")
    assert isinstance(bad.value, softcapture_ros.SoftCaptureError)


@pytest.mark.parametrize("command", OFFERED["commands"])
def test_each_command_keeps_its_flags(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    assert set(OFFERED["commands"][command]) <= set(
        re.findall(r"--[\w-]+", capsys.readouterr().out)
    )


def test_its_parameters_keep_their_defaults():
    defaults = json.loads(json.dumps(flatten(Scenario())))
    assert {key: defaults[key] for key in OFFERED["parameters"]} == OFFERED["parameters"]


def test_its_executables_topics_and_launch_arguments_remain():
    assert set(OFFERED["executables"]) <= set(NODES)
    assert set(OFFERED["topics"]) <= set(TOPICS)
    assert set(OFFERED["sim.launch.py"]) <= set(specs.SIMULATION_ARGUMENTS)
    assert set(OFFERED["guidance.launch.py"]) <= set(specs.FLIGHT_ARGUMENTS)


@pytest.mark.parametrize("name", OFFERED["messages"])
def test_its_messages_keep_their_fields_in_order(name):
    pytest.importorskip("rclpy")
    package, *path = name.split(".")
    kind = importlib.import_module(f"softcapture_ros.{package}")
    for part in path:
        kind = getattr(kind, part)
    assert list(kind.get_fields_and_field_types().items()) == list(
        OFFERED["messages"][name].items()
    )


def test_its_scenario_file_opens_with_every_value():
    file = HERE / "scenario_v1.yaml"
    stored = yaml.safe_load(file.read_text(encoding="utf-8"))["/**"]["ros__parameters"]
    assert stored.pop("format_version") == 1
    opened = flatten(softcapture_ros.load_scenario(file))
    assert {key: opened[key] for key in stored} == stored


def test_its_trajectory_opens_whole():
    history = read_trajectory(HERE / "trajectory_v1.csv")
    assert len(history.time) == len((HERE / "trajectory_v1.csv").read_bytes().splitlines()) - 1
    assert (history.time[-1], history.delta_v(17.8)) == pytest.approx((25.0, 0.105), abs=5e-4)


def test_its_recording_gives_its_live_verdict(tmp_path, capsys):
    assert main(["report", str(HERE / "recording_v1"), "--report", str(tmp_path / "r.html")]) == 0
    assert capsys.readouterr().out.startswith("captured after 19.2 s, Δv 1.157 m/s")
    assert "<h1>Short approach</h1>" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_its_campaign_gives_its_table_and_page_under_a_later_version(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(shipped.ElementTree, "parse", lambda _: LATER_PACKAGE)
    journal = Path(shutil.copy(HERE / "campaign_v1/journal.jsonl", tmp_path))
    command = ["campaign", "atmos", "--out", str(tmp_path), "--count"]
    assert main([*command, "3"]) == 0
    assert "run by release 0.1.0" in capsys.readouterr().err
    assert "3 of 3 captured" in (tmp_path / "campaign.html").read_text(encoding="utf-8")
    stored, made = (
        list(csv.DictReader((folder / "cases.csv").read_text(encoding="utf-8").splitlines()))
        for folder in (HERE / "campaign_v1", tmp_path)
    )
    assert [{column: row[column] for column in stored[0]} for row in made] == stored

    assert main([*command, "4"]) == 2
    assert "99.0.0 cannot add seed 3" in capsys.readouterr().err
    assert journal.read_bytes() == (HERE / "campaign_v1/journal.jsonl").read_bytes()
