"""Names what is dead, weak, stuck or reversed, from how the chaser answers its commands."""

from __future__ import annotations

import enum
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from softcapture_ros.estimation.filters.attitude import angular_authority
from softcapture_ros.estimation.filters.drift import SCALE_RANGE
from softcapture_ros.estimation.health.motion import Motion, Row
from softcapture_ros.estimation.health.response import Onset, Response, fit_response
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.maths.scalar import ZERO, Vector, add, subtract
from softcapture_ros.scenario.parameters import Scenario

# Gains. The thrust's scale is learnt between the middle two, and flown.
_REVERSED, _DEAD = -0.2, 0.2
_WEAK, _STRONG = SCALE_RANGE
_LOW = 0.75  # worth a warning: a mass or an inertia is seldom this far off
_CROSS_COUPLING = 0.15  # of the command that may leak into another axis: a 9° misalignment
_WINDOWS = 3.0, 20.0  # s, the shortest and the longest
_LOOKS = 30  # in a window


class Symptom(enum.IntEnum):
    """What an actuator is doing wrong, the gravest last."""

    LOW = enum.auto()  # weak, but it can be flown
    UNEXPLAINED = enum.auto()  # the motion is not as commanded, and it is too soon to say why
    STUCK = enum.auto()
    WEAK = enum.auto()
    DEAD = enum.auto()
    STRONG = enum.auto()
    REVERSED = enum.auto()
    RUNAWAY = enum.auto()  # found by the guard


class Diagnosis(NamedTuple):
    """A symptom, in words that name the axes."""

    symptom: Symptom
    text: str
    gain: float = 1.0  # the least on those axes
    push: Vector = ZERO  # the uncommanded acceleration, in body axes


@dataclass(frozen=True)
class Actuator:
    """Thrust or torque. Accelerations and speeds are linear or angular to match."""

    name: str
    is_torque: bool
    axes: tuple[int, ...]  # body axes in use
    command_rate: float
    authority: float  # the acceleration that it has in every direction
    limit: float  # on speed
    fine: float  # a speed too small to matter
    disturbance: float  # share of the authority that a sound craft may feel uncommanded

    @classmethod
    def thrust(cls, scenario: Scenario) -> Actuator:
        """Return the thrusters. A draught or a sloping floor takes less than one stuck valve."""
        return cls(
            "thrust",
            False,
            (0, 1) if scenario.workspace.planar else (0, 1, 2),
            scenario.guidance.command_rate,
            geometry_of(scenario).guaranteed_acceleration,
            scenario.chaser.max_speed,
            0.05 * scenario.capture.velocity_tolerance,
            0.12,
        )

    @classmethod
    def torque(cls, scenario: Scenario) -> Actuator:
        """Return the torquers. Thrust that misses the centre of mass can take much of them."""
        limit = scenario.chaser.max_slew_rate
        return cls(
            "torque",
            True,
            (2,) if scenario.workspace.planar else (0, 1, 2),
            scenario.attitude.command_rate,
            min(angular_authority(scenario), limit),  # more cannot be held for a second
            limit,
            0.005 * min(limit, 1.0),
            0.25,
        )

    def on(self, axes: Iterable[int]) -> str:
        """Return "along x and y", or the like."""
        return f"{'about' if self.is_torque else 'along'} {' and '.join('xyz'[k] for k in axes)}"


class ResponseMonitor:
    """Fits the response whenever a quick test finds the motion off its commands."""

    def __init__(self, actuator: Actuator, motion: Motion) -> None:
        self.diagnosis: Diagnosis | None = None  # of the latest window
        self.push = ZERO  # of a stuck actuator, in body axes, for as long as the motion is off
        self._actuator, self._motion = actuator, motion
        self._next_look = -math.inf
        self._stuck: Diagnosis | None = None

    def look(self) -> None:
        """Judge the latest window, if that is due."""
        motion, authority = self._motion, self._actuator.authority
        if not motion.rows or (now := motion.rows[-1].time) < self._next_look:
            return
        # Long enough for half the authority to move the chaser by twenty times the noise.
        window = min(
            max(3 * math.sqrt(40 * motion.sigma(False) / authority), _WINDOWS[0]), _WINDOWS[1]
        )
        self._next_look, self.diagnosis = now + 0.99 * window / _LOOKS, None
        # Two rows, since one may be an outlier.
        if not all(any(self._is_off(r, window / n) for n in (2, 4, 8)) for r in motion.rows[-2:]):
            self.push = ZERO
            return
        self.diagnosis = self._diagnose(now - window, Onset.ANY)
        # A push that was there before the record began has no onset to be found by.
        if not self.diagnosis and motion.rows[0].time > now - window:
            steady = self._diagnose(now - window, Onset.EARLIER)
            self.diagnosis = steady if steady and steady.symptom is Symptom.STUCK else None
        found = self.diagnosis
        if found and found.symptom is Symptom.STUCK:
            self.push, self._stuck = found.push, found
        elif found and any(self.push) and found.symptom is Symptom.UNEXPLAINED:
            self.diagnosis = self._stuck  # once it is cancelled steadily, its onset is lost

    def _diagnose(self, since: float, onset: Onset) -> Diagnosis | None:
        motion, actuator = self._motion, self._actuator
        by_pose = fit_response(motion, since, actuator.authority, False, onset)
        # A twist is quicker to show a fault, but it may itself be the fault.
        if not (by_pose and departs(actuator, by_pose)):
            return None
        response = fit_response(motion, since, actuator.authority, True, onset) or by_pose
        return diagnose_actuator(actuator, response, actuator.axes)

    def _is_off(self, last: Row, span: float) -> bool:
        """Return whether `span` s up to a row differ from the commands by more than noise does."""
        motion, rows = self._motion, self._motion.rows
        middle, first = (rows[motion.index(last.time - back)] for back in (span, 2 * span))
        late, early = last.time - middle.time, middle.time - first.time
        if not (late and early):
            return False
        if last.twist and middle.twist:
            twists = (
                subtract(last.twist, last.pushed_twist),
                subtract(middle.twist, middle.pushed_twist),
            )
            change, noise = math.dist(*twists), motion.sigma(True) * 2**0.5
        else:
            a, b, c = (subtract(row.place, row.pushed_place) for row in (first, middle, last))
            change = math.hypot(*add(subtract(c, b), subtract(b, a), -late / early)) / late
            noise = motion.sigma(False) * 6**0.5 / late
        return change > max(
            self._actuator.disturbance / 2 * self._actuator.authority * late, 3.5 * noise
        )


def departs(actuator: Actuator, response: Response) -> bool:
    """Return whether any axis is plainly not that of a sound actuator, for whatever reason."""
    gain, usual = response.gain, actuator.disturbance * actuator.authority
    off = (gain.high < _LOW) | (gain.low > 1 / _LOW) | (response.mismatch.least > usual / 2)
    return bool(off[list(actuator.axes)].any())


def diagnose_actuator(
    actuator: Actuator, response: Response, axes: Sequence[int], deliberate: bool = False
) -> Diagnosis | None:
    """Return the gravest symptom on these axes.

    Cancelling a disturbance also gets no motion for a command. So a gain is judged only from
    commands that are larger than any disturbance, or that are a `deliberate` test.
    """
    gain, effort = response.gain, response.effort
    usual = actuator.disturbance * actuator.authority
    stirred, busy = (deliberate | (effort > times * usual) for times in (0.8, 2.0))
    leak = usual + _CROSS_COUPLING * math.hypot(*effort)
    forward = gain.low > _DEAD / 2
    found = {
        Symptom.REVERSED: stirred & (gain.high < _REVERSED),
        Symptom.STRONG: stirred & (gain.low > _STRONG),
        Symptom.DEAD: busy & (gain.high < _DEAD) & (gain.low > 2 * _REVERSED),
        Symptom.WEAK: busy & forward & (gain.high < _WEAK),
        Symptom.STUCK: response.push.least > leak,
        Symptom.LOW: busy & (gain.low > _WEAK) & (gain.high < _LOW),
        Symptom.UNEXPLAINED: response.mismatch.least > leak + (1 - _LOW) / 2 * effort,
    }
    for symptom, where in found.items():
        if sick := [k for k in axes if where[k]]:
            worst = float(gain.best[sick].min())
            x, y, z = (response.push.best * (response.push.least > 0)).tolist()
            text = _in_words(actuator, symptom, sick, worst, response)
            return Diagnosis(symptom, text, worst, (x, y, z))
    return None


def diagnose_gain(actuator: Actuator, gain: float, sigma: float) -> Diagnosis | None:
    """Return the failure that one gain for all axes shows to three sigma, if it shows one."""
    low, high, what = gain - 3 * sigma, gain + 3 * sigma, actuator.name
    if high < _REVERSED:
        return Diagnosis(Symptom.REVERSED, f"{what} is reversed", gain)
    if high < _DEAD and low > 2 * _REVERSED:
        return Diagnosis(Symptom.DEAD, f"{what} is dead: the poses do not answer it", gain)
    if high < _WEAK and low > _DEAD / 2:
        return Diagnosis(Symptom.WEAK, f"{what} is weak: it gives {gain:.0%} of the command", gain)
    if low > _STRONG:
        text = f"{what} is {gain:.3g} times as strong as commanded; check the units"
        return Diagnosis(Symptom.STRONG, text, gain)
    return None


def _in_words(
    actuator: Actuator, symptom: Symptom, axes: list[int], gain: float, response: Response
) -> str:
    what, on = actuator.name, actuator.on(axes)
    if symptom is Symptom.STUCK:
        size = math.hypot(*response.push.best[axes]) / actuator.authority
        return f"{what} is stuck on {on}, or something pushes: {size:.0%} of full, uncommanded"
    return {
        Symptom.REVERSED: f"{what} is reversed {on}",
        Symptom.STRONG: f"{what} is {gain:.3g} times as strong as commanded {on}; check the units",
        Symptom.DEAD: f"{what} is dead {on}: the odometry does not answer it",
        Symptom.UNEXPLAINED: f"the motion {on} is not what the {what} commands should give",
    }.get(symptom, f"{what} is weak {on}: it gives {gain:.0%} of the command")
