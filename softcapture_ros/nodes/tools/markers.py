"""RViz markers. All are in the world frame, so that they show without any transform."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from geometry_msgs.msg import Point
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from softcapture_ros.estimation.inputs.records import Craft
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.geometry.hull import Hull
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import rotate
from softcapture_ros.maths.vectors import norm
from softcapture_ros.model.valves import Pulses
from softcapture_ros.nodes import messages
from softcapture_ros.report.solids import corridor_rim, triangles
from softcapture_ros.rig.conventions import Reading
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.scenario.thrusters import pulse_period

_CHASER, _TARGET = (0.49, 0.72, 0.88, 1.0), (0.89, 0.72, 0.36, 1.0)
_PORT, _CORRIDOR = (0.8, 0.47, 0.65, 0.8), (0.0, 0.75, 0.55, 0.8)
_PLAN, _THRUST = (0.34, 0.71, 0.91, 1.0), (1.0, 0.42, 0.0, 1.0)
_ARMED, _JOINED = (0.94, 0.89, 0.26, 1.0), (0.0, 0.75, 0.55, 1.0)
_NO_THRUST = 1e-3  # share of the limit


class Markers:
    """Builds the shapes once. Each one's `ns` is its name in RViz."""

    def __init__(self, scenario: Scenario) -> None:
        geometry = geometry_of(scenario)
        self._scenario, self._port = scenario, geometry.port
        self._radius = geometry.chaser_radius
        self._line = self._radius / 60
        rim = corridor_rim(scenario)
        sides = [point for edge in rim[::3] for point in (geometry.port, edge)]
        ring = np.stack([rim, np.roll(rim, 1, axis=0)], axis=1).reshape(-1, 3)
        corridor = self._marker(
            "corridor", Marker.LINE_LIST, _CORRIDOR, self._line, [*sides, *ring]
        )
        self._shapes = {
            "chaser": [self._hulls("chaser", geometry.chaser, _CHASER)],
            "target": [self._hulls("target", geometry.target, _TARGET), corridor],
        }

    def craft(self, craft: Craft, reading: Reading) -> list[Marker]:
        """Return a craft at a pose. The target comes with its corridor and its port."""
        shapes = self._shapes[craft]
        for shape in shapes:
            shape.pose = messages.to_pose(reading).pose
        if craft == "chaser":
            return shapes
        port = self._marker(
            "port", Marker.SPHERE, _PORT, 2 * self._scenario.capture.position_tolerance
        )
        port.pose.position = _point(reading.position + rotate(reading.body_to_world, self._port))
        return [*shapes, port]

    def latch(self, chaser: Reading, armed: bool, joined: bool) -> Marker:
        """Return a ball at the chaser's capture point, or its removal if the latch is idle."""
        ball = self._marker("latch", Marker.SPHERE, _JOINED if joined else _ARMED, 9 * self._line)
        point = rotate(chaser.body_to_world, np.array(self._scenario.chaser.capture_point))
        ball.pose.position = _point(chaser.position + point)
        ball.action = Marker.ADD if armed or joined else Marker.DELETE
        return ball

    def plan(self, path: Any) -> Marker:
        """Return a plan's line, or its removal if there is no plan."""
        line = self._marker("plan", Marker.LINE_STRIP, _PLAN, self._line)
        line.points = [pose.pose.position for pose in path.poses]
        line.action = Marker.ADD if len(line.points) > 1 else Marker.DELETE
        return line

    def thrust(self, position: Array, force_in_hill: Array) -> Marker:
        """Return an arrow from the chaser, whose length grows with the root of the force."""
        share = float(norm(force_in_hill)) / self._scenario.chaser.max_thrust
        arrow = self._marker("thrust", Marker.ARROW, _THRUST, 3 * self._line)
        if _NO_THRUST < share < np.inf:
            length = self._radius * (0.8 + 1.5 * np.sqrt(min(share, 1.0)))
            tip = position + length * force_in_hill / norm(force_in_hill)
            arrow.points = [_point(position), _point(tip)]
            arrow.scale.y = arrow.scale.z = 9 * self._line  # the head
        else:
            arrow.action = Marker.DELETE
        return arrow

    def plumes(self, chaser: Reading, pulses: Pulses) -> Marker:
        """Return a line along each firing thruster's exhaust, longer for a longer pulse."""
        points, period = [], pulse_period(self._scenario)
        for thruster in self._scenario.chaser.thrusters:
            if (share := pulses.on_times.get(thruster.name, 0.0) / period) > 0:
                exhaust = np.multiply(
                    thruster.direction, -self._radius * (0.3 + 0.5 * min(share, 1.0))
                )
                points += [thruster.position, thruster.position + exhaust]
        lines = self._marker("thrusters", Marker.LINE_LIST, _THRUST, 3 * self._line, points)
        lines.pose, lines.action = (
            messages.to_pose(chaser).pose,
            Marker.ADD if points else Marker.DELETE,
        )
        return lines

    def _hulls(self, name: str, hulls: tuple[Hull, ...], colour: Sequence[float]) -> Marker:
        return self._marker(
            name, Marker.TRIANGLE_LIST, colour, 1.0, triangles(hulls).reshape(-1, 3)
        )

    def _marker(
        self, name: str, kind: int, colour: Sequence[float], scale: float, points: Any = ()
    ) -> Marker:
        """Its stamp is zero, which RViz takes as the latest time, whatever clock it is on."""
        marker = Marker(ns=name, type=kind, points=[_point(point) for point in points])
        marker.header.frame_id = self._scenario.rig.world_frame
        marker.color = ColorRGBA(**dict(zip("rgba", colour, strict=True)))
        marker.scale.x = float(scale)
        if kind not in (Marker.LINE_LIST, Marker.LINE_STRIP):  # RViz warns if a line has more
            marker.scale.y = marker.scale.z = float(scale)
        return marker


def _point(vector: Array) -> Point:
    x, y, z = map(float, vector)
    return Point(x=x, y=y, z=z)
