"""What the thrusters and the wheels must have done, beside what they were told, on every axis."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from softcapture_ros.estimation.command_log import MEMORY
from softcapture_ros.estimation.filters.attitude import attitude_noise
from softcapture_ros.estimation.filters.drift import odometry_noises
from softcapture_ros.estimation.inputs.validation import UNSTATED, Sample
from softcapture_ros.estimation.motion import REST
from softcapture_ros.geometry.layout import Layout
from softcapture_ros.maths import scalar
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.staircase import Staircase
from softcapture_ros.model.orbit import drift_acceleration, mean_motion
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.scenario.thrusters import accelerations_of

_CLOSEST, _LONGEST_GAP = 0.045, 1.0  # s between rows; a fit costs their number squared
_WINDOWS = 60  # that are averaged: they overlap, and some ten bring the noise to within a tenth


class BodyTwists:
    """Sums the changes of twist in body axes, less those that the orbit and the spin explain.

    The unit on each axis is a second of firing of its strongest thruster or wheel.
    """

    def __init__(self, scenario: Scenario, layout: Layout, window: float) -> None:
        chaser, self._window = scenario.chaser, window
        self._n = mean_motion(scenario.orbit)
        self._inertia = chaser.inertia
        if scenario.workspace.planar:
            self._inertia = tuple((chaser.inertia[8] * np.eye(3)).ravel().tolist())
        self._inverse = scalar.inverted(self._inertia)
        # Without a position, only the turning tells.
        self._axes = layout.force_axes * (not scenario.rig.is_relative) + layout.torque_axes
        effects = accelerations_of(scenario)[self._axes]
        by_wheels = (
            chaser.wheels * chaser.max_torque * np.array((*scalar.ZERO, *self._inverse[::4]))
        )
        self._units = np.maximum(np.abs(effects).max(axis=1), by_wheels[self._axes] + 1e-12)
        self.effects = effects / self._units[:, None]  # a column a thruster
        self.pose_noise = np.zeros(len(self._axes))  # on each, where poses stand in for a twist
        self.usual_noise, self._windows = np.zeros(len(self._axes)), 0
        self._scenario = scenario
        self.reset(-math.inf, commands_too=True)

    def reset(self, until: float, commands_too: bool = False) -> None:
        """Break the record, and take no sample that is stamped before a time."""
        self.rows: deque[tuple[float, Array]] = deque()
        self._last: tuple[Sample, Array] | None = None
        self._from, self.shows_rest = until, False  # as for a `Motion`, of the velocity
        if commands_too:
            position_noise, self._velocity_noise = odometry_noises(self._scenario)
            self._noises = position_noise, attitude_noise()
            self.duties, self.wheels = Staircase(MEMORY / 2), Staircase(MEMORY / 2)

    def record(self, now: float, duties: Array, wheel_torque: scalar.Floats) -> None:
        """Note each thruster's share of the time from now on, for each noted dead time."""
        self.duties.record(now, duties.ravel())
        by_wheels = np.array((*scalar.ZERO, *scalar.apply(self._inverse, wheel_torque)))
        self.wheels.record(now, by_wheels[self._axes] / self._units)

    def note_scatter(self, scatter: Array) -> None:
        """Average a sound window's noise in. One window's own is often a third too low."""
        self._windows = min(self._windows + 1, _WINDOWS)
        self.usual_noise += (scatter - self.usual_noise) / self._windows

    def observe(self, sample: Sample) -> None:
        """Take a sample whose pose has not been set aside. Poses stand in for a missing twist."""
        last, stamp = self._last, sample.stamp
        dt = stamp - last[0].stamp if last else math.inf
        if dt < _CLOSEST or stamp < self._from:
            return
        if last is None or dt > _LONGEST_GAP:
            self.reset(stamp)
            self._last = sample, np.full(6, np.nan)
            return
        before, twist_before = last
        attitude = sample.body_to_hill
        velocity = sample.velocity or scalar.scaled(
            scalar.subtract(sample.position, before.position), 1 / dt
        )
        rate = sample.rate_in_body or scalar.unrotate(
            attitude, scalar.scaled(scalar.turn_between(before.body_to_hill, attitude), 1 / dt)
        )
        if not (sample.velocity and sample.rate_in_body):
            self._note_noise(sample, dt)
        else:
            self.pose_noise[:] = 0.0
        self.shows_rest = False
        if sample.velocity and not self._scenario.rig.is_relative:
            self._velocity_noise.update(stamp, velocity, UNSTATED)
            self.shows_rest = math.hypot(*velocity) < REST * self._velocity_noise.variance**0.5
        twist = np.array((*velocity, *rate))
        self._last, change = (sample, twist), twist - twist_before
        if np.isnan(change[0]):
            self.rows.append((stamp, np.zeros(len(self._axes))))
            return
        drift = drift_acceleration(self._n, np.array((*sample.position, *velocity)))
        change[:3] = scalar.unrotate(attitude, (change[:3] - drift * dt).tolist())
        gyroscopic = scalar.cross(rate, scalar.apply(self._inertia, rate))
        change[3:] += scalar.scaled(scalar.apply(self._inverse, gyroscopic), dt)
        self.rows.append((stamp, self.rows[-1][1] + change[self._axes] / self._units))
        while stamp - self.rows[0][0] > self._window:
            self.rows.popleft()

    def _note_noise(self, sample: Sample, dt: float) -> None:
        """Follow the poses' noise, since that of coarse ones comes too seldom to show in a fit."""
        poses, twists = (
            (sample.position, sample.body_to_hill),
            (sample.velocity, sample.rate_in_body),
        )
        sigmas = []
        for noise, pose, twist in zip(self._noises, poses, twists, strict=True):
            noise.update(sample.stamp, pose, UNSTATED)
            sigmas += [0.0 if twist else math.sqrt(noise.variance) / dt] * 3
        self.pose_noise = np.take(sigmas, self._axes) / self._units
