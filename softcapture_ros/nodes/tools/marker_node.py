"""Shows a flight in RViz: markers always, and TF frames where tf2 is installed."""

from __future__ import annotations

import argparse
import dataclasses
import functools
import importlib.util
from typing import Any

import numpy as np
from geometry_msgs.msg import WrenchStamped
from nav_msgs.msg import Path
from rclpy.clock import Clock, ClockType
from rclpy.utilities import remove_ros_args
from std_msgs.msg import Bool
from visualization_msgs.msg import MarkerArray

from softcapture_ros.estimation.command_log import COMMAND_LIFE
from softcapture_ros.estimation.inputs.records import CRAFT, Craft
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import rotate
from softcapture_ros.model.valves import Pulses
from softcapture_ros.msg import ThrusterCommand
from softcapture_ros.nodes import messages
from softcapture_ros.nodes.base import ScenarioNode
from softcapture_ros.nodes.state_input import StateInput, Unread, tf_message
from softcapture_ros.nodes.tools.markers import Markers
from softcapture_ros.rig.conventions import (
    Reading,
    body_frame,
    is_on_tf,
    parent_frames,
    same_frame,
)
from softcapture_ros.rig.placing import placed
from softcapture_ros.scenario.thrusters import pulse_period

_PERIOD = 0.05  # wall s


class MarkerNode(ScenarioNode):
    """Draws the newest estimates. With --body-frames, TF gets the two body frames as well.

    A rig has those frames already, and a second parent would break its tree.
    """

    def __init__(self) -> None:
        super().__init__("marker_node", hidden=("initial.", "plant."))
        parser = argparse.ArgumentParser(prog="marker_node")
        parser.add_argument("--body-frames", action="store_true")
        self._body_frames = parser.parse_args(remove_ros_args()[1:]).body_frames
        self._rig, self._markers = self.scenario.rig, Markers(self.scenario)
        self._poses: dict[Craft, Reading] = {}
        self._readings: dict[Craft, Reading] = {}
        self._unread: dict[Craft, Unread] = {}
        self._thrust, self._path = WrenchStamped(), Path()

        keepers = {craft: functools.partial(self._unread.__setitem__, craft) for craft in CRAFT}
        self._inputs = [StateInput(self, self.listen, self.scenario, *k) for k in keepers.items()]
        self.listen(WrenchStamped, "cmd/thrust", functools.partial(setattr, self, "_thrust"))
        self._armed, self._latched, self._pulses = Bool(), Bool(), ThrusterCommand()
        self.listen(Bool, "cmd/latch", functools.partial(setattr, self, "_armed"))
        self.listen(Bool, "capture/latched", functools.partial(setattr, self, "_latched"))
        if self.scenario.chaser.thrusters:
            self.listen(
                ThrusterCommand, "cmd/thrusters", functools.partial(setattr, self, "_pulses")
            )
        self.listen(Path, "guidance/plan", self._take_path, latched=True)
        self._output = self.advertise(MarkerArray, "markers")
        self._tf_output = None
        if importlib.util.find_spec("tf2_msgs"):
            self._tf_output = self.advertise(tf_message(), "/tf", depth=100)
        self.create_timer(_PERIOD, self._draw, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def _take_path(self, path: Path) -> None:
        self._path = path

    def _draw(self) -> None:
        for each in self._inputs:
            each.follow_publisher()
        while self._unread:
            craft, read = self._unread.popitem()
            reading, frames = read(), parent_frames(self.scenario, craft)[1]
            # Guidance reports the ones that are of no use.
            if any(same_frame(reading.frame_id or frame, frame) for frame in frames):
                self._readings[craft] = dataclasses.replace(
                    reading, stamp=reading.stamp or self.now()
                )
        for craft, pose in placed(self.scenario, self._readings).items():
            self._take_pose(craft, pose)
        if not self._output.get_subscription_count():
            return
        shapes = [self._markers.plan(self._path)]
        for craft, pose in self._poses.items():
            shapes += self._markers.craft(craft, pose)
        if chaser := self._poses.get("chaser"):
            shapes.append(self._markers.thrust(chaser.position, self._force_in_hill(chaser)))
            shapes.append(self._markers.latch(chaser, self._armed.data, self._latched.data))
            if self.scenario.chaser.thrusters:
                pulses = messages.from_thruster_command(self._pulses)
                if chaser.stamp - pulses.stamp > pulse_period(self.scenario) + COMMAND_LIFE:
                    pulses = Pulses(chaser.stamp, {})
                shapes.append(self._markers.plumes(chaser, pulses))
        self._output.publish(MarkerArray(markers=shapes))

    def _take_pose(self, craft: Craft, pose: Reading) -> None:
        before, self._poses[craft] = self._poses.get(craft), pose
        if self._tf_output is not None and not (before and before.stamp == pose.stamp):
            frame = body_frame(self._rig, craft)
            point = rotate(
                pose.body_to_world, np.array(getattr(self.scenario, craft).capture_point)
            )
            transforms = [self._transform(pose, f"{frame}_capture_point", point)]
            if self._body_frames and not is_on_tf(self._rig, craft):
                transforms.append(self._transform(pose, frame, messages.ZERO))
            self._tf_output.publish(tf_message()(transforms=transforms))

    def _transform(self, pose: Reading, child: str, offset: Array) -> Any:
        position, world = pose.position + offset, self._rig.world_frame
        moved = dataclasses.replace(pose, position=position, frame_id=world, child_frame_id=child)
        return messages.to_transform(moved)

    def _force_in_hill(self, chaser: Reading) -> Array:
        header, force = self._thrust.header, messages.from_vector(self._thrust.wrench.force)
        if chaser.stamp - messages.from_stamp(header.stamp) > COMMAND_LIFE:
            return messages.ZERO
        in_body = same_frame(header.frame_id, self._rig.chaser_frame)
        return rotate(chaser.body_to_world, force) if in_body else force
