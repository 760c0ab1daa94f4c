"""`softcapture plan` and `simulate`, as a script would call them."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from softcapture_ros.cli.main import main
from softcapture_ros.report.trajectory_file import read_trajectory
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.sim.outcome import guarded

PROGRAM = [sys.executable, "-m", "softcapture_ros.cli.main"]
NEAR = """
planner.max_duration: 35
guidance.replan_rate: 0.2
initial: {chaser_position: [0, 0.5, 12], target_angular_velocity: [0, 0, 0.01]}
"""
INSIDE = "initial.chaser_position: [0, 0, 0.5]"


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def file(name, text):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(text)
    return name


def records(text):
    return [json.loads(line, parse_constant=pytest.fail) for line in text.splitlines()]


def test_a_plan_is_reported_as_json_and_written_as_csv(capsys):
    assert main(["plan", "--json", "--out", "out/deep"]) == 0
    (record,) = records(capsys.readouterr().out)
    assert record["success"] is True
    assert "reason" not in record
    assert 0 < record["first_plan_time"] <= record["planning_time"]
    history = read_trajectory(record["trajectory"])
    assert (history.time[0], history.time[-1]) == (0, record["duration"])
    assert 0 < np.diff(history.time).min() <= np.diff(history.time).max() <= 0.1 + 1e-9
    assert history.position[0] == pytest.approx(Scenario().initial.chaser_position)
    assert history.delta_v(1500) == record["delta_v"]


def test_the_default_output_is_for_people(capsys):
    assert main(["plan", "default", "--set", "name=a: [b", "--set", "chaser.max_thrust:=60"]) == 0
    out = capsys.readouterr().out
    assert out.startswith("a: [b: capture in")
    assert "(at most 60)" in out


def test_a_refusal_keeps_its_place_among_the_results_and_gives_status_1(capsys):
    assert main(["plan", file("inside.yaml", INSIDE), "--json", "default", "--out", "."]) == 1
    refused, planned = records(capsys.readouterr().out)
    assert (refused["success"], refused["duration"], refused["delta_v"]) == (False, None, None)
    assert refused["limit"] in refused["reason"]
    assert "trajectory" not in refused
    assert planned["success"]


def test_files_of_one_name_keep_their_own_trajectories(capsys):
    names = "a/case.yaml", "b/case.yaml", "b/case-2.yaml"
    files = [
        file(n, f"name: ../x\ninitial.chaser_position: [0, {20 + i}, 5]")
        for i, n in enumerate(names)
    ]
    assert main(["plan", *files, "--json", "--out", "out"]) == 0
    paths = [record["trajectory"] for record in records(capsys.readouterr().out)]
    assert paths == ["out/case.csv", "out/case-3.csv", "out/case-2.csv"]
    assert [read_trajectory(path).position[0, 1] for path in paths] == pytest.approx([20, 21, 22])


@pytest.mark.parametrize("command", ["plan", "simulate"])
@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["default", "bad.yaml"], "bad.yaml: line 1: chaser.mas: unknown key"),
        (["missing.yaml"], "missing.yaml: no such file"),
        (["."], "is a folder"),
        (["--set", "chaser.mass"], "KEY=VALUE"),
        (["--set", "chaser.mass=-1"], "chaser.mass: must be positive"),
        (["--set", "chaser.capture_point=[0, 0"], "--set chaser.capture_point: not valid YAML"),
        (["--out", "bad.yaml"], "cannot be made a folder"),
    ],
)
def test_bad_input_gets_one_line_and_status_2_before_anything_runs(
    capsys, command, arguments, words
):
    file("bad.yaml", "chaser.mas: 1")
    assert main([command, "--json", *arguments]) == 2
    out, err = capsys.readouterr()
    assert out == ""
    assert words in err
    assert err.count("\n") == 1


def test_a_defect_met_in_one_scenario_is_a_failure_of_that_one(capsys):
    outcome = guarded(lambda scenario: 1 / 0, Scenario())
    assert outcome.reason.startswith("internal error: ZeroDivisionError")
    assert "Traceback" in capsys.readouterr().err


def test_flights_on_two_processes_come_back_in_order_and_the_same(capsys):
    long = file("long.yaml", NEAR)
    short = file("short.yaml", "plant.time_limit: 1")
    arguments = ["simulate", long, short, "--json", "--out", "out"]
    run = subprocess.run(
        [*PROGRAM, *arguments, "--jobs=2"], capture_output=True, text=True, check=False
    )
    assert (run.returncode, run.stderr) == (1, "")
    captured, cut_short = records(run.stdout)
    assert (captured["name"], captured["success"], cut_short["success"]) == ("long", True, False)
    assert read_trajectory(cut_short["trajectory"]).time[-1] == pytest.approx(1)
    assert main([*arguments, "--jobs=1"]) == 1
    assert capsys.readouterr().out == run.stdout


def test_a_closed_pipe_and_a_plain_console_give_no_traceback():
    reader, writer = os.pipe()
    os.close(reader)
    run = subprocess.run(
        [*PROGRAM, "plan"],
        stdout=writer,
        stderr=subprocess.PIPE,
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
        check=False,
    )
    os.close(writer)
    assert (run.returncode, run.stderr) == (141, b"")


def test_the_version_is_the_package_s(capsys):
    assert main(["--version"]) == 0
    version = capsys.readouterr().out.split()[1]
    assert (
        f"<version>{version}</version>" in (Path(__file__).parents[2] / "package.xml").read_text()
    )
