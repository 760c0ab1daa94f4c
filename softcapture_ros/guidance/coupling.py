"""Whether the craft are joined. That is a fact apart from the mode, and outlasts any clock."""

from __future__ import annotations

import math
from collections.abc import Iterator

from softcapture_ros.estimation.capture import allows_latch, have_parted, is_within, shows_capture
from softcapture_ros.estimation.state import NavigationState
from softcapture_ros.fdir.manager import Fault
from softcapture_ros.fdir.rules import Code, Response
from softcapture_ros.fdir.situation import Situation
from softcapture_ros.model.capture import Dwell
from softcapture_ros.scenario.parameters import Scenario

_SILENCE = 1.0  # s after which a signal that is repeated has gone off: twice a command's life


class Coupling:
    """Takes the estimates, and the mechanism's signal, which may be wrong like any other."""

    def __init__(self, scenario: Scenario) -> None:
        self.joined, self.cause = False, ""  # why that last changed
        self._scenario = scenario
        self._latched = False  # a `true` was believed, and has not been taken back
        self._has_signal = False  # it has said `false`, so there is a mechanism to say `true`
        self.reset()

    def reset(self) -> None:
        """Forget recent history."""
        self._dwell = Dwell(self._scenario.capture)
        self._stuck_until = self._doubted_until = -math.inf

    def take_signal(self, nav: NavigationState, latched: bool) -> None:
        """Believe `true` only where the estimates allow a latch, and not if it came on too soon."""
        if not latched:
            if self._latched:
                self.joined, self.cause = False, "the mechanism has let go"
            self._latched, self._has_signal, self._stuck_until = False, True, -math.inf
        elif nav.time < self._stuck_until or have_parted(self._scenario, nav):
            self._stuck_until = nav.time + _SILENCE
        elif allows_latch(self._scenario, nav):
            self.joined, self._latched, self.cause = True, True, "the mechanism has latched"
        self._doubted_until = nav.time + _SILENCE if latched and not self._latched else -math.inf

    def reports(self, now: float) -> Iterator[Fault]:
        """Yield what is wrong with the signal, as a monitor does."""
        if now < self._doubted_until:
            yield Fault(Code.LATCH_IMPLAUSIBLE, "a latch was reported that cannot be, and ignored")

    def update(self, situation: Situation, may_capture: bool) -> None:
        """Find by the estimates that the craft have parted, or have met the tolerances.

        A mechanism that needs a dwell, and that has a signal, is left to say so itself.
        """
        nav, faults, scenario = situation.nav, situation.faults, self._scenario
        if self.joined and have_parted(scenario, nav):
            self.joined, self._latched, self.cause = False, False, "the craft have parted"
        at_port = situation.anchored or faults.find(Code.POSSIBLY_JOINED)
        looking = may_capture and at_port and not (scenario.capture.dwell and self._has_signal)
        within = (
            looking and not faults.at_least(Response.BREAK_OFF) and shows_capture(scenario, nav)
        )
        within = within and (situation.rival is None or is_within(scenario, situation.rival))
        if self._dwell.is_complete(nav.time, bool(within)):
            self.joined, self.cause = True, "the capture points are within tolerance"
