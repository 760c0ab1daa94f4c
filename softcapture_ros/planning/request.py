"""What a planner is given."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from softcapture_ros.geometry.encounter import Geometry, geometry_of
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.attitude_spline import AttitudeSpline
from softcapture_ros.model.orbit import mean_motion
from softcapture_ros.planning import tuning
from softcapture_ros.planning.margins import Margins
from softcapture_ros.scenario.parameters import Scenario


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
    free_rate: Array | None = None  # rad/s in Hill axes, if the chaser will tumble and not point
    wait: float = 0.0  # s by which a plan goes on past the capture, in case that is late
    burnt: float = 0.0  # m/s of the tank's propellant
    epoch: float = 0.0  # when the world axes were those that `sun.direction` is in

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
        rate += 0.0 if self.free_rate is None else math.hypot(*self.free_rate)
        return min(
            tuning.NEAR_STEP * self.geometry.time_scale, tuning.TUMBLE_STEP / max(rate, 1e-9)
        )

    @cached_property
    def formation(self) -> float:
        """The time for which an approach ends in formation with the port, in s."""
        capture = self.scenario.capture
        steady = tuning.STEADY_TIME * self.geometry.time_scale * capture.is_steady
        return (capture.dwell or steady) + self.wait

    @property
    def checked_margins(self) -> Margins:
        """What a new approach must keep of the margins."""
        return self.margins.scaled(
            tuning.STEADY_CHECKED_SHARE if self.formation else tuning.CHECKED_SHARE
        )

    @property
    def touching_radius(self) -> float:
        """The range beyond which the chaser cannot touch the target, in m."""
        geometry = self.geometry
        return geometry.facing_radius if self.free_rate is None else geometry.keep_out_radius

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
