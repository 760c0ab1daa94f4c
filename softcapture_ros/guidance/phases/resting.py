"""The two ways of flying no plan. In both, the chaser looks at the target."""

from __future__ import annotations

import math

from softcapture_ros.control.tracking import Tracker
from softcapture_ros.estimation.state import NavigationState
from softcapture_ros.fdir.rules import Response
from softcapture_ros.fdir.situation import Situation
from softcapture_ros.guidance.modes import Event
from softcapture_ros.guidance.phases.base import Demand, Phase, Transition
from softcapture_ros.maths.arrays import Array


class Coast(Phase):
    """Drifts with no thrust."""

    @property
    def resting(self) -> Phase:
        return self

    def demand(self, tracker: Tracker, nav: NavigationState, last_attitude: Array) -> Demand:
        return None, tracker.look_at_target(last_attitude, nav)

    def next(self, situation: Situation) -> Transition | None:
        faults = situation.faults
        may_move = not faults.find(Response.INHIBIT, Response.VERIFY)
        for hazard in faults.hazards:
            if hazard.response >= Response.HOLD:
                return Transition.after(hazard, Event.GIVE_UP)
            if may_move:
                return Transition.after(hazard, Event.HAZARD)
        # Not before the drift can be judged, since a failure may call for a retreat first.
        failure = faults.at_least(Response.HOLD) if situation.watching else None
        if failure:
            return Transition.after(failure, Event.GIVE_UP)
        # In a room, a push such as the floor's slope would only ever end at a wall.
        pushed = situation.scenario.workspace.lower and any(situation.nav.disturbance)
        if pushed and may_move and situation.wanted is None:
            return Transition(None, phase=KeepStation(situation.nav.state[:3], situation.time))
        return None


class KeepStation(Coast):
    """Stays at one place by the target, until a jump in the data makes that place meaningless."""

    def __init__(self, station: Array, now: float, slack: float = math.inf) -> None:
        self._station, self._since, self.slack = station, now, slack

    def demand(self, tracker: Tracker, nav: NavigationState, last_attitude: Array) -> Demand:
        acceleration, reference = super().demand(tracker, nav, last_attitude)
        if nav.shift.time < self._since:
            acceleration, self._station = tracker.hold(self._station, nav, self.slack)
        return acceleration, reference


def at_rest(situation: Situation, last: Phase) -> Phase:
    """Return how the chaser rests after a phase: as it did, or where a finished plan left it."""
    if last.plan and situation.time >= last.plan.end_time:
        return KeepStation(last.plan.samples.position[-1], situation.time)
    return last.resting or Coast()
