"""What must be so before an approach is planned, and how long that is waited for."""

from __future__ import annotations

import math

from softcapture_ros.estimation.filters.attitude import angular_authority
from softcapture_ros.estimation.inputs.records import CRAFT
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.guidance import tuning
from softcapture_ros.guidance.pilot import Pilot
from softcapture_ros.maths.vectors import norm
from softcapture_ros.scenario.parameters import Scenario


def missing_input(pilot: Pilot, now: float) -> str:
    """Return which estimates are stale or have never come, and what is known of why."""
    fresh = zip(CRAFT, (pilot.has_chaser(now), pilot.has_target(now)), strict=True)
    if not (stale := [craft for craft, is_fresh in fresh if not is_fresh]):
        return ""
    missing = " and ".join(f"the {craft}'s state" for craft in stale)
    return f"{missing} ({'; '.join(why)})" if (why := pilot.estimator.problems(*stale)) else missing


class Survey:
    """One wait for fresh estimates, a steady attitude, proved wiring and a tumble known well."""

    def __init__(self, scenario: Scenario, now: float) -> None:
        self._scenario, guidance = scenario, scenario.guidance
        self._resurvey = max(
            tuning.RESURVEY, tuning.REACTION_TIME * geometry_of(scenario).time_scale
        )
        # Half a turn at the slew limit, and one at the torque's.
        turn = math.pi / scenario.chaser.max_slew_rate + 2 * math.sqrt(
            math.pi / angular_authority(scenario)
        )
        self._turn_time = tuning.TURN_ALLOWANCE * turn + guidance.input_timeout
        self._end = now + guidance.max_survey + guidance.max_wait + self._turn_time
        self._watching_since = self._turning_since = math.inf
        self.waiting_for = ""

    def is_over(self, pilot: Pilot, now: float) -> bool:
        """Return whether an approach may be planned; if not, `waiting_for` says why."""
        self.waiting_for = missing_input(pilot, now)
        if self.waiting_for:
            self._turning_since = math.inf
        else:
            restarted = pilot.estimator.restarted_at["target"]
            self._watching_since = max(min(self._watching_since, now), restarted)
            self.waiting_for = (
                self._attitude(pilot, now)
                or pilot.health.waiting_for(now)
                or self._tumble(pilot, now)
            )
        return not self.waiting_for

    def is_overdue(self, now: float) -> bool:
        """Return whether the wait is to be given up."""
        return now > min(self._end, self._turning_since + self._turn_time)

    def _attitude(self, pilot: Pilot, now: float) -> str:
        chaser, off = self._scenario.chaser, pilot.attitude_error(now)
        rate_error = pilot.estimator.chaser_attitude(now)[1] - pilot.reference(now).rate_in_hill
        turning = norm(rate_error) > chaser.max_slew_rate / 10
        if off <= chaser.max_pointing_error / 2 and not turning:
            self._turning_since = math.inf
            return ""
        self._turning_since = min(self._turning_since, now)
        lapse = pilot.health.attitude_lapse(now)
        why = f"it is {off:.2f} rad off" + (f", and {lapse}" if lapse else "")
        return f"the attitude controller to settle on the target: {why}"

    def _tumble(self, pilot: Pilot, now: float) -> str:
        planner = self._scenario.planner
        if now - pilot.estimator.restarted_at["target"] < self._resurvey:
            return "a new survey of the target, whose motion has changed"
        if pilot.estimator.target_seems_frozen:
            return (
                "the target's attitude to change: it states a noise but shows none, so it may be "
                "frozen; if it is exact, state no covariance"
            )
        if not pilot.estimator.knows_side:
            return "the target's poses to agree on which way round it is"
        if now - self._watching_since >= self._scenario.guidance.max_survey:
            return ""
        latest = now + (planner.capture_time or planner.max_duration)
        sigma = pilot.estimator.tumble().sigma(latest)[0]
        if sigma > tuning.SETTLED_TUMBLE:
            return f"the tumble estimate to settle: it is {sigma:.2f} rad uncertain at capture"
        return ""
