"""The last line against data that are wrong but look right. docs/assurance.md argues for it.

It diagnoses nothing. When the estimates part from dead reckoning, either the data are wrong or
something has pushed, and guidance is given only what is safe in both cases.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from softcapture_ros.estimation.capture import allows_latch
from softcapture_ros.estimation.navigation import Navigation
from softcapture_ros.estimation.reckoning import Reckoning
from softcapture_ros.estimation.state import SIGMAS, NavigationState
from softcapture_ros.estimation.steadiness import BRIEF, is_steady
from softcapture_ros.fdir.answer import Answer
from softcapture_ros.fdir.manager import Fault
from softcapture_ros.fdir.planning_state import REACTION_TIME
from softcapture_ros.fdir.rules import SYMPTOMS, Code
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.maths.scalar import Vector, add, dot, scaled
from softcapture_ros.planning.retreat import hold_radius
from softcapture_ros.scenario.parameters import Scenario

_KEPT = 6  # reckonings in a reaction time: a young one shows a step, and an old one a slow parting
_SUSPICIOUS = 0.5  # of the parting that errors allow, from which a capture must hold in both states
_MEMORY = 8 * _KEPT  # comparisons that give the usual parting: many more than a fault takes to show
_PEAK = 4.5  # times its root mean square, which a sound flight does not reach
# What may be spent on data that do not answer.
_MOST_SPEED, _MOST_RANGE = 0.75, 1.5  # of the speed limit, and of the range at which a retreat ends
_MOST_DEFERRED = 0.25  # of the speed limit, which leaves a retreat its half
_BACK = 1 / 3  # of their widest parting: data that are nearer than this have come back
_MOVING = 10.0  # times its noise: a twist that no tracker gives once it has stopped
_MOST_PROBES = 4  # retreats that are flown only to see if they answer
_MOVED = 0.3  # distances at capture, by which they must have moved since the last


@dataclass
class _Doubt:
    """What is kept while the data are in doubt."""

    reckoning: Reckoning  # from before they parted from it
    answer: Answer
    widest: float = 0.0  # m by which they have parted
    deferred: float = 0.0  # m/s of closing that the reckoning has taken from them
    probes: int = 0
    probed_at: float = math.nan  # the range that they gave at the last


class Assurance:
    """Stands between navigation and the rest of guidance."""

    def __init__(self, scenario: Scenario, navigation: Navigation) -> None:
        self._scenario, self._navigation = scenario, navigation
        self._geometry = geometry_of(scenario)
        self._spacing = REACTION_TIME * self._geometry.time_scale / (_KEPT - 1)
        self._count, self._square, self._roughness = 1, 0.0, 1.0
        self.reset()

    def reset(self) -> None:
        """Forget recent history, and take the data as they are from now on."""
        self._recent: deque[Reckoning] = deque(maxlen=_KEPT)
        self._doubt: _Doubt | None = None
        self._steady: Vector | None = None  # the push that was known when they first did
        self._unconfirmed = False  # the data have parted, and no second sense bears them out
        self.rival: NavigationState | None = None  # while they may be about to part

    @property
    def reckons(self) -> bool:
        """Whether the state to fly by is the reckoned one."""
        return self._doubt is not None

    def flown(self, nav: NavigationState) -> NavigationState:
        """Return the state to fly by, given the filters'. Call it before each command."""
        kept = [self._doubt.reckoning] if self._doubt else self._recent
        if not kept:
            return nav
        if nav.time != kept[0].time:
            commands = self._navigation.estimator.drift.commands
            shift, speed, _ = commands.effect(kept[0].time, nav.time)
            for each in kept:
                each.advance(nav.time, shift, speed)
        return kept[0].in_place_of(nav) if self._doubt else self._without_new_push(nav)

    def check(self, nav: NavigationState, resting: bool) -> Iterator[Fault]:
        """Judge the filters' state, once a step and after `flown`."""
        text = "the chaser is not where its thrust should have taken it"
        if not self._doubt:
            self._compare(nav)
        if doubt := self._doubt:
            doubt.answer.update(doubt.reckoning)
            self._unconfirmed |= not self._has_second_sense(nav)
            if self._is_settled(doubt, nav, resting):
                self._doubt = None
            elif doubt.answer.is_physical:
                self._defer(doubt, nav)
            elif resting and self._may_probe(doubt):
                yield Fault(Code.UNSAFE_DRIFT, text)
        if self._unconfirmed:
            why = "the tracker is wrong, the thrust has failed, or something has pushed"
            yield Fault(Code.POSE_UNCONFIRMED, f"{text}: {why}; start again if the poses are right")
        elif self._doubt:
            yield Fault(Code.POSE_DOUBTED, text)

    def doubt(self, now: float) -> None:
        """Fly by the oldest reckoning from now on, if there is one."""
        if recent := self._recent:
            # A push that has come since the first doubt may well have gone again.
            self._steady = (self._unconfirmed and self._steady) or recent[0].origin.disturbance
            recent[0].push = self._steady
            self._doubt, self.rival = _Doubt(recent[0], Answer(self._navigation, now)), None
            recent.clear()

    def discredited(self, calibrated: bool) -> set[Code]:
        """Return the faults of the thrust to which the data are no witness for now."""
        doubt, of_thrust = self._doubt, {*SYMPTOMS, Code.THRUST_RUNAWAY}
        if not self._scenario.rig.is_relative:
            # Data that have only stopped look reversed, until they have kept still for a while.
            motion = self._navigation.motion
            twist = motion.rows[-1].twist if motion.rows else None
            moving = twist and math.hypot(*twist) > _MOVING * motion.sigma(True)
            young = doubt and doubt.reckoning.time < doubt.answer.since + BRIEF and not moving
            stuck = doubt and (young or is_steady(motion))
            return of_thrust - {Code.THRUST_DEAD} if stuck else set()
        if doubt:
            return of_thrust
        if self._unconfirmed:  # that the thrust has reversed is too grave to pass over
            return set(SYMPTOMS) - {Code.THRUST_REVERSED}
        return {Code.THRUST_STRONG} if calibrated else set()  # it does not double in flight

    def limited(self, wanted: Vector) -> Vector:
        """Return an acceleration that also backs away from where doubted data close in."""
        doubt, near = self._doubt, hold_radius(self._geometry)
        if not (doubt and doubt.answer.closes and doubt.answer.range < near):
            return wanted
        position, velocity = doubt.reckoning.position, doubt.reckoning.velocity
        if (distance := math.hypot(*position)) > _MOST_RANGE * near:
            return wanted
        outward = scaled(position, 1 / distance)
        may_spend = math.hypot(*velocity) < _MOST_SPEED * self._scenario.chaser.max_speed
        least = self._geometry.guaranteed_acceleration * may_spend
        return add(wanted, outward, max(least - dot(wanted, outward), 0.0))

    def _compare(self, nav: NavigationState) -> None:
        recent, self.rival = self._recent, None
        parting = self._parting(nav)
        if parting > _SUSPICIOUS:
            nav = self._navigation.update(nav.time, new_sigmas=True)
            parting = self._parting(nav)
        if parting > _SUSPICIOUS:
            self.rival = recent[0].in_place_of(nav)
        # A latch that closes is a jolt, and word of it may still be on its way.
        if parting > 1 and not all(
            allows_latch(self._scenario, s) for s in (nav, self.rival or nav)
        ):
            self.doubt(nav.time)
        elif not nav.missing and (not recent or self._renews(nav, recent[-1])):
            if len(recent) == _KEPT:
                self._learn(min(parting, _SUSPICIOUS))  # or a fault would teach it to be overlooked
            recent.append(Reckoning(self._scenario, nav))

    def _parting(self, nav: NavigationState) -> float:
        return max((each.parting(nav) for each in self._recent), default=0.0) / self._roughness

    def _learn(self, parting: float) -> None:
        """Take how far sound data part, which is further where a filter's sigmas are too small."""
        self._count = min(self._count + 1, _MEMORY)
        self._square += ((parting * self._roughness) ** 2 - self._square) / self._count
        self._roughness = max(_PEAK * math.sqrt(self._square), 1.0)

    def _renews(self, nav: NavigationState, newest: Reckoning) -> bool:
        """Return whether a new reckoning is due. A filter that has started again knows less."""
        due = nav.time - newest.origin.time >= self._spacing
        return due and nav.uncertainty.velocity <= newest.sigmas[1]

    def _has_second_sense(self, nav: NavigationState) -> bool:
        """Return whether twists bear the poses out."""
        problems = nav.chaser.problems + nav.target.problems
        by_odometry = self._scenario.rig.target_input == "odometry"
        return by_odometry and all(each.kind != "twist" for each in problems)

    def _is_settled(self, doubt: _Doubt, nav: NavigationState, resting: bool) -> bool:
        """Return whether the data are to be flown as they are."""
        answer, reckoning = doubt.answer, doubt.reckoning
        if self._has_second_sense(nav):
            return answer.has_come and not is_steady(self._navigation.motion)
        apart = math.dist(nav.state[:3], reckoning.position)
        doubt.widest = max(doubt.widest, apart)
        slip = math.dist(nav.state[3:], reckoning.velocity) + doubt.deferred
        steady = slip < self._scenario.capture.velocity_tolerance / 2
        agree = resting and (steady or apart < _BACK * doubt.widest)
        # Walls are known by the data alone.
        return answer.refutes or (
            answer.is_physical and (agree or bool(self._scenario.workspace.lower))
        )

    def _defer(self, doubt: _Doubt, nav: NavigationState) -> None:
        """Data that move as after a bump may be right, so take any closing that they show."""
        reckoning, distance = doubt.reckoning, math.hypot(*doubt.reckoning.position)
        outward = scaled(reckoning.position, 1 / distance)
        closing = dot(reckoning.velocity, outward) - nav.state[:3] @ nav.state[3:] / nav.range
        left = _MOST_DEFERRED * self._scenario.chaser.max_speed - doubt.deferred
        if closing > SIGMAS * nav.uncertainty.velocity and left > 0 and not nav.missing:
            doubt.deferred += (closing := min(closing, left))
            reckoning.velocity = add(reckoning.velocity, outward, -closing)
            least = min(max(nav.range, self._geometry.keep_out_radius), distance)
            reckoning.position = scaled(outward, least)

    def _may_probe(self, doubt: _Doubt) -> bool:
        """Return whether a burn could tell anything new: at first, or if the poses have moved."""
        moved = abs(doubt.answer.range - doubt.probed_at) > _MOVED * self._geometry.mate_range
        if due := doubt.probes < _MOST_PROBES and (moved or math.isnan(doubt.probed_at)):
            doubt.probes, doubt.probed_at = doubt.probes + 1, np.nan_to_num(doubt.answer.range)
        return due

    def _without_new_push(self, nav: NavigationState) -> NavigationState:
        """Near the target, leave out an outward push that is newly found or no longer observed."""
        if not (any(nav.disturbance) and 0 < nav.range < hold_radius(self._geometry)):
            return nav
        outward = scaled(nav.state[:3].tolist(), 1 / nav.range)
        known = 0.0 if nav.missing else max(dot(self._recent[0].origin.disturbance, outward), 0.0)
        new = max(dot(nav.disturbance, outward) - known, 0.0)
        return nav._replace(disturbance=add(nav.disturbance, outward, -new))
