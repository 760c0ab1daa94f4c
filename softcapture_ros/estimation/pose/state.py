"""What poses tell of the target's position and its tumble, as one state with coupled errors.

A pose is the marker's position z = ±x + R ℓ and the attitude R. Here x is the target's centre of
mass in the world, or the chaser's position from it, and ℓ is the marker's lever, which is learnt.
Vectors of six hold a position, in the sensor's axes, and then a turn, in the target's.
"""

from __future__ import annotations

import math

import numpy as np

from softcapture_ros.estimation.filters.drift import DRIFT_ERRORS, POSITION, SCALE, VELOCITY, Drift
from softcapture_ros.estimation.filters.forecast import ERRORS
from softcapture_ros.estimation.filters.innovation_gate import InnovationGate
from softcapture_ros.estimation.filters.kalman import ROUNDING, ErrorCovariance
from softcapture_ros.estimation.filters.spin import ATTITUDE, INERTIA, RATE, UNKNOWN_RATE, Spin
from softcapture_ros.estimation.pose.sighting import Sighting
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.maths import scalar
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import to_matrix
from softcapture_ros.maths.scalar import ZERO, Floats, Vector
from softcapture_ros.maths.vectors import skew
from softcapture_ros.scenario.parameters import Scenario

# The errors: the spin's, the lever's, the pose's own persistent ones in sigmas, and the drift's.
_LEVER, WANDER = slice(ERRORS, ERRORS + 3), slice(ERRORS + 3, ERRORS + 9)
SIZE = ERRORS + 9 + DRIFT_ERRORS
_IDENTITY = np.eye(3)


class PoseState:
    """The state and its covariance. Each gate scales the noise of its half's motion."""

    def __init__(self, scenario: Scenario, *gates: InnovationGate) -> None:
        geometry, relative = geometry_of(scenario), scenario.rig.is_relative
        self.errors = ErrorCovariance(SIZE)
        self.drift = Drift(scenario, self.errors, gates[0], is_chaser=relative)
        self.spin = Spin(scenario, self.errors, gates[1])
        self.wander = np.zeros(6)
        self._sign = -1.0 if relative else 1.0
        self._free = np.array([1.0, 1.0, not scenario.workspace.planar])  # axes of translation
        self.marker = tuple((self._free * scenario.target.marker_position).tolist())
        self._lever: Floats = self.marker
        self._persistence = scenario.guidance.pose_persistence
        self._centre_sigma = scenario.guidance.centre_uncertainty * geometry.swept_radius
        self._speed_sigma = geometry.mate_range / geometry.time_scale

    @property
    def velocity(self) -> Floats:
        """The steady velocity of the target's centre of mass, where poses are in the world."""
        return self.drift.velocity

    @property
    def thrust_gain(self) -> tuple[float, float]:
        """Delivered over commanded thrust, whatever its sign, and its sigma."""
        return self.drift.gain, math.sqrt(abs(self.errors.P[SCALE, SCALE]))

    def position(self, time: float) -> Vector:
        """Return the position of the target's centre of mass."""
        return self.drift.at(time)[0]

    def wobble(self, now: float) -> tuple[Vector, Vector, Vector]:
        """Return the position, velocity and acceleration of the target's frame about its centre."""
        attitude, rate = self.spin.at(now)
        arm = scalar.rotate(attitude, scalar.subtract(self._lever, self.marker))
        swing = scalar.cross(rate, arm)
        return arm, swing, scalar.cross(rate, swing)

    def covariance_at(self, point: Floats, now: float) -> Array:
        """Return the covariance of the position and velocity of a point in the target's frame.

        It leaves out what the tumble has lost since the last pose, which the forecast gives.
        """
        axes, rate = to_matrix(np.array(self.spin.attitude)), self.spin.rate
        arm = scalar.add(point, scalar.subtract(self._lever, self.marker))
        lever, swing, turning = axes @ skew(np.array([arm, scalar.cross(rate, arm), rate]))
        J = np.zeros((6, SIZE))
        J[:3, POSITION] = J[3:, VELOCITY] = self._sign * _IDENTITY
        J[:3, ATTITUDE], J[:3, _LEVER] = -lever, axes
        J[3:, ATTITUDE], J[3:, RATE], J[3:, _LEVER] = -swing, -lever, turning
        covariance: Array = J @ self.drift.covariance(now) @ J.T
        return covariance

    def start(self, sighting: Sighting, white: Array, persistent: Array) -> None:
        """Set the state from one pose, whose errors have these covariances (2, 3, 3)."""
        pose = sighting.pose
        centre = scalar.subtract(pose.position, scalar.rotate(pose.body_to_hill, self.marker))
        self.drift.start(pose.stamp, scalar.scaled(centre, self._sign), self.drift.velocity)
        self.spin.start(pose.stamp, pose.body_to_hill, ZERO)
        self._lever, self.wander = self.marker, np.zeros(6)

        variances = np.zeros(SIZE)
        variances[RATE], variances[INERTIA] = UNKNOWN_RATE**2, self.spin.inertia_variances
        variances[_LEVER], variances[WANDER] = self._centre_sigma**2 * self._free, 1.0
        variances[VELOCITY] = self._speed_sigma**2 * self._free
        variances[VELOCITY.stop :] = self.drift.slow_variances()
        # Position and attitude are as wrong as this pose and the lever make them.
        H, R = self.measurement(sighting, white, persistent)
        seen, solve = np.r_[POSITION.start : POSITION.stop, ATTITUDE], np.zeros((SIZE, 6))
        solve[seen] = np.linalg.inv(H[:, seen])
        spread = np.eye(SIZE) - solve @ H
        self.errors.P = self.spin.on_floor((spread * variances) @ spread.T + solve @ R @ solve.T)

    def advance(self, stamp: float, elapsed: float) -> None:
        """Move on to a pose's stamp, `elapsed` s after the last."""
        self.spin.advance(stamp)
        self.drift.advance(stamp)
        fading = np.ones(SIZE)
        fading[WANDER] = math.exp(-elapsed / self._persistence)
        self.wander *= fading[WANDER]
        self.errors.move(np.diag(fading))
        self.errors.P += np.diag(1 - fading**2)

    def residual(self, sighting: Sighting, attitude: Floats) -> Array:
        """Return a pose, taken to have this attitude, less the predicted one."""
        predicted = self.spin.attitude
        marker = scalar.add(scalar.rotate(predicted, self._lever), self.drift.position, self._sign)
        miss = scalar.subtract(sighting.pose.position, marker)
        turn = scalar.to_rotvec(scalar.multiply(scalar.conjugate(predicted), attitude))
        return np.array((*scalar.unrotate(sighting.sensor_to_hill, miss), *turn))

    def measurement(
        self, sighting: Sighting, white: Array, persistent: Array
    ) -> tuple[Array, Array]:
        """Return that residual's Jacobian, and the covariance of its white part."""
        sensor_axes, target_axes = to_matrix(
            np.array([sighting.sensor_to_hill, self.spin.attitude])
        )
        H, R, into_sensor = np.zeros((6, SIZE)), np.zeros((6, 6)), sensor_axes.T @ target_axes
        H[:3, POSITION], H[:3, _LEVER] = self._sign * sensor_axes.T, into_sensor
        H[:3, ATTITUDE], H[3:, ATTITUDE] = -into_sensor @ skew(np.array(self._lever)), _IDENTITY
        by_wander = H[:, WANDER]
        by_wander[:3, :3], by_wander[3:, 3:] = np.linalg.cholesky(persistent)
        R[:3, :3], R[3:, 3:] = white
        return H, R

    def correct(self, change: Array, P: Array) -> bool:
        """Add a correction and take its covariance. Returns whether the state is still sound."""
        values: list[float] = change.tolist()
        if not (P.diagonal().min() > ROUNDING and self.spin.correct(values)):
            return False
        self.drift.correct(values)
        self._lever = scalar.add(self._lever, values[_LEVER])
        self.wander += change[WANDER]
        self.errors.P = (P + P.T) / 2
        return True

    def widen(self, turn: float, span: float) -> None:
        """Allow for an error of `turn` rad in the attitude, that built up in `span` s."""
        added = np.zeros(SIZE)
        added[ATTITUDE], added[RATE] = turn**2, (turn / span) ** 2
        added[INERTIA] = 0.1 * np.array(self.spin.inertia_variances)
        self.errors.P = self.spin.on_floor(self.errors.P + np.diag(added))
