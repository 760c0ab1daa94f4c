"""What will come of the plan being flown. Each judgement returns a cause, or "" for none.

They run in the command loop, so that safety does not wait on the planner's thread.
"""

from __future__ import annotations

import dataclasses
import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from softcapture_ros.estimation.state import SIGMAS
from softcapture_ros.fdir.gaps import gap_errors
from softcapture_ros.fdir.no_go import Doubt, too_tight, too_uncertain
from softcapture_ros.fdir.planning_state import REACTION_TIME, PlanningState
from softcapture_ros.maths.attitude_spline import AttitudeSpline
from softcapture_ros.maths.vectors import norm
from softcapture_ros.model.anchor import Anchor
from softcapture_ros.model.capture import CaptureErrors, Criterion, criteria
from softcapture_ros.planning.constraint import Role
from softcapture_ros.planning.constraints import constraints_of
from softcapture_ros.planning.margins import Margins
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.planner import check_plan
from softcapture_ros.planning.retreat import retreat_from
from softcapture_ros.planning.trajectory import Trajectory

_ATTITUDE_QUICKNESS = 3.0  # its errors die this much faster than those of position; empirical
_PERFECT = CaptureErrors(*np.zeros(len(CaptureErrors._fields)))


class _TrackingErrors(NamedTuple):
    position: float
    gap: float  # that and what the attitude's adds at the hull
    miss: float  # the same at the capture point
    velocity: float
    attitude: float
    rate: float


class Prediction:
    """The rest of a plan, against the latest tumble and with the present tracking errors."""

    def __init__(self, known: PlanningState, plan: Plan, anchored: bool) -> None:
        self._known, self._plan, self._anchored = known, plan, anchored
        self._steered = plan.request.free_rate is None

    @cached_property
    def _tumble(self) -> AttitudeSpline:
        plan, known = self._plan, self._known
        speed = float(norm(plan.samples.velocity).max())
        return known.tumble_through_retreat(known.time if plan.retreats else plan.end_time, speed)

    @cached_property
    def _trajectory(self) -> Trajectory:
        now, plan = self._known.time, self._plan
        rest = plan.trajectory.restarted(now, plan.trajectory.state_at(now))
        if not self._anchored:
            return rest
        anchor = Anchor(plan.request.tumble.at(rest.knots), self._tumble.at(rest.knots))
        return rest.bent(anchor.state(rest.at(rest.knots)[0]))

    @cached_property
    def _rest(self) -> Plan:
        known, plan, now = self._known, self._plan, self._known.time
        request = (
            known.request(now, self._tumble)
            if self._steered
            else known.unsteered_request(self._tumble)
        )
        request = dataclasses.replace(request, state=self._trajectory.state_at(now))
        return Plan(request, self._trajectory, plan.blend, plan.captures, plan.transfers)

    @cached_property
    def off(self) -> _TrackingErrors:
        """How far the chaser is off the plan."""
        nav, reference, geometry = self._known.nav, self._known.reference, self._known.geometry
        planned = (self._trajectory if self._anchored else self._plan.trajectory).state_at(nav.time)
        position, velocity = norm((nav.state - planned).reshape(2, 3))
        angle = self._known.attitude_error * self._steered
        rate = float(norm(nav.chaser_rate - reference.rate_in_hill)) * self._steered
        gap, miss = position + angle * np.array([geometry.chaser_radius, norm(geometry.arm)])
        return _TrackingErrors(position, gap, miss, velocity, angle, rate)

    def loss_of_clearance(self) -> str:
        """Judge the stretch that is too near for a new plan to mend."""
        rest, known = self._rest, self._known
        until = known.time + REACTION_TIME * rest.request.geometry.time_scale
        errors = np.full(len(rest.samples.time), self.off.gap)
        if rest.captures:
            room = np.where(rest.samples.time <= until, rest.gaps - errors, math.inf)
            errors += gap_errors(known, rest, until, room)
        causes = (each.watch(rest, until, errors) for each in constraints_of(known.scenario))
        return next(filter(None, causes), "")

    def can_be_flown(self) -> bool:
        """Return whether the actuators have what the plan takes."""
        findings = check_plan(self._rest, Margins()).of(Role.AGILITY)
        return all(finding.excess <= 0 for finding in findings)

    def has_retreat_at(self, time: float) -> bool:
        """Return whether there will be a clear retreat at a later point of the approach."""
        return retreat_from(self._rest, min(time, self._rest.end_time), self._tumble, True).clear

    def no_go(self, earlier_slip: float) -> str:
        """Compare the errors to expect at capture with the tolerances.

        The velocity is uncertain for a moment after each change of thrust, so its error is taken
        from an earlier look if that was less.
        """
        rest, known = self._rest, self._known
        # From here on the port is followed, but the clearance must outlast a loss of its pose.
        seen, room = known.three_sigma_at(known.time), rest.gaps - self.off.gap
        unseen = gap_errors(known, rest, rest.capture_time, room)[room.argmin()]
        relief = SIGMAS * known.nav.uncertainty.relief
        # Feedback removes at least half of the present errors in the time that is left.
        doubts = {
            "gap": Doubt(float(unseen), self.off.gap / 2),
            "position": Doubt(math.sqrt(max(seen.miss**2 - relief**2, 0.0)), self.off.miss / 2),
            "velocity": Doubt(min(seen.slip, earlier_slip), self.off.velocity / 2),
            "angle": Doubt(seen.angle, self.off.attitude / 2),
            "rate": Doubt(seen.rate, 0.0),
        }
        gap, miss, slip, angle, rate = (each.whole for each in doubts.values())
        if broken := self._broken(_PERFECT.widened(miss, slip, angle, rate)):
            return too_uncertain(known, doubts, *broken)
        check = check_plan(rest, Margins(gap, miss, slip, tilt=angle, tilt_rate=rate))
        return "" if check.passed else too_tight(known, doubts, check.worst)

    def will_miss(self) -> str:
        """Carry the tracking errors to the plan's end, less what feedback can still remove."""
        plan, known = self._plan, self._known
        left = math.exp((known.time - plan.end_time) / plan.request.geometry.time_scale)
        attitude_left = left**_ATTITUDE_QUICKNESS
        allowances = np.multiply((left, left, attitude_left, attitude_left), self.off[2:])
        planned = CaptureErrors(*(errors[-1] for errors in plan.errors))
        errors = planned.widened(*allowances)
        if not (broken := self._broken(errors)):
            return ""
        excess = f"{errors.of(broken):.3g} {broken.unit} against {broken.tolerance:g}"
        return f"called off, since it would miss: a {broken.name} of {excess}"

    def _broken(self, errors: CaptureErrors) -> Criterion | None:
        each = criteria(self._known.scenario.capture)
        return next((one for one in each if errors.of(one) >= one.tolerance), None)
