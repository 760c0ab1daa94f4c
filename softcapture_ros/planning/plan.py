"""A trajectory with the attitude that goes with it."""

from __future__ import annotations

import numbers
from functools import cached_property

import numpy as np

from softcapture_ros.errors import SoftCaptureError
from softcapture_ros.geometry.clearance import Separation
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.attitude_spline import AttitudeSpline
from softcapture_ros.maths.rotations import to_matrix
from softcapture_ros.maths.vectors import apply_inverse, cross, dot, norm
from softcapture_ros.model.capture import CaptureErrors, capture_errors
from softcapture_ros.model.history import History
from softcapture_ros.model.limit_cycle import limit_cycle
from softcapture_ros.model.orbit import drift_acceleration
from softcapture_ros.planning.formation import in_formation
from softcapture_ros.planning.grid import sample_times, subdivide
from softcapture_ros.planning.request import Request
from softcapture_ros.planning.steering import Blend, blend_in, free_tumble, sight_along, steer
from softcapture_ros.planning.trajectory import Trajectory

_MOST_ROWS = 1e7  # of a history, which then takes some gigabytes


class Plan:
    """Thrust and attitude from `start_time` to `end_time`, to a capture or away from one.

    An approach is in formation with the port from `arrival_time` on, and due to capture at
    `capture_time`. Unless the arrival is to be steady, both are its end.

    `duration` (s), `delta_v` (m/s) and `history` are public. The rest serves the planner: the plan
    is sampled once, and the check and the next linearisation both read those samples.
    """

    def __init__(
        self,
        request: Request,
        trajectory: Trajectory,
        blend: Blend | None = None,
        captures: bool = True,
        transfers: bool = False,
    ) -> None:
        """Make an approach, which sets its own blend, a transfer, or else a retreat."""
        self.request, self.trajectory, self.captures = request, trajectory, captures
        self.transfers, self.retreats = transfers, not (captures or transfers)
        self.start_time, self.end_time = float(trajectory.knots[0]), float(trajectory.knots[-1])
        self.duration = self.end_time - self.start_time
        self.arrival_time = self.end_time - request.formation * captures
        self.capture_time = self.end_time - request.wait * captures
        self.delta_v = trajectory.delta_v()
        self.blend = blend_in(request, self.end_time) if captures else blend
        fine = (np.inf, np.inf)
        if self.blend:
            fine = (
                (self.blend.zero_time, np.inf) if self.captures else (-np.inf, self.blend.zero_time)
            )
        times = sample_times(request, trajectory, fine)

        self.states, self.thrust = trajectory.at(times)
        target_to_hill, target_rate = request.tumble.at(times)
        self.target_matrix = to_matrix(target_to_hill)
        sight = sight_along(
            request, self.blend, times, self.states, self.target_matrix, target_rate
        )
        if request.free_rate is None:
            final = target_to_hill[-1] if self.captures else None
            chaser_to_hill, self.sight = steer(request, times, sight, final)
            chaser_rate = self.sight.chaser_rate()
        else:
            self.sight, self.attitude = sight, free_tumble(request, self.duration)
            chaser_to_hill, chaser_rate = self.attitude.at(times)
        self.chaser_matrix = to_matrix(chaser_to_hill)
        self.samples = History(
            time=times,
            position=self.states[:, :3],
            velocity=self.states[:, 3:],
            force=self.thrust * request.scenario.chaser.mass,
            chaser_to_hill=chaser_to_hill,
            chaser_rate=chaser_rate,
            target_to_hill=target_to_hill,
            target_rate=target_rate,
        )

    @cached_property
    def attitude(self) -> AttitudeSpline:
        """The chaser's attitude at any time."""
        samples = self.samples
        return AttitudeSpline(samples.time, samples.chaser_to_hill, samples.chaser_rate)

    @cached_property
    def formation(self) -> slice:
        """The samples from the arrival on."""
        return in_formation(self.samples.time, self.end_time - self.arrival_time)

    @cached_property
    def separations(self) -> list[Separation]:
        """The best separating axis at each sample, for each pair of parts."""
        geometry = self.request.geometry
        position = apply_inverse(self.target_matrix, self.samples.position)
        chaser_to_target = self.target_matrix.swapaxes(1, 2).copy() @ self.chaser_matrix
        near = geometry.mate_range / 3
        return [pair.separation(position, chaser_to_target, near) for pair in geometry.pairs]

    @cached_property
    def gaps(self) -> Array:
        """The least distance between the craft at each sample, in m, or less."""
        least: Array = np.min([separation.gap for separation in self.separations], axis=0)
        return least

    @cached_property
    def slew_rates(self) -> Array:
        """The size of the chaser's rate at each sample, in rad/s."""
        return norm(self.samples.chaser_rate)

    @cached_property
    def torque_in_body(self) -> Array:
        """The torque that the attitude takes at each sample but the last, in N m."""
        samples, sight = self.samples, self.sight
        rate, matrix = samples.chaser_rate[:-1], self.chaser_matrix[:-1]
        if self.blend:
            acceleration = self.attitude.acceleration(samples.time[:-1])
        else:
            push = (self.thrust + drift_acceleration(self.request.n, self.states))[:-1]
            offset, offset_rate = sight.offset[:-1], sight.offset_rate[:-1]
            swing = cross(offset, push) - 2 * dot(offset, offset_rate)[:, None] * rate
            acceleration = swing / np.maximum(dot(offset, offset), 1e-12)[:, None]
        inertia = np.reshape(self.request.scenario.chaser.inertia, (3, 3))
        rate_in_body = apply_inverse(matrix, rate)
        gyroscopic = cross(rate_in_body, rate_in_body @ inertia)
        torque: Array = apply_inverse(matrix, acceleration) @ inertia + gyroscopic
        return torque

    @cached_property
    def propellant(self) -> float:
        """What the thrusters would burn, in m/s, their limit cycle too; without any, the Δv."""
        layout, samples = self.request.geometry.layout, self.samples
        if layout is None:
            return self.delta_v
        ends = np.array([self.chaser_matrix[:-1], self.chaser_matrix[1:]])
        force = apply_inverse(ends, samples.force[:-1])
        rates = layout.consumption(force, np.broadcast_to(self.torque_in_body, force.shape))
        scenario = self.request.scenario
        planned = float(rates.mean(axis=0) @ np.diff(samples.time)) / scenario.chaser.mass
        return planned + limit_cycle(scenario).consumption * self.duration

    @cached_property
    def errors(self) -> CaptureErrors:
        """How far each sample is from a capture."""
        return capture_errors(self.request.scenario, self.samples)

    def at(self, times: Array) -> History:
        """Return the plan at these times."""
        states, thrust = self.trajectory.at(times)
        force = thrust * self.request.scenario.chaser.mass
        chaser, target = self.attitude.at(times), self.request.tumble.at(times)
        return History(times, states[:, :3], states[:, 3:], force, *chaser, *target)

    def torque_at(self, times: Array) -> Array:
        """Return the torque in body axes, held from each sample to the next."""
        return self.torque_in_body[self.samples.time[1:-1].searchsorted(times, side="right")]

    def history(self, step: float = 0.1) -> History:
        """Return the plan at most `step` seconds apart, with a row at every change of force."""
        knots, least = self.trajectory.knots, self.duration / _MOST_ROWS
        if not (isinstance(step, numbers.Real) and step >= least):
            message = f"step must be a number of seconds, at least {least:.2g} for this plan"
            raise SoftCaptureError(f"history: {message}, not {step!r:.60}")
        times = subdivide(knots, self.trajectory.steps / step, most=np.inf)
        # A row just before the end lets a reader find the final rates by differences.
        last_step = times[-1] - times[-2]
        return self.at(np.insert(times, -1, times[-1] - last_step / 100))
