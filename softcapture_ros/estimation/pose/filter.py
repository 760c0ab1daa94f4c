"""An extended Kalman filter on poses: which to believe, how much, and what to learn from each."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from softcapture_ros.estimation.filters.base import PARTS, Filter
from softcapture_ros.estimation.filters.drift import DISTURBANCE, SCALE
from softcapture_ros.estimation.filters.innovation_gate import Decision, InnovationGate
from softcapture_ros.estimation.filters.spin import HARDEST_KICK, RATE
from softcapture_ros.estimation.inputs.validation import MAX_AGE, Sample, Spread
from softcapture_ros.estimation.pose.changes import ChangeDetector
from softcapture_ros.estimation.pose.noise import PoseNoise
from softcapture_ros.estimation.pose.sides import RECURRENCE, AmbiguityResolver
from softcapture_ros.estimation.pose.sighting import Sighting
from softcapture_ros.estimation.pose.state import SIZE, WANDER, PoseState
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.geometry.view import marker_in_camera
from softcapture_ros.maths import scalar
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import to_matrix
from softcapture_ros.maths.scalar import Floats
from softcapture_ros.maths.vectors import norm
from softcapture_ros.scenario.parameters import Scenario

_LONGEST_BURST = math.ceil(math.log(0.01, RECURRENCE))  # wild poses; one burst in 100 is longer
_SUSPECT = 4.5  # sigmas, past which a pose counts for less: by χ² in six, one good one in 400
_SETTLING = 2  # poses after a start: it takes two to learn the rates, which swamp their residuals
# Judgements. Each makes the filter slow to follow if it is far off, on either side.
_LEAN_SPAN = 5.0  # poses in which a lean of the innovations is taken to have built up
_KICK = 0.03  # rad/s, one sigma of a blow to the target: as much as a slow tumble
_ONSET_SPACING = 0.25  # time scales: the onsets then span the time in which a failed burn shows


class PoseFilter(Filter[Sighting]):
    """Follows poses in the world frame or, with `rig.is_relative`, from the chaser."""

    def __init__(self, scenario: Scenario) -> None:
        geometry = geometry_of(scenario)
        speeds = geometry.mate_range / geometry.time_scale, HARDEST_KICK
        super().__init__(speeds=speeds)
        # For the position and for the attitude, lest the faults of one loosen the other's model.
        self._gates = [InnovationGate(_LONGEST_BURST + 1) for _ in range(2)]
        self.state, self.sides = PoseState(scenario, *self._gates), AmbiguityResolver(scenario)
        self._noise = PoseNoise(scenario)
        rows = range(SIZE)
        steps: list[tuple[Sequence[int], float]] = [(rows[RATE], _KICK)]
        if scenario.rig.is_relative:
            steps += [(rows[DISTURBANCE], geometry.guaranteed_acceleration / 3), ([SCALE], 1.0)]
        spacing = _ONSET_SPACING * geometry.time_scale
        self._changes = ChangeDetector(self.state.errors, steps, spacing)
        mated = geometry.mate_position, to_matrix(geometry.chaser_to_target), np.eye(3)
        self._distance = self._nearest = float(norm(marker_in_camera(scenario, *mated)))
        self._stamp, self._interval = -math.inf, 0.0
        self._since_start = self._rejected = 0
        self.flipped = False  # the newest pose was
        self.chaser_sample: Sample | None = None  # where that pose puts the chaser

    @property
    def jump_age(self) -> float:
        """For how long the poses have gone on from a jump, if for longer than a burst."""
        return super().jump_age if self._rejected > _LONGEST_BURST else 0.0

    @property
    def disputes(self) -> bool:
        """Whether the newest pose was rejected, or the last few hint at a step in the motion."""
        return super().disputes or self._changes.is_suspicious

    @property
    def noise_at_capture(self) -> float:
        """The variance that the position's noise will have at capture, as a share of today's."""
        then, now = (self._noise.scatter(d)[0].sum() for d in (self._nearest, self._distance))
        return min(float(then / now), 1.0)

    def _start(self, sample: Sighting) -> None:
        self.state.start(sample, *self._covariances(sample, sample.pose.body_to_hill))
        self.sides.start()
        self._changes.reset()
        self._noise.learn_size(None, sample.distance)
        self._stamp, self._since_start, self._rejected = sample.stamp, 0, 0

    def _update(self, sample: Sighting) -> Decision:
        state, elapsed = self.state, self._advance(sample)
        if sample.stamp - self.accepted > MAX_AGE and state.spin.is_lost:
            return Decision.RESTART
        side, attitude = self.sides.nearest(
            state.spin.attitude, sample.pose.body_to_hill, sample.sight
        )
        residual = state.residual(sample, attitude)
        H, R = state.measurement(sample, *self._covariances(sample, state.spin.attitude))
        innovation, S = residual - H[:, WANDER] @ state.wander, H @ state.errors.P @ H.T + R
        decisions = self._decide(sample.stamp, innovation.tolist(), np.abs(S.diagonal()).tolist())
        rejected = Decision.REJECT in decisions
        self._rejected, is_mirrored = (self._rejected + 1) * rejected, side == self.sides.mirror
        self.flipped = bool(side) and not (rejected or is_mirrored)

        # Rejected poses count too, clipped, since they may mean that the noise has grown.
        usual = self._since_start >= _SETTLING and not ((side and not is_mirrored) or self.barred)
        self._noise.learn_size(residual.reshape(2, 3) if usual else None, sample.distance)
        if Decision.RESTART in decisions:
            return Decision.RESTART
        if rejected:
            return Decision.REJECT
        self.sides.vote(side, elapsed)
        if self.sides.is_wrong or not self._correct(innovation, H, R, S, usual):
            return Decision.RESTART
        if decisions[1] is Decision.INFLATE:
            state.widen(float(norm(innovation[3:])), _LEAN_SPAN * self._interval)
        # A small tag's tilt is far noisier than its position, so the lever is the filter's.
        lever = scalar.rotate(state.spin.attitude, state.marker)
        position = scalar.subtract(lever, sample.pose.position)
        self.chaser_sample = sample.pose._replace(
            position=position, body_to_hill=scalar.normalised(sample.sensor_to_hill)
        )
        return Decision.ACCEPT

    def _advance(self, sample: Sighting) -> float:
        """Move on to a pose, and return the time since the last."""
        elapsed, self._stamp = sample.stamp - self._stamp, sample.stamp
        weight = 0.1 if self._interval else 1.0
        self._interval += weight * (min(elapsed, MAX_AGE) - self._interval)
        self._distance, self.chaser_sample = sample.distance, None
        self._since_start += 1
        self.state.advance(sample.stamp, elapsed)
        return elapsed

    def _covariances(self, sample: Sighting, target_to_hill: Floats) -> tuple[Array, Array]:
        """Return the covariances of a pose's white errors, and of its persistent ones."""
        pose, axes = sample.pose, to_matrix(np.array([sample.sensor_to_hill, target_to_hill]))
        stated = np.array([*map(_in_axes, (pose.position_spread, pose.attitude_spread), axes)])
        sight = np.square(pose.position @ axes[0])
        by_attitude = sample.sensor_sigma**2 * np.array([sight.sum() - sight, np.ones(3)])
        return self._noise.covariances(sample.distance, self._interval, stated, by_attitude)

    def _decide(self, stamp: float, innovation: Floats, variances: Floats) -> list[Decision]:
        """Return what to do about the position, and about the attitude."""
        # A prediction from a few poses, of a noise that is not known yet, can convict none.
        if self._noise.is_learnt and self._bars(stamp, innovation, variances):
            return [Decision.REJECT] * 2
        halves = zip(self._gates, PARTS, strict=True)
        return [gate.decide(stamp, innovation[half], variances[half]) for gate, half in halves]

    def _correct(self, innovation: Array, H: Array, R: Array, S: Array, usual: bool) -> bool:
        """Take a pose that has passed, and return whether the state is still sound."""
        HP, sigmas = H @ self.state.errors.P, innovation / np.sqrt(np.abs(S.diagonal()))
        S = S + R * max(float(sigmas @ sigmas) / _SUSPECT**2 - 1, 0.0)
        gain = np.linalg.solve(S, HP).T
        change, P = gain @ innovation, self.state.errors.P - gain @ HP
        if step := self._changes.observe(self._stamp, H, S, gain, innovation):
            change, P = change + step[0], P + step[1]
        elif usual:
            taken = (H @ gain).diagonal()
            self._noise.learn_share(sigmas.reshape(2, 3), taken.reshape(2, 3), self._interval)
        self._noise.follow((H @ change - H[:, WANDER] @ change[WANDER]).reshape(2, 3))
        return self.state.correct(change, P)


def _in_axes(spread: Spread, axes: Array) -> Array:
    """Return a stated covariance in other axes, or zeros."""
    if spread.matrix is None:
        return spread.variance * np.eye(3)
    turned: Array = axes.T @ spread.matrix @ axes
    return turned
