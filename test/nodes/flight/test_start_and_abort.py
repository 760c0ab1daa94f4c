"""The services, the action and the latch."""

import numpy as np
import pytest
from action_msgs.msg import GoalStatus
from node_bench import GUIDANCE
from rclpy.action import ActionClient
from std_msgs.msg import Bool

from softcapture_ros.action import Capture
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.msg import GuidanceStatus
from softcapture_ros.nodes import messages


def send_goal(bench, feedback=None):
    if not hasattr(bench, "client"):
        bench.client = ActionClient(bench.node, Capture, f"{GUIDANCE}/capture")
        bench.wait(bench.client.server_is_ready)
    return bench.result(bench.client.send_goal_async(Capture.Goal(), feedback))


def test_start_begins_an_approach_and_abort_ends_it_in_a_hold(make_bench):
    bench = make_bench().start()
    bench.fly(3.0)
    assert not bench.thrusting()
    assert bench.call("start").success
    bench.fly_into_approach()
    assert not bench.call("start").success

    plans = bench.record_plans()  # a late subscriber gets the plan
    bench.wait(lambda: plans)
    path = np.array([messages.from_vector(pose.pose.position) for pose in plans[0].poses])
    assert plans[0].header.frame_id == "hill"
    assert np.linalg.norm(path[[0, -1]], axis=1) == pytest.approx([bench.range(), 2.7], abs=0.5)
    parts = bench.diagnostics()
    assert {name: part.level for name, part in parts.items()} == dict.fromkeys(
        ("inputs", "actuators", "solver", "clearance", "faults"), parts["inputs"].OK
    )

    bench.fly_until(lambda: bench.range() < 7.0 and bench.mode == GuidanceStatus.APPROACH)
    assert bench.call("abort").success
    bench.fly_until(lambda: bench.mode == GuidanceStatus.HOLD)
    retreat = next(status for status in bench.statuses if status.mode == GuidanceStatus.RETREAT)
    assert "abort" in retreat.cause
    assert bench.plant.ending is None
    assert bench.range() > geometry_of(bench.scenario).swept_radius


def test_a_goal_flies_to_a_capture_with_feedback_and_the_latch_ends_the_thrust(make_bench):
    bench, feedback = make_bench().start(), []
    latch = bench.node.create_publisher(Bool, "capture/latched", 1)
    goal = send_goal(bench, feedback.append)
    assert goal.accepted
    assert not send_goal(bench).accepted
    future = goal.get_result_async()
    bench.fly_into_approach()
    latch.publish(Bool(data=False))
    verdict = bench.fly_to_the_end()
    latch.publish(Bool(data=True))
    outcome = bench.result(future)

    assert verdict.captured
    assert outcome.status == GoalStatus.STATUS_SUCCEEDED
    assert outcome.result.captured
    assert outcome.result.delta_v == pytest.approx(verdict.delta_v, rel=0.05)
    assert outcome.result.duration == pytest.approx(verdict.duration, abs=5.0)
    assert GuidanceStatus.APPROACH in [entry.feedback.status.mode for entry in feedback]
    bench.step()
    since = len(bench.thrusts)
    bench.fly(1.0)
    assert bench.mode == GuidanceStatus.CAPTURED
    assert not bench.thrusting(since)


def test_cancelling_aborts_and_a_shutdown_ends_the_next_goal(flying):
    feedback = []
    goal = send_goal(flying, feedback.append)  # it joins the flight under way
    future = goal.get_result_async()
    assert flying.result(goal.cancel_goal_async()).goals_canceling
    flying.fly_until(future.done)
    assert future.result().status == GoalStatus.STATUS_CANCELED
    assert not future.result().result.captured
    assert [entry.feedback.status.mode for entry in feedback].count(GuidanceStatus.RETREAT) > 3
    flying.wait(lambda: flying.mode == GuidanceStatus.HOLD)

    future = send_goal(flying).get_result_async()
    flying.fly(1.0)
    assert flying.signal(GUIDANCE) == 0
    outcome = flying.result(future)
    assert outcome.status == GoalStatus.STATUS_ABORTED
    assert "shut down" in outcome.result.message
