"""Facing: ‖W (r − m)‖ ≤ tan θ · f̂ · (r − m) at the end and near the target, or else ‖r‖ ≥ R.

m and f̂ are the marker's origin and face, and W takes the part across f̂, in the target's axes.
The tumble may hide the marker, but only while the chaser is far enough off to fly blind.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from softcapture_ros.geometry.view import facing_angle, marker_face
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.vectors import apply, cross, norm, perpendicular, unit
from softcapture_ros.planning import tuning
from softcapture_ros.planning.constraint import Cones, Constraint, Finding, Role
from softcapture_ros.planning.margins import Margins
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.reference import Reference
from softcapture_ros.planning.request import Request
from softcapture_ros.scenario.parameters import Scenario

_NEARER = 0.96  # of that range, less the margin: a replan must not find its own start too near
_TURNING_BACK = 2.0  # τ before it must begin to: a reaction time


class FacingLimit(Constraint):
    """The angle from the marker's face to the camera."""

    name, role, binds_retreats, needs_steering = "marker view", Role.OPERATIONS, False, True

    def applies(self, scenario: Scenario) -> bool:
        """Apply where the chaser's camera reads the marker from the front alone."""
        return scenario.rig.is_relative and scenario.target.marker_view_angle < math.inf

    def cones(self, request: Request, reference: Reference) -> Iterator[Cones]:
        """Yield at each time whichever of the two the reference is nearer to keeping."""
        scenario, geometry = request.scenario, request.geometry
        position, target = reference.states[:, :3], reference.target_matrix
        limit, least = _bounds(request, request.margins, reference.times)
        # A seed has no attitude, and is judged with the camera at the chaser's centre.
        chaser = reference.plan.chaser_matrix if reference.plan else np.zeros_like(target)
        angles = facing_angle(scenario, position, chaser, target)
        in_view, outside = 1 - angles / limit, norm(position) / least - 1
        outside[reference.times > _last_leg(request, float(reference.times[-1]))] = -math.inf
        k = reference.pick(np.maximum(in_view, outside), tuning.VIEW_BAND)
        seen, blind = k[in_view[k] >= outside[k]], k[in_view[k] < outside[k]]
        if len(seen):
            face = np.array(marker_face(scenario))
            across = perpendicular(face)
            axes = np.array([math.tan(limit) * face, across, cross(face, across)])
            axes *= math.cos(limit) / geometry.mate_range
            gain = np.zeros((len(seen), 3, 9))
            gain[..., :3] = axes @ target[seen].swapaxes(1, 2)
            camera = apply(gain[..., :3], apply(chaser[seen], np.array(scenario.camera.position)))
            offset = camera - axes @ scenario.target.marker_position
            yield Cones(reference.times[seen], gain, offset, self.name)
        if len(blind):
            gain = np.zeros((len(blind), 1, 9))
            gain[:, 0, :3] = unit(position[blind]) / least[blind, None]
            yield Cones(reference.times[blind], gain, -np.ones((len(blind), 1)), self.name)

    def check(self, plan: Plan, margins: Margins) -> Iterator[Finding]:
        """Measure the widest angle, over the times at which the marker must be read."""
        request, samples = plan.request, plan.samples
        ranges = norm(samples.position)
        limit, least = _bounds(request, margins, samples.time)
        needed = (ranges < least) | (samples.time > _last_leg(request, plan.end_time))
        poses = samples.position[needed], plan.chaser_matrix[needed], plan.target_matrix[needed]
        yield self.at_most(float(facing_angle(request.scenario, *poses).max()), limit, "rad")


def _bounds(request: Request, margins: Margins, times: Array) -> tuple[float, Array]:
    """Return the widest angle, and the least range at which the marker may be hidden.

    A chaser that starts nearer than that is given time to back away.
    """
    geometry = request.geometry
    limit = (1 - 2 * margins.rates) * request.scenario.target.marker_view_angle
    least = tuning.HOLD_RADIUS * geometry.keep_out_radius + request.margins.blind
    spans = np.maximum((times - request.time) / geometry.time_scale - _TURNING_BACK, 0.0)
    reach = norm(request.state[:3]) + tuning.GENTLE / 4 * geometry.mate_range * spans
    return limit, np.minimum(least, reach) * (_NEARER + margins.rates / 4)


def _last_leg(request: Request, end: float) -> float:
    return end - request.formation - tuning.IN_VIEW * request.geometry.time_scale
