"""`softcapture campaign`, on real processes and a real Dask cluster."""

import csv
import json
import os
import re
import signal
import socket
import subprocess
import sys
import time

import distributed
import pytest
from vehicles import QUICK_MISSION

from softcapture_ros.cli.main import main
from softcapture_ros.report.trajectory_file import read_trajectory
from softcapture_ros.sim.campaign import cluster as campaign_cluster

PROGRAM = [sys.executable, "-m", "softcapture_ros.cli.main"]


def campaign(folder, count, *more):
    return ["campaign", "--mode=plan", f"--count={count}", f"--out={folder}", *more]


def rows(folder):
    with (folder / "cases.csv").open(newline="", encoding="utf-8") as file:
        return [row | {"wall_time": ""} for row in csv.DictReader(file)]


def journal(folder):
    path = folder / "journal.jsonl"
    return path.read_bytes().split(b"\n")[1:-1] if path.exists() else []


def started(arguments, folder, cases):
    """Return the running campaign once it has finished some cases."""
    # A shell's background job ignores Ctrl-C, and would hand that on. A handler is not inherited.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    process = subprocess.Popen(
        [*PROGRAM, *arguments], stderr=subprocess.PIPE, start_new_session=True
    )
    signal.signal(signal.SIGINT, before)
    while len(journal(folder)) < cases:
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.005)
    return process


@pytest.fixture(scope="module", params=[10, pytest.param(250, marks=pytest.mark.slow)])
def serial(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("serial")
    main(campaign(folder, request.param, "--jobs=1"))
    table = rows(folder)
    assert [int(row["seed"]) for row in table] == list(range(request.param))
    assert len({row["delta_v"] for row in table if row["success"] == "1"}) > 0.9 * len(table)
    return table


def test_two_processes_give_the_same_rows(serial, tmp_path):
    subprocess.run([*PROGRAM, *campaign(tmp_path, len(serial), "--jobs=2")], check=False)
    assert rows(tmp_path) == serial


def test_a_dask_cluster_gives_the_same_rows(serial, tmp_path):
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    ) as cluster:
        main(campaign(tmp_path, len(serial), f"--scheduler={cluster.scheduler_address}"))
        assert cluster.scheduler.n_tasks == len(serial)
    assert rows(tmp_path) == serial


def test_a_killed_campaign_resumes_to_the_same_rows_and_repeats_none(serial, tmp_path):
    arguments = campaign(tmp_path, len(serial), "--jobs=2")
    with started(arguments, tmp_path, len(serial) // 3) as process:
        process.kill()
        process.communicate(timeout=20)  # the pipe closes only when the workers have gone too
    before = journal(tmp_path)
    assert len(before) < len(serial)
    main([*arguments, "--jobs=1"])
    assert rows(tmp_path) == serial
    assert journal(tmp_path)[: len(before)] == before
    assert len(journal(tmp_path)) == len(serial)


def test_a_running_campaign_keeps_others_out_and_ctrl_c_ends_it_cleanly(tmp_path, capsys):
    arguments = campaign(tmp_path, 500, "--jobs=2")
    with started(arguments, tmp_path, 1) as process:
        status = main(campaign(tmp_path, 1))
        os.killpg(process.pid, signal.SIGINT)  # as a terminal does
        errors = process.communicate(timeout=20)[1].decode()
    assert status == 2
    assert "another campaign is running" in capsys.readouterr().err
    assert process.returncode == 130
    assert "the same command resumes" in errors
    assert "Traceback" not in errors


def test_a_case_is_run_again_from_its_seed(tmp_path, capsys):
    assert main(campaign(tmp_path, 1, "--seed=7")) == 0
    (row,) = rows(tmp_path)
    assert main(campaign(tmp_path, 1, "--case=7")) == 0
    assert read_trajectory(tmp_path / "case-7.csv").delta_v(1500) == float(row["delta_v"])
    capsys.readouterr()
    main(["plan", str(tmp_path / "case-7.yaml"), "--json"])
    assert json.loads(capsys.readouterr().out)["duration"] == float(row["duration"])
    assert main(campaign(tmp_path, 1, "--case=7", "--set=chaser.mass=9")) == 2


def test_the_scenario_s_own_rates_can_be_kept(tmp_path):
    spin = "--set=initial.target_angular_velocity=[0.03, 0, 0.04]"
    assert main(campaign(tmp_path, 2, "--keep-rates", spin, "--jobs=1")) == 0
    first, second = rows(tmp_path)
    assert float(first["tumble_rate"]) == float(second["tumble_rate"]) == pytest.approx(0.05)
    assert first["start_range"] != second["start_range"]


def test_flights_that_fail_are_rows_too(tmp_path, capsys):
    arguments = ["--count=2", "--jobs=1", f"--out={tmp_path}", "--set=plant.time_limit=1"]
    assert main(["campaign", *arguments]) == 1
    assert "0 of 2 captured: a rate of 0.0 to 84.2 %" in capsys.readouterr().out
    for row in rows(tmp_path):
        assert (row["success"], row["miss"]) == ("0", "")
        assert float(row["duration"]) == pytest.approx(1)
        assert row["reason"]


def test_a_scheduler_that_does_not_answer_is_named(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(campaign_cluster, "_CONNECT_TIMEOUT", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        assert main(campaign(tmp_path, 1, f"--scheduler={address}")) == 2
    assert f"no Dask scheduler answers at {address}" in capsys.readouterr().err


@pytest.mark.parametrize("rates", [("5", "1"), ("nan", "1"), ("0", "1000")])
def test_a_range_of_rates_that_makes_no_sense_is_refused(tmp_path, capsys, rates):
    assert main(campaign(tmp_path, 1, "--rates-deg", *rates)) == 2
    assert "--rates-deg" in capsys.readouterr().err


def test_a_campaign_draws_a_fault_for_each_flight_and_fails_only_on_harm(tmp_path, capsys):
    short = ["--set=planner.max_duration=25", "--set=guidance.max_wait=10", "--jobs=1"]
    command = ["campaign", "atmos", "--count=4", f"--out={tmp_path}", *short]
    assert main([*command, "--faults=target_silent,torque_reversed"]) == 0
    table = rows(tmp_path)
    assert {row["fault"] for row in table} == {"target_silent", "torque_reversed"}
    assert {row[harm] for row in table for harm in ("contact", "runaway", "false_claim")} == {"0"}
    captures = sum(int(row["success"]) for row in table)
    assert captures < 4
    said = capsys.readouterr().out
    assert re.search(rf"all +4 +{captures} +0 +0 +0", said)
    assert "contacts: 0, a rate of 0.0 to 60.3 %" in said  # 1 − 0.025^(1/4)
    assert "False claims" in (tmp_path / "campaign.html").read_text(encoding="utf-8")

    assert main([*command, "--faults=swapped"]) == 2
    assert "--faults" in capsys.readouterr().err


def test_a_fault_that_nothing_could_meet_is_reported_as_harm(tmp_path, capsys):
    blow = ["--set=plant.fault_size=20", "--faults=thrust_stuck", "--jobs=1"]
    assert main(["campaign", "atmos", "--count=2", f"--out={tmp_path}", *blow]) == 1
    assert "1" in {row["runaway"] for row in rows(tmp_path)}
    assert "  seed " in capsys.readouterr().out


def test_a_missions_campaign_gives_its_loads_and_the_cost_of_each_phase(tmp_path, capsys):
    options = [f"--set={key}={value}" for key, value in QUICK_MISSION.items()]
    arguments = ["campaign", "lab_mission", *options, "--keep-rates", "--count=1", "--jobs=1"]
    assert main([*arguments, f"--out={tmp_path}"]) == 0
    said, (row,) = capsys.readouterr().out, rows(tmp_path)
    assert "overloads: 0" in said
    assert "detumble (s)" in said
    assert 0 < float(row["latch_force"]) < 3.0
    phases = "survey", "approach", "detumble", "mated", "departure"
    assert sum(float(row[f"{phase}_propellant"]) for phase in phases) == pytest.approx(
        float(row["propellant"])
    )
