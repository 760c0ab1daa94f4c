"""What must be so before an approach is planned, and before the chaser may be left to drift."""

from __future__ import annotations

import math

import numpy as np

from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.guidance import tuning
from softcapture_ros.guidance.pilot import Pilot
from softcapture_ros.guidance.situation import Situation
from softcapture_ros.maths import scalar
from softcapture_ros.maths.vectors import norm
from softcapture_ros.model.orbit import closest_drift, transition
from softcapture_ros.planning.retreat import hold_radius
from softcapture_ros.scenario.parameters import Scenario


def missing_input(pilot: Pilot, now: float) -> str:
    """Return which estimates are stale or have never come."""
    fresh = {"chaser": pilot.has_chaser(now), "target": pilot.has_target(now)}
    return " and ".join(f"the {craft}'s state" for craft in fresh if not fresh[craft])


class Survey:
    """One wait for fresh estimates, a steady attitude, and a tumble known well enough."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._watching_since = math.inf
        self._resets = 0
        self.waiting_for = ""

    def is_over(self, pilot: Pilot, now: float) -> bool:
        """Return whether an approach may be planned; if not, `waiting_for` says why."""
        self.waiting_for = missing_input(pilot, now)
        if not self.waiting_for:
            resets = pilot.estimator.target_resets
            if resets != self._resets or now < self._watching_since:
                self._watching_since, self._resets = now, resets
            self.waiting_for = self._attitude(pilot, now) or self._tumble(pilot, now)
        return not self.waiting_for

    def _attitude(self, pilot: Pilot, now: float) -> str:
        chaser, reference = self._scenario.chaser, pilot.reference(now)
        attitude, rate = pilot.estimator.chaser_attitude(now)
        off = math.hypot(*scalar.turn_between(attitude.tolist(), reference.chaser_to_hill.tolist()))
        turning = norm(rate - reference.rate_in_hill) > chaser.max_slew_rate / 10
        if off > chaser.max_pointing_error / 2 or turning:
            return f"the attitude controller to settle on the target: it is {off:.2f} rad off"
        return ""

    def _tumble(self, pilot: Pilot, now: float) -> str:
        planner = self._scenario.planner
        if now - self._watching_since >= self._scenario.guidance.max_survey:
            return ""
        latest = now + (planner.capture_time or planner.max_duration)
        sigma = pilot.estimator.tumble().sigma(latest)[0]
        if sigma > tuning.SETTLED_TUMBLE:
            return f"the tumble estimate to settle: it is {sigma:.2f} rad uncertain at capture"
        return ""


def unsafe_drift(situation: Situation) -> str:
    """Return why the chaser may not go on drifting without thrust, if it may not."""
    request = situation.request(situation.time, situation.forecast.predict(situation.time, 0.0))
    geometry, chaser, state = request.geometry, situation.scenario.chaser, situation.state
    stopping = float(norm(state[3:])) / geometry.guaranteed_acceleration
    horizon = tuning.DRIFT_HORIZON * geometry.time_scale + 2 * stopping
    nearest = float(norm(closest_drift(request.n, state[None], horizon)[0][0]))
    if nearest < (geometry.keep_out_radius + hold_radius(geometry)) / 2:
        return "the drift would enter the volume that the target sweeps"
    later = transition(request.n, horizon)[:3] @ state
    if norm(later) > max(0.95 * chaser.max_range, float(norm(state[:3]))):
        return "the drift would pass the range limit"
    if situation.scenario.workspace.lower:
        times = situation.time + np.array([0.0, horizon])
        now, then = request.workspace_room(times, np.array([state[:3], later])).min(axis=(1, 2))
        if then < min(request.margins.clearance, now / 2):
            return "the drift would leave the workspace"
    return ""


def blind_hold_radius(scenario: Scenario, pilot: Pilot, now: float) -> float:
    """Return a range to back off to as dead reckoning wears thin, or zero if there is no need.

    Backing off blind is no safer than staying where there are walls, or at the range limit.
    """
    if pilot.has_chaser(now) or scenario.workspace.lower:
        return 0.0
    geometry, estimator = geometry_of(scenario), pilot.estimator
    three_sigma = tuning.SIGMAS * estimator.state_sigma(now)[0]
    radius = hold_radius(geometry) + 2 * three_sigma
    needed = norm(estimator.state(now)[:3]) - three_sigma < geometry.keep_out_radius
    return radius if needed and radius < 0.9 * scenario.chaser.max_range else 0.0
