"""What the state of the thrusters and of attitude control means for the flight."""

from __future__ import annotations

import enum
import math
from typing import NamedTuple

from softcapture_ros.control.reference import AttitudeReport, Readiness
from softcapture_ros.control.supervisor import Supervisor
from softcapture_ros.estimation.health.actuators import Actuator, Symptom
from softcapture_ros.estimation.health.thrusters import FailedThruster
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.geometry.layout import layout_of
from softcapture_ros.guidance import tuning
from softcapture_ros.scenario.parameters import Scenario


class Reaction(enum.IntEnum):
    """What a failure leads to, the gravest last. None is followed by another attempt."""

    HOLD = enum.auto()  # the thrust can still keep station
    STOP_WHEN_CLEAR = enum.auto()  # retreat if need be, then FAULT
    # The same, with the retreat flown open loop. That is harmless if the thrusters are dead, and
    # right if it is the odometry that has stuck.
    STOP_AFTER_BLIND_RETREAT = enum.auto()
    STOP = enum.auto()  # any thrust does more harm than drifting


class Failure(NamedTuple):
    """Something that no retry can cure."""

    reaction: Reaction
    cause: str


_TO_THRUST = {Symptom.WEAK: Reaction.HOLD, Symptom.DEAD: Reaction.STOP_AFTER_BLIND_RETREAT}
_TO_ATTITUDE = {
    Readiness.WEAK: Reaction.HOLD,
    Readiness.STOPPED: Reaction.HOLD,
    Readiness.MISWIRED: Reaction.STOP_WHEN_CLEAR,
}


def is_relayed(scenario: Scenario) -> bool:
    """Return whether the thrust reaches the plant by way of the attitude controller."""
    return scenario.rig.combined_wrench or bool(scenario.chaser.thrusters)


class Health:
    """The thrust's supervisor, and the attitude controller's last word on itself.

    Another attitude controller than ours says nothing, and is judged by its tracking alone.
    """

    def __init__(self, scenario: Scenario) -> None:
        chaser = scenario.chaser
        # A pair of thrusters gives a force with no torque.
        pulse = 2 * chaser.min_on_time * max((each.force for each in chaser.thrusters), default=0.0)
        self.thrust = Supervisor(
            Actuator.thrust(scenario),
            longest_slot=tuning.NUDGE_SLOT * geometry_of(scenario).time_scale,
            least_nudge=2 * (pulse or chaser.min_impulse) / chaser.mass,
        )
        self.attitude: AttitudeReport | None = None
        self._timeout = max(scenario.guidance.input_timeout, tuning.LEAST_SILENCE)
        self.failure: Failure | None = None  # the gravest since the last start
        self._started = -math.inf
        self._relayed = is_relayed(scenario)
        self.failed_thrusters: list[FailedThruster] = []
        self.crippled = ""  # why the thrusters that are left cannot steer the chaser

    @property
    def upset(self) -> str:
        """What keeps the chaser from moving as commanded at present, though it may pass."""
        found = self.thrust.diagnosis
        return found.text if found and found.symptom > Symptom.LOW else ""

    @property
    def awaits_relay(self) -> bool:
        """Whether the thrust goes by way of an attitude controller that may not hear it yet."""
        unproved = self.attitude is not None and self.attitude.readiness is Readiness.UNPROVED
        return self._relayed and unproved

    def problems(self) -> list[str]:
        """Return all that is known to be wrong with either actuator."""
        texts = self.thrust.notice, self.attitude.cause if self.attitude else ""
        return [*map(str, self.failed_thrusters), *filter(None, texts)]

    def lose(self, now: float, failed: list[FailedThruster], rest: Scenario) -> None:
        """Take the thrusters that have failed, and the scenario without them."""
        self.failed_thrusters = failed
        self.thrust.forgive(now)
        self.failure, self._started = None, now  # whatever was blamed meanwhile, it was this
        layout = layout_of(rest.chaser, rest.workspace.planar)
        if lacks := layout.lacks if layout else "force":
            self.crippled = f"{'; '.join(map(str, failed))}, and the rest give no pure {lacks}"

    def start_over(self, now: float, rewired: bool) -> None:
        """Forget the failures. After one, or if `rewired` may be so, prove the wiring again."""
        if rewired or self.thrust.failure:
            self.thrust.start_over(self.thrust.on_probation)
        if self.failure:
            self._started = now
        self.failure = None

    def new_failure(self) -> Failure | None:
        """Return a failure that is graver than any before it, once."""
        found, thrust, attitude = [], self.thrust.failure, self.attitude
        if thrust:
            # Data that have jumped are no ground for a retreat.
            reaction = None if self.thrust.on_probation else _TO_THRUST.get(thrust.symptom)
            found.append(Failure(reaction or Reaction.STOP, thrust.text))
        if self.crippled:
            found.append(Failure(Reaction.STOP_WHEN_CLEAR, self.crippled))
        # Its word on an old failure may still be on the way just after a start.
        if (
            attitude
            and attitude.readiness in _TO_ATTITUDE
            and attitude.stamp > self._started + self._timeout
        ):
            found.append(Failure(_TO_ATTITUDE[attitude.readiness], attitude.cause))
        if not found or (self.failure and max(found).reaction <= self.failure.reaction):
            return None
        self.failure = max(found)
        return self.failure

    def attitude_lapse(self, now: float) -> str:
        """Return why the chaser cannot be counted on to follow its attitude reference."""
        if self.attitude is None:
            return ""
        if now - self.attitude.stamp > self._timeout:
            return "the attitude controller has fallen silent"
        return self.attitude.cause if self.attitude.readiness in _TO_ATTITUDE else ""

    def waiting_for(self, now: float) -> str:
        """Return what must come about before an approach."""
        if self.upset:
            return f"this to pass: {self.upset}"
        if self.attitude and now - self.attitude.stamp > self._timeout:
            return "the attitude controller, which has fallen silent"
        if not (self.thrust.proved or self.awaits_relay):
            return "a nudge to prove the thrust's wiring"
        if self.attitude and self.attitude.readiness is not Readiness.READY:
            return "the attitude controller to prove the torque's wiring"
        return ""
