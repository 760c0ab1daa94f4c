"""Tells which thruster is dead or stuck open, from the twist that the pulses do not explain.

Over a short window, that twist is fitted by what a sound craft shows too: errors of scale, of
alignment and of timing. Then each thruster is tried as dead and as stuck, from each onset. A
failure has no size to fit: it is exactly the pulses that were sent, or exactly those that were not.
"""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from softcapture_ros.estimation.command_log import CommandLog, latency_allowance
from softcapture_ros.estimation.health.duty_log import DutyLog
from softcapture_ros.estimation.inputs.validation import Sample
from softcapture_ros.geometry.layout import Layout
from softcapture_ros.maths import scalar
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.gaussian_fit import GaussianFit
from softcapture_ros.model.orbit import drift_acceleration, mean_motion
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.scenario.thrusters import pulse_period

_WINDOW, _LOOK_EVERY = 3.0, 0.1  # s
_CLOSEST, _LONGEST_GAP = 0.045, 1.0  # s between rows; a look costs their number squared
_FEWEST_ROWS = 10
# One sigma of what a sound craft shows, as shares of one thruster.
_SCALE_ERROR = 0.06  # of its force
_GAIN_ERROR = 0.2  # of a whole axis: the mass, the inertia, or a fault of every thruster
_COUPLING = 0.04  # of one axis into another: the centre of mass, and the alignment
_STEADY_PUSH = 0.03
_LEAST_NOISE = 0.002  # s of firing
# All in χ². A failure must explain `_EVIDENCE`, and four times what it leaves unexplained.
_EVIDENCE, _EXPLAINED = 30.0, 4.0
_SLACK = 60.0  # that a sound fit may have in excess, since the noise is estimated too
_LEAD = 15.0  # over every other failure, unless they have been alike for long
_LONG = 1.5  # s
_LATE = 0.35  # s by which a pulse may yet come
_LEAST_FIRING = 0.05  # s that are missing or extra, and two of the shortest pulses


class FailedThruster(NamedTuple):
    """A thruster that gives nothing, or that does not shut."""

    name: str
    stuck: bool

    def __str__(self) -> str:
        return f"thruster {self.name} is {'stuck open, and isolated' if self.stuck else 'dead'}"


class ThrusterMonitor:
    """Works in body axes, and in seconds of firing of the strongest thruster on each axis."""

    def __init__(self, scenario: Scenario, layout: Layout) -> None:
        chaser, planar = scenario.chaser, scenario.workspace.planar
        self._names, self._n = layout.names, mean_motion(scenario.orbit)
        self._inertia = (
            np.eye(3) * chaser.inertia[8] if planar else np.reshape(chaser.inertia, (3, 3))
        )
        self._inverse = np.linalg.inv(self._inertia)
        # Without a position, only the turning tells.
        self._axes = layout.force_axes * (not scenario.rig.is_relative) + layout.torque_axes
        self._found = np.zeros(len(layout.names), dtype=bool)
        self._by_wheels = CommandLog(0.0, scenario.attitude.command_rate)
        effects = np.vstack(
            [layout.wrenches[:3] / chaser.mass, self._inverse @ layout.wrenches[3:]]
        )
        self._units = np.maximum(np.abs(effects[self._axes]).max(axis=1), 1e-12)
        self._effects = effects[self._axes] / self._units[:, None]
        self._latency = latency_allowance(scenario.attitude.command_rate)
        self._least_firing = max(_LEAST_FIRING, 2 * chaser.min_on_time)
        self._period = pulse_period(scenario)
        self._log = DutyLog(len(layout.names), 2 * _WINDOW)
        self.look_away()

    def look_away(self, until: float = -math.inf) -> None:
        """Break the record, because something else than the pulses moves the chaser."""
        self._rows: deque[tuple[float, Array]] = deque()
        self._last: tuple[Sample, Array] | None = None
        self._from = self._next_look = until
        self._suspicious_since = math.inf

    def record(self, now: float, duties: Array, wheel_torque: scalar.Floats) -> None:
        """Note each thruster's share of the command period that starts now."""
        self._by_wheels.record(now, scalar.apply(self._inverse.ravel().tolist(), wheel_torque))
        self._log.record(now, duties)

    def observe(self, sample: Sample) -> None:
        """Take a sample whose pose has not been set aside. Poses stand in for a missing twist."""
        last, stamp = self._last, sample.stamp
        dt = stamp - last[0].stamp if last else math.inf
        if dt < _CLOSEST or stamp < self._from:
            return
        if last is None or dt > _LONGEST_GAP:
            self.look_away()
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
        twist = np.array((*velocity, *rate))
        self._last, change = (sample, twist), twist - twist_before
        if np.isnan(change[0]):
            self._rows.append((stamp, np.zeros(len(self._axes))))
            return
        drift = drift_acceleration(self._n, np.array((*sample.position, *velocity)))
        change[:3] = scalar.unrotate(attitude, (change[:3] - drift * dt).tolist())
        change[3:] += self._inverse @ scalar.cross(rate, (self._inertia @ twist[3:]).tolist()) * dt
        change[3:] -= self._by_wheels.effect(before.stamp, stamp)[1]
        self._rows.append((stamp, self._rows[-1][1] + change[self._axes] / self._units))
        while stamp - self._rows[0][0] > _WINDOW:
            self._rows.popleft()

    def look(self) -> FailedThruster | None:
        """Return the one failure that explains the window, if there is one."""
        if (
            len(self._rows) < _FEWEST_ROWS
            or not self._axes
            or not self._log.count
            or self._rows[-1][0] < self._next_look
        ):
            return None
        self._next_look = self._rows[-1][0] + 0.99 * _LOOK_EVERY
        times, seen = (np.array(column) for column in zip(*self._rows, strict=True))
        opened = self._log.opened(times)
        fit = GaussianFit(seen - opened @ self._effects.T, _LEAST_NOISE)
        suspicious = fit.excess > _SLACK
        if suspicious:
            fit.allow_for(*self._soundness(times, opened))
            suspicious = fit.excess > _SLACK or fit.strain > _EVIDENCE
        self._suspicious_since = min(self._suspicious_since, times[-1]) if suspicious else math.inf
        return self._best_failure(fit, times, opened) if suspicious else None

    def _soundness(self, times: Array, opened: Array) -> tuple[Array, Array]:
        """Return the errors of a sound craft, at one sigma: each one's course and its direction."""
        eye, used = np.eye(len(self._axes)), np.ptp(opened, axis=0) > 0
        effects, late = self._effects[:, used], opened - self._log.opened(times - self._latency)
        courses = [
            _SCALE_ERROR * opened[:, used],
            late[:, used],
            np.where(eye, _GAIN_ERROR, _COUPLING).ravel()
            * (opened @ self._effects.T).repeat(len(eye), axis=1),
            _STEADY_PUSH * times[:, None].repeat(len(eye), axis=1),
        ]
        return np.hstack(courses), np.hstack([effects, effects, np.tile(eye, len(eye)), eye])

    def _best_failure(self, fit: GaussianFit, times: Array, opened: Array) -> FailedThruster | None:
        # Indices: row, then dead or stuck, thruster and onset.
        since = np.maximum(opened[:, :, None] - opened.T, 0.0)
        elapsed = np.maximum(times[:, None] - times, 0.0)[:, None]
        courses = np.stack([-since, elapsed - since], axis=1)
        directions = np.broadcast_to(
            self._effects[:, None, :, None], (len(self._axes), *courses.shape[1:])
        )
        gains = fit.gains(courses.reshape(len(times), -1), directions.reshape(len(self._axes), -1))
        gains = gains.reshape(courses.shape[1:])
        gains[:, self._found] = -math.inf  # if the symptom stays, it was one that turns alike
        stuck, thruster, onset = np.unravel_index(gains.argmax(), gains.shape)
        runner_up, best = np.sort(gains.max(axis=2), axis=None)[-2:]
        is_clear = best - runner_up > _LEAD or times[-1] - self._suspicious_since > _LONG
        if not (is_clear and best > _EVIDENCE + _EXPLAINED * max(fit.excess - best - _SLACK, 0.0)):
            return None
        # If it was to fire, then a pulse that is late could explain the last moments.
        fired = np.ptp(self._log.opened(np.array([times[onset] - _LATE, times[-1]]))[:, thruster])
        due = times <= times[-1] - _LATE * bool(fired > self._least_firing or not stuck)
        firing = np.abs(courses[due, stuck, thruster, onset])
        growing = times[due][1:][np.diff(firing) > 0]
        # One lost command could explain one period.
        if not len(growing) or firing[-1] < self._least_firing or np.ptp(growing) < self._period:
            return None
        self.look_away(until=times[-1] + 2 * _LATE)
        self._found[thruster] = True
        return FailedThruster(self._names[thruster], bool(stuck))
