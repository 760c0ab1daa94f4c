"""The watch kept over one approach: faults, the go/no-go gate, and the capture itself."""

from __future__ import annotations

import math

from softcapture_ros.control import monitor
from softcapture_ros.control.pilot import Pilot
from softcapture_ros.control.situation import Doubt
from softcapture_ros.model.geometry import geometry_of
from softcapture_ros.model.rotations import norm
from softcapture_ros.model.scenario import Scenario
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.way_out import hold_radius

TUMBLE_CHANGED = "the target's motion has changed"
_LATCH_WAIT = 0.5  # s
_GATE_LEAD = 0.5  # time scales before the corridor


class Approach:
    """Judges the pilot's plan from its adoption to the capture."""

    def __init__(self, scenario: Scenario, pilot: Pilot, period: float) -> None:
        self._scenario, self._geometry = scenario, geometry_of(scenario)
        self._pilot, self._period = pilot, period
        self._resets = pilot.estimator.target_resets
        self._doubt: Doubt | None = None
        self._corridor_gate = self.no_return = math.inf
        self.past_gate = False

    def adopt(self, plan: Plan, no_return: float | None) -> None:
        """Fly a new version of the plan. A new capture time brings a new point of no return."""
        self._pilot.fly(plan)
        corridor = plan.corridor_start(plan.request.margins.scaled(0.5))
        self._corridor_gate = corridor - _GATE_LEAD * self._geometry.time_scale
        self.no_return = self.no_return if no_return is None else no_return

    @property
    def gate_time(self) -> float:
        """When the go/no-go decision is due: before the corridor, and before no return."""
        return min(self._corridor_gate, self.no_return)

    def window_end(self, plan: Plan) -> float:
        """Return when a capture counts as missed: a latch is given a moment to be heard of.

        The chaser coasts meanwhile, for no longer than uses a quarter of its clearance margin.
        """
        capture = self._scenario.capture
        closing = capture.closing_speed + capture.velocity_tolerance
        return plan.end_time + min(_LATCH_WAIT, plan.request.margins.clearance / 4 / closing)

    def is_near(self, now: float) -> bool:
        """Return whether the chaser could no longer stop at the range where a retreat ends."""
        state = self._pilot.estimator.state(now)
        stopping = float(state[3:] @ state[3:]) / self._geometry.sure_acceleration
        return float(norm(state[:3])) - stopping < hold_radius(self._geometry)

    def fault(self, now: float) -> str:
        """Return why the approach must end, if it must. Passes the gate when that is due."""
        pilot, estimator = self._pilot, self._pilot.estimator
        if not pilot.has_chaser(now):
            return f"the chaser's state is lost: none for {estimator.chaser_age(now):.1f} s"
        if estimator.target_resets != self._resets:
            return TUMBLE_CHANGED
        staleness = ""
        if not pilot.has_target(now):
            staleness = (
                f"the target's estimate is stale: none for {estimator.target_age(now):.1f} s"
            )
        if not (staleness or self.is_near(now) or now >= self.gate_time):
            return ""
        outlook = pilot.outlook(now)
        situation = outlook.situation
        if staleness and situation.doubt.gap > situation.margins.clearance:
            return staleness
        if cause := outlook.loss_of_clearance():
            return cause
        if now < self.no_return and not outlook.has_way_out_at(now + self._period):
            self.no_return = now
        if not self.past_gate and now >= self.gate_time:
            if cause := staleness or outlook.no_go():
                return f"no-go: {cause}"
            self.past_gate = True
        self._doubt = situation.doubt_at(now + self._period)
        return ""

    def sees_capture(self, now: float) -> bool:
        """Return whether the estimates leave no doubt that the capture criteria are met."""
        pilot = self._pilot
        if self._doubt is None or not pilot.has_chaser(now):
            return False
        errors = monitor.estimated_errors(self._scenario, pilot.estimator, pilot.plan, now)
        return monitor.surely_captured(self._scenario, errors, self._doubt)
