"""Capture: ‖r + p_c − p_t‖ ≤ ε_p and ‖v + ω_c × p_c − ω_t × p_t + v_closing ĉ‖ ≤ ε_v.

p_c and p_t lead from each craft's centre to its capture point, and ĉ is the port's axis. Both hold
through a dwell, or else at the end. Before that, a steady arrival glides down the port's axis.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from softcapture_ros.maths.vectors import apply, cross, skew
from softcapture_ros.planning.constraint import Cones, Constraint, Finding, Role
from softcapture_ros.planning.constraints.certify import peak
from softcapture_ros.planning.margins import Margins
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.reference import Reference
from softcapture_ros.planning.request import Request

_EYE = np.eye(3)


class CaptureLimit(Constraint):
    """The distance and the speed between the capture points."""

    name, role, binds_retreats = "capture", Role.CAPTURE, False

    def cones(self, request: Request, reference: Reference) -> Iterator[Cones]:
        """Yield both bounds, with the arm turning as the line of sight does."""
        geometry, capture, margins = request.geometry, request.scenario.capture, request.margins
        k, arm = reference.formation, reference.arms
        times, states, target = reference.times[k], reference.states[k], reference.target_matrix[k]
        sight, port = reference.sight.part(k), apply(target, geometry.port)
        rate, rate_gain, across_arm = sight.chaser_rate(), sight.rate_gain(), skew(arm)
        arm_by_position = -across_arm @ rate_gain[..., 3:]

        miss_gain, miss = _EYE + arm_by_position, states[:, :3] + arm - port
        centre, held = miss - apply(miss_gain, states[:, :3]), _held(request)
        radius, scale = capture.position_tolerance - margins.position, geometry.mate_range
        yield Cones.ball(times[held], miss_gain[held], centre[held], radius, scale, self.name)

        slip_gain = -across_arm @ rate_gain
        slip_gain[..., :3] += skew(rate) @ arm_by_position
        slip_gain[..., 3:] += _EYE
        slip = states[:, 3:] + cross(rate, arm) - cross(reference.target_rate[k], port)
        closing = capture.closing_speed * apply(target, geometry.capture_axis)
        slip += closing
        if not capture.dwell:  # further out, the axis swings faster than the port
            slip -= cross(reference.target_rate[k], closing) * (times[-1] - times)[:, None]
        radius, scale = capture.velocity_tolerance - margins.velocity, scale / geometry.time_scale
        yield Cones.ball(
            times, slip_gain, slip - apply(slip_gain, states), radius, scale, self.name
        )

    def check(self, plan: Plan, margins: Margins) -> Iterator[Finding]:
        """Measure the worst of each."""
        capture, held = plan.request.scenario.capture, _held(plan.request)
        miss, slip = (peak(each[plan.formation][held]) for each in plan.errors[:2])
        position = capture.position_tolerance - margins.position
        yield self.at_most(miss, position, "m", "capture position")
        velocity = capture.velocity_tolerance - margins.velocity
        yield self.at_most(slip, velocity, "m/s", "capture velocity")

    def refuse_start(self, request: Request) -> None:
        """Refuse a plan too short for its formation."""
        longest = request.tumble.end_time - request.time - request.wait
        if (needed := request.formation - request.wait) >= longest:
            why = f"it needs {needed:.3g} s at the port, and a plan may last only {longest:.3g} s"
            raise self.refusal(why, needed, longest)


def _held(request: Request) -> slice:
    """Return which of the formation's samples must be within the tolerances."""
    return slice(0 if request.scenario.capture.dwell else -1, None)
