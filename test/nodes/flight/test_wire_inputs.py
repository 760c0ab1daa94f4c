"""What rigs really send."""

import copy
import math

import numpy as np
import pytest
from geometry_msgs.msg import Quaternion
from node_bench import ATTITUDE, GUIDANCE, force_of, negate, stamp_of, torque_of
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from softcapture_ros.maths.rotations import multiply
from softcapture_ros.msg import AttitudeReference, GuidanceStatus
from softcapture_ros.nodes import messages


def fresh(bench):
    status = bench.statuses[-1]
    return bench.now - stamp_of(status) < 0.2 and max(status.chaser_age, status.target_age) < 0.2


def test_every_kind_of_publisher_is_heard(make_bench):
    bench = make_bench().start(GUIDANCE)
    for reliability in (ReliabilityPolicy.BEST_EFFORT, ReliabilityPolicy.RELIABLE):
        for durability in (DurabilityPolicy.VOLATILE, DurabilityPolicy.TRANSIENT_LOCAL):
            bench.advertise(QoSProfile(depth=1, reliability=reliability, durability=durability))
            bench.wait(
                lambda: all(each.get_subscription_count() for each in bench.outputs.values())
            )
            bench.fly(1.0)  # long enough for the last publisher's messages to age
            bench.fly_until(lambda: fresh(bench), most=60.0)
    assert bench.modes() == [GuidanceStatus.STANDBY]
    assert not bench.thrusting()


def test_negated_quaternions_change_no_torque(make_bench):
    """Two controllers get one flight's messages, one of them with every other sign turned."""
    plain, turned = benches = make_bench(), make_bench()
    outputs = [
        b.node.create_publisher(AttitudeReference, "cmd/attitude_reference", 1) for b in benches
    ]
    for bench in benches:
        bench.spawn(ATTITUDE)
    for bench, output in zip(benches, outputs, strict=True):
        bench.connect()
        bench.wait(output.get_subscription_count)
        bench.wait(bench.outputs["chaser"].get_subscription_count)
        bench.epoch = 2000.0
    for step in range(12):
        for bench, output in zip(benches, outputs, strict=True):
            reference = AttitudeReference(orientation=Quaternion(x=0.9, y=0.3, z=0.1, w=0.3))
            reference.header.frame_id = "hill"
            reference.header.stamp = messages.to_stamp(bench.now)
            odometry = dict(bench.odometry())["chaser"]
            if bench is turned:
                negate(reference.orientation if step % 2 else odometry.pose.pose.orientation)
            bench.spoil = lambda craft, message: []
            if step:  # the first step only sets the clock
                output.publish(reference)
                bench.outputs["chaser"].publish(odometry)
            bench.step()
    torques = [np.array([torque_of(m) for m in bench.torques[-10:]]) for bench in (plain, turned)]
    assert torques[0].any()
    assert torques[1] == pytest.approx(torques[0], abs=1e-9)


def test_a_flight_on_negated_quaternions_captures_with_nothing_dropped(make_bench):
    def spoil(craft, message):
        if round(stamp_of(message) * 20) % 2:
            negate(message.pose.pose.orientation)
        return [message]

    bench = make_bench({"autostart": True}).start()
    bench.spoil = spoil
    verdict = bench.fly_to_the_end()
    assert verdict.captured, verdict.reason
    assert bench.dropped == {}
    assert bench.statuses[-1].attempt == 1


def test_bad_messages_are_dropped_counted_and_reported_once_in_a_while(flying):
    def with_nan(message):
        message.pose.pose.position.x = math.nan

    def with_no_rotation(message):
        message.pose.pose.orientation = Quaternion(w=0.0)

    def from_the_future(message):
        message.header.stamp.sec += 5

    def from_the_past(message):
        message.header.stamp.sec -= 5

    for cause, damage in {
        "not_finite": with_nan,
        "quaternion": with_no_rotation,
        "future": from_the_future,
        "old": from_the_past,
        "repeated": lambda message: None,
    }.items():

        def spoil(craft, message, damage=damage):
            bad = copy.deepcopy(message)
            damage(bad)
            return [message, bad]

        flying.spoil = spoil
        flying.fly(1.0)
        flying.spoil = lambda craft, message: [message]
        flying.fly(1.0)
        assert 20 <= flying.dropped[cause] <= 40
    assert flying.log().count(" dropped: ") == 10  # once for each craft and cause
    assert flying.log(ATTITUDE).count(" dropped: ") == 5
    assert flying.modes()[-1] == GuidanceStatus.APPROACH
    assert np.isfinite([force_of(message) for message in flying.thrusts]).all()
    assert np.isfinite([torque_of(message) for message in flying.torques]).all()
    assert "dropped: future" in [v.key for v in flying.diagnostics()["inputs"].values]


def test_one_wild_estimate_is_rejected_and_a_lasting_change_gets_a_new_plan(flying):
    def turn(craft, message):
        """Turn the target by a quarter turn about its x axis, which moves the port."""
        if craft == "target":
            q, rate = message.pose.pose.orientation, message.twist.twist.angular
            quarter = np.array([1.0, 1.0, 0.0, 0.0]) / math.sqrt(2)
            q.w, q.x, q.y, q.z = multiply(np.array([q.w, q.x, q.y, q.z]), quarter).tolist()
            rate.y, rate.z = rate.z, -rate.y
        return [message]

    def destination():
        return messages.from_vector(plans[-1].poses[-1].pose.position)

    plans = flying.record_plans()
    flying.wait(lambda: plans)
    keep, flying.spoil = flying.spoil, turn
    flying.step()
    flying.spoil = keep
    flying.fly(1.5)
    assert flying.dropped == {"wild": 1}
    assert flying.mode == GuidanceStatus.APPROACH
    assert destination()[2] > 2.0

    flying.spoil = turn
    flying.fly_until(lambda: plans[-1].poses and abs(destination()[2]) < 1.5)
    assert np.linalg.norm(destination()) == pytest.approx(2.7, abs=0.4)


def test_a_zero_stamp_is_taken_as_now_with_one_warning(make_bench):
    def unstamp(craft, message):
        if craft == "target":
            message.header.stamp = messages.to_stamp(0.0)
        return [message]

    bench = make_bench().start(GUIDANCE)
    bench.spoil = unstamp
    bench.fly(12.0)
    bench.fly_until(lambda: fresh(bench), most=5.0)
    assert bench.log().count("stamp of zero") == 1


def test_a_wrong_frame_names_its_parameter_and_gets_no_thrust(make_bench):
    def reframe(craft, message):
        message.header.frame_id = "map"
        return [message]

    bench = make_bench({"autostart": True}).start(GUIDANCE)
    bench.spoil = reframe
    bench.fly(5.0)
    bench.wait(lambda: "rig.world_frame" in bench.log())
    assert "'map'" in bench.log()
    assert "rig.world_frame" in bench.statuses[-1].waiting_for
    assert bench.dropped["frame"] > 100
    assert not bench.thrusting()
    inputs = bench.diagnostics()["inputs"]
    assert inputs.level == inputs.ERROR
    assert "rig.world_frame" in inputs.message


@pytest.mark.parametrize("stated", ["body", "world"])
def test_a_twist_in_world_axes_is_reported_unless_the_parameter_selects_it(make_bench, stated):
    def in_world_axes(craft, message):
        if craft == "chaser":
            linear = message.twist.twist.linear
            linear.x, linear.y, linear.z = bench.plant.truth.velocity
        return [message]

    bench = make_bench({"rig.linear_twist": stated, "initial.chaser_velocity": [0.0, 0.02, 0.05]})
    bench.start(GUIDANCE).spoil = in_world_axes
    bench.fly(6.0)
    assert ("set rig.linear_twist to world" in bench.log()) == (stated == "body")
    bench.fly_until(lambda: fresh(bench), most=10.0)
