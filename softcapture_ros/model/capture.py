"""How far a state is from a capture."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import multiply, rotate, to_matrix
from softcapture_ros.maths.vectors import angle_between, apply, cross, dot, norm
from softcapture_ros.model.history import History
from softcapture_ros.model.pointing import nearest_turn, roll_between
from softcapture_ros.scenario.parameters import Capture, Scenario

_ROUNDING = 1e-9  # s


class Criterion(NamedTuple):
    """One tolerance of a capture."""

    name: str
    tolerance: float
    unit: str


def criteria(capture: Capture) -> list[Criterion]:
    """Return the tolerances that are set."""
    found = [
        Criterion("miss", capture.position_tolerance, "m"),
        Criterion("slip", capture.velocity_tolerance, "m/s"),
    ]
    if capture.align_roll:
        found.append(Criterion("roll", capture.roll_tolerance, "rad"))
        found.append(Criterion("roll rate", capture.roll_rate_tolerance, "rad/s"))
    if capture.tilt_tolerance < math.inf:
        found.append(Criterion("tilt", capture.tilt_tolerance, "rad"))
    if capture.tilt_rate_tolerance < math.inf:
        found.append(Criterion("tilt rate", capture.tilt_rate_tolerance, "rad/s"))
    return found


class CaptureErrors(NamedTuple):
    """One value per row of a history. Roll and tilt are zero unless they were asked for."""

    miss: Array  # m between the capture points
    slip: Array  # m/s between them, less the commanded closing speed
    corridor: Array  # rad from the port's axis to the chaser's centre
    roll: Array  # rad
    roll_rate: Array  # rad/s
    tilt: Array  # rad from the boresight to the port's inward axis
    tilt_rate: Array  # rad/s of relative rate across that axis

    def of(self, criterion: Criterion) -> Array:
        """Return the errors that a tolerance bounds."""
        errors: Array = getattr(self, criterion.name.replace(" ", "_"))
        return errors

    def within(self, capture: Capture) -> Array:
        """Return whether every tolerance holds, for each row."""
        kept = [self.of(each) <= each.tolerance for each in criteria(capture)]
        result: Array = np.all(kept, axis=0)
        return result

    def widened(self, miss: float, slip: float, angle: float, rate: float) -> CaptureErrors:
        """Return the errors, each grown by the allowance of its kind."""
        growth = miss, slip, 0.0, angle, rate, angle, rate
        return CaptureErrors(*(error + more for error, more in zip(self, growth, strict=True)))


class Dwell:
    """Times a run of instants at which every tolerance holds."""

    def __init__(self, capture: Capture) -> None:
        self._needed, self._since = capture.dwell, math.inf

    def is_complete(self, now: float, within: bool) -> bool:
        """Take the next instant, and return whether it is a capture."""
        self._since = min(self._since, now) if within else math.inf
        return now - self._since >= self._needed - _ROUNDING


def capture_errors(scenario: Scenario, history: History, every: bool = False) -> CaptureErrors:
    """Measure each row against the criteria, or by `every` one there is. One state works too."""
    geometry, capture = geometry_of(scenario), scenario.capture
    target = to_matrix(history.target_to_hill)
    port, axis = apply(target, geometry.port), apply(target, geometry.capture_axis)
    arm = rotate(history.chaser_to_hill, geometry.arm)
    slip = history.velocity + cross(history.chaser_rate, arm) - cross(history.target_rate, port)
    from_port, turning = history.position - port, history.chaser_rate - history.target_rate
    roll = roll_rate = tilt = tilt_rate = np.zeros(port.shape[:-1])
    if every or capture.align_roll:
        mated = multiply(history.target_to_hill, geometry.chaser_to_target)
        angle = roll_between(mated, history.chaser_to_hill, geometry.boresight)
        roll = np.abs(nearest_turn(angle, capture.roll_symmetry))
        roll_rate = np.abs(dot(turning, axis))
    if every or capture.is_steady:
        tilt = angle_between(rotate(history.chaser_to_hill, geometry.boresight), -axis)
        tilt_rate = norm(cross(turning, axis))
    return CaptureErrors(
        miss=norm(from_port + arm),
        slip=norm(slip + capture.closing_speed * axis),
        corridor=angle_between(from_port, axis),
        roll=roll,
        roll_rate=roll_rate,
        tilt=tilt,
        tilt_rate=tilt_rate,
    )


def time_in_tolerance(scenario: Scenario, history: History) -> Array:
    """Return for how long every tolerance has held at each row, in s; NaN where one does not."""
    within = capture_errors(scenario, history).within(scenario.capture)
    entering = within & ~np.r_[False, within[:-1]]
    since = np.maximum.accumulate(np.where(entering, history.time, -np.inf))
    return np.where(within, history.time - since, np.nan)


def captures(scenario: Scenario, history: History) -> Array:
    """Return whether each row is a capture."""
    return time_in_tolerance(scenario, history) >= scenario.capture.dwell - _ROUNDING


def margin_of(scenario: Scenario, history: History) -> float:
    """Return the share of its tolerance that the worst criterion has to spare, at the best row."""
    errors = capture_errors(scenario, history)
    shares = [errors.of(each) / each.tolerance for each in criteria(scenario.capture)]
    return 1 - float(np.max(shares, axis=0).min())
