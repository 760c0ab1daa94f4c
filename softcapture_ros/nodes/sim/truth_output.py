"""The plant's true state and force, for recordings. It costs nothing while nobody listens."""

from __future__ import annotations

import numpy as np
from geometry_msgs.msg import WrenchStamped
from nav_msgs.msg import Odometry

from softcapture_ros.maths.rotations import to_xyzw
from softcapture_ros.maths.scalar import ZERO, Floats, add, unrotate
from softcapture_ros.nodes import messages
from softcapture_ros.nodes.base import ScenarioNode
from softcapture_ros.report.bags.contents import TRUE_LOAD, TRUTH_TOPICS
from softcapture_ros.rig.conventions import Reading
from softcapture_ros.sim.plant import Plant

_DEPTH = 2000  # steps that can be sent again to a recorder that has stalled


class TruthOutput:
    """Twists are in body axes and relative to the world frame, whatever the rig's conventions."""

    def __init__(self, node: ScenarioNode) -> None:
        self._node, self._rig = node, node.scenario.rig
        self._outputs = [
            node.advertise(kind, topic, depth=_DEPTH)
            for kind, topic in zip((Odometry, Odometry, WrenchStamped), TRUTH_TOPICS, strict=True)
        ]
        self._outputs.append(node.advertise(WrenchStamped, TRUE_LOAD, depth=_DEPTH))

    def is_recorded(self) -> bool:
        """Return whether every topic has a subscriber."""
        return all(output.get_subscription_count() for output in self._outputs)

    def publish(self, plant: Plant, stamp: float, is_last: bool = False) -> None:
        """Send the state, the force that holds until the next step, and a closed latch's load."""
        if not any(output.get_subscription_count() for output in self._outputs):
            return
        chaser, target, thrust, latch = self._outputs
        r, v, chaser_to_hill, chaser_rate, target_to_hill, target_rate, origin, drift = plant.truth
        state = add(r, origin), chaser_to_hill, add(v, drift), chaser_rate
        chaser.publish(self._odometry(stamp, self._rig.chaser_frame, *state))
        state_of_target = origin, target_to_hill, drift, target_rate
        target.publish(self._odometry(stamp, self._rig.target_frame, *state_of_target))
        force = ZERO if is_last else plant.actuators.force_in_hill(plant.time, chaser_to_hill)
        thrust.publish(messages.to_wrench(stamp, self._rig.world_frame, np.array(force)))
        if plant.load:
            latch.publish(messages.to_wrench(stamp, self._rig.chaser_frame, *np.array(plant.load)))
        if is_last:
            self._node.flush(*self._outputs)

    def _odometry(
        self, stamp: float, frame: str, position: Floats, attitude: Floats, *twist: Floats
    ) -> Odometry:
        linear, angular = (np.array(unrotate(attitude, part)) for part in twist)
        pose = np.array(position), to_xyzw(np.array(attitude))
        reading = Reading(stamp, *pose, linear, angular, None, None, self._rig.world_frame, frame)
        return messages.to_odometry(reading)
