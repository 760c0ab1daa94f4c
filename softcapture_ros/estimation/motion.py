"""How the chaser was seen to move, beside how it was told to. No filter has touched either."""

from __future__ import annotations

import bisect
import math
from operator import itemgetter
from typing import NamedTuple

from softcapture_ros.estimation.actuator import Actuator
from softcapture_ros.estimation.command_log import MEMORY, CommandLog
from softcapture_ros.estimation.filters.noise import Noise
from softcapture_ros.estimation.filters.wander import Wander
from softcapture_ros.estimation.inputs.validation import UNSTATED, Sample
from softcapture_ros.maths import scalar
from softcapture_ros.maths.scalar import ZERO, Floats, Vector, add, scaled, subtract
from softcapture_ros.maths.staircase import Staircase

_KEPT = 40.0  # s: twice the longest window that a monitor fits
_CLOSEST = 0.02  # s between rows: a fifth of the least latency, so faster data add little
_LONGEST_GAP = 1.5  # s; across three times a command's life, the commands may have been lost too
_MOST_MISSED = 5  # of a slow sensor's samples, before that counts as a gap; a judgement
_BASELINES = 0.25, 1.0  # s over which a speed is measured: past a latency, and within a reaction
_FEWEST_ROWS = 3  # in a baseline, so that it is not one step's noise
REST = 4.0  # sigmas per axis, which the length of a twist's noise passes once in 900 times


class Row(NamedTuple):
    """One sample, in Hill axes. For an attitude, `place` is the sum of the turns so far."""

    time: float
    place: Vector
    twist: Floats | None


class Slope(NamedTuple):
    """The mean twist between two rows, and that of the commands alone."""

    first: Row
    last: Row
    twist: Vector
    pushed: Vector


class Motion:
    """An unbroken record of position, or of attitude."""

    def __init__(self, actuator: Actuator, by_camera: bool = False) -> None:
        self._by_camera = by_camera
        self.actuator, self.commands = actuator, CommandLog(0.0, actuator.command_rate)
        self.body_to_hill: Floats = (1.0, 0.0, 0.0, 0.0)  # at the last row
        # A third of the time to reach the limit, so that there are two looks on the way.
        baseline = actuator.limit / actuator.authority / 3
        self.baseline = min(max(baseline, _BASELINES[0]), _BASELINES[1])
        self._place = self._noted_push = ZERO
        self.signs: Vector = (1.0, 1.0, 1.0)  # with which each body axis is known to act
        self.reset(commands_too=True)

    def reset(self, until: float = -math.inf, commands_too: bool = False) -> None:
        """Break the record, and take no sample that is stamped before a time."""
        self.rows: list[Row] = []
        self.push = ZERO  # the uncommanded acceleration that a monitor has found, in Hill axes
        self._from = until
        if commands_too:
            self.commands.clear()
            self.signed_at = -math.inf  # when the `signs` last changed
            self.sent = Staircase(MEMORY)  # the commands before the `signs`
            self.slope: Slope | None = None  # the latest over a baseline
            finest = 0.01 * self.actuator.fine
            self._noises = Noise(finest, 1e4 * finest), Noise(finest, 1e4 * finest)
            self._wander, self._counts_wander = Wander(), False

    @property
    def interval(self) -> float:
        """The mean time between rows; zero until there are two."""
        rows = self.rows
        return (rows[-1].time - rows[0].time) / (len(rows) - 1) if len(rows) > 1 else 0.0

    @property
    def settling_time(self) -> float:
        """How long a change in the commands may take to have its whole effect."""
        model = self.commands.model
        return model.delay + 3 * model.lag + self.commands.timing_error

    @property
    def shows_rest(self) -> bool:
        """Whether the latest twist is zero but for its noise, as a tracker that has stuck gives."""
        twist = self.rows[-1].twist if self.rows else None
        return twist is not None and math.hypot(*twist) < REST * self.sigma(True)

    @property
    def knows_its_noise(self) -> bool:
        """Whether `sigma` is as measured. With no twists it is at first the worst it could be."""
        return self._wander.is_known or not self._counts_wander

    def scatter(self, of_twist: bool) -> float:
        """Return one sigma per axis, from row to row, of the places or of the twists."""
        return math.sqrt(self._noises[of_twist].variance)

    def sigma(self, of_twist: bool) -> float:
        """Return the same for a fit to many rows, in which places alone may also wander."""
        if of_twist or not self._counts_wander:
            return self.scatter(of_twist)
        return math.sqrt(self._wander.widened(self._noises[0].variance))

    def signed(self, vector: Vector, body_to_hill: Floats) -> Vector:
        """Return a vector in Hill axes, turned round on each body axis that acts backwards."""
        if min(self.signs) > 0:
            return vector
        x, y, z = scalar.unrotate(body_to_hill, vector)
        return scalar.rotate(
            body_to_hill, (x * self.signs[0], y * self.signs[1], z * self.signs[2])
        )

    def add(self, sample: Sample) -> None:
        """Take a sample that has not been set aside."""
        time, rows, attitude = sample.stamp, self.rows, sample.body_to_hill
        gap = time - rows[-1].time if rows else _CLOSEST
        if gap < _CLOSEST or time < self._from:
            return
        if gap > _LONGEST_GAP and gap > _MOST_MISSED * self.interval:
            rows.clear()
        place, twist = add(ZERO, sample.position), sample.velocity
        if self.actuator.is_torque:
            turn = scalar.turn_between(self.body_to_hill, attitude)
            place = add(self._place, turn)
            twist = sample.rate_in_body and scalar.rotate(attitude, sample.rate_in_body)
        rows.append(Row(time, place, twist))
        self._place, self.body_to_hill = place, attitude
        # A camera's poses that waver are to be doubted, and must not pass for noise.
        self._counts_wander = twist is None and not self._by_camera
        self._wander.add(time, place)
        self._noises[0].update(time, place, UNSTATED)
        if twist is not None:
            self._noises[1].update(time, twist, UNSTATED)
        if time - rows[0].time > 2 * _KEPT:
            del rows[: self.index(time - _KEPT)]
        k = self.index(time - self.baseline)
        # A pose that only repeats itself may be frozen, and measures nothing.
        if k and len(rows) - k >= _FEWEST_ROWS and rows[k].place != place:
            self.slope = self.slope_between(rows[k], rows[-1])

    def slope_between(self, first: Row, last: Row) -> Slope:
        """Return the slope of rows at two times."""
        per_second, felt = 1 / (last.time - first.time), self.commands.felt
        twist = scaled(subtract(last.place, first.place), per_second)
        pushed = scaled(subtract(felt(last.time)[1], felt(first.time)[1]), per_second)
        return Slope(first, last, twist, pushed)

    def slope_before(self, slope: Slope) -> Slope | None:
        """Return the slope over the baseline before this one's, if the same signs held in both."""
        rows, k = self.rows, self.index(slope.first.time - self.baseline)
        if k < len(rows) and self.signed_at + self.settling_time < rows[k].time < slope.first.time:
            return self.slope_between(rows[k], slope.first)
        return None

    def twist_at(self, time: float) -> Vector:
        """Return the twist that the poses showed up to a time, or zero without any."""
        rows = self.rows[self.index(time - self.baseline) : self.index(time)]
        if len(rows) < _FEWEST_ROWS:
            return ZERO
        return self.slope_between(rows[0], rows[-1]).twist

    def note_push(self, push_in_body: Vector) -> bool:
        """Take `push`, and return whether it has come, gone or changed by half.

        A filter should then be told, since it would take too long to learn of that by itself.
        """
        self.push, noted = scalar.rotate(self.body_to_hill, push_in_body), self._noted_push
        if math.dist(push_in_body, noted) <= max(math.hypot(*self.push), math.hypot(*noted)) / 2:
            return False
        self._noted_push = push_in_body
        return True

    def index(self, time: float) -> int:
        """Return the index of the first row at or after a time."""
        return bisect.bisect_left(self.rows, time - 1e-9, key=itemgetter(0))
