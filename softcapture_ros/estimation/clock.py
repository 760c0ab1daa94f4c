"""The time that a flight node works by, whatever its clock does."""

from __future__ import annotations

import math

from softcapture_ros.estimation.inputs.validation import MAX_LEAD, OTHER_CLOCK
from softcapture_ros.scenario.parameters import Scenario


class Clock:
    """Stands still through a small step back, and tells a jump from a pause."""

    def __init__(self, scenario: Scenario) -> None:
        self.now = math.nan
        self.jump = ""  # the last one in words; empty if it was only a simulated clock arriving
        self._timeout = scenario.guidance.input_timeout

    def tick(self, now: float) -> bool:
        """Take the clock's reading, and return whether what came before says nothing of it."""
        last, step = self.now, now - self.now
        if math.isnan(last) or -MAX_LEAD <= step <= (OTHER_CLOCK if last else self._timeout):
            self.now = last if step < 0 else now
            return False
        way = "forward" if step > 0 else "back"
        self.now, self.jump = now, f"the clock jumped {way} by {abs(step):.3g} s" if last else ""
        return True
