"""Whether the craft are joined. That is a fact apart from the mode, and outlasts any clock."""

from __future__ import annotations

import math
from collections.abc import Iterator

from softcapture_ros.estimation.capture import (
    allows_latch,
    grip_of,
    has_twisted,
    have_parted,
    is_within,
    shows_capture,
)
from softcapture_ros.estimation.state import NavigationState
from softcapture_ros.fdir.manager import Fault
from softcapture_ros.fdir.rules import Code, Response
from softcapture_ros.fdir.situation import Situation
from softcapture_ros.maths.arrays import Array
from softcapture_ros.model.capture import Dwell
from softcapture_ros.scenario.parameters import Scenario

_SILENCE = 1.0  # s after which a signal that is repeated has gone off: twice a command's life


class Coupling:
    """Takes the estimates, and the mechanism's signal, which may be wrong like any other."""

    def __init__(self, scenario: Scenario) -> None:
        self.joined, self.cause = False, ""  # why that last changed
        self.is_released = False  # it has been told to let go
        self.looks = True  # for a capture in the estimates
        self.were_apart = False  # ever: a node that is restarted may find them joined
        self._scenario = scenario
        self._latched = False  # a `true` was believed, and has not been taken back
        self._has_signal = False  # it has said `false`, so there is a mechanism to say `true`
        self._failure: Fault | None = None  # of the mechanism
        self._grip: Array | None = None  # as the craft were first joined
        self.reset()

    @property
    def latch(self) -> bool | None:
        """Whether the mechanism is believed to be closed; None if it never says that it is open."""
        return self._latched if self._has_signal else None

    def reset(self) -> None:
        """Forget recent history."""
        self._dwell, self._chance = Dwell(self._scenario.capture), Dwell(self._scenario.capture)
        self._stuck_until = self._doubted_until = -math.inf
        self._due = math.inf  # when word of a latch is, after a capture by the estimates
        self._is_overdue = False

    def acknowledge(self) -> None:
        """Forget what the mechanism did wrong."""
        self._failure = None

    def take_signal(self, nav: NavigationState, latched: bool) -> None:
        """Believe `true` only where the estimates allow a latch, and not if it came on too soon."""
        if not latched:
            if self._latched:
                self._part("the mechanism has let go")
            self._latched, self._has_signal, self._stuck_until = False, True, -math.inf
            self.were_apart = True
        elif nav.time < self._stuck_until or have_parted(self._scenario, nav):
            self._stuck_until = nav.time + _SILENCE
        elif allows_latch(self._scenario, nav):
            self.joined, self._latched, self.cause = True, True, "the mechanism has latched"
            self._failure, self._due, self._is_overdue = None, math.inf, False
        self._doubted_until = nav.time + _SILENCE if latched and not self._latched else -math.inf

    def reports(self, now: float) -> Iterator[Fault]:
        """Yield what is wrong with the signal, as a monitor does."""
        if now < self._doubted_until:
            yield Fault(
                Code.LATCH_IMPLAUSIBLE,
                "a latch signal is ignored, since the estimates rule a capture out",
            )
        if self._failure:
            yield self._failure

    def update(self, situation: Situation, may_capture: bool) -> None:
        """Find by the estimates that the craft have parted, or have met the tolerances.

        A mechanism that needs a dwell, and that has a signal, is left to say so itself.
        """
        nav, faults, scenario = situation.nav, situation.faults, self._scenario
        if (self.joined or not self.were_apart) and have_parted(scenario, nav):
            self.were_apart = True
            if self.joined:
                self._part("the craft have parted")
        # With no signal, braking a chaser that has come free must not wait for it to drift off.
        if self.joined and scenario.detumbles and self.latch is None and nav.ready:
            self._grip = grip_of(nav) if self._grip is None else self._grip
            if has_twisted(scenario, nav, self._grip):
                self._part("the craft turn apart")
        self._await_latch(situation)
        at_port = situation.anchored or faults.find(Code.POSSIBLY_JOINED)
        left_to_signal = scenario.capture.dwell and self._has_signal
        looking = self.looks and may_capture and at_port and not left_to_signal
        within = (
            looking and not faults.at_least(Response.BREAK_OFF) and shows_capture(scenario, nav)
        )
        within = within and (situation.rival is None or is_within(scenario, situation.rival))
        if self._dwell.is_complete(nav.time, bool(within)):
            self.joined, self.cause = True, "the capture points are within tolerance"

    def _part(self, cause: str) -> None:
        if self._scenario.has_mission and self.latch is not False and not self.is_released:
            self._failure = Fault(Code.LATCH_SLIPPED, f"{cause}, with no release")
        self.joined, self._latched, self.cause, self._grip = False, False, cause, None

    def _await_latch(self, situation: Situation) -> None:
        """Blame a mechanism that had its chance, but not while it may still close."""
        now, armed = situation.time, situation.anchored or self.joined
        if armed and self.latch is False:
            if self._chance.is_complete(now, is_within(self._scenario, situation.nav)):
                self._due = min(self._due, now + _SILENCE)
            self._is_overdue = now >= self._due
        elif not armed:
            if self._is_overdue and not self.is_released:
                text = "the latch did not close, though the capture points were within tolerance"
                self._failure = Fault(Code.LATCH_FAILED, text)
            self._due, self._is_overdue = math.inf, False
            self._chance.is_complete(now, False)
