"""Slew: ‖ω_c‖ ≤ ω_max, where ω_c is ρ × ρ̇ / ρ² for the line of sight ρ, plus any roll."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import rotate
from softcapture_ros.maths.vectors import (
    apply,
    cross,
    dot,
    norm,
    perpendicular,
    unit,
)
from softcapture_ros.planning import tuning
from softcapture_ros.planning.constraint import Cones, Constraint, Finding, Role
from softcapture_ros.planning.constraints.certify import peak_and_ceiling
from softcapture_ros.planning.margins import Margins
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.reference import Reference
from softcapture_ros.planning.request import Request


class SlewLimit(Constraint):
    """The chaser's rate relative to the Hill frame."""

    name, role, needs_steering = "slew rate", Role.AGILITY, True

    def cones(self, request: Request, reference: Reference) -> Iterator[Cones]:
        """Yield ‖ρ̇ across the reference direction‖ ≤ ω (ρ along it)."""
        geometry, sight = request.geometry, reference.sight
        limit = (1 - request.margins.for_slew.rates) * request.scenario.chaser.max_slew_rate
        room = 1 - norm(sight.chaser_rate()) / limit
        if room[1:].min() >= tuning.NEAR_LIMIT:
            return
        k = reference.pick(room, tuning.NEAR_LIMIT)
        offset, offset_rate = sight.offset[k], sight.offset_rate[k]
        along = unit(offset)
        first = perpendicular(along)
        across = np.stack([first, cross(along, first)], axis=1)
        allowed = np.sqrt(np.maximum(limit**2 - sight.roll_rate[k] ** 2, (limit / 10) ** 2))
        # The direction moves with the solution, and turns some of the closing speed into slew.
        closing = dot(offset, offset_rate) / dot(offset, offset)
        gain = np.zeros((len(k), 3, 9))
        gain[:, 0, :3] = allowed[:, None] * along
        gain[:, 1:, :3], gain[:, 1:, 3:6] = -closing[:, None, None] * across, across
        from_aim = np.hstack([offset, offset_rate]) - reference.states[k]
        speed = geometry.mate_range / geometry.time_scale
        yield Cones(
            reference.times[k], gain / speed, apply(gain[..., :6], from_aim) / speed, "slew"
        )

    def check(self, plan: Plan, margins: Margins) -> Iterator[Finding]:
        """Measure the rate of the attitude that is flown."""
        bound = plan.request.scenario.chaser.max_slew_rate
        yield self.at_most(*peak_and_ceiling(plan.slew_rates, bound, margins.for_slew), "rad/s")

    def refuse_times(self, request: Request, times: Array) -> None:
        """Refuse a port that no slew within the limit keeps up with.

        With the boresight on the target, the chaser's capture point moves across the line of sight
        no faster than the slew limit times its range, which the position tolerance bounds.
        """
        geometry, scenario = request.geometry, request.scenario
        capture, limit = scenario.capture, scenario.chaser.max_slew_rate
        if geometry.capture_needs_roll or norm(geometry.aim) > 1e-6 or capture.closing_speed:
            return
        target_to_hill, rate = request.tumble.at(times)
        port_speed = float(norm(cross(rate, rotate(target_to_hill, geometry.port))).min())
        lever = float(norm(geometry.port))
        across = port_speed * math.sqrt(
            max(1 - (capture.position_tolerance / max(lever, 1e-9)) ** 2, 0)
        )
        needed = (across - capture.velocity_tolerance) / (lever + capture.position_tolerance)
        if needed > limit:
            why = (
                f"the port never moves slower than {port_speed:.3g} m/s, and matching that takes"
                f" at least {needed:.3g} rad/s against a bound of {limit:.3g}"
            )
            raise self.refusal(why, needed, limit)
