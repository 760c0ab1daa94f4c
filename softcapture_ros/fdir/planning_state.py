"""A navigation state as a place to plan from. Any thread can make planning requests of it."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass
from functools import cached_property

from softcapture_ros.estimation.filters.drift import process_noise
from softcapture_ros.estimation.state import SIGMAS, NavigationState, ThreeSigma
from softcapture_ros.geometry.encounter import Geometry
from softcapture_ros.maths import scalar
from softcapture_ros.maths.attitude_spline import AttitudeSpline
from softcapture_ros.maths.rotations import rotate
from softcapture_ros.model.attitude_link import AttitudeReference
from softcapture_ros.model.limit_cycle import limit_cycle
from softcapture_ros.model.orbit import mean_motion, transition
from softcapture_ros.planning.margins import Margins
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.request import Request
from softcapture_ros.planning.retreat import hold_radius, retreat_time
from softcapture_ros.scenario.parameters import Scenario

# τ, the time scale, for which the estimates must hold. Full thrust moves the chaser by twice its
# distance at capture in that time.
REACTION_TIME = 2.0
_FURTHEST = 0.9  # of the range limit or, in a lab, of the furthest that the chaser has been


def formation_wait(scenario: Scenario) -> float:
    """Return for how long the chaser stays at the port after the dwell; not at all if it closes."""
    stays = scenario.capture.dwell and not scenario.capture.closing_speed
    return scenario.guidance.formation_wait if stays else 0.0


@dataclass(frozen=True)
class PlanningState:
    """The estimates, and the attitude that the chaser is being told to hold."""

    scenario: Scenario  # less any thrusters that have failed
    geometry: Geometry  # the scenario's
    nav: NavigationState
    reference: AttitudeReference
    burnt: float  # m/s of propellant, since the tank was full

    @property
    def time(self) -> float:
        """The time of the state, in s."""
        return self.nav.time

    @property
    def attitude_error(self) -> float:
        """The angle from the measured attitude to the reference, in rad."""
        measured, wanted = self.nav.chaser_to_hill, self.reference.chaser_to_hill
        return math.hypot(*scalar.turn_between(measured.tolist(), wanted.tolist()))

    def three_sigma_at(self, time: float) -> ThreeSigma:
        """Return the errors to expect at a time, if the target is not seen again before it."""
        return self.nav.three_sigma_at(self.geometry, time)

    @cached_property
    def three_sigma(self) -> ThreeSigma:
        """The errors to expect over the time that it takes to get clear."""
        return self.three_sigma_at(self.time + REACTION_TIME * self.geometry.time_scale)

    @cached_property
    def margins(self) -> Margins:
        """The nominal margins, widened by 3σ and for thrusters that have proved weak."""
        margins = Margins.nominal(self.scenario).widened(self.scenario, *self.three_sigma[:3])
        reserve = 1 - (1 - margins.reserve) * min(self.nav.thrust_scale + margins.reserve / 4, 1.0)
        return dataclasses.replace(margins, reserve=min(reserve, 0.8), blind=self._blind_drift)

    @property
    def _blind_drift(self) -> float:
        """Three sigma of dead reckoning, in m, over a turn of the marker away and back."""
        nav, hidden = self.nav, math.tau - 2 * self.scenario.target.marker_view_angle
        if hidden < 0:
            return 0.0
        longest = self.scenario.planner.max_duration
        span = hidden / max(math.hypot(*nav.target_rate), hidden / longest)
        known, white = nav.uncertainty, process_noise(self.scenario)[1]
        speed = math.hypot(known.velocity, known.push * span / 2, math.sqrt(white * span))
        room = max(self.furthest_safe - hold_radius(self.geometry), 0.0)
        return min(SIGMAS * speed * span, room)

    @property
    def furthest_safe(self) -> float:
        """The range that a blind chaser may back off to. A lab has walls, given or not."""
        scenario = self.scenario
        return _FURTHEST * (
            scenario.chaser.max_range if scenario.orbit.enabled else self.nav.furthest
        )

    def tumble_through_retreat(self, time: float, speed: float) -> AttitudeSpline:
        """Return the tumble from now until a retreat, begun at this time and speed, is clear."""
        duration = time - self.time + retreat_time(self.scenario, speed)
        return self.nav.forecast.predict(self.time, duration)

    def unsteered_request(self, tumble: AttitudeSpline) -> Request:
        """Return the request for a start now, by a chaser that goes on turning as it does."""
        request, nav = self.request(self.time, tumble), self.nav
        return dataclasses.replace(
            request, chaser_to_hill=nav.chaser_to_hill, free_rate=nav.chaser_rate
        )

    def request(self, time: float, tumble: AttitudeSpline, flying: Plan | None = None) -> Request:
        """Return the request for a start at `time`, following the plan being flown till then."""
        drift = transition(mean_motion(self.scenario.orbit), time - self.time)
        state = drift @ self.nav.state
        chaser_to_hill, rate = self.reference.chaser_to_hill, self.reference.rate_in_hill
        if flying is not None and time > self.time:
            # Feedback works on the error meanwhile: carrying it all would correct it twice.
            left = math.exp(-(time - self.time) / self.geometry.time_scale)
            error = drift @ (self.nav.state - flying.trajectory.state_at(self.time))
            # Nor can a new plan mend a velocity by less than the shortest pulse.
            step = limit_cycle(self.scenario, self.nav.actuators).speed_step
            error[3:] -= scalar.capped(error[3:].tolist(), step)
            state = flying.trajectory.state_at(time) + left * error
            chaser_to_hill, rate = flying.attitude.at(time)
        now = Request(
            self.scenario,
            self.time,
            state,
            chaser_to_hill,
            tumble,
            self.margins,
            float(rate @ rotate(chaser_to_hill, self.geometry.boresight)),
            self.nav.target_motion,
            wait=formation_wait(self.scenario),
            burnt=self.burnt,
            epoch=self.nav.epoch,
        )
        return now.moved_to(time)
