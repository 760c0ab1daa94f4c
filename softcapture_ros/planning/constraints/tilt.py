"""Tilt: ∠(b, −ĉ) ≤ ε_θ and ‖(ω_c − ω_t) × ĉ‖ ≤ ε_ω, from the arrival to the end.

ĉ is the port's axis. The boresight b lies along the line of sight ρ, so the first is a cone on ρ.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from softcapture_ros.maths.vectors import apply
from softcapture_ros.planning.constraint import Cones, Constraint, Finding, Role
from softcapture_ros.planning.constraints.certify import peak
from softcapture_ros.planning.margins import Margins
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.reference import Reference
from softcapture_ros.planning.request import Request
from softcapture_ros.scenario.parameters import Scenario


class TiltLimit(Constraint):
    """The boresight's angle to the port, and its rate."""

    name, role, binds_retreats = "tilt", Role.CAPTURE, False

    def applies(self, scenario: Scenario) -> bool:
        """Apply where either has a tolerance."""
        return min(scenario.capture.tilt_tolerance, scenario.capture.tilt_rate_tolerance) < math.inf

    def cones(self, request: Request, reference: Reference) -> Iterator[Cones]:
        """Yield the cone as it stands, and the bound on the rate to first order."""
        geometry, capture, margins = request.geometry, request.scenario.capture, request.margins
        k = reference.formation
        times, states, sight = reference.times[k], reference.states[k], reference.sight.part(k)
        port_axes = geometry.port_axes @ reference.target_matrix[k].swapaxes(1, 2)
        if capture.tilt_tolerance < math.inf:
            slope = math.tan(capture.tilt_tolerance - margins.tilt)
            gain = np.zeros((len(times), 3, 9))
            gain[..., :3] = port_axes * [[slope], [1.0], [1.0]] / geometry.mate_range
            yield Cones(times, gain, apply(gain[..., :3], sight.offset - states[:, :3]), self.name)
        if capture.tilt_rate_tolerance < math.inf:
            across = port_axes * [[0.0], [1.0], [1.0]]
            gain = across @ sight.rate_gain()
            rate = apply(across, sight.chaser_rate() - reference.target_rate[k])
            radius, scale = capture.tilt_rate_tolerance - margins.tilt_rate, 1 / geometry.time_scale
            yield Cones.ball(times, gain, rate - apply(gain, states), radius, scale, self.name)

    def check(self, plan: Plan, margins: Margins) -> Iterator[Finding]:
        """Measure the worst of each."""
        errors, capture, k = plan.errors, plan.request.scenario.capture, plan.formation
        yield self.at_most(peak(errors.tilt[k]), capture.tilt_tolerance - margins.tilt, "rad")
        bound = capture.tilt_rate_tolerance - margins.tilt_rate
        yield self.at_most(peak(errors.tilt_rate[k]), bound, "rad/s", "tilt rate")
