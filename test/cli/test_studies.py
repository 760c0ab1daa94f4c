"""Design studies: sweeps, draws, budgets, what binds, and a user's own pilot."""

import csv
import json
import math
import signal
import subprocess
import sys
import time
from pathlib import Path

import distributed
import numpy as np
import pytest

from softcapture_ros.cli.main import main
from softcapture_ros.model.loading import load_scenario
from softcapture_ros.report import statistics
from softcapture_ros.sim.campaign.cases import Campaign, Case
from softcapture_ros.sim.campaign.draws import Draw

EXAMPLES = Path(__file__).parents[2] / "examples"
INSPECTOR = str(EXAMPLES / "inspector.yaml")
FORCE = "chaser.thrusters.*.force"
SWEEP = ["sweep", INSPECTOR, f"--vary={FORCE}=0.01,0.05", "--vary=rate_deg=1,3", "--mode=plan"]
QUICK = ["--set=planner.max_duration=25", "--set=plant.step=0.1", "--set=guidance.command_rate=10"]
QUICK += ["--set=attitude.command_rate=10"]


def rows(folder):
    with (folder / "cases.csv").open(newline="", encoding="utf-8") as file:
        return [row | {"wall_time": ""} for row in csv.DictReader(file)]


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    folder = tmp_path_factory.mktemp("swept")
    main([*SWEEP, "--count=3", "--jobs=1", f"--out={folder}"])
    return folder


def test_each_point_of_a_sweep_is_the_campaign_with_those_values(swept, tmp_path):
    table = rows(swept)
    points = [(row[FORCE], row["rate_deg"], row["seed"]) for row in table]
    assert points == [(f, r, s) for f in ("0.01", "0.05") for r in "13" for s in "012"]
    changes = [f"--set=chaser.thrusters.{name}.force=0.05" for name in "abcdefgh"]
    options = ["--mode=plan", "--count=3", "--jobs=1", "--rates-deg", "3", "3", f"--out={tmp_path}"]
    main(["campaign", INSPECTOR, *changes, *options])
    assert [row | {FORCE: "0.05", "rate_deg": "3"} for row in rows(tmp_path)] == table[-3:]
    assert all(float(row["propellant_mass"]) > 0 for row in table[-3:])
    page = (swept / "sweep.html").read_text(encoding="utf-8")
    assert all(f'data-title="{title}"' in page for title in ("Share planned", "Share planned, %"))


def test_a_sweep_that_is_killed_resumes_to_the_same_rows_on_dask(swept, tmp_path):
    arguments = [*SWEEP, "--count=3", f"--out={tmp_path}"]
    command = [sys.executable, "-m", "softcapture_ros.cli.main", *arguments, "--jobs=1"]
    with subprocess.Popen(command) as process:
        while not any(f.read_bytes().count(b"\n") > 1 for f in tmp_path.glob("journals/*")):
            assert process.poll() is None
            time.sleep(0.005)
        process.send_signal(signal.SIGKILL)
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with distributed.LocalCluster(
        n_workers=1, scheduler_kwargs={"dashboard": False}, **local
    ) as dask:
        main([*arguments, f"--scheduler={dask.scheduler_address}"])
        assert dask.scheduler.n_tasks < 12
    assert rows(tmp_path) == rows(swept)


def test_a_point_that_cannot_be_flown_is_a_result_and_no_error(tmp_path):
    options = [f"--vary={FORCE}=0.025,25", "--mode=plan", "--count=1", f"--out={tmp_path}"]
    assert main(["sweep", INSPECTOR, *options]) == 1
    assert [row["reason"][:15] for row in rows(tmp_path)] == ["", "cannot be flown"]


@pytest.mark.parametrize(
    ("option", "words"),
    [
        ("--vary=chaser.thrusters.*.forse=1,2", "did you mean chaser.thrusters.*.force"),
        ("--vary=chaser.mass=1,heavy", "chaser.mass"),
        ("--vary=chaser.mass", "expected KEY=V1"),
        ("--vary=chaser.mass=5,5.0", "given twice"),
        ("--draw=chaser.mass=gauss:1", "expected KEY=normal"),
        ("--draw=chaser.wheels=normal:1", "holds no number"),
        ("--draw=chaser.tank=normal:1", "no value to draw about"),
        ("--draw=chaser.mass=uniform:-2:-1", "50 draws in a row were refused"),
        ("--pilot=nowhere:Pilot", "No module named 'nowhere'"),
        ("--set=chaser.max_range=0.6", "give --keep-start"),
    ],
)
def test_bad_input_is_named(tmp_path, capsys, option, words):
    command = [
        "sweep",
        INSPECTOR,
        "--vary=rate_deg=1",
        "--count=1",
        "--jobs=1",
        f"--out={tmp_path}",
    ]
    assert main([*command, option]) == 2
    assert words in capsys.readouterr().err


def test_draws_follow_their_distributions_and_only_some_are_told_to_guidance():
    base = load_scenario("atmos")
    texts = "initial.chaser_position=normal:0.1", "chaser.mass=within:10%"
    draws = Draw.parse(texts[0], base, True), Draw.parse(texts[1], base, False)
    campaign = Campaign(base, "simulate", None, keep_start=True, draws=draws)
    truths, tolds, drawn = zip(*map(campaign.scenarios, range(60)), strict=True)
    starts = np.array([each.initial.chaser_position for each in truths])
    assert starts.mean(axis=0) == pytest.approx((-1.3, 1.0, 0.0), abs=0.04)
    assert starts.std(axis=0) == pytest.approx((0.1, 0.1, 0.0), abs=0.03)
    masses = [each.chaser.mass for each in truths]
    assert 16.02 <= min(masses) < 16.5 < 19.1 < max(masses) <= 19.58
    assert masses == [each["true chaser.mass"] for each in drawn]
    assert {each.chaser.mass for each in tolds} == {17.8}


def test_random_starts_keep_within_the_range_limit_and_the_own_start_can_be_kept(tmp_path):
    near = ["--set=chaser.max_range=10", "--set=initial.chaser_position=[0, -5, 0]", "--jobs=1"]
    for name, option in (("drawn", []), ("kept", ["--keep-start"])):
        command = ["campaign", INSPECTOR, "--mode=plan", "--count=3", *near, *option]
        assert main([*command, "--rates-deg", "0", "2", f"--out={tmp_path / name}"]) == 0
    assert all(float(row["start_range"]) < 10 for row in rows(tmp_path / "drawn"))
    assert {row["start_range"] for row in rows(tmp_path / "kept")} == {"5.0"}


def cases(count):
    rng = np.random.default_rng(1)
    return [
        Case(
            k,
            k < 0.8 * count,
            "",
            rng.random(),
            1.0,
            propellant=k + 1.0,
            drawn={"mass": k, "noise": rng.random()},
        )
        for k in range(count)
    ]


@pytest.mark.parametrize(("count", "share", "rank"), [(58, 94, 58), (59, 95, 59), (93, 95, 92)])
def test_the_budget_is_wilks_bound_over_all_cases_failed_or_not(count, share, rank):
    assert f"{share} % of cases need at most {rank} m/s" in statistics.budget(cases(count))
    assert statistics.spreads(cases(count))["propellant (m/s)"][-1] == count


def test_what_failures_depend_on_is_ranked_first_and_stands_out_alone():
    sample = cases(60)
    ranking = statistics.influences(sample, [float(not case.success) for case in sample])
    assert [each.name for each in ranking if each.stands_out] == [ranking[0].name] == ["mass"]


def test_a_page_that_cannot_be_written_is_status_2(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "plotly", None)
    assert main(["campaign", "--mode=plan", "--count=1", f"--out={tmp_path}"]) == 2
    assert "plotly" in capsys.readouterr().err
    assert len(rows(tmp_path)) == 1


@pytest.mark.parametrize(("longest", "binds"), [(350, True), (6000, False)])
def test_a_plan_says_when_the_duration_sets_its_cost(capsys, longest, binds):
    assert main(["plan", INSPECTOR, f"--set=planner.max_duration={longest}", "--json"]) == 0
    assert ("duration" in json.loads(capsys.readouterr().out)["binding"]) == binds


def test_a_port_out_of_reach_names_the_speed_and_the_duration(capsys):
    far = ["--set=chaser.max_range=300", "--set=initial.chaser_position=[0, -200, 0]"]
    assert main(["plan", INSPECTOR, *far]) == 1
    said = capsys.readouterr().out
    assert all(
        words in said for words in ("speed limit", "duration of 350 s", "130 m out of reach")
    )


@pytest.mark.parametrize("count", [2, pytest.param(20, marks=pytest.mark.slow)])
def test_the_examples_pilot_is_flown_beside_ours_on_the_same_seeds(tmp_path, monkeypatch, count):
    monkeypatch.chdir(EXAMPLES)
    monkeypatch.setattr(sys, "path", [*sys.path])
    for name, options in (("mine", ["--pilot=my_pilot:Pilot"]), ("ours", [])):
        main(
            ["campaign", "atmos", *QUICK, f"--count={count}", *options, f"--out={tmp_path / name}"]
        )
    mine, ours = rows(tmp_path / "mine"), rows(tmp_path / "ours")
    assert [row["tumble_rate"] for row in mine] == [row["tumble_rate"] for row in ours]
    for table, least in ((mine, 0.7), (ours, 1.0)):
        assert sum(int(row["success"]) for row in table) >= math.floor(least * count)
    burnt = [np.median([float(row["propellant"]) for row in table]) for table in (mine, ours)]
    assert burnt[1] < burnt[0]
    assert np.median([float(row["margin"]) for row in ours]) > 0.1


def test_a_fault_that_is_named_before_any_has_struck_is_a_false_alarm():
    blackout = {"plant.chaser_blackouts": [2, 6], "plant.time_limit": 7}
    struck = {"plant.fault": "chaser_silent", "plant.fault_time": 2, "plant.time_limit": 7}
    cases = [
        Campaign(load_scenario("atmos", k), "simulate", None).run(0) for k in (blackout, struck)
    ]
    assert "CHASER_LOST" in cases[0].false_alarm
    assert cases[1].false_alarm == ""
    assert statistics.harms(cases)[-1].startswith("false alarms: 1, a rate of")
