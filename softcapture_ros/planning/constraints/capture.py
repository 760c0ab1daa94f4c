"""Capture: ‖r + p_c − p_t‖ ≤ ε_p and ‖v + ω_c × p_c − ω_t × p_t + v_closing ĉ‖ ≤ ε_v, at the end.

p_c and p_t lead from each craft's centre to its capture point, and ĉ is the port's axis.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from softcapture_ros.maths.vectors import (
    skew,
)
from softcapture_ros.planning.constraint import Cones, Constraint, Finding, Role
from softcapture_ros.planning.margins import Margins
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.request import Request
from softcapture_ros.planning.scp.reference import Reference

_EYE = np.eye(3)


class CaptureLimit(Constraint):
    """The distance and the speed between the capture points."""

    name, role, binds_retreats = "capture", Role.CAPTURE, False

    def cones(self, request: Request, reference: Reference) -> Iterator[Cones]:
        """Yield both bounds, with the arm turning as the line of sight does."""
        geometry, capture, margins = request.geometry, request.scenario.capture, request.margins
        state, arm = reference.states[-1], reference.final_arm
        offset, offset_rate, roll_rate = (values[-1] for values in reference.sight)
        target, target_rate = reference.target_matrix[-1], reference.target_rate[-1]
        port, square = target @ geometry.port, offset @ offset
        across, across_rate, across_arm, across_target = skew(
            np.array([offset / square, offset_rate / square, arm, target_rate])
        )
        sight_rate = across @ offset_rate
        rate = sight_rate - roll_rate * offset / math.sqrt(square)

        arm_by_position = -across_arm @ across
        rate_by_position = -across_rate - 2 * sight_rate[:, None] * offset / square
        miss_gain = _EYE + arm_by_position
        slip_by_position = skew(rate) @ arm_by_position - across_arm @ rate_by_position
        slip_gain = np.concatenate([slip_by_position, miss_gain], axis=1)
        miss = state[:3] + arm - port
        closing = capture.closing_speed * (target @ geometry.capture_axis)
        slip = state[3:] - across_arm @ rate - across_target @ port + closing

        end, speed = reference.times[-1:], geometry.mate_range / geometry.time_scale
        radius = capture.position_tolerance - margins.position
        yield Cones.ball(
            end, miss_gain, miss - miss_gain @ state[:3], radius, geometry.mate_range, "capture"
        )
        radius = capture.velocity_tolerance - margins.velocity
        yield Cones.ball(end, slip_gain, slip - slip_gain @ state, radius, speed, "capture")

    def check(self, plan: Plan, margins: Margins) -> Iterator[Finding]:
        """Measure the last sample."""
        errors, capture = plan.errors, plan.request.scenario.capture
        position = capture.position_tolerance - margins.position
        yield self.at_most(errors.miss[-1], position, "m", "capture position")
        velocity = capture.velocity_tolerance - margins.velocity
        yield self.at_most(errors.slip[-1], velocity, "m/s", "capture velocity")
