"""Corridor: ‖W (r − p_t)‖ ≤ tan θ · ĉ · (r − p_t), for the corridor's duration before capture.

ĉ is the port's axis, and W takes the part across it, in the target's axes.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from softcapture_ros.planning.constraint import Cones, Constraint, Finding, Role
from softcapture_ros.planning.constraints.certify import peak
from softcapture_ros.planning.margins import Margins
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.reference import Reference
from softcapture_ros.planning.request import Request


class CorridorLimit(Constraint):
    """The cone from the port that the chaser's centre arrives in."""

    name, role, binds_retreats = "corridor", Role.CAPTURE, False

    def cones(self, request: Request, reference: Reference) -> Iterator[Cones]:
        """Yield the cone at a few times, where it is convex as it stands."""
        geometry, end = request.geometry, reference.times[-1] - request.formation
        start = max(_start_to_plan(request, reference), request.time + (end - request.time) / 20)
        count = 1 + min(math.ceil(3 * (end - start) / geometry.time_scale), 12)
        times = start + (end - start) * np.arange(count) / max(count - 1, 1)
        times = np.concatenate([times, reference.times[reference.formation][1:]])
        slope = math.tan(request.scenario.capture.corridor_half_angle - request.margins.corridor)
        axes = geometry.port_axes * [[slope], [1.0], [1.0]] / geometry.mate_range
        gain = np.zeros((len(times), 3, 9))
        gain[:, :, :3] = axes @ request.tumble.matrices(times).swapaxes(1, 2)
        yield Cones(times, gain, np.zeros((len(times), 1)) - axes @ geometry.port, "corridor")

    def check(self, plan: Plan, margins: Margins) -> Iterator[Finding]:
        """Measure the widest angle from the axis since the corridor had to begin."""
        angles = plan.errors.corridor
        times = plan.samples.time
        start = corridor_start(plan, margins)
        widest = max(float(np.interp(start, times, angles)), peak(angles[times >= start]))
        half_angle = plan.request.scenario.capture.corridor_half_angle
        yield self.at_most(widest, half_angle - margins.corridor, "rad")


def corridor_start(plan: Plan, margins: Margins) -> float:
    """Return when the corridor must begin.

    A capture is the first instant within tolerance. That comes before the plan's end, and
    errors as large as the margins bring it earlier still. A dwell does not shorten the corridor.
    """
    capture, times = plan.request.scenario.capture, plan.samples.time
    distance = np.maximum(
        plan.errors.miss / (capture.position_tolerance + margins.position),
        plan.errors.slip / (capture.velocity_tolerance + margins.velocity),
    )
    k = int((distance <= 1).argmax())
    earliest = plan.arrival_time
    if distance[k] <= 1:
        crossing = [k, max(k - 1, 0)]
        earliest = min(earliest, float(np.interp(1.0, distance[crossing], times[crossing])))
    return earliest - capture.corridor_duration


def _start_to_plan(request: Request, reference: Reference) -> float:
    """Return when the next solution is to be in the corridor: a guess, then as the last needed."""
    geometry, capture = request.geometry, request.scenario.capture
    end = float(reference.times[-1]) - request.formation
    if reference.plan is None or reference.earlier is None:
        # A capture comes before the time planned, more so if the port is slow.
        rate = math.hypot(*request.tumble.sample(end)[1])
        swerve = rate**2 * geometry.mate_range + geometry.guaranteed_acceleration / 4
        early = geometry.time_scale / 16 + capture.velocity_tolerance / swerve
        return end - capture.corridor_duration - early
    needed = corridor_start(reference.plan, request.checked_margins) - geometry.time_scale / 50
    if reference.earlier.earlier is None:
        return needed
    # A path that lingers at the port moves it earlier each round: get ahead of it.
    before = _start_to_plan(request, reference.earlier)
    return min(before, 2 * needed - before)
