"""Proves an actuator's wiring: a small push along each body axis in turn, then each one back."""

from __future__ import annotations

import math
from collections.abc import Iterator

from softcapture_ros.estimation.motion import Motion
from softcapture_ros.estimation.notices import Notices
from softcapture_ros.fdir.diagnosis import DEAD, REVERSED, STRONG, WEAK, departs, diagnose
from softcapture_ros.fdir.manager import Fault
from softcapture_ros.fdir.response import Onset, ResponseFit, fit_response
from softcapture_ros.fdir.rules import Code
from softcapture_ros.maths.scalar import ZERO, Floats, Vector, add, rotate

NUDGE_RATE = 0.1  # rad/s; at a faster turn the body's axes would swap in the course of a nudge
_SHORTEST_SLOT = 0.4  # s: four times the delay that a command may have
_ROWS_PER_SLOT = 4  # at least: as many as a fit needs after an onset
_SIZE = 2.4  # times the twist's scatter, in the shortest slots, measures a gain to 0.12
_TIMING = 3.0  # times that, which times the answer to about a tenth of a slot
_GROWTH = 3.0  # from one round to the next, so that all before the last cost half of it
LARGEST = 0.1  # of the limit on speed, which is harmless whichever way it comes out
_HOPELESS = 3.0  # times the largest push: one that falls so short of the need proves nothing
_ANSWERED = 0.25, 4.0  # gains between which an axis is wired the right way: twice the faults' own
_MOST_DROPPED = 2  # rounds, on doubted data or between gaps: no feedback takes up what each leaves


class Nudge:
    """Goes in rounds that grow until every axis has answered, or has plainly failed to.

    The torque's rounds also go on until they have shown the delay.
    """

    def __init__(
        self, motion: Motion, notices: Notices, longest_slot: float, least_size: float
    ) -> None:
        self._actuator, self._motion, self._notices = motion.actuator, motion, notices
        self._longest_slot, self._least_size = longest_slot, max(least_size, motion.actuator.fine)
        self._doubted = False
        self.begin()

    def begin(self, doubted: bool = False) -> None:
        """Ask for a new proof. Data that have jumped are `doubted` until they answer one."""
        self.done, self._doubted = False, doubted or self._doubted
        self.failure: Fault | None = None
        self.velocity = ZERO  # that it has given and will take back, in Hill axes
        self._unproved, self._dropped, self._broken = self._actuator.axes, 0, 0
        self._began, self._slot, self._size = math.inf, 0.0, 0.0
        self._dead_time = 0.0  # that this round's pulses allow for
        self._may_repeat = True

    @property
    def is_under_way(self) -> bool:
        """Whether it has begun to push, and has yet to give its verdict."""
        return not self.done and self._began < math.inf

    @property
    def remark(self) -> str:
        """What a nudge that found no fault has left open, if anything."""
        if self.failure or not (self.done and self._unproved):
            return ""
        on = self._actuator.on(self._unproved)
        return f"the odometry is too noisy to prove the wiring of the {self._actuator.name} {on}"

    def reports(self) -> Iterator[Fault]:
        """Yield what it has found, as a monitor does."""
        if self.failure:
            yield self.failure
        if self._doubted:
            name = self._actuator.name
            text = f"the odometry is not trusted until it shows a test of the {name}"
            yield Fault(Code.POSE_UNVERIFIED, text, name)
            if self.done:
                code = Code.TORQUE_DEAD if self._actuator.is_torque else Code.POSE_UNRESPONSIVE
                yield Fault(code, f"a test of the {name} did not show in the odometry")

    def step(self, now: float, body_to_hill: Floats, may: bool) -> Vector:
        """Return this period's push in Hill axes. Call it each period, with whether it `may`."""
        if self.done or not may:
            self.interrupt(now)
            return ZERO
        push = rotate(body_to_hill, self._push(now))
        velocity = add(self.velocity, push, 1 / self._actuator.command_rate)
        self.velocity = velocity if self._is_midway(now) else ZERO
        self._doubted = self._doubted and bool(self._unproved)
        if remark := self.remark:
            self._notices.warn(remark, now, remark)
        return push

    def interrupt(self, now: float) -> None:
        """Drop the round under way. The next begins from its start."""
        if self._is_midway(now):
            self._dropped += 1
            self._size *= not self._doubted  # what the next may leave must not add much to this
        self._began, self.velocity = math.inf, ZERO
        self.done |= self._doubted and self._dropped >= _MOST_DROPPED

    def _is_midway(self, now: float) -> bool:
        """Return whether pushes have been made that are still to be taken back, or seen to be."""
        return not self.done and now >= self._began + self._slot

    def _push(self, now: float) -> Vector:
        rows, axes = self._motion.rows, self._actuator.axes
        if self._began == math.inf:
            if len(rows) >= 5 * _ROWS_PER_SLOT and self._motion.knows_its_noise:
                self._size_up(now)
            return ZERO
        if not rows or rows[0].time > self._began:  # the record broke
            self.interrupt(now)
            self._broken += 1
            self.done |= self._broken >= _MOST_DROPPED
        elif rows[-1].time >= self._began + (2 * len(axes) + 2) * self._slot:
            self._judge(now)
        slot, into = divmod(now - self._began + 1e-6, self._slot)
        if self.done or not 1 <= slot <= 2 * len(axes) or into >= self._pulse:
            return ZERO
        back, axis = divmod(int(slot) - 1, len(axes))
        due = axes[axis] in (self._unproved or axes[:1])
        push = (-1 if back else 1) * self._size / self._pulse * due
        return (push * (axes[axis] == 0), push * (axes[axis] == 1), push * (axes[axis] == 2))

    @property
    def _pulse(self) -> float:
        """The time of a push: half a slot or 0.4 s, in whole periods."""
        return self._in_periods(min(self._slot, 2 * _SHORTEST_SLOT) / 2)

    def _in_periods(self, time: float) -> float:
        return max(round(time / self._actuator.period), 1) * self._actuator.period

    @property
    def _must_time(self) -> bool:
        return self._actuator.is_torque and not self._motion.commands.model.is_known

    @property
    def _largest(self) -> float:
        actuator = self._actuator
        most = min(LARGEST * actuator.limit, 0.6 * actuator.authority * self._pulse)
        return max(most, self._least_size)

    def _size_up(self, now: float) -> None:
        """Judge the axes by any earlier moves, and size the first round."""
        motion, rate = self._motion, self._actuator.command_rate
        if fit := fit_response(motion, -math.inf, True, Onset.NUDGE):
            self._strike_off(fit)
            self._condemn(fit, -math.inf, last=False)
        interval = motion.interval
        shortest = max(
            _SHORTEST_SLOT, _ROWS_PER_SLOT * interval, 2 / rate, motion.commands.model.whole_delay
        )
        scatter = motion.sigma(True) if motion.rows[-1].twist else motion.sigma(False) / shortest
        needed = _SIZE * scatter * math.sqrt(interval / 0.05 * _SHORTEST_SLOT / shortest)
        # Time is cheaper than propellant, so noise lengthens the slots before it adds to the size.
        stretch = min(
            max(needed / self._least_size, 1.0) ** 2, max(self._longest_slot / shortest, 1.0)
        )
        self._began, self._slot = now, self._in_periods(shortest * stretch)
        self._dead_time = motion.commands.model.dead_time
        self._size = min(
            max(needed / math.sqrt(stretch), self._least_size, self._size), self._largest
        )
        self.done |= needed / math.sqrt(stretch) > _HOPELESS * self._largest
        # No station is kept on doubted data, so there is no time for small rounds.
        if self._doubted and not self._dropped:
            self._size = self._largest
        elif self._must_time:
            self._size = min(max(_TIMING * needed / math.sqrt(stretch), self._size), self._largest)

    def _judge(self, now: float) -> None:
        motion, model = self._motion, self._motion.commands.model
        fit = fit_response(motion, self._began, True, Onset.NUDGE)
        if fit := fit or fit_response(motion, self._began, False, Onset.NUDGE):
            self._strike_off(fit)
        # An axis that has not answered may only be slow, so it is given as long as any could take.
        slowest = self._in_periods(model.whole_delay + model.delay_doubt)
        largest = self._size >= self._largest
        last = largest and (self._slot >= slowest or not self._unproved)
        # The valves may have swallowed most of pulses that did not yet allow for their dead time.
        if last and self._unproved and self._may_repeat and model.dead_time != self._dead_time:
            last = self._may_repeat = False
        self._dead_time = model.dead_time
        if fit:
            self._condemn(fit, self._began, last)
        self.done |= last
        if largest:
            self._slot = max(slowest, self._slot)
        self._began, self._size = now, min(_GROWTH * self._size, self._largest)

    def _condemn(self, fit: ResponseFit, since: float, last: bool) -> None:
        """End with a failure, if the fit shows one that a larger push would not change."""
        found = diagnose(self._actuator, fit, self._unproved, deliberate=True)
        # Stiction or a dead band can swallow a small push, but cannot reverse it.
        # Only the largest tells reversed thrust from a heading that is far off.
        plain = STRONG + REVERSED * (last or self._actuator.is_torque) + (DEAD + WEAK) * last
        if not (found and found.code in plain):
            return
        # A twist may be the fault, so the poses must agree; at the last, in their best fit.
        if by_pose := fit_response(self._motion, since, False, Onset.NUDGE):
            faint = last and (by_pose.gain.best[list(self._unproved)] < 0.5).any()
            if faint or departs(self._actuator, by_pose):
                self.failure, self.done = found, True

    def _strike_off(self, fit: ResponseFit) -> None:
        low, _, high = fit.gain
        self._unproved = tuple(
            k for k in self._unproved if not _ANSWERED[0] < low[k] <= high[k] < _ANSWERED[1]
        )
        self.done = not (self._unproved or self._must_time)
