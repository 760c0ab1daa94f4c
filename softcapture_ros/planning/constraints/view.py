"""Field of view: ‖m_xy‖ ≤ m_z tan θ_max, for the target's marker m in the camera's frame.

m is linear in the chaser's position, but for the turn δθ = ρ × δr / ρ² that pointing adds.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from softcapture_ros.geometry.view import camera_to_body, marker_in_camera, view_angle
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.vectors import apply, dot, norm, skew
from softcapture_ros.planning import tuning
from softcapture_ros.planning.constraint import Cones, Constraint, Finding, Role
from softcapture_ros.planning.constraints.certify import peak_and_ceiling
from softcapture_ros.planning.margins import Margins
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.reference import Reference
from softcapture_ros.planning.request import Request
from softcapture_ros.scenario.parameters import Scenario


class ViewLimit(Constraint):
    """The angle from the camera's axis to the target's marker."""

    name, role, binds_retreats, needs_steering = "view", Role.OPERATIONS, False, True

    def applies(self, scenario: Scenario) -> bool:
        """Apply where the camera has a field of view."""
        return scenario.camera.max_view_angle < math.inf

    def cones(self, request: Request, reference: Reference) -> Iterator[Cones]:
        """Yield the cones where the marker nears the edge. A seed has no attitude to judge by."""
        plan, scenario = reference.plan, request.scenario
        if plan is None:
            return
        limit = (1 - request.margins.rates) * scenario.camera.max_view_angle
        k = reference.pick(limit - _angles(plan), tuning.VIEW_BAND * limit)
        if not len(k):
            return
        position, offset = reference.states[k, :3], reference.sight.offset[k]
        chaser, target = plan.chaser_matrix[k], reference.target_matrix[k]
        seen = marker_in_camera(scenario, position, chaser, target)
        lever = apply(target, np.array(scenario.target.marker_position)) - position
        turning = skew(lever) @ skew(offset / dot(offset, offset)[:, None])
        by_position = (chaser @ camera_to_body(scenario)).swapaxes(1, 2) @ (turning - np.eye(3))
        rows = np.diag([1.0, 1.0, math.tan(limit)])[::-1] / norm(seen)[:, None, None]
        gain = np.zeros((len(k), 3, 9))
        gain[..., :3] = rows @ by_position
        rest = apply(rows, seen - apply(by_position, position))
        yield Cones(reference.times[k], gain, rest, self.name)

    def check(self, plan: Plan, margins: Margins) -> Iterator[Finding]:
        """Measure the widest angle."""
        bound = plan.request.scenario.camera.max_view_angle
        yield self.at_most(*peak_and_ceiling(_angles(plan), bound, margins), "rad")


def _angles(plan: Plan) -> Array:
    poses = plan.samples.position, plan.chaser_matrix, plan.target_matrix
    return view_angle(plan.request.scenario, *poses)
