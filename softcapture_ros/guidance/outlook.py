"""The judgements that decide whether a flight goes on. Each returns a cause, or "" for none.

They run in the command loop, so that safety does not wait on the planner's thread.
"""

from __future__ import annotations

import dataclasses
import math
from functools import cached_property

from softcapture_ros.guidance import tuning
from softcapture_ros.guidance.situation import Situation
from softcapture_ros.maths import scalar
from softcapture_ros.maths.vectors import norm
from softcapture_ros.planning.check import check_plan
from softcapture_ros.planning.margins import Margins
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.retreat import retreat_from


class Outlook:
    """The rest of a plan, against the latest tumble and with the present tracking errors."""

    def __init__(self, situation: Situation, plan: Plan) -> None:
        self.situation, now = situation, situation.time
        planned = plan.trajectory.state_at(now)
        speed = float(norm(plan.samples.velocity).max())
        self._tumble = situation.tumble_through_retreat(
            plan.end_time if plan.captures else now, speed
        )
        steered = plan.request.free_rate is None
        request = (
            situation.request(now, self._tumble)
            if steered
            else situation.unsteered_request(self._tumble)
        )
        self._rest = Plan(
            dataclasses.replace(request, state=planned),
            plan.trajectory.restarted(now, planned),
            plan.blend,
            plan.captures,
        )
        error = situation.state - planned
        self.position_error, self._velocity_error = float(norm(error[:3])), float(norm(error[3:]))
        attitudes = situation.chaser_motion[0].tolist(), request.chaser_to_hill.tolist()
        self._attitude_error = math.hypot(*scalar.turn_between(*attitudes))

    @cached_property
    def _gap_error(self) -> float:
        return (
            self.position_error + self._attitude_error * self._rest.request.geometry.chaser_radius
        )

    def loss_of_clearance(self) -> str:
        """Judge the stretch that is too near for a new plan to mend."""
        rest, situation = self._rest, self.situation
        until = situation.time + tuning.REACTION_TIME * rest.request.geometry.time_scale
        error = self._gap_error + (situation.three_sigma.gap if rest.captures else 0.0)
        causes = (each.watch(rest, until, error) for each in rest.request.constraints)
        return next(filter(None, causes), "")

    def has_retreat_at(self, time: float) -> bool:
        """Return whether there will be a clear retreat at a later point of the approach."""
        return retreat_from(self._rest, min(time, self._rest.end_time), self._tumble).clear

    def no_go(self) -> str:
        """Compare the errors to expect at capture with the tolerances."""
        rest, situation = self._rest, self.situation
        three_sigma = situation.three_sigma_at(rest.end_time)
        arm = float(norm(rest.request.geometry.arm))
        # Feedback removes at least half of the present errors in the time that is left.
        expected = Margins(
            clearance=three_sigma.gap + self._gap_error / 2,
            position=three_sigma.miss + (self.position_error + self._attitude_error * arm) / 2,
            velocity=three_sigma.slip + self._velocity_error / 2,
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
        limit, value, bound, unit, *_ = check.worst
        return f"{limit} would be {value:.3g} {unit}, and the expected errors allow {bound:.3g}"
