"""The capture mechanism's signal, which may be wrong like any other."""

from __future__ import annotations

import math

from softcapture_ros.guidance import tuning
from softcapture_ros.guidance.evidence import allows_latch, have_parted
from softcapture_ros.guidance.pilot import Pilot
from softcapture_ros.scenario.parameters import Scenario


class Latch:
    """Believes `true` only where the estimates allow a latch, and not if it came on too soon."""

    def __init__(self, scenario: Scenario, pilot: Pilot) -> None:
        self.holds = False  # it was believed, and has not been taken back
        self.reports = False  # it has said `false`, so there is a mechanism to say `true`
        self._scenario, self._pilot = scenario, pilot
        self._stuck_until = -math.inf

    def closes(self, now: float) -> bool:
        """Take a `true`, and return whether it is to be believed."""
        if now < self._stuck_until or have_parted(self._scenario, self._pilot, now):
            self._stuck_until = now + tuning.LEAST_SILENCE
        else:
            self.holds = self.holds or allows_latch(self._scenario, self._pilot, now)
        return self.holds

    def opens(self) -> bool:
        """Take a `false`, and return whether that lets go of a capture."""
        held, self.holds, self._stuck_until = self.holds, False, -math.inf
        self.reports = True
        return held
