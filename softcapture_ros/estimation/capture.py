"""What the estimates say of a capture: that there is one, that there may be, or that it is over."""

from __future__ import annotations

import math

import numpy as np

from softcapture_ros.estimation.command_log import COMMAND_LIFE
from softcapture_ros.estimation.state import SIGMAS, NavigationState, ThreeSigma
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import conjugate, multiply, to_rotvec
from softcapture_ros.maths.vectors import norm
from softcapture_ros.model.capture import CaptureErrors, capture_errors, criteria
from softcapture_ros.model.history import History
from softcapture_ros.scenario.parameters import Scenario

LATCH_WAIT = COMMAND_LIFE  # s for word of a latch: as long as any other message may take
_UNSEEN_SHARE = 0.05  # of each tolerance, kept back for biases that no filter sees; a judgement
_MOST_FLEX = 0.1  # rad: a little over the 4° to 5° that docking mechanisms and grippers take up
# In position tolerances.
_LATCH_MISS = 1.2  # within which a latch is believed; the rest is for biases and a late word
_PARTED_MISS = 1.5  # past which the craft have parted; more than that, so the two never chatter
_POOREST_ESTIMATE = 2.0  # times those, past which no uncertainty is an excuse; a judgement


def shows_capture(scenario: Scenario, nav: NavigationState) -> bool:
    """Return whether the criteria hold with 3σ to spare, on estimates that nothing disputes."""
    if not nav.chaser.fresh or nav.chaser.disputed or nav.target.disputed or nav.is_reckoned:
        return False
    errors, arm = _errors(scenario, nav), math.hypot(*scenario.chaser.capture_point)
    if not errors.within(scenario.capture):  # which spares finding the sigmas
        return False
    sway, swing = (SIGMAS * sigma * arm for sigma in nav.chaser_sigmas)
    _, miss, slip, angle, rate = _three_sigma(scenario, nav)
    worst = errors.widened(math.hypot(miss, sway), math.hypot(slip, swing), angle, rate)
    share = 1 - _UNSEEN_SHARE
    return all(worst.of(each) <= share * each.tolerance for each in criteria(scenario.capture))


def is_within(scenario: Scenario, nav: NavigationState) -> bool:
    """Return whether the criteria hold on a state as it stands."""
    return bool(_errors(scenario, nav).within(scenario.capture))


def allows_latch(scenario: Scenario, nav: NavigationState) -> bool:
    """Return whether the criteria could hold, or could have a moment ago."""
    if not (nav.ready and _could_be_within(scenario, nav, _LATCH_MISS)):
        return False
    capture = scenario.capture
    # Joined craft have lost their closing speed, and word of a latch may come late.
    late = min(
        LATCH_WAIT * geometry_of(scenario).guaranteed_acceleration, capture.velocity_tolerance
    )
    allowed = capture.velocity_tolerance + capture.closing_speed + late
    return bool(_errors(scenario, nav).slip <= allowed + _three_sigma(scenario, nav).slip)


def have_parted(scenario: Scenario, nav: NavigationState) -> bool:
    """Return whether the capture points are plainly further apart than a mechanism lets them be."""
    return _is_seen(nav) and not _could_be_within(scenario, nav, _PARTED_MISS)


def grip_of(nav: NavigationState) -> Array:
    """Return the chaser's attitude in the target's axes, which a closed latch keeps."""
    return multiply(conjugate(nav.target_to_hill), nav.chaser_to_hill)


def has_twisted(scenario: Scenario, nav: NavigationState, grip: Array) -> bool:
    """Return whether that has changed by more than a latch flexes."""
    excess = float(norm(to_rotvec(multiply(conjugate(grip), grip_of(nav))))) - _MOST_FLEX
    return excess > 0 and _is_seen(nav) and excess > _three_sigma(scenario, nav).angle


def _is_seen(nav: NavigationState) -> bool:
    seen = all(each.fresh and not each.disputed for each in (nav.chaser, nav.target))
    return seen and not nav.is_reckoned


def _could_be_within(scenario: Scenario, nav: NavigationState, tolerances: float) -> bool:
    most, miss = tolerances * scenario.capture.position_tolerance, _errors(scenario, nav).miss
    if miss > _POOREST_ESTIMATE * most:
        return False
    return bool(miss <= most or miss <= most + _three_sigma(scenario, nav).miss)


def _three_sigma(scenario: Scenario, nav: NavigationState) -> ThreeSigma:
    return nav.three_sigma_at(geometry_of(scenario), nav.time)


def _errors(scenario: Scenario, nav: NavigationState) -> CaptureErrors:
    turning = nav.chaser_to_hill, nav.chaser_rate, nav.target_to_hill, nav.target_rate
    at = History(np.array(nav.time), nav.state[:3], nav.state[3:], np.zeros(3), *turning)
    return capture_errors(scenario, at)
