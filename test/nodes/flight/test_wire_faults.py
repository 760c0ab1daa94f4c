"""Wrong data, failed hardware and the stop, over DDS."""

import copy
import signal

from node_bench import ATTITUDE, GUIDANCE, force_of, torque_of

from softcapture_ros.msg import AttitudeStatus, GuidanceStatus


def assert_limp(bench, *streams):
    bench.step()
    marks = [(stream, len(stream) - 1) for stream in (bench.thrusts, bench.torques, *streams)]
    bench.fly(1.0)
    assert bench.mode == GuidanceStatus.FAULT
    for stream, since in marks:
        assert len(stream) > since + 10
        assert not any(force_of(m).any() or torque_of(m).any() for m in stream[since:])


def test_disable_stops_both_nodes_within_a_period_and_until_the_next_start(flying):
    flying.fly_until(lambda: torque_of(flying.torques[-1]).any())
    assert flying.call("disable").success
    assert_limp(flying)
    part = flying.diagnostics()["actuators"]
    assert (part.level, part.message) == (part.ERROR, "disabled")

    since = len(flying.thrusts)
    assert flying.call("start").success
    flying.fly_until(lambda: flying.thrusting(since))


def test_reversed_thrust_ends_in_a_fault_that_names_the_axis(make_bench):
    fault = {"plant.fault": "thrust_reversed", "plant.fault_axis": "y"}
    bench = make_bench({"autostart": True, **fault}).start()
    bench.fly_until(lambda: bench.mode == GuidanceStatus.FAULT, most=30.0)
    assert bench.statuses[-1].cause.endswith("along y")
    part = bench.diagnostics()["faults"]
    assert (part.level, [each.key for each in part.values]) == (part.ERROR, ["THRUST_REVERSED"])
    assert GuidanceStatus.APPROACH not in bench.modes()
    assert_limp(bench)


def test_a_frozen_pose_is_met_as_silence_and_a_dead_controller_is_named(flying):
    last, reports = {}, flying.record(AttitudeStatus, "attitude/status")

    def freeze(craft, message):
        held = copy.deepcopy(last.setdefault(craft, message))
        held.header.stamp = message.header.stamp
        return [held if craft == "chaser" else message]

    flying.fly(2.0)
    flying.spoil = freeze
    flying.fly_until(lambda: flying.mode == GuidanceStatus.RETREAT, most=3.0)
    assert "[CHASER_LOST]" in flying.log()
    own = flying.diagnostics(ATTITUDE)["faults"]
    assert [each.key for each in own.values] == ["POSE_FROZEN"]
    assert flying.dropped["frozen"] > 20
    assert reports[-1].readiness == AttitudeStatus.READY

    flying.spoil = lambda craft, message: [message]
    flying.signal(ATTITUDE, signal.SIGKILL)
    flying.fly_until(lambda: "attitude controller" in flying.statuses[-1].waiting_for, most=60.0)
    assert flying.statuses[-1].attempt == 1


def test_an_empty_frame_is_accepted_with_one_warning(make_bench):
    def unnamed(craft, message):
        message.header.frame_id = "" if craft == "target" else message.header.frame_id
        return [message]

    bench = make_bench()
    bench.spoil = unnamed
    bench.start(GUIDANCE).fly_until(lambda: bench.statuses[-1].target_age < 0.2, most=30.0)
    bench.fly(1.0)
    assert (bench.log().count("has no frame_id"), bench.dropped) == (1, {})
