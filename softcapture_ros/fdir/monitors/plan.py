"""A plan that is no longer safe to fly, or is no longer being flown."""

from __future__ import annotations

from collections.abc import Iterator

from softcapture_ros.fdir.manager import Fault
from softcapture_ros.fdir.monitors.base import Monitor, When
from softcapture_ros.fdir.rules import Code
from softcapture_ros.fdir.situation import Situation

# How far the chaser may be off its plan, past which the plan's check says little. Empirical.
_STRAYED = 0.25  # distances at capture
_STRAYED_FAR = 0.05  # of the range, more, but in a retreat: far out, feedback is slack on purpose


class TrackingMonitor(Monitor[Situation]):
    """Compares the chaser's position with the plan's."""

    when = When.WATCHING

    def check(self, seen: Situation) -> Iterator[Fault]:
        if seen.plan and seen.prediction:
            allowed = _STRAYED * seen.geometry.mate_range
            allowed += _STRAYED_FAR * seen.nav.range * (not seen.plan.retreats)
            if (error := seen.prediction.off.position) > allowed:
                yield Fault(Code.OFF_PLAN, f"the chaser is {error:.2f} m off its plan")


class ClearanceMonitor(Monitor[Situation]):
    """Flies the plan on in thought, wherever there is a target or a wall to meet."""

    when = When.WATCHING

    def check(self, seen: Situation) -> Iterator[Fault]:
        exposed = seen.is_near or self._scenario.workspace.lower
        if exposed and seen.prediction and (text := seen.prediction.loss_of_clearance()):
            yield Fault(Code.CLEARANCE_AT_RISK, text)


class MissMonitor(Monitor[Situation]):
    """Finds a chaser that closes on the port, and will be out of tolerance when it gets there."""

    def check(self, seen: Situation) -> Iterator[Fault]:
        closes = self._scenario.capture.closing_speed
        if closes and seen.prediction and (text := seen.prediction.will_miss()):
            yield Fault(Code.WILL_MISS, text)


class CommandGapMonitor(Monitor[Situation]):
    """Finds that guidance itself has stalled, so that the plan's thrust was not given."""

    def check(self, seen: Situation) -> Iterator[Fault]:
        pause = seen.time - seen.last_command
        if pause > self._scenario.guidance.input_timeout:
            text = f"no command went out for {pause:.1f} s"
            yield Fault(Code.COMMAND_GAP, text, since=seen.last_command)
