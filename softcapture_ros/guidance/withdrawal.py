"""The watch kept over one retreat, however often it is planned again."""

from __future__ import annotations

import math

from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.guidance import tuning
from softcapture_ros.guidance.pilot import Pilot
from softcapture_ros.guidance.survey import missing_input
from softcapture_ros.planning.retreat import Retreat
from softcapture_ros.scenario.parameters import Scenario


class Withdrawal:
    """Judges the pilot's plan from the first retreat to the stop."""

    def __init__(self, scenario: Scenario, pilot: Pilot, now: float) -> None:
        self._geometry, self._pilot, self._began = geometry_of(scenario), pilot, now
        self._deadline, self._clear = math.inf, True

    def fly(self, retreat: Retreat) -> None:
        """Fly a new version of the retreat."""
        self._pilot.fly(retreat.plan)
        self._clear = retreat.clear
        if self._deadline == math.inf:
            usual = retreat.plan.duration + tuning.REACTION_TIME * self._geometry.time_scale
            self._deadline = self._began + tuning.RETREAT_ALLOWANCE * usual

    def has_ended(self, now: float) -> bool:
        """Return whether the plan has been flown to its end."""
        return self._pilot.plan is not None and now >= self._pilot.plan.end_time

    @property
    def is_overdue(self) -> bool:
        """Return whether it is still being planned again, long after it should have ended."""
        return self._pilot.plan is not None and self._pilot.plan.start_time > self._deadline

    def needs_a_new_plan(self, now: float) -> bool:
        """Return whether the check that the retreat passed no longer holds."""
        pilot = self._pilot
        if pilot.open_loop or pilot.plan is None:
            return False
        if pilot.plan.request.free_rate is None and pilot.steering_lapse(now):
            return True
        outlook = pilot.outlook(now)
        strayed = outlook.position_error > tuning.STRAYED * self._geometry.mate_range
        return strayed or bool(outlook.loss_of_clearance())

    def risk(self, now: float) -> str:
        """Return why the retreat may not be clear, if there is a reason."""
        pilot = self._pilot
        if not self._clear:
            return "no retreat passes the check, so it flies the widest"
        if missing := missing_input(pilot, now):
            return f"it is flown without {missing}"
        return pilot.health.upset
