"""Flying away from the target, however often that is planned again."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator

from softcapture_ros.fdir.manager import Fault
from softcapture_ros.fdir.monitors.drift import (
    blind_hold_radius,
    off_the_slope,
    will_stop_thrusting,
)
from softcapture_ros.fdir.planning_state import REACTION_TIME
from softcapture_ros.fdir.rules import Code, Response
from softcapture_ros.fdir.situation import Situation
from softcapture_ros.guidance.modes import Event
from softcapture_ros.guidance.phases.base import FlyPlan, Phase, Transition
from softcapture_ros.maths.vectors import norm
from softcapture_ros.planning import retreat as planning

_ALLOWANCE = 4.0  # times its first plan's duration: time for a quarter of the thrust
_HARMLESS = 0.8  # of the plume's threshold: the rest is for feedback
_PROBE = 0.3  # distances at capture, at least, from doubted data: a burn that they must answer


def retreat(situation: Situation, last: Phase) -> Retreat:
    """Return the best retreat from the present state, clear or not."""
    blind = situation.faults.find(Response.BLIND_RETREAT)
    return (BlindRetreat if blind else Retreat)(situation, last)


class Retreat(FlyPlan):
    """One plan of a retreat, checked at the attitude that the chaser will have."""

    _replanned_on = Response.RETREAT  # and on any graver hazard

    def __init__(self, situation: Situation, last: Phase) -> None:
        now, radius = situation.time, blind_hold_radius(situation)
        self._is_reckoned = situation.nav.is_reckoned
        probe = situation.nav.range + _PROBE * situation.geometry.mate_range
        found = self._found(situation, last, max(radius, probe)) if self._is_reckoned else None
        if not (found and found.clear):
            found = self._found(situation, last, radius)
        found = _past_the_target(situation, found)
        self.plan, self.is_clear = found.plan, found.clear
        self._failure = situation.faults.at_least(Response.HOLD)
        usual = self.plan.duration + REACTION_TIME * situation.geometry.time_scale
        deadline = now + _ALLOWANCE * usual
        self._deadline: float = last._deadline if isinstance(last, Retreat) else deadline

    def reports(self, situation: Situation) -> Iterator[Fault]:
        if not self.is_clear:
            yield Fault(
                Code.RETREAT_UNPROVED,
                "no retreat is sure to be clear: flying the one with most room",
            )
        if self.plan.start_time > self._deadline:
            why = "".join(f"; {each.text}" for each in situation.faults.standing[:1])
            yield Fault(Code.RETREAT_STALLED, f"the retreat is taking far too long{why}")

    def next(self, situation: Situation) -> Transition | None:
        if self._is_outdated(situation):
            return Transition(None, phase=retreat(situation, self))
        if situation.time < self.plan.end_time:
            return None
        reckoned = "" if situation.nav.chaser.fresh else ", by dead reckoning only"
        return Transition(Event.CLEAR, f"clear of the target{reckoned}")

    def risk(self, situation: Situation) -> str:
        if not self.is_clear:
            return "no retreat passes the check, so it flies the one with most room"
        if missing := situation.nav.missing:
            return f"it is flown without {missing}"
        fault = situation.faults.at_least(Response.BREAK_OFF)
        return fault.text if fault else ""

    def _found(self, situation: Situation, last: Phase, radius: float) -> planning.Retreat:
        now, flown = situation.time, last.plan
        tumble = situation.tumble_through_retreat(now, float(norm(situation.nav.state[3:])))
        if situation.is_steered and not (flown and flown.request.free_rate is not None):
            blend = flown.blend if flown else None
            return planning.find_retreat(situation.request(now, tumble), blend, radius)
        return planning.find_retreat(situation.unsteered_request(tumble), radius=radius)

    def _is_outdated(self, situation: Situation) -> bool:
        """Return whether the check that the plan passed no longer holds."""
        faults, request = situation.faults, self.plan.request
        unsteered = situation.watching and request.free_rate is None and not situation.is_steered
        return (
            any(hazard.response >= self._replanned_on for hazard in faults.hazards)
            or faults.at_least(Response.HOLD) not in (None, self._failure)
            or situation.nav.is_reckoned != self._is_reckoned
            or situation.scenario is not request.scenario
            or (unsteered and not self.open_loop)
        )


def _past_the_target(situation: Situation, found: planning.Retreat) -> planning.Retreat:
    """Return a retreat from whose end a slope leads past the target, if thrust may soon end."""
    chaser, plan = situation.nav.chaser, found.plan
    may_stop = chaser.jump_age or not chaser.fresh or will_stop_thrusting(situation)
    if may_stop and (place := off_the_slope(situation, plan.samples.position[-1])) is not None:
        aside = planning.sidestep(plan, place)
        if aside.clear:
            return aside
    return found


class Departure(Retreat):
    """After a release there is no hurry, so it spares the propellant and the target, if it can."""

    def _found(self, situation: Situation, last: Phase, radius: float) -> planning.Retreat:
        scenario, now = situation.scenario, situation.time
        share = scenario.guidance.approach_thrust
        if scenario.plume.enabled and scenario.plume.threshold:
            thrust = situation.geometry.guaranteed_acceleration * scenario.chaser.mass
            share = min(share, _HARMLESS * scenario.plume.threshold / thrust)
        request = situation.request(
            now, situation.nav.forecast.predict(now, planning.retreat_time(scenario, 0.0) / share)
        )
        margins = dataclasses.replace(request.margins, spare=1 - share)
        found = planning.find_retreat(
            dataclasses.replace(request, margins=margins), radius=radius, unhurried=True
        )
        return (
            found
            if found.clear and situation.is_steered
            else super()._found(situation, last, radius)
        )


class BlindRetreat(Retreat):
    """Flown open loop: harmless if the thrust is dead, and right if the odometry has stuck."""

    open_loop = True
    _replanned_on = Response.BREAK_OFF  # what the odometry shows is no ground for a new plan
