"""Thrust and attitude references that follow a plan or keep station."""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from softcapture_ros.control.walls import Walls
from softcapture_ros.estimation.state import NavigationState
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.maths import scalar
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.scalar import ZERO
from softcapture_ros.model.actuators import UNPREDICTED, ActuatorModel
from softcapture_ros.model.anchor import Anchor
from softcapture_ros.model.attitude_link import AttitudeReference
from softcapture_ros.model.limit_cycle import HALF_STEP, limit_cycle
from softcapture_ros.model.orbit import drift_acceleration, mean_motion
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.trajectory import Trajectory
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.scenario.thrusters import command_period

_BANDWIDTH = 2.5  # rad per time scale: a sixth of the distance at capture takes all the thrust
_BANDWIDTH_PER_COMMAND = 0.06  # rad, at most, so that a few periods of delay do no harm
_BANDWIDTH_PER_DELAY = 0.3  # rad, at most, which leaves a phase margin of 40°
# At the end of a steady arrival. An error in the thrust leaves a miss that falls with its square.
_STIFFENING, _STIFF_PER_COMMAND = 3.0, 0.035  # times, and rad a command at most; empirical
_DEAD_ZONE_SIGMAS = 2.0  # of an error's length, which noise passes once in 140 times
_DEAD_ZONE_FLOOR = 0.03  # of the velocity tolerance: under the share that a capture keeps back
_STATION_TIME = 10.0  # τ in which a drift off station is taken back; a judgement, for propellant
_POINTING_SLACK = 0.3  # of the pointing limit, for a position error: what the capture pose leaves
_MOVING_SIGMAS = 4.0  # so that noise alone all but never gives a target a heading
_Motion = tuple[scalar.Vector, scalar.Vector]  # position and velocity


class Tracker:
    """Feedforward, plus feedback on δv + λ δr beyond a dead zone as wide as its noise."""

    def __init__(self, scenario: Scenario) -> None:
        self._chaser, self.geometry = scenario.chaser, geometry_of(scenario)
        self._n, self._planar = mean_motion(scenario.orbit), scenario.workspace.planar
        self._period = 1 / scenario.guidance.command_rate
        self._scenario, self._held = scenario, command_period(scenario, of_torque=False)
        # A pulse gives its period's impulse early in that period, about a quarter of the way in.
        self._early = (self._held - self._period) / 4
        self._tune(ActuatorModel())
        self._boresight = tuple(self.geometry.boresight.tolist())
        self._plume = scenario.plume
        self._walls = Walls(scenario) if scenario.workspace.lower else None

    def _tune(self, model: ActuatorModel) -> None:
        """Set the gains by the actuators' delay, and the dead zone by their shortest pulse."""
        scenario, self._tuned_to = self._scenario, model
        late = UNPREDICTED * model.whole_delay + model.delay_doubt + self._held / 2 + self._early
        most = min(_BANDWIDTH_PER_COMMAND / self._period, _BANDWIDTH_PER_DELAY / late)
        bandwidth = min(_BANDWIDTH / self.geometry.time_scale, most)
        self._gain, self._tightest = 1.8 * bandwidth, bandwidth / 1.8  # a damping ratio of 0.9
        lag = max(self._period, scenario.chaser.pulse_period / 2)
        stiffest = min(_STIFF_PER_COMMAND / lag, _BANDWIDTH_PER_DELAY / late)
        self._stiffening = min(max(stiffest / bandwidth, 1.0), _STIFFENING)
        self._floor = _DEAD_ZONE_FLOOR * scenario.capture.velocity_tolerance
        self._least_zone = max(self._floor, HALF_STEP * limit_cycle(scenario, model).speed_step)

    def follow(
        self, plan: Plan, nav: NavigationState, anchored: bool, open_loop: bool
    ) -> tuple[scalar.Vector, AttitudeReference]:
        """Return the acceleration and attitude that follow a plan.

        An `anchored` plan is flown about the target as that is seen now, not as it was forecast.
        """
        now = nav.time
        if nav.actuators != self._tuned_to:
            self._tune(nav.actuators)
        reference, planned = self._planned_attitude(plan, now), plan.trajectory.motion_at(now)
        # The mean over the period delivers the plan's impulse wherever its knots fall.
        start = now + nav.actuators.delay - self._early
        thrust = scalar.scaled(plan.trajectory.impulse(start, start + self._held), 1 / self._held)
        if self._early:  # so just before a pulse, the velocity is meant to be behind
            behind = plan.trajectory.impulse(now - self._early, now)
            planned = planned[0], scalar.subtract(planned[1], behind)
        if anchored:
            anchor = Anchor(plan.request.tumble.at(now), (nav.target_to_hill, nav.target_rate))
            planned = _motion(anchor.state(np.concatenate(planned)))
            thrust = tuple(anchor.vector(np.array(thrust)).tolist())
            turned = anchor.attitude(reference.chaser_to_hill, reference.rate_in_hill)
            reference = AttitudeReference(
                now, *turned, anchor.vector(reference.acceleration_in_hill)
            )
        seen, disturbance = (planned, ZERO) if open_loop else (_motion(nav.state), nav.disturbance)
        eventual = seen
        if nav.actuators.whole_delay and not open_loop:  # leave alone what is already on its way
            due = self._pending(plan.trajectory, now, nav.actuators)
            eventual = _eventual(seen, scalar.subtract(nav.pending, due), planned[1], nav.actuators)
        pull, distance = self._tightest, math.hypot(*seen[0])
        if not plan.retreats and distance > 1.25 * self.geometry.keep_out_radius:
            to_go = max(plan.arrival_time - now, self._period)
            pull = min(pull, 2 / to_go)  # far out, there is time
        if anchored and plan.request.formation:  # tight tolerances leave no room for a dead zone
            surface = _surface(planned, eventual, self._stiffening * pull)
            feedback = scalar.scaled(surface, self._stiffening * self._gain)
        else:
            feedback = self._feedback(_surface(planned, eventual, pull), pull, nav)
        if plan.captures and self._plume.enabled:
            feedback = self._sparing_the_target(plan, thrust, distance, feedback)
        acceleration = scalar.add(scalar.subtract(thrust, disturbance), feedback)

        turn = scalar.smallest_turn(planned[0], seen[0])
        excess = math.hypot(*turn) - _POINTING_SLACK * self._chaser.max_pointing_error
        if excess > 0 and plan.request.free_rate is None:
            back = scalar.from_rotvec(turn, excess / math.hypot(*turn))
            attitude = np.array(scalar.multiply(back, reference.chaser_to_hill.tolist()))
            reference = dataclasses.replace(reference, chaser_to_hill=attitude)
        return acceleration, reference

    def hold(
        self, station: Array, nav: NavigationState, slack: float = math.inf
    ) -> tuple[scalar.Vector, Array]:
        """Return the acceleration that keeps station by the target, and the station from now on.

        The dead zone lets the chaser wander by no more than `slack`, in m.
        """
        if nav.actuators != self._tuned_to:
            self._tune(nav.actuators)
        state, wanted = nav.state, np.concatenate([station, ZERO])
        if walls := self._walls:
            target = nav.target_motion[:3], nav.target_motion[3:]
            noise = max(_MOVING_SIGMAS * nav.uncertainty.velocity, 8 * self._floor)
            if math.hypot(*target[1]) > noise and walls.are_ahead(state[:3], *target):
                station, wanted = state[:3], walls.giving_way(state[:3], *target)
            else:
                wanted = walls.stopped_short(station, *target)
        pull = 1 / (_STATION_TIME * self.geometry.time_scale)
        pull = max(pull, min(self._dead_zone(pull, nav) / slack, self._tightest))
        drifting = scalar.add(drift_acceleration(self._n, wanted).tolist(), nav.disturbance)
        goal = _motion(wanted)
        surface = _surface(
            goal, _eventual(_motion(state), nav.pending, goal[1], nav.actuators), pull
        )
        return scalar.subtract(self._feedback(surface, pull, nav), drifting), station

    def look_at_target(self, attitude: Array, nav: NavigationState) -> AttitudeReference:
        """Return the reference that points at the target, by the smallest turn from an attitude."""
        q, position, velocity = attitude.tolist(), *_motion(nav.state)
        turn = scalar.smallest_turn(
            scalar.rotate(q, self._boresight), scalar.scaled(position, -1.0)
        )
        q = scalar.normalised(scalar.multiply(scalar.from_rotvec(turn), q))
        square = max(scalar.dot(position, position), 1e-12)
        rate = scalar.scaled(scalar.cross(position, velocity), 1 / square)
        rate = scalar.capped(rate, self._chaser.max_slew_rate)
        return AttitudeReference(nav.time, np.array(q), np.array(rate), np.zeros(3))

    def _pending(self, path: Trajectory, now: float, model: ActuatorModel) -> scalar.Vector:
        """Return the change of velocity that should be on its way through the actuators.

        The lag holds its own length of thrust. Feedback has to fill it, so it is asked to early.
        """
        felt, span = now + model.delay, 2 / self._gain
        return scalar.add(
            path.impulse(now, felt), path.impulse(felt, felt + span), model.lag / span
        )

    def _planned_attitude(self, plan: Plan, now: float) -> AttitudeReference:
        time = min(now, plan.end_time)
        attitude, rate = plan.attitude.sample(time)
        later = min(time + self._period, plan.end_time)
        rate = scalar.capped(rate, self._chaser.max_slew_rate)  # a last-resort retreat may ask more
        later_rate = scalar.capped(plan.attitude.sample(later)[1], self._chaser.max_slew_rate)
        if now > time:  # a moment past the end, the turn goes on
            attitude = scalar.multiply(scalar.from_rotvec(rate, now - time), attitude)
        spin_up = scalar.scaled(scalar.subtract(later_rate, rate), 1 / max(later - time, 1e-6))
        return AttitudeReference(now, np.array(attitude), np.array(rate), np.array(spin_up))

    def _sparing_the_target(
        self, plan: Plan, thrust: scalar.Vector, distance: float, feedback: scalar.Vector
    ) -> scalar.Vector:
        """Cap the feedback so that it cannot turn the plume on the target."""
        if distance > 2 * self._plume.length + self.geometry.swept_radius:
            return feedback
        size, harmless = math.hypot(*thrust), 0.92 * self._plume.threshold / self._chaser.mass
        return scalar.capped(
            feedback, max(harmless - size, size * plan.request.margins.corridor / 2)
        )

    def _feedback(self, surface: scalar.Vector, pull: float, nav: NavigationState) -> scalar.Vector:
        size = math.hypot(*surface)
        if size <= self._least_zone:
            return ZERO
        return scalar.scaled(surface, self._gain * max(1 - self._dead_zone(pull, nav) / size, 0.0))

    def _dead_zone(self, pull: float, nav: NavigationState) -> float:
        noise = _DEAD_ZONE_SIGMAS * math.hypot(
            nav.uncertainty.velocity, pull * nav.uncertainty.position
        )
        # The cap keeps feedback alive when a sigma is large for want of data, not from noise.
        return max(min(noise, 8 * self._floor), self._least_zone)


def _motion(state: Array) -> _Motion:
    x, y, z, u, v, w = state.tolist()
    return (x, y, z), (u, v, w)


def _eventual(
    seen: _Motion, pending: scalar.Vector, wanted: scalar.Vector, model: ActuatorModel
) -> _Motion:
    """Return the motion with the errors that it will have, once a `pending` change is felt."""
    error = scalar.add(scalar.subtract(seen[1], wanted), pending, 0.5)
    return scalar.add(seen[0], error, model.whole_delay), scalar.add(seen[1], pending)


def _surface(wanted: _Motion, seen: _Motion, pull: float) -> scalar.Vector:
    """Return δv + λ δr."""
    return scalar.add(
        scalar.subtract(wanted[1], seen[1]), scalar.subtract(wanted[0], seen[0]), pull
    )
