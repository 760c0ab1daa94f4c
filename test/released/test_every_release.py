"""What each release offered and stored. The files are each release's own: never make them again."""

import csv
import importlib
import json
import re
import shutil
from pathlib import Path
from typing import NamedTuple

import pytest
import yaml

import softcapture_ros
from softcapture_ros.cli.main import main
from softcapture_ros.nodes.entry import NODES
from softcapture_ros.nodes.launch import specs
from softcapture_ros.report.trajectory_file import read_trajectory
from softcapture_ros.rig.remapping import TOPICS
from softcapture_ros.scenario.files import flatten
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.scenario.shipped import package_version

HERE = Path(__file__).parent


class Release(NamedTuple):
    """A release's folder, and what it said itself of the files there."""

    folder: Path
    version: str
    trajectory: tuple[float, float]  # s, and m/s for a chaser of 17.8 kg
    recorded_name: str
    recorded_verdict: str
    campaign: tuple[str, ...]  # the arguments that ran it

    @property
    def offered(self):
        return json.loads((self.folder / "interfaces_v1.json").read_text(encoding="utf-8"))


RELEASES = {
    "0.1.0": Release(
        folder=HERE,
        version="0.1.0",
        trajectory=(25.0, 0.105),
        recorded_name="Short approach",
        recorded_verdict="captured after 19.2 s, Δv 1.157 m/s",
        campaign=("atmos",),
    ),
    "b69d3ba": Release(
        folder=HERE / "b69d3ba",
        version="0.1.0",  # the second release kept the first one's number
        trajectory=(12.0, 0.0586),
        recorded_name="Valves and a camera",
        recorded_verdict="captured after 23.0 s, Δv 0.153 m/s, propellant 0.150 m/s or 0.00455 kg",
        campaign=(
            str(HERE / "b69d3ba/scenario_v1.yaml"),
            "--faults=false_latch,thruster_dead",
            *("--rates-deg", "0", "3"),
        ),
    ),
}


@pytest.fixture(params=RELEASES)
def release(request):
    return RELEASES[request.param]


def message_type(name):
    pytest.importorskip("rclpy")
    package, *path = name.split(".")
    kind = importlib.import_module(f"softcapture_ros.{package}")
    for part in path:
        kind = getattr(kind, part)
    return kind


def test_its_python_names_remain(release):
    assert set(release.offered["python"]) <= set(softcapture_ros.__all__)


def test_each_command_keeps_its_flags(release, capsys):
    for command, flags in release.offered["commands"].items():
        with pytest.raises(SystemExit):
            main([command, "--help"])
        assert set(flags) <= set(re.findall(r"--[\w-]+", capsys.readouterr().out)), command


def test_its_parameters_keep_their_defaults(release):
    defaults, offered = json.loads(json.dumps(flatten(Scenario()))), release.offered["parameters"]
    assert {key: defaults[key] for key in offered} == offered


def test_its_executables_topics_and_launch_arguments_remain(release):
    offered = release.offered
    assert set(offered["executables"]) <= set(NODES)
    assert set(offered["topics"]) <= set(TOPICS)
    assert set(offered["sim.launch.py"]) <= set(specs.SIMULATION_ARGUMENTS)
    assert set(offered["guidance.launch.py"]) <= set(specs.FLIGHT_ARGUMENTS)


def test_its_messages_keep_their_fields_in_order_and_their_constants(release):
    for name, fields in release.offered["messages"].items():
        assert list(message_type(name).get_fields_and_field_types().items()) == list(fields.items())
    for name, constants in release.offered.get("constants", {}).items():
        assert {key: getattr(message_type(name), key) for key in constants} == constants


def test_its_scenario_file_opens_with_every_value(release):
    file = release.folder / "scenario_v1.yaml"
    stored = yaml.safe_load(file.read_text(encoding="utf-8"))["/**"]["ros__parameters"]
    assert stored.pop("format_version") == 1
    opened = flatten(softcapture_ros.load_scenario(file))
    assert {key: opened[key] for key in stored} == stored


def test_its_trajectory_opens_whole(release):
    file = release.folder / "trajectory_v1.csv"
    history = read_trajectory(file)
    assert len(history.time) == len(file.read_bytes().splitlines()) - 1
    assert (history.time[-1], history.delta_v(17.8)) == pytest.approx(release.trajectory, abs=5e-4)


def test_its_recording_gives_its_live_verdict(release, tmp_path, capsys):
    page = tmp_path / "r.html"
    assert main(["report", str(release.folder / "recording_v1"), "--report", str(page)]) == 0
    assert capsys.readouterr().out.startswith(release.recorded_verdict)
    assert f"<h1>{release.recorded_name}</h1>" in page.read_text(encoding="utf-8")


def test_its_recording_is_replayed_and_shows_no_fault(release, capsys):
    assert main(["replay", str(release.folder / "recording_v1")]) == 0
    assert "no faults found" in capsys.readouterr().out


def test_its_campaign_gives_its_table_and_page_but_takes_no_new_case(release, tmp_path, capsys):
    campaign = release.folder / "campaign_v1"
    journal = Path(shutil.copy(campaign / "journal.jsonl", tmp_path))
    command = ["campaign", *release.campaign, "--out", str(tmp_path), "--count"]
    assert main([*command, "3"]) == 0
    assert f"run by release {release.version}" in capsys.readouterr().err
    page = (tmp_path / "campaign.html").read_text(encoding="utf-8")
    assert f"3 of 3 {'planned' if 'plan' in ' '.join(release.campaign) else 'captured'}" in page
    stored, made = (
        list(csv.DictReader((folder / "cases.csv").read_text(encoding="utf-8").splitlines()))
        for folder in (campaign, tmp_path)
    )
    assert [{column: row[column] for column in stored[0]} for row in made] == stored

    assert main([*command, "4"]) == 2
    assert f"{package_version()} cannot add seed 3" in capsys.readouterr().err
    assert journal.read_bytes() == (campaign / "journal.jsonl").read_bytes()
