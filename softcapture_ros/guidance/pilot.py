"""What is being flown, and the commands that fly it."""

from __future__ import annotations

import math

import numpy as np

from softcapture_ros.control.reference import AttitudeReference
from softcapture_ros.control.tracking import Tracker
from softcapture_ros.estimation.command_log import COMMAND_LIFE
from softcapture_ros.estimation.estimator import Estimator
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.guidance import tuning
from softcapture_ros.guidance.outlook import Outlook
from softcapture_ros.guidance.records import GuidanceCommand
from softcapture_ros.guidance.situation import Situation
from softcapture_ros.maths import scalar
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.vectors import norm
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.retreat import Retreat, find_retreat
from softcapture_ros.scenario.parameters import Scenario


class Pilot:
    """Follows `plan`, or failing that holds `station`, or failing that drifts with no thrust."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._tracker = scenario, Tracker(scenario)
        self.estimator = Estimator(scenario)
        self.plan: Plan | None = None
        self.station: Array | None = None
        self.last_command = -math.inf
        self.delta_v = self._push = 0.0
        self._reference: AttitudeReference | None = None

    def fly(self, plan: Plan | None, station: Array | None = None) -> None:
        """Change what is flown."""
        self.plan, self.station = plan, station

    def has_chaser(self, now: float) -> bool:
        """Return whether the chaser's estimate is fresh."""
        return self.estimator.chaser_age(now) <= self._scenario.guidance.input_timeout

    def has_target(self, now: float) -> bool:
        """Return whether the target's estimate is fresh."""
        return self.estimator.target_age(now) <= self._scenario.guidance.input_timeout

    def lapse(self) -> None:
        """Note that the last command no longer acts."""
        self.last_command, self._push = -math.inf, 0.0

    def let_roll_go(self) -> None:
        """Take the next attitude reference from the measured attitude, not from the last one."""
        self._reference = None

    def reference(self, now: float) -> AttitudeReference:
        """Return the attitude to hold now. The estimator must be ready."""
        if self._reference is None or self._reference.stamp != now:
            self._steer(now)
        assert self._reference is not None
        return self._reference

    def command(self, now: float) -> GuidanceCommand:
        """Return the commands for the period that starts now."""
        estimator = self.estimator
        self.delta_v += self._push * min(now - self.last_command, COMMAND_LIFE)
        self.last_command, self._push = now, 0.0
        in_hill, in_body = np.zeros(3), np.zeros(3)
        if not estimator.ready:
            return GuidanceCommand(in_hill, in_body, None)
        acceleration = self._steer(now)
        reference = self.reference(now)
        if acceleration is not None:
            attitude, scale = reference.chaser_to_hill, estimator.thrust_scale
            if self.has_chaser(now):
                attitude = estimator.chaser_attitude(now)[0]
            in_hill, in_body = self._tracker.force(acceleration, attitude.tolist(), scale)
            self._push = sum(map(abs, in_hill.tolist())) * scale / self._scenario.chaser.mass
        estimator.record_command(now, in_hill)
        return GuidanceCommand(
            in_hill, in_body, reference if self._may_turn(reference, now) else None
        )

    def situation(self, now: float) -> Situation:
        """Return a snapshot of what is known."""
        return Situation.take(self._scenario, self.estimator, self.reference(now), now)

    def outlook(self, now: float) -> Outlook:
        """Return how the rest of the plan stands."""
        assert self.plan is not None
        return Outlook(self.situation(now), self.plan, self.estimator)

    def find_retreat(self, now: float, radius: float = 0.0) -> Retreat:
        """Return the best retreat from the present state."""
        situation = self.situation(now)
        tumble = situation.tumble_through_retreat(now, float(norm(situation.state[3:])))
        blend = self.plan.blend if self.plan else None
        return find_retreat(situation.request(now, tumble), blend, radius)

    def _may_turn(self, reference: AttitudeReference, now: float) -> bool:
        """Return whether to follow the reference. No check covers the first turn to the target."""
        if self.plan is not None and self.plan.captures:
            return True
        if math.hypot(*self.estimator.state(now)[:3]) > geometry_of(self._scenario).keep_out_radius:
            return True
        attitude = self.estimator.chaser_attitude(now)[0].tolist()
        off = math.hypot(*scalar.turn_between(attitude, reference.chaser_to_hill.tolist()))
        return off < tuning.FACING * self._scenario.chaser.max_pointing_error

    def _steer(self, now: float) -> scalar.Vector | None:
        """Set the attitude reference, and return the acceleration wanted, if any is."""
        estimator, tracker, state = self.estimator, self._tracker, self.estimator.state(now)
        if self.plan is not None:
            acceleration, self._reference = tracker.follow(self.plan, state, estimator, now)
            return acceleration
        last = self._reference
        attitude = last.chaser_to_hill if last else estimator.chaser_attitude(now)[0]
        self._reference = tracker.look_at_target(attitude, state, now)
        return None if self.station is None else tracker.hold(self.station, state, estimator, now)
