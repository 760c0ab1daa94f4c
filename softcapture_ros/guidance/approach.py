"""The watch kept over one approach: hazards, the go/no-go, and the capture itself."""

from __future__ import annotations

import math

from softcapture_ros.estimation.estimator import LASTING_JUMP
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.guidance import tuning
from softcapture_ros.guidance.evidence import shows_capture
from softcapture_ros.guidance.pilot import Pilot
from softcapture_ros.guidance.situation import ThreeSigma
from softcapture_ros.maths.vectors import norm
from softcapture_ros.planning.constraints.corridor import corridor_start
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.retreat import hold_radius
from softcapture_ros.scenario.parameters import Scenario

TUMBLE_CHANGED = "the target's motion has changed"


class Approach:
    """Judges the pilot's plan from its adoption to the capture."""

    def __init__(self, scenario: Scenario, pilot: Pilot, period: float) -> None:
        self._scenario, self._geometry = scenario, geometry_of(scenario)
        self._pilot, self._period = pilot, period
        self._restarts = pilot.estimator.restarts["target"]
        self._three_sigma: ThreeSigma | None = None
        self._before_corridor = self.no_return = math.inf

    def adopt(self, plan: Plan, no_return: float | None) -> None:
        """Fly a new version of the plan. A new capture time brings a new point of no return."""
        self._pilot.fly(plan)
        corridor = corridor_start(plan, plan.request.checked_margins)
        self._before_corridor = corridor - tuning.GO_NO_GO_LEAD * self._geometry.time_scale
        self.no_return = self.no_return if no_return is None else no_return

    @property
    def go_no_go_time(self) -> float:
        """When the go/no-go decision is due: before the corridor, and before no return."""
        return min(self._before_corridor, self.no_return)

    def window_end(self, plan: Plan) -> float:
        """Return when a capture counts as missed: a latch is given a moment to be heard of.

        The chaser coasts meanwhile, for no longer than uses a quarter of its clearance margin.
        """
        capture = self._scenario.capture
        closing = capture.closing_speed + capture.velocity_tolerance
        return plan.end_time + min(tuning.LATCH_WAIT, plan.request.margins.clearance / 4 / closing)

    def is_near(self, now: float) -> bool:
        """Return whether the chaser could no longer stop at the range where a retreat ends."""
        state = self._pilot.estimator.state(now)
        stopping = float(state[3:] @ state[3:]) / self._geometry.guaranteed_acceleration
        return float(norm(state[:3])) - stopping < hold_radius(self._geometry)

    def alarm(self, now: float) -> str:
        """Return why the approach must end, of the causes that are quick to find at every step."""
        pilot, estimator = self._pilot, self._pilot.estimator
        if not pilot.has_chaser(now):
            return f"the chaser's state is lost: {pilot.why_stale('chaser', now)}"
        if (
            estimator.restarts["target"] != self._restarts
            or estimator.jump_age("target") >= LASTING_JUMP
        ):
            return TUMBLE_CHANGED
        return pilot.health.upset

    def hazard(self, now: float, final: bool) -> str:
        """Return why the approach must end, if it must; a no-go too, unless it is `final`."""
        pilot = self._pilot
        if cause := self.alarm(now) or pilot.steering_lapse(now) or self._strayed(now):
            return cause
        staleness = ""
        if not pilot.has_target(now):
            staleness = f"the target's estimate is stale: {pilot.why_stale('target', now)}"
        if not (staleness or self.is_near(now) or now >= self.go_no_go_time):
            return pilot.outlook(now).loss_of_clearance() if self._scenario.workspace.lower else ""
        outlook = pilot.outlook(now, as_anchored=now >= self.go_no_go_time)
        situation = outlook.situation
        blind = (
            pilot.estimator.target_age(now) > tuning.BLIND * self._scenario.guidance.input_timeout
        )
        if blind and situation.three_sigma.gap > situation.margins.clearance:
            return staleness
        if cause := outlook.loss_of_clearance():
            return cause
        if now < self.no_return and not outlook.has_retreat_at(now + self._period):
            if self._scenario.capture.dwell:
                return "the retreat that a formation needs is about to be lost"
            self.no_return = now
        if (
            not final
            and now >= self.go_no_go_time
            and (cause := staleness or outlook.no_go(self._three_sigma))
        ):
            return f"no-go: {cause}"
        self._three_sigma = situation.three_sigma_at(now + self._period)
        return ""

    def will_miss(self, now: float) -> str:
        """Return why a chaser that closes on the port must stop at once, if it must."""
        return self._pilot.outlook(now).will_miss() if self._scenario.capture.closing_speed else ""

    def sees_capture(self, now: float) -> bool:
        """Return whether the estimates are within every tolerance, with 3σ to spare."""
        return shows_capture(self._scenario, self._pilot, now, self._three_sigma)

    def _strayed(self, now: float) -> str:
        assert self._pilot.plan is not None
        position = self._pilot.estimator.state(now)[:3]
        error = float(norm(position - self._pilot.plan.trajectory.state_at(now)[:3]))
        allowed = tuning.STRAYED * self._geometry.mate_range + tuning.STRAYED_FAR * norm(position)
        return f"the chaser is {error:.2f} m off its plan" if error > allowed else ""
