"""A user's own pilot, a trajectory from elsewhere, and the tank."""

import dataclasses
import re
from pathlib import Path

import numpy as np
import pytest
from vehicles import QUICK_MISSION

from softcapture_ros import (
    Autopilot,
    Command,
    NoPlanError,
    SoftCaptureError,
    fly,
    judge_trajectory,
    load_scenario,
    plan_capture,
    write_report,
)
from softcapture_ros.cli.main import main
from softcapture_ros.model.propellant import in_kg
from softcapture_ros.sim.campaign.cases import Campaign
from softcapture_ros.sim.campaign.draws import Draw

QUICK = {key: value for key, value in QUICK_MISSION.items() if "mission" not in key}
LAB = load_scenario("atmos", QUICK)


class Pushing:
    def __init__(self, **command):
        self.command = Command(**{"force": [1, 0, 0], "torque": [0, 0, 0]} | command)

    def observe_chaser(self, odometry, now):
        pass

    observe_target = observe_chaser

    def step(self, now):
        return self.command


def test_a_pilot_that_passes_on_our_commands_gets_our_verdict_faults_and_report(tmp_path):
    class Relay:
        def __init__(self, pilot):
            self.observe_chaser, self.observe_target = pilot.observe_chaser, pilot.observe_target
            self.step = pilot.step

    fault = {"plant.fault": "target_silent", "plant.fault_duration": 3.0, "plant.fault_time": 3.0}
    scenario = load_scenario("atmos", QUICK | fault)
    ours, relayed = fly(scenario), fly(scenario, pilot=Relay(Autopilot(scenario)))
    assert relayed.verdict == ours.verdict
    write_report(scenario, relayed, tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "TARGET_LOST" in re.search(r'id="faults".*?</table>', page)[0]


@pytest.mark.parametrize("name", ["atmos", "atmos_valves"])
def test_a_plain_wrench_flies_a_smooth_chaser_or_one_on_valves(name):
    keys = {"plant.time_limit": 3.0, "plant.thrust_error": 0.0, "plant.balance_error": 0.0}
    flight = fly(load_scenario(name, keys), pilot=Pushing())
    assert np.linalg.norm(flight.history.velocity[-1]) == pytest.approx(3 / 17.8, rel=0.05)


def test_a_pilot_that_claims_a_capture_is_found_out():
    scenario = load_scenario("atmos", {"plant.time_limit": 1.0})
    assert fly(scenario, pilot=Pushing(mode="CAPTURED")).false_claim


@pytest.mark.parametrize(
    ("pilot", "words"),
    [
        (object(), "needs the method"),
        (Pushing, "needs the method"),
        (Pushing(force=[1, 2]), "3 numbers"),
    ],
)
def test_what_is_no_pilot_is_named(pilot, words):
    with pytest.raises(SoftCaptureError, match=words):
        fly(LAB, pilot=pilot)


def saved(path, history):
    columns = history.time, history.position, history.velocity, history.force, history.orientation
    header = "t,x,y,z,vx,vy,vz,fx,fy,fz,qx,qy,qz,qw"
    np.savetxt(path, np.column_stack(columns), "%.9f", ",", header=header)
    return path


def test_a_trajectory_with_the_least_columns_gets_the_plans_verdict_and_a_page(tmp_path):
    scenario = load_scenario()
    plan = plan_capture(scenario).plan
    file = saved(tmp_path / "theirs.csv", plan.history())
    verdict = judge_trajectory(scenario, file).verdict
    assert (verdict.reason, verdict.delta_v) == ("", pytest.approx(plan.delta_v))
    assert main(["report", str(file), "--scenario=default"]) == 0
    assert "Trajectory file" in file.with_suffix(".html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("column", "limit"), [("force", "Δv without force"), ("velocity", "motion without velocity")]
)
def test_a_trajectory_that_moves_for_free_is_no_capture(tmp_path, column, limit):
    history = plan_capture(LAB).plan.history()
    free = dataclasses.replace(history, **{column: 0 * history.force})
    assert limit in judge_trajectory(LAB, saved(tmp_path / "free.csv", free)).verdict.reason


def with_a_tank(metres_a_second, **changes):
    keys = QUICK | {"chaser.specific_impulse": 60.0}
    tank = in_kg(load_scenario("atmos", keys).chaser, metres_a_second)
    return load_scenario("atmos", keys | {"chaser.tank": tank} | changes)


def test_no_approach_begins_that_the_tank_cannot_pay_for_with_a_retreat():
    with pytest.raises(NoPlanError) as refusal:
        plan_capture(with_a_tank(0.6))
    assert refusal.value.limit == "propellant"
    flight = fly(with_a_tank(0.6))
    assert [change.mode.name for change in flight.changes] == ["SURVEY", "HOLD"]
    assert "propellant" in flight.changes[-1].cause
    assert fly(with_a_tank(1.2)).verdict.captured


def test_an_approach_that_burns_more_than_planned_turns_back_with_enough_left():
    flight = fly(with_a_tank(1.15, **{"plant.floor_slope": 0.0025, "plant.time_limit": 45.0}))
    assert ("RETREAT", "PROPELLANT_LOW") in [(c.mode.name, c.code) for c in flight.changes]
    ended = next(change.time for change in flight.changes if change.mode.name == "HOLD")
    assert flight.history.rows(0, flight.history.row_at(ended)).delta_v(17.8) < 1.15


def test_a_window_whose_noise_happens_to_look_low_blames_no_weak_thruster():
    file = Path(__file__).parents[2] / "examples/inspector.yaml"
    base = load_scenario(file, {"plant.time_limit": 85.0})
    draws = (Draw.parse("initial.chaser_position=normal:1", base, True),)
    campaign = Campaign(base, "simulate", (0, np.radians(3)), keep_start=True, draws=draws)
    assert campaign.run(43).false_alarm == ""
