"""What the estimates say of a capture: that there is one, that there may be, or that it is over."""

from __future__ import annotations

import math

import numpy as np

from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.guidance import tuning
from softcapture_ros.guidance.pilot import Pilot
from softcapture_ros.guidance.situation import ThreeSigma
from softcapture_ros.model.capture import CaptureErrors, capture_errors, criteria
from softcapture_ros.model.history import History
from softcapture_ros.scenario.parameters import Scenario

_CERTAIN = ThreeSigma(0.0, 0.0, 0.0, 0.0, 0.0)


def shows_capture(
    scenario: Scenario, pilot: Pilot, now: float, foreseen: ThreeSigma | None = None
) -> bool:
    """Return whether the criteria hold with 3σ to spare, on estimates that nothing disputes.

    The errors `foreseen` for now, had no more data come, often spare finding the present ones.
    """
    estimator = pilot.estimator
    if not pilot.has_chaser(now) or estimator.disputes or pilot.health.upset:
        return False
    errors, arm = _errors(scenario, pilot, now), math.hypot(*scenario.chaser.capture_point)
    sway, swing = (tuning.SIGMAS * sigma * arm for sigma in estimator.chaser_sigmas)

    def hold_with(allowed: ThreeSigma) -> bool:
        miss, slip = math.hypot(allowed.miss, sway), math.hypot(allowed.slip, swing)
        worst, share = (
            errors.widened(miss, slip, allowed.angle, allowed.rate),
            1 - tuning.UNSEEN_SHARE,
        )
        return all(worst.of(each) <= share * each.tolerance for each in criteria(scenario.capture))

    if not hold_with(_CERTAIN):
        return False
    if foreseen and hold_with(foreseen):
        return True
    return hold_with(pilot.situation(now).three_sigma_at(now))


def allows_latch(scenario: Scenario, pilot: Pilot, now: float) -> bool:
    """Return whether the criteria could hold, or could have a moment ago."""
    if not _could_be_within(scenario, pilot, tuning.LATCH_MISS, now):
        return False
    capture = scenario.capture
    # Joined craft have lost their closing speed, and word of a latch may come late.
    late = tuning.LATCH_WAIT * geometry_of(scenario).guaranteed_acceleration
    allowed = (
        capture.velocity_tolerance + capture.closing_speed + min(late, capture.velocity_tolerance)
    )
    slip = _errors(scenario, pilot, now).slip
    return bool(slip <= allowed + pilot.situation(now).three_sigma_at(now).slip)


def have_parted(scenario: Scenario, pilot: Pilot, now: float) -> bool:
    """Return whether the capture points are plainly further apart than a mechanism lets them be."""
    seen = pilot.has_chaser(now) and pilot.has_target(now) and not pilot.estimator.disputes
    return seen and not _could_be_within(scenario, pilot, tuning.PARTED_MISS, now)


def _could_be_within(scenario: Scenario, pilot: Pilot, tolerances: float, now: float) -> bool:
    if not pilot.estimator.ready:
        return False
    most = tolerances * scenario.capture.position_tolerance
    miss = _errors(scenario, pilot, now).miss
    if miss > tuning.POOREST_ESTIMATE * most:
        return False
    return bool(miss <= most or miss <= most + pilot.situation(now).three_sigma_at(now).miss)


def _errors(scenario: Scenario, pilot: Pilot, now: float) -> CaptureErrors:
    """Return the present distance from a capture."""
    state, target = pilot.estimator.state(now), pilot.estimator.target_attitude(now)
    at = History(
        np.array(now), state[:3], state[3:], np.zeros(3), *pilot.chaser_motion(now), *target
    )
    return capture_errors(scenario, at)
