"""The retreat: a checked plan to rest beyond the volume that the target sweeps."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from softcapture_ros.errors import raise_if_interrupt
from softcapture_ros.geometry.encounter import Geometry, geometry_of
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.attitude_spline import AttitudeSpline
from softcapture_ros.maths.rotations import rotate
from softcapture_ros.maths.vectors import cross, norm, unit
from softcapture_ros.model.orbit import input_response
from softcapture_ros.planning import tuning
from softcapture_ros.planning.check import Check, check_against
from softcapture_ros.planning.constraint import Cones, Constraints, Role
from softcapture_ros.planning.constraints import constraints_of
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.reference import Reference
from softcapture_ros.planning.request import Request
from softcapture_ros.planning.scp.loop import solve_for_thrust, subproblem_about
from softcapture_ros.planning.steering import Blend, blend_out
from softcapture_ros.planning.trajectory import Trajectory
from softcapture_ros.scenario.parameters import Scenario

_ABSURD = 100  # times the gentle speed: bounds the work that a wild estimate can cause


class Retreat(NamedTuple):
    """A retreat, and its exact check."""

    plan: Plan
    check: Check

    @property
    def clear(self) -> bool:
        """Whether it keeps clear of the target and the walls, whatever else it strains."""
        return all(finding.excess <= 0 for finding in self.check.of(Role.CLEARANCE))

    @property
    def rank(self) -> tuple[float, ...]:
        """Orders retreats that fail the check: most room first, then least strain.

        One that passes a wall in any case may not pass it by less by breaking a vehicle's limit.
        """
        hull, *walls = (max(finding.excess, 0.0) for finding in self.check.of(Role.CLEARANCE))
        strained = any(finding.excess > 0 for finding in self.check.of(Role.AGILITY))
        return hull, any(walls), strained, *walls, self.check.worst.excess


def hold_radius(geometry: Geometry) -> float:
    """Return the range at which a retreat ends, in m."""
    return tuning.HOLD_RADIUS * geometry.keep_out_radius


def retreat_time(scenario: Scenario, speed: float) -> float:
    """Return how far ahead, in s, to predict the tumble for a retreat from this speed."""
    geometry = geometry_of(scenario)
    slowest = min(
        tuning.GENTLE * geometry.mate_range / geometry.time_scale, scenario.chaser.max_speed / 2
    )
    speed = min(speed, _ABSURD * slowest)
    return (
        hold_radius(geometry) / slowest + 2 * (speed + slowest) / geometry.guaranteed_acceleration
    )


def find_retreat(
    request: Request,
    approach: Blend | None = None,
    radius: float = 0.0,
    any_clear: bool = False,
    unhurried: bool = False,
) -> Retreat:
    """Return the first retreat that passes the check or, if none does, the one with most room.

    Plain burn-coast-brake retreats are tried first, and SCP corrects the best of them if need be.
    `approach` is the blend being flown, and `radius` a range to reach beyond the usual one. To
    learn only whether the answer is clear, `any_clear` stops at the first retreat that is. One
    that is `unhurried` tries the gentle pace first.
    """
    steered, binding = request.free_rate is None, _binding(request)
    radius = max(radius, hold_radius(request.geometry))
    demanded = request.margins.scaled(tuning.RETREAT_CHECKED_SHARE)
    blend = blend_out(request, approach if steered else None)

    def checked(trajectory: Trajectory) -> Retreat:
        plan = Plan(request, trajectory, blend, captures=False)
        return Retreat(plan, check_against(binding, plan, demanded))

    def will_do(retreat: Retreat) -> bool:
        return retreat.check.passed or (any_clear and retreat.clear)

    tried = []
    for trajectory in _plain_retreats(request, radius, unhurried):
        tried.append(checked(trajectory))
        if will_do(tried[-1]) or tried[-1].plan.gaps[0] <= 0:  # touching, none can pass
            return tried[-1]
    last = min(tried, key=lambda retreat: retreat.rank)
    for _ in range(tuning.RETREAT_ROUNDS):
        try:
            corrected = _corrected(last.plan, binding, radius)
            if corrected is None:
                break
            last = checked(corrected)
        except BaseException as error:  # noqa: BLE001  # the plain retreats are still there to be flown
            raise_if_interrupt(error)
            break
        if will_do(last):
            return last
        tried.append(last)
    return min(tried, key=lambda retreat: retreat.rank)


def sidestep(instead_of: Plan, place: Array) -> Retreat:
    """Return a straight move to a place that is further out, with the check of a retreat."""
    request = instead_of.request
    geometry, chaser = request.geometry, request.scenario.chaser
    speed = min(tuning.BRISK * geometry.mate_range / geometry.time_scale, chaser.max_speed / 2)
    push = (1 - request.margins.reserve) * geometry.guaranteed_acceleration
    path = _burn_coast_brake(
        request, speed * unit(place - request.state[:3]), push, float(norm(place))
    )
    plan = Plan(request, path, instead_of.blend, captures=False)
    demanded = request.margins.scaled(tuning.RETREAT_CHECKED_SHARE)
    return Retreat(plan, check_against(_binding(request), plan, demanded))


def _binding(request: Request) -> Constraints:
    steered = request.free_rate is None
    return tuple(
        each
        for each in constraints_of(request.scenario)
        if each.binds_retreats and (steered or not each.needs_steering)
    )


def _plain_retreats(request: Request, radius: float, unhurried: bool) -> Iterator[Trajectory]:
    geometry, chaser = request.geometry, request.scenario.chaser
    position, velocity = request.state[:3], request.state[3:]
    push = (1 - request.margins.reserve) * geometry.guaranteed_acceleration
    push *= 1 - request.margins.spare * unhurried
    stop = position + velocity * norm(velocity) / (2 * push)
    if norm(stop) >= radius:
        yield _burn_coast_brake(request, velocity, push, radius)

    target_to_hill, rate = request.tumble.at(request.time)
    outward = unit(position)
    ahead = unit(cross(rate, outward))  # the way the hull is sweeping
    axis = rotate(target_to_hill, geometry.capture_axis)
    directions = [outward, unit(outward + ahead), unit(outward - ahead / 2)]
    if axis @ outward > 0.5:
        directions.insert(1, axis)
    if request.scenario.workspace.planar:
        directions = [unit(direction * [1.0, 1.0, 0.0]) for direction in directions]
    far = unhurried or norm(position) > geometry.keep_out_radius
    for pace in (tuning.GENTLE, tuning.BRISK) if far else (tuning.BRISK, tuning.GENTLE):
        speed = min(pace * geometry.mate_range / geometry.time_scale, chaser.max_speed / 2)
        for direction in directions:
            along = float(velocity @ direction)
            leaving = velocity + max(speed - along, 0.0) * direction
            leaving *= min(1.0, 0.9 * chaser.max_speed / float(norm(leaving)))
            yield _burn_coast_brake(request, leaving, push, radius)
        yield _burn_coast_brake(request, speed * outward, push, radius)


def _burn_coast_brake(request: Request, leaving: Array, push: float, radius: float) -> Trajectory:
    """Return a burn to the velocity `leaving`, a coast, and a stop at `radius` or beyond."""
    position, velocity = request.state[:3], request.state[3:]
    shortest = request.geometry.time_scale / 20
    burn = max(float(norm(leaving - velocity)) / push, shortest)
    speed = float(norm(leaving))
    brake = max(speed / push / 0.9, shortest)  # with room for what the orbit adds meanwhile
    stop = position + (velocity + leaving) / 2 * burn + leaving * brake / 2
    coast = shortest
    if norm(stop) < radius:
        along = float(stop @ leaving) / speed
        coast += (math.sqrt(along**2 + radius**2 - float(stop @ stop)) - along) / speed
    knots = request.time + np.cumsum([0.0, burn, coast, brake])
    thrust = np.array([(leaving - velocity) / burn, np.zeros(3), np.zeros(3)])
    drifting = Trajectory(request.n, request.state, knots, thrust).state_at(knots[-1])[3:]
    thrust[2] = np.linalg.solve(input_response(request.n, brake)[3:], -drifting)
    return Trajectory(request.n, request.state, knots, thrust)


def _corrected(plan: Plan, constraints: Constraints, radius: float) -> Trajectory | None:
    """Return one SCP correction of a retreat: at rest, and beyond a plane tangent to the sphere."""
    request, geometry = plan.request, plan.request.geometry
    end = plan.samples.time[-1:]
    beyond, resting = np.zeros((1, 1, 9)), np.zeros((1, 4, 9))
    beyond[0, 0, :3] = unit(plan.samples.position[-1]) / radius
    resting[0, 1:, 3:6] = np.eye(3) * geometry.time_scale / geometry.mate_range
    ending = [
        Cones(end, beyond, np.array([[-1.0]])),
        Cones(end, resting, np.array([[1e-3, 0.0, 0.0, 0.0]])),
    ]
    problem = subproblem_about(
        request,
        constraints,
        Reference.of(plan),
        request.time + plan.duration * tuning.RETREAT_KNOTS,
    )
    return solve_for_thrust(dataclasses.replace(problem, cones=ending + problem.cones))[0]


def retreat_from(
    plan: Plan, time: float, tumble: AttitudeSpline, any_clear: bool = False
) -> Retreat:
    """Return the retreat from a point of an approach. `tumble` must cover the retreat too."""
    chaser_to_hill, rate = plan.attitude.at(time)
    request = dataclasses.replace(
        plan.request.moved_to(time),
        state=plan.trajectory.state_at(time),
        chaser_to_hill=chaser_to_hill,
        roll_rate=float(rate @ rotate(chaser_to_hill, plan.request.geometry.boresight)),
        tumble=tumble,
    )
    return find_retreat(request, plan.blend, any_clear=any_clear)


def point_of_no_return(plan: Plan, tumble: AttitudeSpline) -> float:
    """Return the time up to which an approach has a clear retreat; infinite if it always has."""
    geometry, samples = plan.request.geometry, plan.samples
    stopping = norm(samples.velocity) ** 2 / geometry.guaranteed_acceleration
    near = norm(samples.position) - stopping < geometry.keep_out_radius
    step = tuning.RETREAT_SPACING * geometry.time_scale
    count = math.ceil((plan.end_time - samples.time[near.argmax()]) / step) if near.any() else 0
    for time in np.maximum(
        plan.end_time - step * np.arange(count, -1, -1), plan.start_time
    ).tolist():
        if not retreat_from(plan, time, tumble, any_clear=True).clear:
            return float(time - step)
    return math.inf
