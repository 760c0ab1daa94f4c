"""Solves that go wrong, signals, restarts and parameters."""

import signal
from pathlib import Path

import numpy as np
import pytest
from node_bench import ATTITUDE, GUIDANCE, PATIENCE, PLANT, force_of, stamp_of, torque_of
from rcl_interfaces.srv import DescribeParameters, GetParameters, SetParameters
from rclpy.parameter import Parameter

from softcapture_ros.msg import GuidanceStatus, Turn
from softcapture_ros.scenario.shipped import find_scenario

FAULTY = Path(__file__).with_name("faulty_guidance.py")


@pytest.fixture
def faulty(make_bench):
    """A bench on its approach, with a `fault` method that has the solver misbehave."""

    def fault(kind):
        (bench.folder / "next").write_text(kind)
        (bench.folder / "next").replace(bench.folder / "fault")
        bench.fly_until((bench.folder / f"met-{kind}").exists, most=20.0)

    bench = make_bench({"autostart": True, "planner.max_duration": 40.0})
    bench.spawn(GUIDANCE, script=FAULTY)
    bench.start(ATTITUDE).fly_into_approach()
    bench.fault = fault
    return bench


def test_commands_flow_from_the_last_plan_when_solves_fail_raise_or_hang(faulty):
    first = len(faulty.thrusts)
    for kind in ("fail", "raise"):
        faulty.fault(kind)
        faulty.fly(2.0)
    assert faulty.statuses[-1].solver_failures >= 2
    faulty.fault("slow")
    verdict = faulty.fly_to_the_end()
    assert verdict.captured, verdict.reason
    assert np.diff([stamp_of(m) for m in faulty.thrusts[first:]]).max() < 0.11
    assert GuidanceStatus.RETREAT not in faulty.modes()


@pytest.mark.parametrize(("number", "kind"), [(signal.SIGINT, "native"), (signal.SIGTERM, "slow")])
def test_a_signal_in_a_solve_leaves_zero_thrust_and_status_zero(faulty, number, kind):
    faulty.fault(kind)
    faulty.fly_until(
        lambda: force_of(faulty.thrusts[-1]).any() and torque_of(faulty.torques[-1]).any()
    )
    assert faulty.signal(GUIDANCE, number) == 0  # though the solve never ends
    assert faulty.signal(ATTITUDE, number) == 0
    faulty.wait(lambda: not (faulty.thrusting(-1) or torque_of(faulty.torques[-1]).any()))


def test_the_flight_goes_on_when_each_node_is_killed_and_restarted(flying):
    for node in (ATTITUDE, GUIDANCE):
        flying.fly(1.0)
        flying.signal(node, signal.SIGKILL)
        flying.spawn(node)
        flying.diagnostics(node)  # the flight waits for it, or the outage would be the machine's
        flying.fly_until(flying.step)
    verdict = flying.fly_to_the_end()
    assert verdict.captured, verdict.reason


@pytest.mark.slow
def test_the_plant_waits_for_nodes_that_start_later_and_outlasts_one_that_dies(make_bench):
    bench = make_bench({"autostart": True, "plant.time_limit": 20.0, "plant.speed": 50.0})
    bench.spawn(PLANT, sim_time=False)
    bench.wait(lambda: bench.node.count_publishers("capture/latched"))
    bench.spawn(GUIDANCE)
    bench.wait(lambda: bench.node.count_publishers("cmd/thrust"))
    bench.spin(0.3)
    assert not bench.thrusts  # the clock has not begun

    bench.spawn(ATTITUDE)
    bench.wait(bench.thrusting)
    assert stamp_of(bench.thrusts[0]) < 2.5
    bench.signal(GUIDANCE, signal.SIGKILL)
    bench.wait(lambda: bench.processes[PLANT].poll() is not None)
    assert bench.processes[PLANT].returncode == 1
    assert "time limit" in bench.log(PLANT)
    assert "captured" not in bench.log(PLANT)


def test_the_plant_takes_a_restarted_node_back_and_its_own_end_is_a_pause(make_bench):
    bench = make_bench({"plant.speed": 1.0})
    bench.allow_pauses()
    answers = bench.record(Turn, "attitude/turn_done")
    for node in (GUIDANCE, ATTITUDE):
        bench.spawn(node)
    bench.spawn(PLANT, sim_time=False)
    bench.wait(lambda: answers and bench.thrusts and bench.torques and bench.statuses)
    assert bench.signal(ATTITUDE) == 0
    bench.wait(lambda: stamp_of(bench.thrusts[-1]) > stamp_of(answers[-1]) + 1.0)  # without it

    gone = stamp_of(bench.thrusts[-1])
    bench.spawn(ATTITUDE)
    bench.wait(lambda: min(stamp_of(answers[-1]), stamp_of(bench.torques[-1])) > gone)
    assert bench.signal(PLANT) == 0
    bench.wait(lambda: "paused" in bench.statuses[-1].waiting_for)


def test_a_renamed_node_takes_the_shipped_file_and_refuses_changes(make_bench, tmp_path):
    shipped = find_scenario("default").read_text()
    assert "max_attempts: 3" in shipped
    file = tmp_path / "shipped.yaml"
    file.write_text(shipped.replace("max_attempts: 3", "max_attempts: 7"))
    bench = make_bench()
    bench.spawn(GUIDANCE, "-r", "__node:=left", "-p", "chaser.mass:=900", file=file)
    bench.connect()

    def call(service, kind, **request):
        return bench.call(service, kind, kind.Request(**request), node="left")

    changes = {"chaser.mass": -1.0, "chaser.max_thrust": 50.0, "use_sim_time": False}
    parameters = [Parameter(key, value=value).to_parameter_msg() for key, value in changes.items()]
    results = call("set_parameters", SetParameters, parameters=parameters).results
    for key, result in zip(changes, results, strict=True):
        assert not result.successful
        assert f"read-only parameter: {key}" in result.reason

    names = ["chaser.mass", "guidance.max_attempts"]
    mass, attempts = call("get_parameters", GetParameters, names=names).values
    assert (mass.double_value, attempts.integer_value) == (900.0, 7)
    described = call("describe_parameters", DescribeParameters, names=names).descriptors[0]
    assert "[kg]" in described.description
    assert "restart" in described.additional_constraints


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("chaser.mas: 900.0", "did you mean chaser.mass"),
        ("chaser.capture_point: [0, 0, 1.35]", "The launch files take"),
    ],
)
def test_a_node_refuses_bad_parameters_with_the_cause(make_bench, tmp_path, line, words):
    file = tmp_path / "bad.yaml"
    file.write_text(f"/**:\n  ros__parameters:\n    {line}\n")
    bench = make_bench()
    bench.spawn(ATTITUDE, file=file)
    assert bench.processes[ATTITUDE].wait(PATIENCE) == 2
    assert words in bench.log(ATTITUDE)
