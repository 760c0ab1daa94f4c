"""All that guidance's monitors and phases may read in one step. They change none of it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from softcapture_ros.estimation.inputs.channels import Problem
from softcapture_ros.estimation.motion import Motion
from softcapture_ros.estimation.state import NavigationState
from softcapture_ros.fdir.manager import Faults
from softcapture_ros.fdir.planning_state import PlanningState
from softcapture_ros.fdir.prediction import Prediction
from softcapture_ros.fdir.rules import Code
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.maths import scalar
from softcapture_ros.model.attitude_link import AttitudeReport
from softcapture_ros.model.goal import Goal
from softcapture_ros.model.valves import Pulses
from softcapture_ros.planning.plan import Plan
from softcapture_ros.planning.retreat import hold_radius
from softcapture_ros.scenario.parameters import Scenario

_FACING = 2.0  # pointing limits; within this, turning to the target sweeps next to nothing
_OFF_ATTITUDE = 0.1, 0.3  # rad, bounds on that: past any noise, and short of a large sweep
_WATCH_PERIOD = 0.2  # τ at most: ten looks in a reaction time
_NO_STEERING = Code.ATTITUDE_SILENT, Code.TORQUE_WEAK, Code.TORQUE_DEAD, Code.TORQUE_MISWIRED


def watch_period(scenario: Scenario) -> float:
    """Return the time between two runs of the costly checks, in s."""
    return min(1 / scenario.guidance.replan_rate, _WATCH_PERIOD * geometry_of(scenario).time_scale)


def most_attitude_error(scenario: Scenario) -> float:
    """Return the angle past which the chaser no longer counts as following its reference."""
    return min(
        max(_FACING * scenario.chaser.max_pointing_error, _OFF_ATTITUDE[0]), _OFF_ATTITUDE[1]
    )


@dataclass(frozen=True)
class Situation(PlanningState):
    """The navigation state, what is being flown, and how the rest of the software stands."""

    rival: NavigationState | None  # by dead reckoning, while the data may be parting from it
    wanted: scalar.Vector | None  # the acceleration that the phase asks for; None to coast
    plan: Plan | None
    anchored: bool  # the plan is flown about the target as it is seen
    approaching: bool
    watching: bool  # the costly checks are due in this step
    faults: Faults
    motion: Motion
    attitude_report: AttitudeReport | None  # another attitude controller than ours gives none
    pulses: Pulses | None  # the last that it sent
    last_command: float  # when guidance's went out
    latch: bool | None  # the mechanism's word that it is closed, if it has a signal for open
    wiring_proved: bool  # the thrust's
    nudge_velocity: scalar.Vector  # that the nudge has given and will take back
    goal: Goal | None  # to be flown to first
    attempt: int  # approaches begun since the start, and transfers given up
    refusals: int  # searches in a row that found no plan
    planner_failure: str  # the last

    @property
    def problems(self) -> list[Problem]:
        """The channels that are set aside."""
        return self.nav.chaser.problems + self.nav.target.problems

    @cached_property
    def prediction(self) -> Prediction | None:
        """How the rest of the plan stands, if any is left."""
        if self.plan is None or self.time >= self.plan.end_time:
            return None
        return Prediction(self, self.plan, self.anchored)

    @property
    def is_near(self) -> bool:
        """Whether the chaser could no longer stop at the range where a retreat ends."""
        velocity = self.nav.state[3:]
        stopping = float(velocity @ velocity) / self.geometry.guaranteed_acceleration
        return self.nav.range - stopping < hold_radius(self.geometry)

    @property
    def is_off_attitude(self) -> bool:
        """Whether the chaser is seen to be far from its attitude reference."""
        return self.nav.chaser.fresh and self.attitude_error > most_attitude_error(self.scenario)

    @property
    def steering_fault(self) -> str:
        """Why the attitude controller cannot be counted on, if it cannot."""
        fault = self.faults.find(*_NO_STEERING)
        return fault.text if fault else ""

    @property
    def is_steered(self) -> bool:
        """Whether the chaser has its reference attitude, and will keep to it."""
        return not (self.steering_fault or self.is_off_attitude)
