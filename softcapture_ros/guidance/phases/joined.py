"""From the capture to the parting: settling, braking the pair, holding it still, and letting go."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from softcapture_ros.control.detumble import Detumbler
from softcapture_ros.control.tracking import Tracker
from softcapture_ros.estimation.state import NavigationState
from softcapture_ros.fdir.manager import Fault
from softcapture_ros.fdir.rules import Code, Response
from softcapture_ros.fdir.situation import Situation
from softcapture_ros.guidance.modes import Event
from softcapture_ros.guidance.phases.base import Demand, Phase, Transition
from softcapture_ros.guidance.phases.retreat import Departure
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.vectors import norm
from softcapture_ros.model.braking import settling_time
from softcapture_ros.model.pair import AT_REST

_RESTS, _MOVES = 0.5, 0.8  # of the limits of rest, by the estimates: the rest is for their errors
_ALLOWANCE, _TAIL = 3.0, 20.0  # times the foreseen braking, and time constants more for its end
_GAINED = 1.3, 3 * AT_REST  # times the least rate so far, and rad/s more: past any wrong inertia
_TUG = 0.25  # of the thrust and of the latch's limit
_TUG_TIMES = 2.0  # times what a free chaser needs to be seen to have parted


class Joined(Phase):
    """No plan is flown. `wrench` is what the chaser is to push the pair with, in its own axes."""

    def __init__(self, situation: Situation, last: Phase) -> None:
        self._scenario, self._began = situation.scenario, situation.time
        self.wrench: Array = np.zeros(6)
        self._detumbler: Detumbler | None = last._detumbler if isinstance(last, Joined) else None
        if self._scenario.detumbles and not self._detumbler:
            self._detumbler = Detumbler(self._scenario, situation.nav)

    def demand(self, tracker: Tracker, nav: NavigationState, last_attitude: Array) -> Demand:
        if self._detumbler and nav.time > self._detumbler.motion.time:
            self._detumbler.motion.update(nav, self.wrench)
        self.wrench = self._wrench(nav)
        return None, tracker.look_at_target(nav.chaser_to_hill, nav)

    def strain(self, nav: NavigationState) -> tuple[float, float]:
        """Return bounds on the linear and angular acceleration that the wrench gives a craft."""
        linear, angular = float(norm(self.wrench[:3])) / self._scenario.chaser.mass, 0.0
        if self._detumbler:
            angular = float(norm(self._detumbler.brakes.pair.spin_up(np.zeros(3), self.wrench)))
        return linear + angular * nav.range, angular

    def parted(self, situation: Situation, cause: str) -> Transition:
        """Return the change for craft that are no longer joined."""
        return Transition(Event.PARTING, cause, situation.faults.find(Code.LATCH_SLIPPED))

    def _wrench(self, nav: NavigationState) -> Array:
        return np.zeros(6)

    def _release_if_due(self, situation: Situation) -> Transition | None:
        waited = situation.time - self._began >= self._scenario.mission.release_after
        if waited and not situation.faults.find(Code.LATCH_STUCK):
            return Transition(Event.RELEASE, "released, as mission.release_after asks")
        return None


class Settle(Joined):
    """Gives nothing, while the latch ends the relative motion."""

    def strain(self, nav: NavigationState) -> tuple[float, float]:
        capture, age = self._scenario.capture, nav.time - self._began
        quickness = capture.latch_frequency * (age < settling_time(self._scenario))
        slip = capture.velocity_tolerance + capture.closing_speed
        return quickness * slip, quickness * slip / nav.range

    def next(self, situation: Situation) -> Transition | None:
        if not self._detumbler:
            return self._release_if_due(situation)
        if self.waiting_for(situation):
            return None
        return Transition(Event.SETTLED, "the craft have settled on the latch")

    def waiting_for(self, situation: Situation) -> str:
        if not self._detumbler:
            return situation.nav.missing
        if situation.latch is False:
            return "the mechanism's word that it has latched"
        if fault := situation.faults.find(Code.TORQUE_DEAD, Code.ATTITUDE_SILENT):
            return f"this to pass: {fault.text}"
        if fault := situation.faults.at_least(Response.RETREAT_AND_STOP):
            return f"a release: {fault.text}"
        settled = situation.time - self._began >= settling_time(self._scenario)
        return "" if settled else "the craft to settle on the latch"


class _Braking(Joined):
    """Stops when braking makes things worse, which no wrong inertia can cause."""

    _detumbler: Detumbler

    def __init__(self, situation: Situation, last: Phase) -> None:
        super().__init__(situation, last)
        self._least, self._eased_since = math.inf, -math.inf

    def reports(self, situation: Situation) -> Iterator[Fault]:
        rate, inertia = self._detumbler.motion.rate, self._detumbler.brakes.pair.inertia
        # The rate that the same energy would give about the heaviest axis; a free tumble keeps it.
        spin = math.sqrt(rate @ inertia @ rate / np.linalg.norm(inertia))
        self._least = min(self._least, spin)
        if spin > _GAINED[0] * self._least + _GAINED[1]:
            why = "a thruster is stuck, the torque is reversed, or something pushes"
            yield Fault(Code.DETUMBLE_FAILED, f"the pair turns faster in spite of braking: {why}")

    def waiting_for(self, situation: Situation) -> str:
        return "" if situation.nav.chaser.fresh else "the chaser's state"

    def _wrench(self, nav: NavigationState) -> Array:
        """Ease the braking in, whenever it begins, since a step would set the latch swinging."""
        if not self.wrench.any():
            self._eased_since = max(
                self._eased_since, nav.time - 1 / self._scenario.guidance.command_rate
            )
        effort = (nav.time - self._eased_since) / settling_time(self._scenario)
        return self._detumbler.wrench(nav, min(effort, 1.0))


class Detumble(_Braking):
    """Brakes until the pair has been at rest for as long as the estimates lag."""

    def __init__(self, situation: Situation, last: Phase) -> None:
        super().__init__(situation, last)
        detumbler = self._detumbler
        detumbler.side_share, time = detumbler.brakes.choose(detumbler.motion.rate)
        self._allowed = _ALLOWANCE * time + _TAIL * detumbler.time_constant
        self._moved_at = situation.time

    def reports(self, situation: Situation) -> Iterator[Fault]:
        yield from super().reports(situation)
        if situation.time - self._began > self._allowed:
            text = f"the pair is not at rest after {self._allowed:.0f} s of braking"
            yield Fault(Code.DETUMBLE_FAILED, f"{text}: check the actuators and target.mass")

    def next(self, situation: Situation) -> Transition | None:
        nav = situation.nav
        if not nav.chaser.fresh or self._detumbler.unrest(nav) > _RESTS:
            self._moved_at = nav.time
        if nav.time - self._moved_at < self._detumbler.time_constant / 2:
            return None
        return Transition(Event.REST, "the pair is at rest")


class Mated(_Braking):
    """Keeps the pair at rest, against a floor's slope or the gravity gradient."""

    def next(self, situation: Situation) -> Transition | None:
        if self._detumbler.unrest(situation.nav) > _MOVES:
            return Transition(Event.UNREST, "the pair has begun to move")
        return self._release_if_due(situation)

    def waiting_for(self, situation: Situation) -> str:
        return super().waiting_for(situation) or "a call to ~/release"


class LetGo(Joined):
    """Gives nothing while the latch opens. If that has no signal, a gentle tug then tests it."""

    def __init__(self, situation: Situation, last: Phase) -> None:
        super().__init__(situation, last)
        capture, chaser = self._scenario.capture, self._scenario.chaser
        self._was_at_rest, self._tug = isinstance(last, Mated), np.zeros(6)
        self._tugs_from = self._ends = situation.time + capture.opening_time
        if situation.latch is None:
            geometry = situation.geometry
            force = _TUG * min(geometry.guaranteed_acceleration * chaser.mass, capture.max_force)
            self._tug[:3] = -force * geometry.boresight
            distance = 3 * capture.position_tolerance
            self._ends += _TUG_TIMES * math.sqrt(2 * distance * chaser.mass / force)

    def reports(self, situation: Situation) -> Iterator[Fault]:
        if situation.time >= self._ends:
            waited = f"{self._ends - self._began:.3g} s after the release"
            yield Fault(Code.LATCH_STUCK, f"the latch has not opened {waited}")

    def next(self, situation: Situation) -> Transition | None:
        if not (fault := situation.faults.find(Code.LATCH_STUCK)):
            return None
        still = self._was_at_rest and not self._tug.any()
        return Transition.after(fault, Event.REST if still else Event.CAPTURE)

    def waiting_for(self, situation: Situation) -> str:
        return "the latch to open"

    def parted(self, situation: Situation, cause: str) -> Transition:
        return Transition(None, phase=Departure(situation, self))

    def _wrench(self, nav: NavigationState) -> Array:
        return self._tug * (nav.time >= self._tugs_from)
