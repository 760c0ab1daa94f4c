"""A snapshot of what guidance knows, from which any thread can make planning requests."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from softcapture_ros.control.reference import AttitudeReference
from softcapture_ros.estimation.estimator import Estimator, Uncertainty
from softcapture_ros.estimation.filters.forecast import TumbleForecast
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.guidance import tuning
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.attitude_spline import AttitudeSpline
from softcapture_ros.maths.rotations import rotate
from softcapture_ros.maths.vectors import norm
from softcapture_ros.model.orbit import mean_motion, transition
from softcapture_ros.planning.margins import Margins
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.request import Request
from softcapture_ros.planning.retreat import retreat_time
from softcapture_ros.scenario.parameters import Scenario


class ThreeSigma(NamedTuple):
    """Three-sigma errors of one craft relative to the other."""

    gap: float  # m between the hulls, at most
    miss: float  # m between the capture points
    slip: float  # m/s between them
    angle: float  # rad of attitude
    rate: float  # rad/s


def formation_wait(scenario: Scenario) -> float:
    """Return for how long the chaser stays at the port after the dwell; not at all if it closes."""
    stays = scenario.capture.dwell and not scenario.capture.closing_speed
    return scenario.guidance.formation_wait if stays else 0.0


@dataclass(frozen=True)
class Situation:
    """The estimates at `time`, and the attitude that the chaser is being told to hold."""

    scenario: Scenario
    time: float
    state: Array
    uncertainty: Uncertainty
    reference: AttitudeReference
    chaser_motion: tuple[Array, Array]  # its measured attitude and rate
    chaser_sigmas: tuple[float, float]
    forecast: TumbleForecast
    target_motion: Array
    thrust_scale: float

    @classmethod
    def take(
        cls,
        scenario: Scenario,
        estimator: Estimator,
        reference: AttitudeReference,
        chaser_motion: tuple[Array, Array],
        now: float,
    ) -> Situation:
        """Return the present situation."""
        return cls(
            scenario,
            now,
            estimator.state(now),
            estimator.uncertainty(now),
            reference,
            chaser_motion,
            estimator.chaser_sigmas,
            estimator.tumble(),
            np.concatenate(estimator.target_motion(now)),
            estimator.thrust_scale,
        )

    def three_sigma_at(self, time: float) -> ThreeSigma:
        """Return the errors to expect at a time, if the target is not seen again before it."""
        geometry = geometry_of(self.scenario)
        known, (attitude, rate) = self.uncertainty, self.forecast.sigma(time)
        lever, spin = float(norm(geometry.port)), float(norm(self.forecast.inertial_rate_in_body))
        more_attitude = math.sqrt(max(attitude**2 - known.angle**2, 0.0))
        more_rate = math.sqrt(max(rate**2 - known.rate**2, 0.0))
        radius = geometry.swept_radius + math.hypot(*known.pivot)
        miss = math.hypot(known.miss, more_attitude * lever)
        slip = math.hypot(known.slip, more_rate * lever, more_attitude * spin * lever)
        if known.angle:  # the port itself was seen, and its error grows no faster than the slip
            miss = min(miss, known.miss + slip * max(time - self.forecast.time, 0.0))
        return ThreeSigma(
            tuning.SIGMAS * math.hypot(known.shift, attitude * radius),
            tuning.SIGMAS * miss,
            tuning.SIGMAS * slip,
            tuning.SIGMAS * math.hypot(attitude, self.chaser_sigmas[0]),
            tuning.SIGMAS * math.hypot(rate, attitude * spin, self.chaser_sigmas[1]),
        )

    @cached_property
    def three_sigma(self) -> ThreeSigma:
        """The errors to expect over the time that it takes to get clear."""
        return self.three_sigma_at(
            self.time + tuning.REACTION_TIME * geometry_of(self.scenario).time_scale
        )

    @cached_property
    def margins(self) -> Margins:
        """The nominal margins, widened by 3σ and for thrusters that have proved weak."""
        margins = Margins.nominal(self.scenario).widened(self.scenario, *self.three_sigma[:3])
        reserve = 1 - (1 - margins.reserve) * min(self.thrust_scale + margins.reserve / 4, 1.0)
        return dataclasses.replace(margins, reserve=min(reserve, 0.8))

    def tumble_through_retreat(self, time: float, speed: float) -> AttitudeSpline:
        """Return the tumble from now until a retreat, begun at this time and speed, is clear."""
        duration = time - self.time + retreat_time(self.scenario, speed)
        return self.forecast.predict(self.time, duration)

    def unsteered_request(self, tumble: AttitudeSpline) -> Request:
        """Return the request for a start now, by a chaser that goes on turning as it does."""
        chaser_to_hill, rate = self.chaser_motion
        return dataclasses.replace(
            self.request(self.time, tumble), chaser_to_hill=chaser_to_hill, free_rate=rate
        )

    def request(self, time: float, tumble: AttitudeSpline, flying: Plan | None = None) -> Request:
        """Return the request for a start at `time`, following the plan being flown till then."""
        geometry = geometry_of(self.scenario)
        drift = transition(mean_motion(self.scenario.orbit), time - self.time)
        state = drift @ self.state
        chaser_to_hill, rate = self.reference.chaser_to_hill, self.reference.rate_in_hill
        if flying is not None and time > self.time:
            # Feedback works on the error meanwhile: carrying it all would correct it twice.
            left = math.exp(-(time - self.time) / geometry.time_scale)
            error = drift @ (self.state - flying.trajectory.state_at(self.time))
            state = flying.trajectory.state_at(time) + left * error
            chaser_to_hill, rate = flying.attitude.at(time)
        now = Request(
            self.scenario,
            self.time,
            state,
            chaser_to_hill,
            tumble,
            self.margins,
            float(rate @ rotate(chaser_to_hill, geometry.boresight)),
            self.target_motion,
            wait=formation_wait(self.scenario),
        )
        return now.moved_to(time)
