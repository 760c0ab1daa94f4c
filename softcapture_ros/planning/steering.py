"""The chaser's attitude along a path.

The boresight looks at the target's centre, and roll follows by the smallest rotation. Near the
end a blend moves the aim to where the boresight lines up with the port and, where roll is planned,
takes up the target's roll rate.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.attitude_spline import AttitudeSpline
from softcapture_ros.maths.rotations import conjugate, multiply, rotate
from softcapture_ros.maths.vectors import cross, dot, norm, skew, unit
from softcapture_ros.model.pointing import (
    follow_sight,
    nearest_turn,
    roll,
    roll_between,
    sight_rate,
)
from softcapture_ros.model.tumble import predict_tumble
from softcapture_ros.planning import tuning
from softcapture_ros.planning.request import Request


@dataclass(frozen=True)
class Blend:
    """A weight that goes smoothly from 0 at `zero_time` to `level` at `full_time`."""

    zero_time: float
    full_time: float
    level: float = 1.0

    def at(self, times: Array) -> tuple[Array, Array]:
        """Return the weights and their rates."""
        span = self.full_time - self.zero_time
        u = np.minimum(np.maximum((times - self.zero_time) / span, 0.0), 1.0)
        return self.level * u * u * (3 - 2 * u), self.level * 6 * u * (1 - u) / span


def plans_roll(request: Request) -> bool:
    """Return whether roll is matched to the port: if asked, or if only one roll fits."""
    scenario = request.scenario
    wanted = scenario.capture.align_roll or request.geometry.capture_needs_roll
    return wanted and not scenario.workspace.planar


def blend_in(request: Request, end_time: float) -> Blend | None:
    """Return the blend of an approach, or None if looking at the target's centre is enough."""
    geometry = request.geometry
    if not (plans_roll(request) or geometry.aim @ geometry.aim > 1e-12):
        return None
    full_time = end_time - request.formation - request.scenario.capture.corridor_duration
    return Blend(full_time - tuning.BLEND_TIME * geometry.time_scale, full_time)


def blend_out(request: Request, approach: Blend | None) -> Blend | None:
    """Return the blend of a retreat from an approach."""
    if approach is None:
        return None
    level = float(approach.at(np.array(request.time))[0])
    return Blend(
        request.time + tuning.BLEND_TIME * request.geometry.time_scale, request.time, level
    )


class Sight(NamedTuple):
    """The chaser's offset from its aim point, in Hill axes, and its roll rate."""

    offset: Array
    offset_rate: Array
    roll_rate: Array

    def chaser_rate(self) -> Array:
        """Return the chaser's angular rate in Hill axes."""
        rate = sight_rate(self.offset, self.offset_rate)
        if self.roll_rate.any():
            rate -= self.roll_rate[..., None] * unit(self.offset)
        return rate

    def rate_gain(self) -> Array:
        """Return that rate's Jacobians (K, 3, 6) in the chaser's position and velocity."""
        offset, along = self.offset, unit(self.offset)
        distance = norm(offset)[:, None, None]
        swing = sight_rate(offset, self.offset_rate)[:, :, None] * offset[:, None]
        across = np.eye(3) - along[:, :, None] * along[:, None]
        rolling = self.roll_rate[:, None, None] * distance * across
        by_position = -skew(self.offset_rate) - 2 * swing - rolling
        gain: Array = np.concatenate([by_position, skew(offset)], axis=2) / distance**2
        return gain

    def part(self, samples: slice) -> Sight:
        """Return some of the samples."""
        return Sight(*(values[samples] for values in self))


def sight_along(
    request: Request,
    blend: Blend | None,
    times: Array,
    states: Array,
    target_matrix: Array,
    target_rate: Array,
) -> Sight:
    """Return the line of sight at each state."""
    offset, offset_rate, roll_rate = states[:, :3], states[:, 3:], np.zeros(len(times))
    if blend:
        weight, weight_rate = blend.at(times)
        aim = target_matrix @ request.geometry.aim
        offset = offset - weight[:, None] * aim
        aim_rate = weight_rate[:, None] * aim + weight[:, None] * cross(target_rate, aim)
        offset_rate = offset_rate - aim_rate
        if plans_roll(request):
            roll_rate = -weight * dot(target_rate, unit(offset))
    return Sight(offset, offset_rate, roll_rate)


def steer(
    request: Request, times: Array, sight: Sight, final_target_to_hill: Array | None
) -> tuple[Array, Sight]:
    """Return the attitudes from the request's on, and the sight with the roll rate that they have.

    Where roll is planned they end matched to `final_target_to_hill`, if that is given.
    """
    geometry, scenario = request.geometry, request.scenario
    attitude = follow_sight(request.chaser_to_hill, geometry.boresight, -sight.offset)
    if not plans_roll(request):
        return attitude, sight

    mean_rate = (sight.roll_rate[1:] + sight.roll_rate[:-1]) / 2
    angle = np.concatenate([[0.0], np.cumsum(mean_rate * np.diff(times))])
    excess_rate = request.roll_rate - sight.roll_rate[0]
    window = tuning.ROLL_TIME * geometry.time_scale
    error = excess_rate * window / 2
    if final_target_to_hill is not None:
        mated = multiply(final_target_to_hill, geometry.chaser_to_target)
        symmetry = 1 if geometry.arm_is_off_boresight else scenario.capture.roll_symmetry
        to_go = roll_between(attitude[-1], mated, geometry.boresight) - angle[-1]
        error = float(nearest_turn(to_go, symmetry))
        # A cubic's rate peaks at 1.5 and its acceleration at 6 times error / window or window².
        by_slew = 1.5 * abs(error) / (tuning.ROLL_SLEW_SHARE * scenario.chaser.max_slew_rate)
        by_torque = math.sqrt(
            12 * abs(error) * max(scenario.chaser.inertia) / geometry.guaranteed_torque
        )
        window = max(window, by_slew, by_torque)
    left = times[-1] - times[0]
    if final_target_to_hill is not None:  # by the arrival or, if that is too near, soon after
        left = max(left - request.formation, min(left, geometry.time_scale))
    window = min(window, left)
    u = np.minimum((times - times[0]) / window, 1.0)
    angle += error * u * u * (3 - 2 * u) + excess_rate * window * u * (1 - u) ** 2
    roll_rate = sight.roll_rate + (1 - u) * (6 * error * u / window + excess_rate * (1 - 3 * u))
    return multiply(attitude, roll(geometry.boresight, angle)), sight._replace(roll_rate=roll_rate)


def free_tumble(request: Request, duration: float) -> AttitudeSpline:
    """Return the attitude of a chaser that is not steered."""
    assert request.free_rate is not None
    scenario, attitude = request.scenario, request.chaser_to_hill
    inertia = np.eye(3) if scenario.workspace.planar else np.array(scenario.chaser.inertia)
    rate = rotate(conjugate(attitude), request.free_rate + np.array([0.0, 0.0, request.n]))
    return predict_tumble(inertia, request.n, request.time, attitude, rate, duration)
