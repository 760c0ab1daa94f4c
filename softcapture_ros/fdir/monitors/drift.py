"""A chaser that flies no plan, and may not be left as it is."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from softcapture_ros.estimation.estimator import LASTING_JUMP
from softcapture_ros.estimation.state import SIGMAS
from softcapture_ros.fdir.manager import Fault
from softcapture_ros.fdir.monitors.base import Monitor, When
from softcapture_ros.fdir.rules import Code, Response
from softcapture_ros.fdir.situation import Situation
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.vectors import cross, norm, unit
from softcapture_ros.model.orbit import closest_drift, mean_motion, transition
from softcapture_ros.planning.retreat import hold_radius

_SIGNIFICANT = 2.0  # sigmas, of an error's length, that noise passes once in 140 times
_HORIZON = 8.0  # time scales that a drift must be safe for: four reaction times
_AIMLESS = math.pi / 3  # a push that is this far off adds as much as it takes away
# Of `_blindness`: a station is kept while two sigma will do, and a move is made while four will.
_GIVE_UP, _STEP_ASIDE = 1 / 2, 1 / 4
_BERTH = 1.25  # times the range at which a retreat ends: the rest is for the errors of a blind move


class AdriftMonitor(Monitor[Situation]):
    """Finds a chaser in a lab whose dead reckoning is too poor to keep a station by."""

    def check(self, seen: Situation) -> Iterator[Fault]:
        if _blindness(seen) > _GIVE_UP and not _must_step_aside(seen):
            text = "the chaser has been unseen too long to be steered, so it gives no thrust"
            yield Fault(Code.CHASER_ADRIFT, f"{text}: disable it, then stop it by hand")


class DriftMonitor(Monitor[Situation]):
    """Carries a coast forward. A station is left alone, unless it is in doubt or pushed in."""

    when = When.WATCHING

    def check(self, seen: Situation) -> Iterator[Fault]:
        pushed_in = seen.nav.range < seen.geometry.keep_out_radius
        if blind_hold_radius(seen):
            text = "the chaser's state is lost, and it may be nearer the target than reckoned"
            yield Fault(Code.UNSAFE_DRIFT, text)
        elif _must_step_aside(seen):
            yield Fault(Code.UNSAFE_DRIFT, "without thrust, it would slide into the target")
        elif (seen.wanted is None or pushed_in) and (text := _danger(seen)):
            yield Fault(Code.UNSAFE_DRIFT, f"the drift would {text}")


def blind_hold_radius(seen: Situation) -> float:
    """Return a range to back off to as dead reckoning wears thin, or zero if there is no need.

    Backing off blind is no safer than staying where there are walls, or at the range limit.
    """
    nav, scenario = seen.nav, seen.scenario
    placed = nav.chaser.fresh and (nav.target.fresh or not scenario.rig.is_relative)
    if (placed and not nav.is_reckoned) or scenario.workspace.lower:
        return 0.0
    three_sigma = SIGMAS * nav.uncertainty.position
    radius = min(hold_radius(seen.geometry) + 2 * three_sigma, seen.furthest_safe)
    needed = nav.range - three_sigma < seen.geometry.keep_out_radius
    return radius if needed and nav.range < 0.9 * radius else 0.0


def off_the_slope(seen: Situation, position: Array) -> Array | None:
    """Return a place to go from one that is uphill of the target, or None if it is not.

    A chaser that stops thrusting there slides past the target, and not into it.
    """
    nav, box, radius = seen.nav, seen.scenario.workspace, hold_radius(seen.geometry)
    if not (box.planar and position @ nav.disturbance < 0):
        return None
    across = unit(cross(np.array([0.0, 0.0, 1.0]), np.array(nav.disturbance)))
    beside = float(position @ across)
    for side in sorted((-1, 1), key=lambda side: -side * beside) if abs(beside) < radius else ():
        place: Array = position + (side * _BERTH * radius - beside) * across
        in_world = (nav.target_motion[:3] + place)[:2]
        if not box.lower or ((box.lower[:2] < in_world) & (in_world < box.upper[:2])).all():
            return place
    return None


def will_stop_thrusting(seen: Situation) -> bool:
    """Return whether a fault calls for that after one more move, and the move can be aimed."""
    fault = seen.faults.at_least(Response.RETREAT_AND_STOP)
    return fault is not None and fault.turn < _AIMLESS


def _must_step_aside(seen: Situation) -> bool:
    jumped = seen.nav.chaser.jump_age > LASTING_JUMP / 2  # no station is kept while it is proved
    due = jumped or _STEP_ASIDE < _blindness(seen) <= 1 or will_stop_thrusting(seen)
    return due and off_the_slope(seen, seen.nav.state[:3]) is not None


def _blindness(seen: Situation) -> float:
    """Return one sigma of an unseen chaser's heading or place, as a share of what is of no use."""
    nav = seen.nav
    if nav.chaser.fresh or seen.scenario.orbit.enabled:
        return 0.0
    return max(nav.blind_turn / _AIMLESS, nav.uncertainty.position / seen.geometry.keep_out_radius)


def _danger(seen: Situation) -> str:
    now, geometry, n = seen.time, seen.geometry, mean_motion(seen.scenario.orbit)
    state = seen.nav.state - (0.0, 0.0, 0.0, *seen.nudge_velocity)
    if seen.nav.is_ambiguous or norm(state[3:]) < _SIGNIFICANT * seen.nav.uncertainty.velocity:
        state[3:] = 0.0  # the first few poses give a velocity that is all noise, or a mirror's
    stopping = float(norm(state[3:])) / geometry.guaranteed_acceleration
    horizon = _HORIZON * geometry.time_scale + 2 * stopping
    nearest = float(norm(closest_drift(n, state[None], horizon)[0][0]))
    if nearest < (geometry.keep_out_radius + hold_radius(geometry)) / 2:
        return "enter the volume that the target sweeps"
    later = transition(n, horizon)[:3] @ state
    if norm(later) > max(0.95 * seen.scenario.chaser.max_range, seen.nav.range):
        return "pass the range limit"
    if seen.scenario.workspace.lower:
        request = seen.request(now, seen.nav.forecast.predict(now, 0.0))
        times = now + np.array([0.0, horizon])
        room, then = request.workspace_room(times, np.array([state[:3], later])).min(axis=(1, 2))
        if then < min(request.margins.clearance, room / 2):
            return "leave the workspace"
    return ""
