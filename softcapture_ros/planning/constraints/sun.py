"""Sun: ∠(c, s) ≥ θ, for the camera's axis c and the sun's direction s.

The chaser looks at the target, so c turns by δθ = ρ × δr / ρ², and the angle by −δθ · unit(c × s).
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.vectors import angle_between, cross, dot, unit
from softcapture_ros.model.sun import camera_axis, sun_angle, sun_in_hill
from softcapture_ros.planning import tuning
from softcapture_ros.planning.constraint import Cones, Constraint, Finding, Role
from softcapture_ros.planning.constraints.certify import peak
from softcapture_ros.planning.margins import Margins
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.reference import Reference
from softcapture_ros.planning.request import Request
from softcapture_ros.scenario.parameters import Scenario

_BAND = 0.6  # rad from the edge, within which a sample gets a row: a correction turns it less
_NUDGE = np.array([1.0, 2.0, 3.0]) * 1e-6  # picks a side for a camera that looks right at the sun


class SunLimit(Constraint):
    """The angle from the camera's axis to the sun."""

    name, role, binds_retreats, needs_steering = "sun", Role.OPERATIONS, False, True
    is_preferred_in_transfers = True

    def applies(self, scenario: Scenario) -> bool:
        """Apply where the camera has an exclusion angle."""
        return scenario.camera.sun_exclusion > 0

    def cones(self, request: Request, reference: Reference) -> Iterator[Cones]:
        """Yield a row wherever the sun is near. A seed is taken to look along its boresight."""
        scenario, plan, offset = request.scenario, reference.plan, reference.sight.offset
        sun = sun_in_hill(scenario, reference.times - request.epoch)
        axis = plan.chaser_matrix @ camera_axis(scenario) if plan else -unit(offset)
        angles = angle_between(axis, sun)
        room = angles - _least(request, request.margins, float(angles[0]))
        k = reference.pick(room, _BAND)
        turning = unit(cross(axis[k], sun[k]) + _NUDGE)
        gain = np.zeros((len(k), 1, 9))
        gain[:, 0, :3] = cross(offset[k], turning) / dot(offset[k], offset[k])[:, None]
        rest = room[k] - dot(gain[:, 0, :3], reference.states[k, :3])
        yield Cones(reference.times[k], gain, rest[:, None], self.name)

    def check(self, plan: Plan, margins: Margins) -> Iterator[Finding]:
        """Measure the least angle."""
        request, samples = plan.request, plan.samples
        angles = sun_angle(request.scenario, samples.time - request.epoch, samples.chaser_to_hill)
        floor = _least(request, margins, float(angles[0]))
        yield self.at_least(-peak(-angles), floor, floor)._replace(unit="rad")

    def strain(self, request: Request, times: Array, position: Array, leg: Array) -> Array:
        """Judge the line of sight on arrival, and where the last leg begins."""
        sun = sun_in_hill(request.scenario, times - request.epoch)
        earlier = position - tuning.LAST_LEG * request.geometry.time_scale * leg
        angles = angle_between(-np.array([position, earlier]), sun)
        least = _least(request, request.margins, np.pi)
        strain: Array = np.maximum(1 - angles / least, 0.0).T @ [1.0, tuning.DODGING / 10]
        return strain

    def refuse_start(self, request: Request) -> None:
        """Refuse a start that looks at the sun."""
        scenario, bound = request.scenario, request.scenario.camera.sun_exclusion
        angle = float(sun_angle(scenario, request.time - request.epoch, request.chaser_to_hill))
        if angle < bound:
            raise self.refusal(f"the camera starts {angle:.3g} rad from the sun", angle, bound)


def _least(request: Request, margins: Margins, first: float) -> float:
    """Return the angle to keep, with less of the margin for a plan that starts inside that."""
    bound = request.scenario.camera.sun_exclusion
    return min(bound * (1 + 2 * margins.rates), max(bound, (first + bound) / 2))
