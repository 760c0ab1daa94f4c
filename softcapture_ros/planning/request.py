"""What a planner is given."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from softcapture_ros.model.arrays import Array
from softcapture_ros.model.attitude_spline import AttitudeSpline
from softcapture_ros.model.geometry import Geometry, geometry_of
from softcapture_ros.model.orbit import mean_motion
from softcapture_ros.model.pointing import initial_attitude
from softcapture_ros.model.rotations import from_xyzw
from softcapture_ros.model.scenario import Scenario
from softcapture_ros.model.tumble import predict_tumble
from softcapture_ros.planning.margins import Margins

_NEAR_STEP = 0.1  # time scales between samples near the target, at most
_TUMBLE_STEP = 0.08  # rad of tumble between them, at most


@dataclass(frozen=True)
class Request:
    """The state at `time`, and the tumble from then until `tumble.end_time`, the latest capture."""

    scenario: Scenario
    time: float
    state: Array  # position and velocity relative to the target, in Hill axes
    chaser_to_hill: Array
    tumble: AttitudeSpline
    margins: Margins
    roll_rate: float = 0.0  # rad/s about the boresight
    target_motion: Array = field(default_factory=lambda: np.zeros(6))  # in the workspace's frame

    @classmethod
    def at_start(cls, scenario: Scenario) -> Request:
        """Return the request for the scenario's `initial` state, at t = 0."""
        initial, planner = scenario.initial, scenario.planner
        tumble = predict_tumble(
            np.array(scenario.target.inertia),
            mean_motion(scenario.orbit),
            0.0,
            from_xyzw(initial.target_orientation),
            np.array(initial.target_angular_velocity),
            planner.capture_time or planner.max_duration,
        )
        return cls(
            scenario,
            0.0,
            np.array(initial.chaser_position + initial.chaser_velocity),
            initial_attitude(scenario),
            tumble,
            Margins.nominal(scenario),
            target_motion=np.array(initial.target_position + initial.target_velocity),
        )

    @cached_property
    def geometry(self) -> Geometry:
        """The scenario's geometry."""
        return geometry_of(self.scenario)

    @cached_property
    def n(self) -> float:
        """The orbit's mean motion, in rad/s."""
        return mean_motion(self.scenario.orbit)

    @cached_property
    def near_step(self) -> float:
        """The time between samples near the target, in s."""
        rate = math.hypot(*self.tumble.sample(self.time)[1])
        return min(_NEAR_STEP * self.geometry.time_scale, _TUMBLE_STEP / max(rate, 1e-9))

    def moved_to(self, time: float) -> Request:
        """Return the request at another time; the caller gives it the chaser's state then."""
        motion = self.target_motion.copy()
        motion[:3] += (time - self.time) * motion[3:]
        return replace(self, time=time, target_motion=motion)

    def workspace_room(self, times: Array, position: Array) -> Array:
        """Return the distances (K, 2, axes) to the workspace's lower and upper walls, in m."""
        box = self.scenario.workspace
        drift = (times - self.time)[:, None] * self.target_motion[3:]
        in_world = position + self.target_motion[:3] + drift
        room = np.stack([in_world - box.lower, box.upper - in_world], axis=1)
        return room[..., : 2 if box.planar else 3]
