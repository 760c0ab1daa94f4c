"""The judgements that decide whether a flight goes on. Each returns a cause, or "" for none.

They run in the command loop, so that safety does not wait on the planner's thread.
"""

from __future__ import annotations

import dataclasses
import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from softcapture_ros.guidance import tuning
from softcapture_ros.guidance.gaps import gap_errors
from softcapture_ros.guidance.situation import Situation, ThreeSigma
from softcapture_ros.maths import scalar
from softcapture_ros.maths.attitude_spline import AttitudeSpline
from softcapture_ros.maths.vectors import norm
from softcapture_ros.model.anchor import Anchor
from softcapture_ros.model.capture import CaptureErrors, criteria
from softcapture_ros.planning.constraint import Role
from softcapture_ros.planning.constraints import constraints_of
from softcapture_ros.planning.margins import Margins
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.planner import check_plan
from softcapture_ros.planning.retreat import retreat_from
from softcapture_ros.planning.trajectory import Trajectory

_PERFECT = CaptureErrors(*np.zeros(len(CaptureErrors._fields)))


class _TrackingErrors(NamedTuple):
    position: float
    velocity: float
    attitude: float
    rate: float


class Outlook:
    """The rest of a plan, against the latest tumble and with the present tracking errors."""

    def __init__(self, situation: Situation, plan: Plan, anchored: bool) -> None:
        self.situation, self._plan, self._anchored = situation, plan, anchored
        self._steered = plan.request.free_rate is None

    @cached_property
    def _tumble(self) -> AttitudeSpline:
        plan, situation = self._plan, self.situation
        speed = float(norm(plan.samples.velocity).max())
        return situation.tumble_through_retreat(
            plan.end_time if plan.captures else situation.time, speed
        )

    @cached_property
    def _trajectory(self) -> Trajectory:
        now, plan = self.situation.time, self._plan
        rest = plan.trajectory.restarted(now, plan.trajectory.state_at(now))
        if not self._anchored:
            return rest
        anchor = Anchor(plan.request.tumble.at(rest.knots), self._tumble.at(rest.knots))
        return rest.bent(anchor.state(rest.at(rest.knots)[0]))

    @cached_property
    def _rest(self) -> Plan:
        situation, plan, now = self.situation, self._plan, self.situation.time
        request = (
            situation.request(now, self._tumble)
            if self._steered
            else situation.unsteered_request(self._tumble)
        )
        request = dataclasses.replace(request, state=self._trajectory.state_at(now))
        return Plan(request, self._trajectory, plan.blend, plan.captures)

    @cached_property
    def _off(self) -> _TrackingErrors:
        situation, reference = self.situation, self.situation.reference
        error = situation.state - self._trajectory.state_at(situation.time)
        attitude, rate = situation.chaser_motion
        turn = scalar.turn_between(attitude.tolist(), reference.chaser_to_hill.tolist())
        return _TrackingErrors(
            float(norm(error[:3])),
            float(norm(error[3:])),
            math.hypot(*turn) * self._steered,
            float(norm(rate - reference.rate_in_hill)) * self._steered,
        )

    @property
    def position_error(self) -> float:
        """How far the chaser is off the plan, in m."""
        return self._off.position

    @property
    def _gap_error(self) -> float:
        return self.position_error + self._off.attitude * self._plan.request.geometry.chaser_radius

    @property
    def _miss_error(self) -> float:
        return self.position_error + self._off.attitude * float(
            norm(self._plan.request.geometry.arm)
        )

    def loss_of_clearance(self) -> str:
        """Judge the stretch that is too near for a new plan to mend."""
        rest, situation = self._rest, self.situation
        until = situation.time + tuning.REACTION_TIME * rest.request.geometry.time_scale
        errors = np.full(len(rest.samples.time), self._gap_error)
        if rest.captures:
            room = np.where(rest.samples.time <= until, rest.gaps - errors, math.inf)
            errors += gap_errors(situation, rest, until, room)
        causes = (each.watch(rest, until, errors) for each in constraints_of(situation.scenario))
        return next(filter(None, causes), "")

    def can_be_flown(self) -> bool:
        """Return whether the actuators have what the plan takes."""
        findings = check_plan(self._rest, Margins()).of(Role.AGILITY)
        return all(finding.excess <= 0 for finding in findings)

    def has_retreat_at(self, time: float) -> bool:
        """Return whether there will be a clear retreat at a later point of the approach."""
        return retreat_from(self._rest, min(time, self._rest.end_time), self._tumble).clear

    def no_go(self, earlier: ThreeSigma | None) -> str:
        """Compare the errors to expect at capture with the tolerances.

        The velocity is uncertain for a moment after each change of thrust, so its error is taken
        from an `earlier` look if that was less.
        """
        rest, situation = self._rest, self.situation
        # From here on the port is followed, but the clearance must outlast a loss of its pose.
        seen, room = situation.three_sigma_at(situation.time), rest.gaps - self._gap_error
        unseen = gap_errors(situation, rest, rest.capture_time, room)[room.argmin()]
        relief = tuning.SIGMAS * situation.uncertainty.relief
        # Feedback removes at least half of the present errors in the time that is left.
        expected = Margins(
            clearance=float(unseen) + self._gap_error / 2,
            position=math.sqrt(max(seen.miss**2 - relief**2, 0.0)) + self._miss_error / 2,
            velocity=min(seen.slip, (earlier or seen).slip) + self._off.velocity / 2,
            tilt=seen.angle + self._off.attitude / 2,
            tilt_rate=seen.rate,
        )
        allowances = expected.position, expected.velocity, expected.tilt, expected.tilt_rate
        if excess := self._past_tolerance(_PERFECT.widened(*allowances)):
            return f"the errors to expect are past the capture tolerances: {excess}"
        check = check_plan(rest, expected)
        if check.passed:
            return ""
        limit, value, bound, unit, *_ = check.worst
        return f"{limit} would be {value:.3g} {unit}, and the expected errors allow {bound:.3g}"

    def will_miss(self) -> str:
        """Carry the tracking errors to the plan's end, less what feedback can still remove."""
        plan, situation = self._plan, self.situation
        left = math.exp((situation.time - plan.end_time) / plan.request.geometry.time_scale)
        attitude_left = left**tuning.ATTITUDE_QUICKNESS
        allowances = np.multiply(
            (left, left, attitude_left, attitude_left), (self._miss_error, *self._off[1:])
        )
        planned = CaptureErrors(*(errors[-1] for errors in plan.errors))
        excess = self._past_tolerance(planned.widened(*allowances))
        return excess and f"called off, since it would miss: {excess}"

    def _past_tolerance(self, errors: CaptureErrors) -> str:
        for each in criteria(self.situation.scenario.capture):
            if errors.of(each) >= each.tolerance:
                return (
                    f"a {each.name} of {errors.of(each):.3g} {each.unit} against {each.tolerance:g}"
                )
        return ""
