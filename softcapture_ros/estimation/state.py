"""What navigation knows at one instant. Any thread may read it.

Vectors are in Hill axes, and rates relative to the Hill frame. Each sigma is the root mean square
of an error's length.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from softcapture_ros.estimation.filters.forecast import TumbleForecast
from softcapture_ros.estimation.inputs.channels import Problem
from softcapture_ros.geometry.encounter import Geometry
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.scalar import Floats, Vector
from softcapture_ros.model.actuators import ActuatorModel

SIGMAS = 3.0  # the field's convention


class InputStatus(NamedTuple):
    """How one craft's data stand."""

    age: float  # s since the stamp of the last that were used; infinite if none were
    fresh: bool  # that is within `guidance.input_timeout`
    disputed: bool  # a filter is at odds with the newest
    jump_age: float  # s for which they have gone on from a jump that the craft could not make
    restarted_at: float  # when a filter last started again on them
    problems: list[Problem]


class Shift(NamedTuple):
    """How far the chaser's estimate moved from the target's, when a jump was taken up."""

    time: float
    distance: float
    turn: float


class Uncertainty(NamedTuple):
    """One sigma of how the craft stand to each other, with a part of the tumble's errors in it."""

    position: float  # m between their centres
    velocity: float
    pivot: Floats  # the point of the target whose position owes least to its attitude
    shift: float  # m of that position, in any one direction
    miss: float  # m from the chaser's centre to the port
    slip: float  # m/s between them
    angle: float = 0.0  # the forecast's sigmas that those two include, in rad and rad/s
    rate: float = 0.0
    relief: float = 0.0  # m of `miss`, in quadrature, that a nearer view will take away
    thrust_gain: tuple[float, float] | None = None  # a camera's scale of any sign, and its sigma
    of_chaser: tuple[float, float] = (0.0, 0.0)  # the parts of those first two from its odometry
    push: float = 0.0  # m/s² of the disturbance


class ThreeSigma(NamedTuple):
    """Three-sigma errors of one craft relative to the other."""

    gap: float  # m between the hulls, at most
    miss: float  # m between the capture points
    slip: float  # m/s between them
    angle: float  # rad of attitude
    rate: float  # rad/s


class NavigationState(NamedTuple):
    """The motion means nothing until it is `ready`, when both craft have been seen."""

    time: float
    ready: bool
    chaser: InputStatus
    target: InputStatus
    doubt: str  # what the target's poses have yet to show before its attitude is believed
    shift: Shift  # the last
    state: Array  # the chaser's position and velocity, relative to the target
    chaser_to_hill: Array
    chaser_rate: Array
    target_to_hill: Array
    target_rate: Array
    target_motion: Array  # its position and velocity in the world frame
    disturbance: Vector  # the relative acceleration that the model lacks, in m/s²
    thrust_scale: float  # delivered over commanded thrust
    actuators: ActuatorModel
    pending: Vector  # the change of velocity that is still on its way through them
    chaser_sigmas: tuple[float, float]  # per axis, of its attitude and rate
    uncertainty: Uncertainty
    forecast: TumbleForecast
    is_ambiguous: bool = False  # it may be on the wrong side of a flip, and so is the position
    furthest: float = 0.0  # m: the greatest range at which the chaser has been seen
    epoch: float = 0.0  # when the clock began, or last jumped
    blind_turn: float = 0.0  # rad, one sigma, that the chaser may have turned since it was seen
    is_reckoned: bool = False  # carried forward on the commands, since the data are in doubt

    @property
    def range(self) -> float:
        """The distance between the craft's centres, in m."""
        return math.hypot(*self.state[:3].tolist())

    @property
    def missing(self) -> str:
        """Which estimates are stale or have never come, and what is known of why."""
        inputs = {"chaser": self.chaser, "target": self.target}
        stale = [craft for craft, status in inputs.items() if not status.fresh]
        missing = " and ".join(f"the {craft}'s state" for craft in stale)
        why = "; ".join(each.text for craft in stale for each in inputs[craft].problems)
        return f"{missing} ({why})" if why else missing

    def three_sigma_at(self, geometry: Geometry, time: float) -> ThreeSigma:
        """Return the errors to expect at a time, if the target is not seen again before it."""
        known, (attitude, rate) = self.uncertainty, self.forecast.sigma(time)
        lever, spin = math.hypot(*geometry.port), math.hypot(*self.forecast.inertial_rate_in_body)
        more_attitude = math.sqrt(max(attitude**2 - known.angle**2, 0.0))
        more_rate = math.sqrt(max(rate**2 - known.rate**2, 0.0))
        radius = geometry.swept_radius + math.hypot(*known.pivot)
        miss = math.hypot(known.miss, more_attitude * lever)
        slip = math.hypot(known.slip, more_rate * lever, more_attitude * spin * lever)
        if known.angle:  # the port itself was seen, and its error grows no faster than the slip
            miss = min(miss, known.miss + slip * max(time - self.forecast.time, 0.0))
        return ThreeSigma(
            SIGMAS * math.hypot(known.shift, attitude * radius),
            SIGMAS * miss,
            SIGMAS * slip,
            SIGMAS * math.hypot(attitude, self.chaser_sigmas[0]),
            SIGMAS * math.hypot(rate, attitude * spin, self.chaser_sigmas[1]),
        )
