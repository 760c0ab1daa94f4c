"""What a flight keeps for the analyst, and how it reaches the files."""

import json

import numpy as np
import pytest
from vehicles import QUICK_MISSION

from softcapture_ros.cli.main import main
from softcapture_ros.guidance.modes import Mode
from softcapture_ros.guidance.records import Telemetry
from softcapture_ros.model.loading import load_scenario
from softcapture_ros.sim.flight import fly
from softcapture_ros.sim.flight_log import FlightLog

QUICK = {key: value for key, value in QUICK_MISSION.items() if "mission" not in key}


def test_a_fault_that_comes_back_has_two_spells():
    faults = [{}, {"A": "first"}, {"A": "later", "B": "other"}, {"B": "other"}, {"A": "again"}]
    log = FlightLog([Telemetry(float(t), 0, 0, 0, 0, each) for t, each in enumerate(faults)])
    assert log.fault_spells() == [("A", 1, 3, "first"), ("B", 2, 4, "other"), ("A", 4, 4, "again")]


@pytest.mark.parametrize("kind", ["odometry", "pose"])
def test_the_estimates_are_within_their_covariance_of_the_truth(kind):
    keys = QUICK | {"rig.target_input": kind, "initial.target_position": [0.3, -0.2, 0.0]}
    flight = fly(load_scenario("atmos", keys | {"plant.time_limit": 20.0}))
    chaser = flight.log.estimates["chaser"][4:]
    true = [flight.history.position[flight.history.row_at(each.stamp)] for each in chaser]
    errors = np.array([each.position for each in chaser]) - true - (0.3, -0.2, 0.0)
    sigmas = np.sqrt([each.pose_covariance.diagonal()[:2] for each in chaser])
    assert 0.2 < np.sqrt(np.mean((errors[:, :2] / sigmas) ** 2)) < 1.5


def test_the_json_and_the_trajectory_tell_of_the_limits_the_modes_and_the_torque(tmp_path, capsys):
    options = [f"--set={key}={value}" for key, value in QUICK.items()]
    assert main(["simulate", "atmos", *options, "--json", f"--out={tmp_path}"]) == 0
    record = json.loads(capsys.readouterr().out)
    miss = {"value": record["miss"], "bound": 0.05, "unit": "m", "kept": True}
    assert (record["limits"]["miss"], record["attempts"]) == (miss, 1)
    assert record["slip"] <= 0.015
    rows = np.genfromtxt(record["trajectory"], delimiter=",", names=True)
    assert {Mode.SURVEY.value, Mode.APPROACH.value, Mode.FINAL.value} <= set(rows["mode"])
    gained = np.cumsum(rows["tz"][:-1] * np.diff(rows["t"])) / 0.315
    assert gained == pytest.approx(rows["wz"][1:], abs=1e-6)
