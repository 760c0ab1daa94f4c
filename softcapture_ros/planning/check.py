"""The exact check: every limit on the true, nonconvex motion, apart from the optimiser."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from softcapture_ros.model.arrays import Array
from softcapture_ros.model.errors import NoPlanError
from softcapture_ros.model.rotations import angle_between, apply_inverse, norm
from softcapture_ros.planning.collision_check import least_clearance
from softcapture_ros.planning.margins import Margins
from softcapture_ros.planning.passive import least_drift_gap
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.plume import least_plume_gap

_AT_LIMIT = 0.06  # share of a bound within which the optimiser's margin is all that is left
_ROUNDING = 1e-6  # share of a bound that a solver's last digits may pass it by


class Finding(NamedTuple):
    """One limit, the plan's worst value, and the bound less its margin."""

    limit: str
    value: float
    bound: float
    unit: str
    excess: float  # how far the bound is broken, as a share of the limit's scale; else ≤ 0


class Check(NamedTuple):
    """The outcome of checking a plan."""

    findings: dict[str, Finding]
    corridor_start: float  # when the corridor must begin, given how early the capture may happen

    @property
    def worst(self) -> Finding:
        """The finding that is most broken, or nearest to it."""
        return max(self.findings.values(), key=lambda finding: finding.excess)

    def refusal(self) -> NoPlanError:
        """Return the error that names the limit that binds.

        Where the capture itself is missed, that is the vehicle's limit that held the attempt back.
        """
        limit, value, bound, unit, _ = self.worst
        miss = f"{value:.3g} {unit} against a bound of {bound:.3g} {unit}"
        if limit.startswith("capture") or limit == "corridor":
            for name in ("slew rate", "speed", "torque", "axis thrust", "thrust"):
                held = self.findings.get(name)
                if held and held.excess > -_AT_LIMIT:
                    message = f"the {name} limit binds: held to it, the best {limit} is {miss}"
                    return NoPlanError(message, name, held.value, held.bound)
        message = f"the {limit} limit binds: the best attempt has {miss}"
        return NoPlanError(message, limit, value, bound)

    @property
    def passed(self) -> bool:
        """Whether every limit holds."""
        return self.worst.excess <= _ROUNDING


def _at_most(limit: str, value: float, bound: float, unit: str) -> Finding:
    excess = value / bound - 1 if math.isfinite(value) else math.inf
    return Finding(limit, float(value), bound, unit, float(excess))


def _at_least(limit: str, value: float, bound: float, scale: float) -> Finding:
    excess = (bound - value) / scale if math.isfinite(value) else math.inf
    return Finding(limit, float(value), bound, "m", float(excess))


def _peak(values: Array) -> float:
    """Return the greatest value of a smooth function, allowing for a crest between samples."""
    k = int(values.argmax())
    if 0 < k < len(values) - 1:
        return float(values[k] + abs(values[k + 1] - values[k - 1]) / 8)
    return float(values[k])


def check_plan(plan: Plan, margins: Margins) -> Check:
    """Check that a plan keeps every limit with these margins to spare, between knots too."""
    findings = [*_vehicle(plan, margins), *_surroundings(plan, margins)]
    corridor_start = plan.end_time
    if plan.captures:
        corridor_start = plan.corridor_start(margins)
        findings += _capture(plan, corridor_start, margins)
    return Check({finding.limit: finding for finding in findings}, corridor_start)


def _vehicle(plan: Plan, margins: Margins) -> Iterator[Finding]:
    chaser, samples = plan.request.scenario.chaser, plan.samples
    effort, rates = 1 - margins.reserve, 1 - margins.rates
    yield _at_most("thrust", norm(samples.force).max(), effort * chaser.max_thrust, "N")
    speed, distance, slew = (
        norm(samples.velocity),
        norm(samples.position),
        norm(samples.chaser_rate),
    )
    torque = _torque_ceiling(plan, speed, distance, slew)
    if not torque < 0.9 * effort * chaser.max_torque:
        torque = norm(plan.torque_in_body).max()
    yield _at_most("torque", torque, effort * chaser.max_torque, "N m")
    if min(chaser.max_axis_thrust) < chaser.max_thrust:
        # Each interval's force, in the body axes at both of its ends.
        ends = np.array([plan.chaser_matrix[:-1], plan.chaser_matrix[1:]])
        shares = np.abs(apply_inverse(ends, samples.force[:-1])) / _nonzero(chaser.max_axis_thrust)
        yield _at_most("axis thrust", shares.max(), effort, "of the limit")
    if min(chaser.max_axis_torque) < chaser.max_torque:
        shares = np.abs(plan.torque_in_body) / _nonzero(chaser.max_axis_torque)
        yield _at_most("axis torque", shares.max(), effort, "of the limit")

    # A start inside a margin is no fault of the plan's.
    for limit, unit, values, bound in (
        ("speed", "m/s", speed, chaser.max_speed),
        ("range", "m", distance, chaser.max_range),
        ("slew rate", "rad/s", slew, chaser.max_slew_rate),
    ):
        allowed = rates * bound
        if values[0] > allowed:
            allowed = min(bound, float(values[0] + bound) / 2)
        yield _at_most(limit, _peak(values), allowed, unit)
    if plan.blend:  # otherwise the boresight is on the target's centre by construction
        off = angle_between(plan.chaser_matrix @ plan.request.geometry.boresight, -samples.position)
        yield _at_most("pointing", _peak(off), effort * chaser.max_pointing_error, "rad")


def _torque_ceiling(plan: Plan, speed: Array, distance: Array, slew: Array) -> float:
    """Return a quick upper bound on the torque, where the boresight just follows the target."""
    if plan.blend:
        return math.inf
    n = plan.request.n
    push = norm(plan.thrust) + 2 * n * speed + 3 * n * n * distance
    swing = (push + 2 * speed * slew) / np.maximum(distance, 1e-9) + slew * slew
    # No principal moment is more than half the trace.
    return float(swing.max()) * sum(plan.request.scenario.chaser.inertia[::4]) / 2


def _nonzero(limits: tuple[float, ...]) -> Array:
    """Return per-axis limits; a planar craft may give zero for the axes that it does not use."""
    return np.array([limit or math.inf for limit in limits])


def _surroundings(plan: Plan, margins: Margins) -> Iterator[Finding]:
    request, samples = plan.request, plan.samples
    geometry, scenario = request.geometry, request.scenario
    scale = geometry.mate_range / 4
    gap, floor = least_clearance(plan, margins.clearance)
    yield _at_least("collision", gap, floor, scale)
    if scenario.workspace.lower:
        room = request.workspace_room(samples.time, samples.position).min(axis=(1, 2))
        floor = min(margins.clearance, max(float(room[0]), 0.0) / 2)
        yield _at_least("workspace", -_peak(-room), floor, scale)
    if plan.captures and scenario.plume.enabled:
        yield _at_least("plume", least_plume_gap(plan, margins), 1e-9, 4 * scale)
    if plan.captures and scenario.passive_safety.enabled:
        yield _at_least("passive safety", least_drift_gap(plan), margins.clearance, 4 * scale)


def _capture(plan: Plan, corridor_start: float, margins: Margins) -> Iterator[Finding]:
    errors = plan.errors
    capture, times = plan.request.scenario.capture, plan.samples.time
    position = capture.position_tolerance - margins.position
    yield _at_most("capture position", errors.miss[-1], position, "m")
    velocity = capture.velocity_tolerance - margins.velocity
    yield _at_most("capture velocity", errors.slip[-1], velocity, "m/s")
    entry = float(np.interp(corridor_start, times, errors.corridor))
    widest = max(entry, _peak(errors.corridor[times >= corridor_start]))
    yield _at_most("corridor", widest, capture.corridor_half_angle - margins.corridor, "rad")
    if capture.align_roll:
        share = 1 - 5 * margins.reserve
        yield _at_most("roll", errors.roll[-1], share * capture.roll_tolerance, "rad")
        rate_bound = share * capture.roll_rate_tolerance
        yield _at_most("roll rate", errors.roll_rate[-1], rate_bound, "rad/s")
