"""The judgements that decide whether a flight goes on. Each returns a cause, or "" for none.

They run in the command loop, so that safety does not wait on the planner's thread.
"""

from __future__ import annotations

import dataclasses
from functools import cached_property

import numpy as np

from softcapture_ros.control.estimator import Estimator
from softcapture_ros.control.situation import REACTION_TIME, Doubt, Situation
from softcapture_ros.model.capture import CaptureErrors, capture_errors
from softcapture_ros.model.history import History
from softcapture_ros.model.rotations import conjugate, multiply, norm, to_rotvec
from softcapture_ros.model.scenario import Scenario
from softcapture_ros.planning.check import check_plan
from softcapture_ros.planning.margins import Margins
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.way_out import way_out_from

_UNSEEN_SHARE = 0.05  # of each tolerance, kept back for errors that no filter can see


class Outlook:
    """The rest of a plan, against the latest tumble and with the present tracking errors."""

    def __init__(self, situation: Situation, plan: Plan, estimator: Estimator) -> None:
        self.situation, now = situation, situation.time
        planned = plan.trajectory.state_at(now)
        speed = float(norm(plan.samples.velocity).max())
        self._tumble = situation.tumble_through_retreat(
            plan.end_time if plan.captures else now, speed
        )
        request = dataclasses.replace(situation.request(now, self._tumble), state=planned)
        self._rest = Plan(
            request, plan.trajectory.restarted(now, planned), plan.blend, plan.captures
        )
        error = situation.state - planned
        self.position_error, self._velocity_error = float(norm(error[:3])), float(norm(error[3:]))
        turn = multiply(
            conjugate(estimator.chaser_attitude(now)[0]), situation.reference.chaser_to_hill
        )
        self._attitude_error = float(norm(to_rotvec(turn)))

    @cached_property
    def _gap_error(self) -> float:
        return (
            self.position_error + self._attitude_error * self._rest.request.geometry.chaser_radius
        )

    def loss_of_clearance(self) -> str:
        """Judge the stretch that is too near for a new plan to mend."""
        rest, situation = self._rest, self.situation
        soon = (
            rest.samples.time <= situation.time + REACTION_TIME * rest.request.geometry.time_scale
        )
        gap = float(rest.gaps[soon].min())
        error = self._gap_error + (situation.doubt.gap if rest.captures else 0.0)
        if gap > error:
            return ""
        return f"predicted loss of clearance: a gap of {gap:.2f} m, with {error:.2f} m of error"

    def has_way_out_at(self, time: float) -> bool:
        """Return whether there will be a clear way out at a later point of the approach."""
        return way_out_from(self._rest, min(time, self._rest.end_time), self._tumble).clear

    def no_go(self) -> str:
        """Compare the errors to expect at capture with the tolerances."""
        rest, situation = self._rest, self.situation
        doubt, arm = situation.doubt_at(rest.end_time), float(norm(rest.request.geometry.arm))
        # Feedback removes at least half of the present errors in the time that is left.
        expected = Margins(
            clearance=doubt.gap + self._gap_error / 2,
            position=doubt.miss + (self.position_error + self._attitude_error * arm) / 2,
            velocity=doubt.slip + self._velocity_error / 2,
        )
        capture = situation.scenario.capture
        if (
            expected.position >= capture.position_tolerance
            or expected.velocity >= capture.velocity_tolerance
        ):
            return (
                f"errors of {expected.position:.3g} m and {expected.velocity:.3g} m/s are"
                " expected, past the capture tolerances"
            )
        check = check_plan(rest, expected)
        if check.passed:
            return ""
        limit, value, bound, unit, _ = check.worst
        return f"{limit} would be {value:.3g} {unit}, and the expected errors allow {bound:.3g}"


def estimated_errors(
    scenario: Scenario, estimator: Estimator, plan: Plan | None, now: float
) -> CaptureErrors:
    """Return the present distance from a capture."""
    state, (chaser_to_hill, rate) = estimator.state(now), estimator.chaser_attitude(now)
    if plan is not None:  # the measured rate is that at its stamp: add what the plan has since
        times = np.minimum([now - estimator.chaser_age(now), now], plan.end_time)
        rates = plan.attitude.at(times)[1]
        rate = rate + rates[1] - rates[0]
    at = History(
        np.array(now),
        state[:3],
        state[3:],
        np.zeros(3),
        chaser_to_hill,
        rate,
        *estimator.target_attitude(now),
    )
    return capture_errors(scenario, at)


def surely_captured(scenario: Scenario, errors: CaptureErrors, doubt: Doubt) -> bool:
    """Return whether the capture criteria hold, however wrong the estimates may be."""
    capture = scenario.capture
    worst = errors._replace(
        miss=errors.miss + doubt.miss + _UNSEEN_SHARE * capture.position_tolerance,
        slip=errors.slip + doubt.slip + _UNSEEN_SHARE * capture.velocity_tolerance,
    )
    return bool(worst.within(capture))
