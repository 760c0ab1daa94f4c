"""Navigation's front door. It knows nothing of modes, plans or faults."""

from __future__ import annotations

import math

import numpy as np

from softcapture_ros.estimation.actuator import Actuator
from softcapture_ros.estimation.command_log import COMMAND_LIFE, CommandLog
from softcapture_ros.estimation.identification import ActuatorIdentifier
from softcapture_ros.estimation.inputs.records import Craft, Estimate
from softcapture_ros.estimation.motion import Motion
from softcapture_ros.estimation.notices import Notices
from softcapture_ros.estimation.state import NavigationState
from softcapture_ros.estimation.target_inputs import estimator_for
from softcapture_ros.maths import scalar
from softcapture_ros.maths.rotations import conjugate, rotate, to_matrix
from softcapture_ros.maths.scalar import ZERO, Floats
from softcapture_ros.model.actuators import ActuatorModel
from softcapture_ros.model.attitude_link import AttitudeReference
from softcapture_ros.model.controllability import imbalance
from softcapture_ros.model.orbit import drift_acceleration, mean_motion
from softcapture_ros.model.valves import Pulses, Valves
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.scenario.thrusters import accelerations_of, pulse_period


class Navigation:
    """Filters the measurements. Beside that, `motion` keeps the chaser's positions raw."""

    def __init__(self, scenario: Scenario, notices: Notices) -> None:
        self.motion = Motion(Actuator.thrust(scenario), scenario.rig.is_relative)
        self._scenario, self._notices, self._n = scenario, notices, mean_motion(scenario.orbit)
        self._effects, self._imbalance = accelerations_of(scenario), imbalance(scenario)
        self._turns = CommandLog(0.0, scenario.guidance.command_rate)
        # It learns from the thrust only until the attitude controller says what it has learnt.
        self._identifier: ActuatorIdentifier | None = ActuatorIdentifier(
            self.motion, ActuatorModel.stated(scenario), has_valves=False
        )
        self.epoch = 0.0  # as in a state
        self.reset(0.0, thrust_scale=1.0)

    def reset(self, now: float, thrust_scale: float) -> None:
        """Forget all that was measured and sent."""
        self.estimator = estimator_for(self._scenario, self._notices)
        self.estimator.drift.rescale(thrust_scale)
        self.motion.reset(commands_too=True)
        self._valves, self._pulsed_until = Valves(self._scenario.chaser), -math.inf
        self._turns.clear()
        if self._identifier:
            self._identifier.reset()
        self._share(self.motion.commands.model)
        self._furthest, self._is_carried = 0.0, False
        self._blind_spin = self._blind_turn = 0.0  # one sigma each, in rad/s and rad
        self._reference: AttitudeReference | None = None
        self.update(now)

    def observe(self, craft: Craft, estimate: Estimate, now: float) -> None:
        """Take a craft's odometry or pose."""
        for sample in self.estimator.observe(craft, estimate, now):
            self.motion.add(sample)
            if self._identifier and not self._is_carried:
                self._identifier.update()
                self._share(self.motion.commands.model)

    def use(self, model: ActuatorModel) -> None:
        """Take the attitude controller's model of the actuators, in place of any of our own."""
        self._identifier = None
        self._share(model)

    def record_command(self, force_in_hill: Floats, reference: AttitudeReference | None) -> None:
        """Note the force sent on the latest state, and the reference if the chaser follows it."""
        now, self._reference = self.latest.time, reference
        if self.latest.ready and not self.estimator.is_attitude_fresh(now):
            # Each burn is a little off centre, and nothing measures the turn that this gives.
            period = 1 / self._scenario.guidance.command_rate
            self._blind_spin += self._imbalance * math.hypot(*force_in_hill) * period
            self._blind_turn += (self.latest.chaser_sigmas[1] + self._blind_spin) * period
        else:
            self._blind_spin = self._blind_turn = 0.0
        # While no pulses are heard, they are taken to give what is commanded.
        if self.latest.ready and now >= self._pulsed_until:
            self._record(now, scalar.scaled(force_in_hill, 1 / self._scenario.chaser.mass))

    def record_pulses(self, pulses: Pulses, now: float) -> None:
        """Note the pulses that begin now, by their mean in each command period that they span."""
        nav, period = self.latest, pulse_period(self._scenario)
        self._valves.take(pulses, now)
        self._pulsed_until = now + period + COMMAND_LIFE
        if not nav.ready:
            return
        attitude, rate = nav.chaser_to_hill.tolist(), nav.chaser_rate.tolist()
        if self._reference and not nav.chaser.fresh:
            attitude, rate = self._reference.chaser_to_hill, self._reference.rate_in_hill
        step = period / math.ceil(period * self._scenario.guidance.command_rate - 1e-6)
        # One more than the period has, in case the next pulses are late.
        starts = now + np.arange(0.0, period + step / 2, step)[:, None]
        alive = [each.name not in pulses.dead for each in self._scenario.chaser.thrusters]
        open_times = self._valves.open_times(starts, starts + step, nav.actuators.dead_time)
        effects = open_times * alive / step @ self._effects.T
        mean = scalar.rotate(attitude, effects[:-1, :3].mean(axis=0).tolist())
        for (start,), effect in zip(starts.tolist(), effects.tolist(), strict=True):
            turned = scalar.multiply(
                scalar.from_rotvec(rate, start + step / 2 - nav.time), attitude
            )
            self._record(start, scalar.rotate(turned, effect[:3]), mean)
            self._turns.record(start, scalar.rotate(turned, effect[3:]))

    def carry(self, linear: float, angular: float) -> None:
        """Take it that the craft are joined, and that commands give at most these accelerations.

        The filters are for free craft, so they are told of no thrust, and follow their data.
        """
        nav, self._is_carried = self.latest, True
        turning = float(nav.chaser_rate @ nav.chaser_rate)
        linear += turning * nav.range + math.hypot(*nav.disturbance)
        self.estimator.allow_for(linear, angular + turning)

    def set_free(self) -> None:
        """Take it that they are not."""
        if self._is_carried:
            self._is_carried = False
            self.estimator.allow_for(0.0, 0.0)
            self.motion.reset()

    def expect(self, push_in_body: scalar.Vector) -> None:
        """Take the uncommanded acceleration that a monitor has found, or zero."""
        if self.motion.note_push(push_in_body):
            self.estimator.drift.expect(self.motion.push)

    def discount_thruster(self, now: float) -> None:
        """Forget what a thruster has done, now that it has been taken out or put back."""
        self.motion.reset(until=now + self.motion.settling_time)
        self.estimator.drift.expect(ZERO)

    def discount_reversal(self) -> None:
        """Let the filter forget what a thrust that was reversed has taught it."""
        drift = self.estimator.drift
        drift.rescale(1.0)
        drift.expect(ZERO, self.motion.actuator.authority)

    def update(self, now: float, new_sigmas: bool = False) -> NavigationState:
        """Return the state now, which is also kept as `latest`."""
        nav = self.estimator.state(now, new_sigmas)
        if nav.is_ambiguous and self._scenario.rig.is_relative:
            self.motion.reset()
        elif nav.chaser.fresh and nav.target.fresh:
            self._furthest = max(self._furthest, nav.range)
        self.latest = nav = nav._replace(
            furthest=self._furthest, epoch=self.epoch, blind_turn=self._blind_turn
        )
        # The commands since its last stamp have added to its rate.
        if nav.chaser.fresh and not self._is_carried:
            if now < self._pulsed_until and not self._scenario.chaser.wheels:
                nav.chaser_rate[:] += self._turns.effect(now - nav.chaser.age, now)[1]
            elif self._reference:
                nav.chaser_rate[:] += self._reference.acceleration_in_hill * nav.chaser.age
        return nav

    def estimates(self) -> tuple[Estimate, Estimate]:
        """Return both craft in the world frame, as the filters had them at their last update."""
        nav, spreads = self.latest, self.estimator.covariances(self.latest.time)
        target, turning = to_matrix(nav.target_to_hill), nav.forecast.covariance_at(nav.time)
        own = (sigma**2 * np.eye(3) for sigma in nav.chaser_sigmas)
        turns = (
            (nav.chaser_to_hill, nav.chaser_rate, *own),
            (
                nav.target_to_hill,
                nav.target_rate,
                target @ turning[:3, :3] @ target.T,
                turning[3:, 3:],
            ),
        )
        motions = nav.target_motion + nav.state, nav.target_motion
        ours, theirs = (
            Estimate(
                nav.time,
                motion[:3],
                attitude,
                motion[3:],
                rotate(conjugate(attitude), rate),
                spread[:3, :3],
                of_attitude,
                spread[3:, 3:],
                of_rate,
            )
            for motion, spread, (attitude, rate, of_attitude, of_rate) in zip(
                motions, spreads, turns, strict=True
            )
        )
        return ours, theirs

    def _record(
        self, time: float, thrust: scalar.Vector, mean: scalar.Vector | None = None
    ) -> None:
        drifting, motion = drift_acceleration(self._n, self.latest.state).tolist(), self.motion
        if self._is_carried:
            thrust, mean = ZERO, None
        motion.sent.record(time, scalar.add(drifting, thrust))
        attitude = self.latest.chaser_to_hill.tolist()
        thrust, mean = motion.signed(thrust, attitude), mean and motion.signed(mean, attitude)
        self.estimator.record_command(time, thrust, mean)
        motion.commands.record(time, expected := scalar.add(drifting, thrust))
        if self._identifier:
            self._identifier.record(time, expected)

    def _share(self, model: ActuatorModel) -> None:
        for log in (self.motion.commands, self.estimator.drift.commands, self._turns):
            if log.model is not model:
                log.use(model)
