"""A whole mission on the real nodes: what is flown, and what is recorded."""

import re

import pytest
from node_bench import captured
from vehicles import QUICK_MISSION

from softcapture_ros.cli.main import main
from softcapture_ros.model.loading import load_scenario
from softcapture_ros.report.bags.outcome import judge_recording
from softcapture_ros.report.bags.reader import read_recording


def test_the_demo_flies_the_lab_mission_and_its_recording_gives_the_same_verdict(tmp_path, capsys):
    options = [f"--set={key}={value}" for key, value in QUICK_MISSION.items()]
    demo = captured(
        tmp_path, "lab_mission", *options, "--speed=50", "--record=bag", "--report=live.html"
    )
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
        assert all(part in text for part in ("Relative position: estimate", "Tracking error"))
    assert main(["replay", str(tmp_path / "bag")]) == 0
    assert "no fault in either" in capsys.readouterr().out

    recording, scenario = read_recording(tmp_path / "bag"), load_scenario("lab_mission")
    true = judge_recording(scenario, recording).outcome
    del recording.streams["truth/chaser"]
    for lacking in ("truth/latch", "capture/latched"):  # as on a rig, and on one with no signal
        del recording.streams[lacking]
        latch = (estimated := judge_recording(scenario, recording).outcome).latch
        assert (latch.opened, latch.released, latch.loads) == (True, True, None)
        assert latch.times == pytest.approx(true.latch.times[[0, -1]], abs=1.0)
        assert [each.name for each in estimated.verdict.broken] == []
