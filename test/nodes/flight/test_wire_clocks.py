"""Clocks that stop, jump, race or are missing."""

import numpy as np
import pytest
from node_bench import ATTITUDE, GUIDANCE, force_of, stamp_of, torque_of
from rosgraph_msgs.msg import Clock

from softcapture_ros.msg import GuidanceStatus
from softcapture_ros.nodes import messages


def test_a_paused_clock_drops_the_plan_and_the_thrust(flying):
    flying.fly_until(lambda: force_of(flying.thrusts[-1]).any())
    flying.allow_pauses()
    flying.wait(lambda: "paused" in flying.statuses[-1].waiting_for)
    flying.wait(lambda: not force_of(flying.thrusts[-1]).any())
    assert flying.mode != GuidanceStatus.APPROACH
    assert "paused" in flying.statuses[-1].cause

    flying.forbid_pauses()
    flying.wait(flying.turns[0].get_subscription_count)
    flying.fly_until(lambda: flying.mode == GuidanceStatus.APPROACH)
    assert flying.statuses[-1].attempt == 2


def test_guidance_starts_afresh_when_the_simulator_restarts(flying):
    flying.fly(1.0)
    flying.restart_plant(epoch=500.0)
    thrusts, statuses = len(flying.thrusts), len(flying.statuses)
    keep, flying.spoil = flying.spoil, lambda craft, message: []
    flying.fly_until(flying.step)
    flying.fly(1.0)
    assert len(flying.thrusts) > thrusts + 10
    assert not flying.thrusting(since=thrusts)
    assert any("clock" in status.cause for status in flying.statuses[statuses:])

    flying.spoil = keep
    assert flying.fly_to_the_end().captured


def test_sim_time_without_a_clock_is_reported(make_bench):
    bench = make_bench({"autostart": True})
    bench.spawn(GUIDANCE)
    bench.spawn(ATTITUDE)
    words = f"use_sim_time is true, but no time is arriving on /{bench.namespace}/clock"
    bench.wait(lambda: words in bench.log(GUIDANCE) and words in bench.log(ATTITUDE))
    bench.wait(lambda: bench.statuses and words in bench.statuses[-1].waiting_for)
    assert not bench.thrusts


def test_stamps_on_another_clock_are_reported(make_bench):
    def reported():
        for craft, message in bench.odometry():
            bench.outputs[craft].publish(message)
        bench.spin(0.05)
        return bench.statuses and bench.dropped.get("clock")

    bench = make_bench({"autostart": True})
    bench.spawn(GUIDANCE, sim_time=False)
    bench.wait(reported)
    assert "another clock; set use_sim_time" in bench.log()
    assert not bench.thrusting()


@pytest.mark.slow
def test_the_command_rate_holds_under_a_fast_clock_and_fast_odometry(make_bench):
    """The clock moves 1 ms a message, as fast as the test can send, and waits at each period."""

    def answered():
        # Sent again, since a stalled node's socket may have overflowed.
        bench.clock.publish(Clock(clock=messages.to_stamp(bench.now)))
        return bench.answered()

    bench = make_bench({"autostart": True, "plant.step": 0.002}).start()
    approach_began = None
    while approach_began is None or bench.now < approach_began + 3.0:
        assert bench.plant.time < 30.0, bench.log()
        for craft, message in bench.odometry():
            bench.outputs[craft].publish(message)
        bench.clock.publish(Clock(clock=messages.to_stamp(bench.now)))
        if round(bench.plant.time * 500) % 25 == 0:
            bench.wait(answered)
            bench.plant.command_force(force_of(bench.thrusts[-1]))
            bench.plant.command_torque(torque_of(bench.torques[-1]))
            if approach_began is None and GuidanceStatus.APPROACH in bench.modes():
                approach_began = bench.now
        bench.clock.publish(Clock(clock=messages.to_stamp(bench.now + 0.001)))
        bench.plant.step()
    for commands in (bench.thrusts, bench.torques):
        stamps = [stamp_of(message) for message in commands if stamp_of(message) > approach_began]
        assert len(stamps) >= 3.0 * 20 - 1
        assert np.diff(stamps) == pytest.approx(0.05)
    assert max(bench.statuses[-1].chaser_age, bench.statuses[-1].target_age) < 0.25
    assert GuidanceStatus.RETREAT not in bench.modes()
