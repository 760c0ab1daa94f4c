"""Dead reckoning: one navigation state, carried forward on the commands alone."""

from __future__ import annotations

import math

import numpy as np

from softcapture_ros.estimation.filters.drift import process_noise
from softcapture_ros.estimation.state import NavigationState
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.maths.attitude_spline import AttitudeSpline
from softcapture_ros.maths.scalar import Floats, Vector, add
from softcapture_ros.model.orbit import drift, mean_motion
from softcapture_ros.scenario.parameters import Scenario

_PARTED = 3.5  # sigmas of a length, since a flight makes thousands of comparisons
# One sigma each.
_THRUST_ERROR = 0.1  # of what is commanded, at least: a mass is seldom known better
_PUSH_ERROR = 0.2  # of a push that is known, as a tether's changes from place to place
_UNSTEADY = 0.5  # of the usual disturbance, as drag changes with the speed
_HARMLESS = 0.2  # of the position tolerance: less than a plan keeps back
_HARMLESS_FAR = 0.01  # of the gap beyond the keep-out sphere: the model is a linear one
_FORECAST = 60.0  # s of the tumble that are predicted at a time


class Reckoning:
    """No measurement after its `origin` touches it, so no wrong one can."""

    def __init__(self, scenario: Scenario, origin: NavigationState) -> None:
        geometry, self._n = geometry_of(scenario), mean_motion(scenario.orbit)
        self.origin, self.time, state = origin, origin.time, origin.state.tolist()
        self.position: Floats = state[:3]
        self.velocity: Floats = state[3:]
        self.push = origin.disturbance
        self._speed = self._path = 0.0  # that the commands have given, whichever way
        self._thrust_error = max(scenario.guidance.thrust_uncertainty, _THRUST_ERROR)
        centre = scenario.guidance.centre_uncertainty * geometry.swept_radius
        self._unknown = math.hypot(  # the acceleration that may be missing from the model
            origin.uncertainty.push,
            _UNSTEADY * process_noise(scenario)[0],
            _PUSH_ERROR * math.hypot(*origin.disturbance),
            centre * float(origin.target_rate @ origin.target_rate),
        )
        far = _HARMLESS_FAR * max(origin.range - geometry.keep_out_radius, 0.0)
        self._harmless = _HARMLESS * scenario.capture.position_tolerance + far
        self._tumble: AttitudeSpline | None = None

    def advance(self, time: float, shift: Vector, speed: Vector) -> None:
        """Move on to a time, given what the commands have done since the last."""
        span, self.time, origin = time - self.time, time, self.origin
        position, velocity = drift(self._n, self.position, self.velocity, self.push, span)
        self.position = add(position, shift, origin.thrust_scale)
        self.velocity = add(velocity, speed, origin.thrust_scale)
        self._speed += math.hypot(*speed)
        self._path += self._speed * span

    @property
    def sigmas(self) -> tuple[float, float]:
        """One sigma of the errors in position and in velocity."""
        known, age = self.origin.uncertainty, self.time - self.origin.time
        slip, mistimed = self._unknown * age, self.origin.actuators.spread * self._speed
        drifted = math.hypot(known.velocity, slip / 2) * age
        return (
            math.hypot(known.position, drifted, self._thrust_error * self._path, mistimed),
            math.hypot(
                known.velocity, slip, self._thrust_error * self._speed, mistimed / (age or 1)
            ),
        )

    def parting(self, nav: NavigationState) -> float:
        """Return how far a state of the same time is from it, as a share of what errors allow.

        Positions alone are compared, since a filter's velocity jumps when it only suspects a push.
        """
        sigma = math.hypot(self.sigmas[0], nav.uncertainty.position)
        allowed = math.hypot(self._harmless, _PARTED * sigma)
        return math.dist(nav.state[:3].tolist(), self.position) / allowed

    def in_place_of(self, nav: NavigationState) -> NavigationState:
        """Return a state of the same time, with all but the chaser's attitude reckoned."""
        origin, (position, velocity) = self.origin, self.sigmas
        if self._tumble is None or self.time > self._tumble.end_time:
            self._tumble = origin.forecast.predict(self.time, _FORECAST)
        target_to_hill, target_rate = self._tumble.at(self.time)
        target_motion, known = origin.target_motion.copy(), origin.uncertainty
        target_motion[:3] += target_motion[3:] * (self.time - origin.time)
        return origin._replace(
            time=nav.time,
            chaser=nav.chaser,
            target=nav.target,
            state=np.array((*self.position, *self.velocity)),
            chaser_to_hill=nav.chaser_to_hill,
            chaser_rate=nav.chaser_rate,
            target_to_hill=target_to_hill,
            target_rate=target_rate,
            target_motion=target_motion,
            disturbance=self.push,
            actuators=nav.actuators,
            pending=nav.pending,
            chaser_sigmas=nav.chaser_sigmas,
            uncertainty=known._replace(
                position=position,
                velocity=velocity,
                shift=position,
                miss=math.hypot(known.miss, position),
                slip=math.hypot(known.slip, velocity),
            ),
            is_reckoned=True,
        )
