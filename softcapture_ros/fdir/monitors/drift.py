"""A chaser that flies no plan, and may not be left as it is."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from softcapture_ros.estimation.state import SIGMAS
from softcapture_ros.fdir.manager import Fault
from softcapture_ros.fdir.monitors.base import Monitor, When
from softcapture_ros.fdir.rules import Code
from softcapture_ros.fdir.situation import Situation
from softcapture_ros.maths.vectors import norm
from softcapture_ros.model.orbit import closest_drift, mean_motion, transition
from softcapture_ros.planning.retreat import hold_radius

_SIGNIFICANT = 2.0  # sigmas, of an error's length, that noise passes once in 140 times
_HORIZON = 8.0  # time scales that a drift must be safe for: four reaction times


class DriftMonitor(Monitor[Situation]):
    """Carries a coast forward. A station is left alone, unless it is in doubt or pushed in."""

    when = When.WATCHING

    def check(self, seen: Situation) -> Iterator[Fault]:
        pushed_in = seen.nav.range < seen.geometry.keep_out_radius
        if blind_hold_radius(seen):
            text = "the chaser's state is lost, and its dead reckoning is wearing thin"
            yield Fault(Code.UNSAFE_DRIFT, text)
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
