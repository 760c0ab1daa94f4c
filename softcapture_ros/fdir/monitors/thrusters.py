"""Tells which thruster is dead or stuck open, from the twist that the pulses do not explain.

Over a short window, that twist is fitted by what a sound craft shows too: errors of scale, of
alignment and of timing. Then each thruster is tried as dead and as stuck, from each onset. A
failure has no size to fit: it is exactly the pulses that were sent, or exactly those that were not.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from softcapture_ros.estimation.command_log import CommandLog, latency_allowance
from softcapture_ros.estimation.inputs.validation import Sample
from softcapture_ros.estimation.state import SIGMAS
from softcapture_ros.fdir.manager import Fault
from softcapture_ros.fdir.monitors.base import Monitor, Sensed
from softcapture_ros.fdir.rules import Code
from softcapture_ros.geometry.layout import Layout
from softcapture_ros.maths import scalar
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.gaussian_fit import GaussianFit
from softcapture_ros.model.orbit import drift_acceleration, mean_motion
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.scenario.thrusters import accelerations_of, pulse_period

_WINDOW = 3.0  # s: ten times the delay that a pulse may have, so that lateness explains little
_LOOKS = 0.1, 0.4  # s apart: every second row, and at most what still names one within a second
_UNSEEN_RATE = 0.15  # of the slew limit, that a stuck thruster may add between looks; a judgement
_CLOSEST, _LONGEST_GAP = 0.045, 1.0  # s between rows; a look costs their number squared
_FEWEST_ROWS = 10  # for the median of their scatter to mean anything
# One sigma of what a sound craft shows, as shares of one thruster. Judgements, on the wide side.
_SCALE_ERROR = 0.06  # of its force
_GAIN_ERROR = 0.2  # of a whole axis: the mass, the inertia, or a fault of every thruster
_COUPLING = 0.04  # of one axis into another: the centre of mass, and the alignment
_STEADY_PUSH = 0.03  # a floor's slope, or a draught
_LEAST_NOISE = 0.002  # s of firing: no valve repeats itself better
# All in χ². A failure must explain `_EVIDENCE`, and four times what it leaves unexplained.
_EVIDENCE, _EXPLAINED = 30.0, 4.0  # the first is 5.5σ, since a flight tries thousands
_SLACK = 60.0  # that a sound fit may have in excess: twice the sigma of χ² for a full window
_LEAD = 15.0  # over every other failure, which is odds of 2000 to 1
_LONG = _WINDOW / 2  # s for which two failures look alike, before the likelier is taken
_LATE = 0.35  # s by which a pulse may yet come: most of a command's life
_LEAST_FIRING = 0.05  # s that are missing or extra, and two of the shortest pulses: about one row


def thruster_fault(name: str, stuck: bool) -> Fault:
    """Return the report of a thruster that does not shut, or else gives nothing."""
    if stuck:
        return Fault(Code.THRUSTER_STUCK, f"thruster {name} is stuck open, and isolated", name)
    return Fault(Code.THRUSTER_DEAD, f"thruster {name} is dead", name)


class ThrusterMonitor(Monitor[Sensed]):
    """Works in body axes, and in seconds of firing of the strongest thruster on each axis.

    It keeps a record of its own, of every axis at once. Unless the chaser is free, a hand or the
    target may be moving it, and only a stuck thruster that accounts for all the motion is named.
    """

    def __init__(self, scenario: Scenario, layout: Layout) -> None:
        self._is_free = True
        chaser, planar = scenario.chaser, scenario.workspace.planar
        self._names, self._n = layout.names, mean_motion(scenario.orbit)
        self._inertia = (
            (chaser.inertia[8] * np.eye(3)).ravel().tolist() if planar else chaser.inertia
        )
        self._inverse = scalar.inverted(self._inertia)
        # Without a position, only the turning tells.
        self._axes = layout.force_axes * (not scenario.rig.is_relative) + layout.torque_axes
        self._found = np.zeros(len(layout.names), dtype=bool)
        effects = accelerations_of(scenario)
        self._units = np.maximum(np.abs(effects[self._axes]).max(axis=1), 1e-12)
        self._effects = effects[self._axes] / self._units[:, None]
        self._latency = latency_allowance(scenario.attitude.command_rate)
        self._least_firing = max(_LEAST_FIRING, 2 * chaser.min_on_time)
        self._period = pulse_period(scenario)
        turning = np.abs(effects[3:]).max()
        self._interval = float(np.clip(_UNSEEN_RATE * chaser.max_slew_rate / turning, *_LOOKS))
        super().__init__(scenario)

    def reset(self, now: float) -> None:
        self._by_wheels = CommandLog(0.0, self._scenario.attitude.command_rate)
        # At the start of each command period: the time, and each thruster's open time till then.
        rate = self._scenario.attitude.command_rate
        self._log: deque[Array] = deque(maxlen=math.ceil(2 * _WINDOW * rate))
        self._duties = np.zeros(len(self._names))
        self._break_record(now)

    def set_free(self, is_free: bool) -> None:
        """Take whether nothing but its own actuators moves the chaser from now on."""
        self._is_free = is_free
        self._break_record(-math.inf)

    def _break_record(self, until: float) -> None:
        self._rows: deque[tuple[float, Array]] = deque()
        self._last: tuple[Sample, Array] | None = None
        self._from = self._next_look = until
        self._suspicious_since = math.inf

    def record(self, now: float, duties: Array, wheel_torque: scalar.Floats) -> None:
        """Note each thruster's share of the command period that starts now."""
        self._by_wheels.record(now, scalar.apply(self._inverse, wheel_torque))
        last = self._log[-1] if self._log else np.append(now, self._duties)
        self._log.append(np.append(now, last[1:] + self._duties * (now - last[0])))
        self._duties = duties

    def observe(self, sample: Sample) -> None:
        """Take a sample whose pose has not been set aside. Poses stand in for a missing twist."""
        last, stamp = self._last, sample.stamp
        dt = stamp - last[0].stamp if last else math.inf
        if dt < _CLOSEST or stamp < self._from:
            return
        if last is None or dt > _LONGEST_GAP:
            self._break_record(stamp)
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
        gyroscopic = scalar.cross(rate, scalar.apply(self._inertia, rate))
        change[3:] += scalar.scaled(scalar.apply(self._inverse, gyroscopic), dt)
        change[3:] -= self._by_wheels.effect(before.stamp, stamp)[1]
        self._rows.append((stamp, self._rows[-1][1] + change[self._axes] / self._units))
        while stamp - self._rows[0][0] > _WINDOW:
            self._rows.popleft()

    def check(self, seen: Sensed) -> Iterator[Fault]:
        rows = self._rows
        if len(rows) < _FEWEST_ROWS or not self._log or rows[-1][0] < self._next_look:
            return
        times, twists = (np.array(column) for column in zip(*rows, strict=True))
        opened = self._opened(times)
        fit = GaussianFit(twists - opened @ self._effects.T, _LEAST_NOISE)
        suspicious = fit.excess > _SLACK
        if suspicious:
            fit.allow_for(*self._soundness(times, opened))
            suspicious = fit.excess > _SLACK or fit.strain > _EVIDENCE
        self._suspicious_since = min(self._suspicious_since, times[-1]) if suspicious else math.inf
        self._next_look = times[-1] + 0.99 * (_LOOKS[0] if suspicious else self._interval)
        if suspicious and (found := self._best_failure(fit, times, twists, opened)):
            yield found

    def _opened(self, times: Array) -> Array:
        """Return each thruster's open time up to each of these, (K, N)."""
        log = np.array(self._log)
        rows = np.interp(times, log[:, 0], np.arange(len(log)))
        before, after = log[np.floor(rows).astype(int), 1:], log[np.ceil(rows).astype(int), 1:]
        since = np.maximum(times - log[-1, 0], 0.0)[:, None]
        opened: Array = before + (rows % 1)[:, None] * (after - before) + since * self._duties
        return opened

    def _soundness(self, times: Array, opened: Array) -> tuple[Array, Array]:
        """Return the errors of a sound craft, at one sigma: each one's course and its direction."""
        eye, used = np.eye(len(self._axes)), np.ptp(opened, axis=0) > 0
        effects, late = self._effects[:, used], opened - self._opened(times - self._latency)
        # On a chaser that is held, the pulses may do anything or nothing.
        by_axis = np.where(eye, _GAIN_ERROR, _COUPLING) if self._is_free else np.ones_like(eye)
        courses = [
            _SCALE_ERROR * opened[:, used],
            late[:, used],
            by_axis.ravel() * (opened @ self._effects.T).repeat(len(eye), axis=1),
            _STEADY_PUSH * times[:, None].repeat(len(eye), axis=1),
        ]
        return np.hstack(courses), np.hstack([effects, effects, np.tile(eye, len(eye)), eye])

    def _best_failure(
        self, fit: GaussianFit, times: Array, twists: Array, opened: Array
    ) -> Fault | None:
        # Indices: row, then dead or stuck, thruster and onset.
        since = np.maximum(opened[:, :, None] - opened.T, 0.0)
        elapsed = np.maximum(times[:, None] - times, 0.0)[:, None]
        courses = np.stack([-since, elapsed - since], axis=1)
        directions = np.broadcast_to(
            self._effects[:, None, :, None], (len(self._axes), *courses.shape[1:])
        )
        gains = fit.gains(courses.reshape(len(times), -1), directions.reshape(len(self._axes), -1))
        gains = gains.reshape(courses.shape[1:])
        gains[: int(not self._is_free)] = -math.inf
        gains[:, self._found] = -math.inf  # if the symptom stays, it was one that turns alike
        stuck, thruster, onset = np.unravel_index(gains.argmax(), gains.shape)
        runner_up, best = np.sort(gains.max(axis=2), axis=None)[-2:]
        is_clear = best - runner_up > _LEAD or times[-1] - self._suspicious_since > _LONG
        if not (is_clear and best > _EVIDENCE + _EXPLAINED * max(fit.excess - best - _SLACK, 0.0)):
            return None
        # If it was to fire, then a pulse that is late could explain the last moments.
        fired = np.ptp(self._opened(np.array([times[onset] - _LATE, times[-1]]))[:, thruster])
        due = times <= times[-1] - _LATE * bool(fired > self._least_firing or not stuck)
        firing = np.abs(courses[due, stuck, thruster, onset])
        growing = times[due][1:][np.diff(firing) > 0]
        # One lost command could explain one period.
        if not len(growing) or firing[-1] < self._least_firing or np.ptp(growing) < self._period:
            return None
        course = courses[:, stuck, thruster, onset]
        if not (self._is_free or self._is_all(times, twists, opened, course, int(thruster))):
            return None
        self._break_record(times[-1] + 2 * _LATE)
        self._found[thruster] = True
        return thruster_fault(self._names[thruster], bool(stuck))

    def _is_all(
        self, times: Array, twists: Array, opened: Array, extra: Array, thruster: int
    ) -> bool:
        """Return whether the craft is sound on each axis but for one thruster's `extra` firing."""
        effect, count = self._effects[:, thruster], len(self._axes)
        left = twists - opened @ self._effects.T - np.outer(extra, effect)
        fit, (courses, directions) = GaussianFit(left, _LEAST_NOISE), self._soundness(times, opened)
        late = extra - np.interp(times - self._latency, times, extra)
        by_axis = np.diag(_GAIN_ERROR * np.abs(effect) + _COUPLING)
        fit.allow_for(
            np.column_stack([courses, late, *[extra] * count]),
            np.column_stack([directions, effect, by_axis]),
        )
        return fit.excess <= _SLACK and np.abs(fit.sizes[-count:]).max() <= SIGMAS
