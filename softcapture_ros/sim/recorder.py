"""Keeps the true states of a flight, and watches them for capture and contact."""

from __future__ import annotations

import array
import enum
import math

import numpy as np

from softcapture_ros.geometry.dcol import inflation
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.scalar import (
    ZERO,
    Floats,
    add,
    conjugate,
    from_rotvec,
    multiply,
    rotate,
    subtract,
    turn_between,
    unrotate,
)
from softcapture_ros.model.capture import Dwell, capture_errors
from softcapture_ros.model.history import History
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.sim.plants.base import Truth

# A row this long before the capture, in s, lets a reader of the trajectory find the chaser's
# final rate from its last two attitudes.
_LAST_INTERVAL = 1e-4
_COLUMNS = (
    0, slice(1, 4), slice(4, 7), slice(21, 24), slice(7, 11), slice(11, 14), slice(14, 18),
    slice(18, 21),
)  # fmt: skip
_WIDTH = 24


class Ending(enum.Enum):
    """What ends a flight."""

    CAPTURE = "capture"
    CONTACT = "contact"


class Recorder:
    """Takes true states from any dynamics, in order of time."""

    def __init__(self, scenario: Scenario) -> None:
        self.ending: Ending | None = None  # with a mission, a capture ends nothing
        self.is_within = self.has_captured = False  # the tolerances now; the dwell too, ever
        self._scenario, self._dwell = scenario, Dwell(scenario.capture)
        geometry = geometry_of(scenario)
        self._arm, self._port = geometry.arm.tolist(), geometry.port.tolist()
        self._keep_out, self._chaser_radius = geometry.keep_out_radius, geometry.chaser_radius
        self._reach = (
            math.hypot(*self._arm) + math.hypot(*self._port) + scenario.capture.position_tolerance
        )
        self._rows, self._origins = array.array("d"), array.array("d")
        # The chaser's pose in the target's axes when it was last measured, and the gap then.
        self._clear: tuple[Floats, Floats, float] = (ZERO, (1.0, 0.0, 0.0, 0.0), 0.0)

    def record(
        self, time: float, truth: Truth, force_before: Floats = ZERO, touches: bool = False
    ) -> None:
        """Add a state, the force in Hill axes since the last, and an engine's word of contact."""
        if self.ending:
            return
        started = bool(self._rows)
        if started:
            self._rows[-3], self._rows[-2], self._rows[-1] = force_before
        distance = math.hypot(*truth.position)
        self.is_within = distance <= self._reach and self._within(time, truth)
        self.has_captured |= self._dwell.is_complete(time, self.is_within)
        if touches or (distance <= self._keep_out and self._touching(truth)):
            self.ending = Ending.CONTACT
        elif self.has_captured and not self._scenario.has_mission:
            self.ending = Ending.CAPTURE
            if started and time - self._rows[-_WIDTH] > 2 * _LAST_INTERVAL:
                self._append(time - _LAST_INTERVAL, _just_before(truth), force_before)
        self._append(time, truth, ZERO)

    def history(self) -> History:
        """Return everything recorded so far."""
        table = np.array(self._rows).reshape(-1, _WIDTH)
        return History(*(table[:, columns] for columns in _COLUMNS))

    def origins(self) -> Array:
        """Return the target's position in the world frame, for each row of the history."""
        return np.array(self._origins).reshape(-1, 3)

    def _append(self, time: float, truth: Truth, force: Floats) -> None:
        r, v, chaser, chaser_rate, target, target_rate = truth[:6]
        self._rows.fromlist([time, *r, *v, *chaser, *chaser_rate, *target, *target_rate, *force])
        self._origins.extend(truth.target_position)

    def _within(self, time: float, truth: Truth) -> bool:
        tip = add(truth.position, rotate(truth.chaser_to_hill, self._arm))
        miss = math.dist(tip, rotate(truth.target_to_hill, self._port))
        if miss > self._scenario.capture.position_tolerance:
            return False
        row = History(*(np.array(value) for value in (time, *truth[:2], ZERO, *truth[2:6])))
        return bool(capture_errors(self._scenario, row).within(self._scenario.capture))

    def _touching(self, truth: Truth) -> bool:
        position = unrotate(truth.target_to_hill, truth.position)
        attitude = multiply(conjugate(truth.target_to_hill), truth.chaser_to_hill)
        was_at, was_facing, gap = self._clear
        turned = math.hypot(*turn_between(was_facing, attitude))
        if math.hypot(*subtract(position, was_at)) + turned * self._chaser_radius < gap:
            return False  # no point of the chaser has moved far enough to close the gap
        geometry = geometry_of(self._scenario)
        pose = [np.array([v]) for v in (truth.position, truth.chaser_to_hill, truth.target_to_hill)]
        gap = float(geometry.clearance(*pose)[0])
        self._clear = position, attitude, gap
        return gap <= 0 and bool(inflation(geometry.chaser, geometry.target, *pose).alpha[0] < 1)


def _just_before(truth: Truth) -> Truth:
    """Return the state an instant earlier: exact in pose but for terms in the instant squared."""
    back = -_LAST_INTERVAL
    return truth._replace(
        position=add(truth.position, truth.velocity, back),
        chaser_to_hill=multiply(from_rotvec(truth.chaser_rate, back), truth.chaser_to_hill),
        target_to_hill=multiply(from_rotvec(truth.target_rate, back), truth.target_to_hill),
    )
