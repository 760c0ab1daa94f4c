"""How far inside each limit a plan stays."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass

from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.model.controllability import failure_kick
from softcapture_ros.model.limit_cycle import limit_cycle
from softcapture_ros.planning import tuning
from softcapture_ros.scenario.parameters import Scenario

_MOST_SLIP = 0.7  # of the velocity tolerance: a plan needs the rest, or it would have no freedom
_MOST_SPARE_SLEW = 1 / 3  # likewise


def _widest_gap(scenario: Scenario) -> float:
    """Return the gap at capture when standing off from the port, well inside the tolerance."""
    return max(geometry_of(scenario).mate_gap, 0.0) + 0.5 * scenario.capture.position_tolerance


@dataclass(frozen=True)
class Margins:
    """The optimiser keeps all of each margin, and the exact check demands a share of it."""

    clearance: float = 0.0  # m between the hulls
    position: float = 0.0  # m inside the position tolerance
    velocity: float = 0.0  # m/s inside the velocity tolerance
    corridor: float = 0.0  # rad inside the corridor
    reserve: float = 0.0  # share of thrust and torque left for feedback
    rates: float = 0.0  # share left of the speed, range and slew limits
    spare: float = 0.0  # share of the rest of the thrust that is not counted on, in case it fails
    tilt: float = 0.0  # rad inside the tilt tolerance
    tilt_rate: float = 0.0  # rad/s inside its rate's
    spare_slew: float = 0.0  # share of the slew limit, for the turn that a failed thruster gives
    blind: float = 0.0  # m beyond the keep-out sphere, while the tumble hides the marker

    @classmethod
    def nominal(cls, scenario: Scenario) -> Margins:
        """Return the margins for a state that is known exactly."""
        geometry, capture, cycle = geometry_of(scenario), scenario.capture, limit_cycle(scenario)
        slip = capture.velocity_tolerance * tuning.VELOCITY_MARGIN + cycle.slip
        return cls(
            clearance=min(
                tuning.CLEARANCE_MARGIN * geometry.mate_range, 0.5 * _widest_gap(scenario)
            ),
            position=capture.position_tolerance * tuning.POSITION_MARGIN,
            velocity=min(slip, _MOST_SLIP * capture.velocity_tolerance),
            corridor=capture.corridor_half_angle * tuning.CORRIDOR_MARGIN,
            reserve=tuning.RESERVE,
            rates=tuning.RATE_MARGIN + cycle.rate_step / scenario.chaser.max_slew_rate,
        )._steadied(scenario)

    def widened(self, scenario: Scenario, gap: float, miss: float, slip: float) -> Margins:
        """Return margins with room for these errors in the gap, the miss (m) and the slip (m/s).

        They stop short of closing the tolerances. The go/no-go judges whether that is enough.
        """
        capture = scenario.capture
        return dataclasses.replace(
            self,
            clearance=min(self.clearance + gap, max(self.clearance, 0.8 * _widest_gap(scenario))),
            position=min(self.position + miss, 0.55 * capture.position_tolerance),
            velocity=min(self.velocity + slip, _MOST_SLIP * capture.velocity_tolerance),
        )._steadied(scenario)

    def _steadied(self, scenario: Scenario) -> Margins:
        """Aim a steady arrival at the middle of each tolerance, as far as the clearance lets it."""
        geometry, capture, share = geometry_of(scenario), scenario.capture, tuning.STEADY_MARGIN
        if not capture.is_steady:
            return self
        taken = (
            max(self.clearance - geometry.mate_gap, 0.0) + capture.closing_speed * capture.dwell / 2
        )
        tilt, tilt_rate = (
            share * room if room < math.inf else 0.0
            for room in (capture.tilt_tolerance - geometry.mate_tilt, capture.tilt_rate_tolerance)
        )
        return dataclasses.replace(
            self,
            position=share * (capture.position_tolerance - taken),
            velocity=share * capture.velocity_tolerance,
            tilt=tilt,
            tilt_rate=tilt_rate,
        )

    def sparing(self, scenario: Scenario, spare: float) -> Margins:
        """Return margins with this share of the thrust to spare, and if any, some slew too."""
        kick = failure_kick(scenario) / scenario.chaser.max_slew_rate if spare else 0.0
        return dataclasses.replace(self, spare=spare, spare_slew=min(kick, _MOST_SPARE_SLEW))

    @property
    def for_slew(self) -> Margins:
        """The same, with all that is left of the slew limit in `rates`."""
        return dataclasses.replace(self, rates=self.rates + self.spare_slew)

    @property
    def thrust_share(self) -> float:
        """The share of the thrust that a plan may use."""
        return (1 - self.reserve) * (1 - self.spare)

    def scaled(self, share: float) -> Margins:
        """Return this share of every margin."""
        return Margins(*(share * margin for margin in vars(self).values()))
