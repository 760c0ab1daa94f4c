"""What every adapter does, on the manual's own example of one."""

import signal
from pathlib import Path

import numpy as np
import pytest
from geometry_msgs.msg import Wrench
from nav_msgs.msg import Odometry
from node_bench import ATTITUDE, GUIDANCE
from stack_bench import ADAPTER, StackBench
from std_msgs.msg import Bool

from softcapture_ros.maths.rotations import to_xyzw
from softcapture_ros.msg import GuidanceStatus
from softcapture_ros.nodes import messages
from softcapture_ros.rig.conventions import Reading


class Floor(StackBench):
    script = Path(__file__).with_name("floor_adapter.py")

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.heard = self.record(Wrench, "floor/wrench")
        self._poses = self.node.create_publisher(Odometry, "floor/odometry", 10)
        self._switch = self.node.create_publisher(Bool, "floor/live", 10)

    def tell(self, chaser):
        self._switch.publish(Bool(data=self.live))
        reading = Reading(chaser.stamp, 1000 * chaser.position, to_xyzw(chaser.body_to_hill))
        self._poses.publish(messages.to_odometry(reading))

    def step(self):
        """Wait for the adapter too, which speaks at every command and on a wall timer."""
        count = len(self.heard)
        super().step()
        self.wait(lambda: len(self.heard) > count)

    def wrench(self):
        return np.array([*map(messages.from_vector, (self.heard[-1].force, self.heard[-1].torque))])

    def obey(self):
        self.plant.command_force(self.wrench()[0], in_body=True)
        self.plant.command_torque(self.wrench()[1])

    def fly_into_approach(self):
        self.live = True
        self.fly_until(lambda: self.mode == GuidanceStatus.APPROACH and self.wrench()[0].any())


@pytest.fixture
def floor(make_bench):
    return make_bench({"autostart": True}, Floor).start()


def test_a_flight_waits_for_the_stack_and_ends_when_that_stops_obeying(floor):
    floor.fly(5.0)
    assert floor.modes()[-1] == GuidanceStatus.SURVEY
    assert not floor.thrusting()
    floor.fly_into_approach()
    floor.live = False
    floor.fly_until_mode("FAULT")
    assert "the floor is switched off: calling disable" in floor.log(ADAPTER)
    floor.wait(lambda: not floor.wrench().any())


def test_no_odometry_is_passed_on_while_commands_would_not_be(make_bench):
    floor = make_bench({}, Floor)
    floor.node.destroy_publisher(floor.outputs.pop("chaser"))
    floor.spawn(ADAPTER, script=floor.script)
    floor.live, shown = True, floor.record(Odometry, "chaser/odometry")
    chaser = floor.plant.measure()[0]

    def tell_until(done):
        floor.wait(lambda: floor.tell(chaser) or done())

    tell_until(lambda: len(floor.heard) > 40)
    assert not shown
    floor.spawn(GUIDANCE)
    tell_until(lambda: shown)


def test_the_commands_of_killed_nodes_turn_into_zeros(floor):
    floor.fly_into_approach()
    for node in (GUIDANCE, ATTITUDE):
        floor.signal(node, signal.SIGKILL)
    floor.fly(0.6)
    count = len(floor.heard)
    floor.wait(lambda: len(floor.heard) > count + 3 and not floor.wrench().any())
    assert floor.signal(ADAPTER) == 0
