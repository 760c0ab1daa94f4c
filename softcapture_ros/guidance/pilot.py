"""What is being flown, and the commands that fly it."""

from __future__ import annotations

import math

import numpy as np

from softcapture_ros.control.nudge import NUDGE_RATE
from softcapture_ros.control.reference import AttitudeReference
from softcapture_ros.control.tracking import Tracker
from softcapture_ros.estimation.command_log import COMMAND_LIFE
from softcapture_ros.estimation.estimator import LASTING_JUMP
from softcapture_ros.estimation.inputs.records import CRAFT, Craft
from softcapture_ros.estimation.navigation import estimator_for
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.geometry.layout import without_thrusters
from softcapture_ros.guidance import tuning
from softcapture_ros.guidance.health import Health, Reaction
from softcapture_ros.guidance.outlook import Outlook
from softcapture_ros.guidance.pulsing import Pulsing
from softcapture_ros.guidance.records import GuidanceCommand
from softcapture_ros.guidance.situation import Situation
from softcapture_ros.maths import scalar
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.vectors import norm
from softcapture_ros.model.orbit import drift_acceleration, mean_motion
from softcapture_ros.model.valves import Pulses
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.retreat import Retreat, find_retreat
from softcapture_ros.scenario.parameters import Scenario


class Pilot:
    """Follows `plan`, or failing that holds `station`, or failing that drifts with no thrust."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._tracker = scenario, Tracker(scenario)
        self._n, self._keep_out = mean_motion(scenario.orbit), geometry_of(scenario).keep_out_radius
        least, most = tuning.OFF_ATTITUDE
        self._off_attitude = min(
            max(tuning.FACING * scenario.chaser.max_pointing_error, least), most
        )
        self.estimator, self.health = estimator_for(scenario), Health(scenario)
        self._pulsing = Pulsing(scenario) if scenario.chaser.thrusters else None
        self.plan: Plan | None = None
        self.station: Array | None = None
        self.anchored = False  # the plan is flown about the target as it is seen
        self.last_command = -math.inf
        self.delta_v = self._push = 0.0
        self._reference: AttitudeReference | None = None

    @property
    def open_loop(self) -> bool:
        """Whether feedback would act on odometry that does not answer the thrust."""
        failure = self.health.failure
        return failure is not None and failure.reaction is Reaction.STOP_AFTER_BLIND_RETREAT

    def fly(self, plan: Plan | None, station: Array | None = None) -> None:
        """Change what is flown."""
        self.plan, self.station = plan, station

    def settle(self, now: float) -> None:
        """Keep station where the plan ends."""
        assert self.plan is not None
        self.reference(now)  # the next one starts from the plan's last
        self.fly(None, station=self.plan.samples.position[-1])

    def accept_jumps(self, now: float) -> str:
        """Start again on data that have jumped for good; the chaser's go on probation.

        Returns by how much that has shifted the chaser from the target, if it matters: one side of
        such a jump is wrong, and no nudge can tell which.
        """
        estimator = self.estimator
        if max(map(estimator.jump_age, CRAFT)) < LASTING_JUMP:
            return ""
        position, attitude = estimator.state(now)[:3], estimator.chaser_attitude(now)[0].tolist()
        if estimator.accept_jump("chaser", now):
            self.health.thrust.start_over(on_probation=True)
        estimator.accept_jump("target", now)
        self.fly(None)  # the station was by the old data
        shift = math.dist(position, estimator.state(now)[:3])
        turn = math.hypot(
            *scalar.turn_between(attitude, estimator.chaser_attitude(now)[0].tolist())
        )
        if shift <= self._scenario.capture.position_tolerance and turn <= self._off_attitude:
            return ""
        return f"the odometry has jumped for good, by {shift:.3g} m and {turn:.2f} rad"

    def has_chaser(self, now: float) -> bool:
        """Return whether the chaser's estimate is fresh."""
        return self.estimator.chaser_age(now) <= self._scenario.guidance.input_timeout

    def has_target(self, now: float) -> bool:
        """Return whether the target's estimate is fresh."""
        return self.estimator.target_age(now) <= self._scenario.guidance.input_timeout

    def why_stale(self, craft: Craft, now: float) -> str:
        """Return what has become of a craft's data."""
        estimator = self.estimator
        age = estimator.chaser_age(now) if craft == "chaser" else estimator.target_age(now)
        return "; ".join([f"none for {age:.1f} s", *estimator.problems(craft)])

    def lapse(self) -> None:
        """Note that the last command no longer acts."""
        self.last_command, self._push = -math.inf, 0.0

    def let_roll_go(self) -> None:
        """Take the next attitude reference from the measured attitude, not from the last one."""
        self._reference = None

    def reference(self, now: float) -> AttitudeReference:
        """Return the attitude to hold now. The estimator must be ready."""
        if self._reference is None or self._reference.stamp != now:
            self._steer(self.estimator.state(now), now)
        assert self._reference is not None
        return self._reference

    def chaser_motion(self, now: float) -> tuple[Array, Array]:
        """Return the chaser's attitude and rate, with what pulses or a plan have added since."""
        attitude, rate = self.estimator.chaser_attitude(now)
        stamp, pulsing = now - self.estimator.chaser_age(now), self._pulsing
        if pulsing and not self._scenario.chaser.wheels and self.has_chaser(now):
            rate = rate + scalar.rotate(attitude.tolist(), pulsing.spin_up(stamp, now))
        elif self.plan and self.plan.captures and not self.health.attitude_lapse(now):
            stamp = max(stamp, self.plan.start_time)
            rates = self.plan.attitude.at(np.minimum([stamp, now], self.plan.end_time))[1]
            rate = rate + rates[1] - rates[0]
        return attitude, rate

    def attitude_error(self, now: float) -> float:
        """Return the angle from the measured attitude to the reference, in rad."""
        attitudes = self.estimator.chaser_attitude(now)[0], self.reference(now).chaser_to_hill
        return math.hypot(*scalar.turn_between(*(each.tolist() for each in attitudes)))

    def _is_steady(self, now: float) -> bool:
        """Return whether the chaser is seen, and turns slowly enough for a nudge on each axis."""
        if not self.has_chaser(now):
            return False
        return math.hypot(*self.estimator.chaser_attitude(now)[1]) < NUDGE_RATE

    def steering_lapse(self, now: float) -> str:
        """Return why the chaser's attitude is not that of the reference, if it is not."""
        if lapse := self.health.attitude_lapse(now):
            return lapse
        if self.has_chaser(now) and (error := self.attitude_error(now)) > self._off_attitude:
            return f"the attitude is {error:.2f} rad off its reference"
        return ""

    def command(self, now: float, may_nudge: bool) -> GuidanceCommand:
        """Return the commands for the period that starts now."""
        estimator, supervisor = self.estimator, self.health.thrust
        self.delta_v += self._push * min(now - self.last_command, COMMAND_LIFE)
        self.last_command, self._push = now, 0.0
        in_hill, in_body = np.zeros(3), np.zeros(3)
        if not estimator.ready:
            return GuidanceCommand(in_hill, in_body, None)
        state, mass = estimator.state(now), self._scenario.chaser.mass
        acceleration, reference = self._steer(state, now), self.reference(now)
        attitude, scale = reference.chaser_to_hill.tolist(), estimator.thrust_scale
        if acceleration is not None or not supervisor.proved:
            if self.has_chaser(now):
                attitude = estimator.chaser_attitude(now)[0].tolist()
            may_nudge = may_nudge and not supervisor.proved and self._is_steady(now)
            acceleration = supervisor.nudged(now, acceleration or scalar.ZERO, attitude, may_nudge)
            in_hill, in_body = self._tracker.force(
                supervisor.guarded(now, acceleration), attitude, scale
            )
            self._push = sum(map(abs, in_hill.tolist())) * scale / mass
        if not (self._pulsing and self._pulsing.is_heard(now)):
            self._record(now, in_hill, state)
        # No check covers a turn to the target, so near it the chaser stays as it is.
        may_turn = (
            self.plan or math.hypot(*state[:3]) > self._keep_out or not self.steering_lapse(now)
        )
        return GuidanceCommand(in_hill, in_body, reference if may_turn else None)

    def take_pulses(self, pulses: Pulses, now: float) -> None:
        """Take the pulses that begin now, which stand for the force that was commanded."""
        if self._pulsing is None:
            return
        self._pulsing.take(pulses, now)
        if self.estimator.ready:
            state, reference = self.estimator.state(now), self._reference
            motion = self.estimator.chaser_attitude(now)
            if reference and not self.has_chaser(now):
                motion = reference.chaser_to_hill, reference.rate_in_hill
            starts, forces = self._pulsing.forces(*motion)
            for start, force in zip(starts.tolist(), forces, strict=True):
                self._record(start, force, state, forces.mean(axis=0))

    def do_without_failed_thrusters(self, now: float) -> str:
        """Plan and steer with the rest from now on. Returns which have failed, if that is news."""
        failed = self._pulsing.failed if self._pulsing else []
        news = "; ".join(str(each) for each in failed if each not in self.health.failed_thrusters)
        if news:
            rest = without_thrusters(self._scenario, [each.name for each in failed])
            self.health.lose(now, failed, rest)
            self.estimator.expect(scalar.ZERO)
            if not self.health.crippled:
                self._scenario, self._tracker = rest, Tracker(rest)
        return news

    def situation(self, now: float) -> Situation:
        """Return a snapshot of what is known."""
        return Situation.take(
            self._scenario, self.estimator, self.reference(now), self.chaser_motion(now), now
        )

    def outlook(self, now: float, as_anchored: bool = False) -> Outlook:
        """Return how the rest of the plan stands, as it is flown or as if it were anchored."""
        assert self.plan is not None
        return Outlook(self.situation(now), self.plan, self.anchored or as_anchored)

    def find_retreat(self, now: float, radius: float = 0.0) -> Retreat:
        """Return the best retreat from the present state, at the attitude that it will have."""
        situation = self.situation(now)
        tumble = situation.tumble_through_retreat(now, float(norm(situation.state[3:])))
        if self.steering_lapse(now) or (self.plan and self.plan.request.free_rate is not None):
            return find_retreat(situation.unsteered_request(tumble), radius=radius)
        return find_retreat(
            situation.request(now, tumble), self.plan.blend if self.plan else None, radius
        )

    def _record(
        self, time: float, force_in_hill: Array, state: Array, mean: Array | None = None
    ) -> None:
        self.estimator.record_command(time, force_in_hill, mean)
        drifting, per_kg = (
            drift_acceleration(self._n, state).tolist(),
            1 / self._scenario.chaser.mass,
        )
        self.health.thrust.record(time, scalar.add(drifting, force_in_hill.tolist(), per_kg))

    def _steer(self, state: Array, now: float) -> scalar.Vector | None:
        """Set the attitude reference, and return the acceleration wanted, if any is."""
        estimator, tracker = self.estimator, self._tracker
        if self.plan is not None:
            fed_back = None if self.open_loop else state
            acceleration, self._reference = tracker.follow(
                self.plan, fed_back, estimator, now, self.anchored
            )
            return acceleration
        last = self._reference
        attitude = last.chaser_to_hill if last else estimator.chaser_attitude(now)[0]
        self._reference = tracker.look_at_target(attitude, state, now)
        if self.station is None:
            return None
        acceleration, self.station = tracker.hold(self.station, state, estimator, now)
        return acceleration
