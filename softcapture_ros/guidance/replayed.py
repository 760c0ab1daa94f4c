"""Both nodes' filters and monitors, on a flight whose commands and modes are given."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from softcapture_ros.control.firing import Firing
from softcapture_ros.control.tracking import Tracker
from softcapture_ros.estimation.state import NavigationState
from softcapture_ros.fdir.rules import Code
from softcapture_ros.fdir.situation import Situation
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.guidance.attitude_controller import AttitudeController
from softcapture_ros.guidance.executive import Executive
from softcapture_ros.guidance.guidance import Guidance
from softcapture_ros.guidance.modes import Event, Mode, ModeChange
from softcapture_ros.guidance.phases.base import Demand, Phase, Transition
from softcapture_ros.guidance.phases.joined import Joined
from softcapture_ros.guidance.records import GuidanceCommand
from softcapture_ros.guidance.tables import JOINED, MODES, TRANSITIONS
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import conjugate, rotate
from softcapture_ros.maths.scalar import ZERO, Floats, Vector
from softcapture_ros.model.actuators import ActuatorModel
from softcapture_ros.model.attitude_link import AttitudeReference
from softcapture_ros.model.valves import Pulses
from softcapture_ros.scenario.parameters import Scenario

OF_PLANS = Code.RETREAT_UNPROVED, Code.RETREAT_STALLED  # no replay can find these: it has no plan
_FLYING = Mode.APPROACH, Mode.FINAL, Mode.RETREAT, Mode.DEPART, Mode.TRANSFER


class _AsFlown(Phase):
    """Asks for the attitude that was asked for then, and for no change."""

    def __init__(self, mode: Mode) -> None:
        self._mode = mode
        self.reference: AttitudeReference | None = None

    @property
    def stands_still(self) -> bool:
        return self._mode not in _FLYING

    def demand(self, tracker: Tracker, nav: NavigationState, last_attitude: Array) -> Demand:
        return None, self.reference or tracker.look_at_target(last_attitude, nav)

    def next(self, situation: Situation) -> Transition | None:
        return None


class _Follower(Executive):
    """Makes the changes of mode that were made, and none of its own."""

    def change(self, asked: Transition | None) -> None:
        if isinstance(self.phase, Joined) and not self.coupling.joined:
            self.phase = _AsFlown(self.mode)

    def follow(self, entry: ModeChange) -> None:
        """Enter a mode."""
        mode = entry.mode
        if mode is Mode.SURVEY and (self.mode, Event.START) in TRANSITIONS:
            self.start(entry.cause)
        self.coupling.joined |= mode in JOINED
        situation = self.look(entry.time, exact=True)
        is_joined = self.coupling.joined and mode in (*JOINED, Mode.DEPART) and situation.nav.ready
        self.phase = MODES[mode].phase(situation, self.phase) if is_joined else _AsFlown(mode)
        self._enter(entry)


class ReplayedGuidance(Guidance):
    """Navigation is told of the commands that were sent, in place of those that it would send."""

    _executive: _Follower

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario, _Follower)

    def follow(self, mode: Mode, cause: str, now: float) -> None:
        """Take the mode that guidance was in."""
        if mode is not self.mode:
            self._executive.follow(ModeChange(self._tick(now), mode, cause))

    def replay(
        self, now: float, force: Array, in_body: bool, reference: AttitudeReference | None
    ) -> None:
        """Take the step in which these commands were sent."""
        self._sent = force, in_body, reference
        if isinstance(phase := self._executive.phase, _AsFlown):
            phase.reference = reference
        self.step(now)

    def _gated(self, situation: Situation) -> GuidanceCommand:
        super()._gated(situation)  # the nudge keeps its time, and judges by what was sent
        (force, in_body, reference), attitude = self._sent, situation.nav.chaser_to_hill
        in_hill = rotate(attitude, force) if in_body else force
        return GuidanceCommand(in_hill, rotate(conjugate(attitude), in_hill), reference)


class _ReplayedFiring(Firing):
    """Fires what was fired."""

    sent: tuple[Pulses | None, Vector] = None, ZERO  # with the wheels' torque

    def step(self, now: float, force: Floats, torque: Vector | None, model: ActuatorModel) -> None:
        if pulses := self.sent[0]:
            self._fire(now, np.array([pulses.on_times.get(k, 0.0) for k in self._layout.names]))

    def wheel_torque(self, now: float, wanted: Vector, model: ActuatorModel) -> Vector:
        return self.sent[1] if self._chaser.wheels else ZERO


class ReplayedAttitude(AttitudeController):
    """The same for the torque, and any pulses."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        layout = geometry_of(scenario).layout
        self._firing = _ReplayedFiring(scenario, layout) if layout else None
        if self._thrusters and self._firing:
            self._thrusters.firing = self._firing

    def replay(self, now: float, torque: Array, pulses: Pulses | None) -> None:
        """Take the step in which these commands were sent."""
        x, y, z = torque.tolist()
        self._torque = x, y, z
        if self._firing:
            self._firing.sent = pulses, self._torque
        self.step(now)

    def _record(self, time: float, torques: Sequence[Floats]) -> None:
        super()._record(time, torques if self._firing else [self._torque])
