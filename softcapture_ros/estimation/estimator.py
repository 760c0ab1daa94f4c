"""The filters on both craft, and the way that each message takes through them."""

from __future__ import annotations

import abc
import math
from typing import Any

import numpy as np

from softcapture_ros.estimation.filters.attitude import AttitudeFilter
from softcapture_ros.estimation.filters.base import Filter
from softcapture_ros.estimation.filters.drift import Drift
from softcapture_ros.estimation.filters.innovation_gate import Decision
from softcapture_ros.estimation.filters.spin import Spin
from softcapture_ros.estimation.inputs.channels import Channels, Problem
from softcapture_ros.estimation.inputs.records import CRAFT, Craft, Estimate
from softcapture_ros.estimation.inputs.validation import Sample, Validator
from softcapture_ros.estimation.notices import Notices
from softcapture_ros.estimation.state import InputStatus, NavigationState, Shift, Uncertainty
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.scalar import Floats, Vector, turn_between
from softcapture_ros.scenario.parameters import Scenario

LASTING_JUMP = 1.0  # s; a marker swap or a flipped pose is usually over sooner
_SIGMA_PERIOD = 0.5  # s at most between new sigmas, which cost more than all the rest of a state
_FROZEN_FROM_THE_START = (
    "the target's attitude to change: it states a noise but shows none, so it may be frozen; if it "
    "is exact, state no covariance"
)


class Estimator(abc.ABC):
    """Validates and filters what is measured. `target_inputs.py` has a kind for each input."""

    def __init__(self, scenario: Scenario, notices: Notices, drift: Drift, spin: Spin) -> None:
        self.drift, self._spin = drift, spin
        self.latency, self._target_stamp = scenario.rig.pose_latency, -math.inf
        self._scenario, self._notices, planar = scenario, notices, scenario.workspace.planar
        self._validators = {c: Validator(f"{c} odometry", notices, planar) for c in CRAFT}
        self._channels = {craft: Channels(scenario, craft, notices) for craft in CRAFT}
        self._attitude = AttitudeFilter(scenario)
        # For each craft, by the name of what it follows.
        self._filters: dict[Craft, dict[str, Filter[Any]]] = {craft: {} for craft in CRAFT}
        self._restarted_at = dict.fromkeys(CRAFT, -math.inf)
        self._shift, self._sigmas_due = Shift(-math.inf, 0.0, 0.0), -math.inf
        self._floor_height = 0.0  # the target's, which the filters of a planar flight never see

    def is_attitude_fresh(self, now: float) -> bool:
        """Return whether the chaser's attitude is still measured, whatever its position is."""
        return now - self._attitude.accepted <= self._scenario.guidance.input_timeout

    def observe(self, craft: Craft, estimate: Estimate, now: float) -> list[Sample]:
        """Take a craft's odometry or pose. Returns the chaser's positions that may now be used."""
        sample = self._validators[craft].admit(estimate, now)
        if sample is None:
            return []
        if craft == "chaser":
            return self._observe_chaser(sample, now)
        scenario = self._scenario
        if self.latency:
            sample = sample._replace(stamp=sample.stamp - self.latency)
        if sample.stamp <= self._target_stamp:  # the latency has just been raised
            return []
        self._target_stamp = sample.stamp
        if scenario.workspace.planar and not scenario.rig.is_relative:
            is_pose = scenario.rig.target_input != "odometry"
            self._floor_height = estimate.position[2] - is_pose * scenario.target.marker_position[2]
        return self._observe_target(sample, now)

    def record_command(self, now: float, thrust: Vector, mean: Vector | None = None) -> None:
        """Note the thrust just sent, in m/s². For a part of a pulse, `mean` is over its period."""
        self.drift.record_command(now, thrust, mean)
        self._spin.keep_up(now)

    def allow_for(self, linear: float, angular: float) -> None:
        """Take one sigma of accelerations of both craft that no filter models, until told again."""
        lasting = geometry_of(self._scenario).time_scale
        self.drift.unmodelled, self._spin.unmodelled = linear**2 * lasting, angular**2 * lasting

    def accept_jumps(self, now: float, blows_only: bool = False) -> list[Craft]:
        """Start again on data that have jumped for good, and return whose they were.

        The caller must not fly on them until they are proved.
        """
        jumped = [
            (craft, part, each)
            for craft, parts in self._filters.items()
            if any(each.jump_age >= LASTING_JUMP for each in parts.values())
            for part, each in parts.items()
            if (each.struck if blows_only else each.barred)
        ]
        if jumped:
            before = self.state(now)
            for craft, part, each in jumped:
                each.accept_jump()
                self._heed(craft, {part: Decision.RESTART}, now)
            after = self.state(now)
            turn = turn_between(before.chaser_to_hill.tolist(), after.chaser_to_hill.tolist())
            self._shift = Shift(
                now, math.dist(before.state[:3], after.state[:3]), math.hypot(*turn)
            )
        return [craft for craft, _, _ in jumped]

    def state(self, now: float, new_sigmas: bool = False) -> NavigationState:
        """Return the state at a time."""
        chaser, target = self._status("chaser", now), self._status("target", now)
        ready = chaser.age + target.age < math.inf
        if new_sigmas or now >= self._sigmas_due:
            self._uncertainty = self._sigmas(now)._replace(push=self.drift.disturbance_error)
            self._forecast = self._spin.forecast()
            self._sigmas_due = now + _SIGMA_PERIOD * ready
        # Torques are not known here, so the attitude follows the last rate only until it is stale.
        stale = self._attitude.accepted + self._scenario.guidance.input_timeout
        turning = (
            *self._attitude.at(min(now, stale) if self._attitude.started else 0.0),
            *self._spin.at(now),
        )
        chaser_to_hill, chaser_rate, target_to_hill, target_rate = map(np.array, turning)
        relative, target_motion, disturbance = self._translations(now)
        return NavigationState(
            now,
            ready,
            chaser,
            target,
            self._doubt(),
            self._shift,
            np.array(relative),
            chaser_to_hill,
            chaser_rate,
            target_to_hill,
            target_rate,
            np.array(
                (*target_motion[:2], target_motion[2] + self._floor_height, *target_motion[3:])
            ),
            disturbance,
            self.drift.thrust_scale,
            self.drift.commands.model,
            self.drift.pending(now),
            self._attitude.sigmas,
            self._uncertainty,
            self._forecast,
            self._is_ambiguous,
        )

    @abc.abstractmethod
    def covariances(self, now: float) -> tuple[Array, Array]:
        """Return those of the chaser's and of the target's position and velocity, each 6 by 6."""

    def _observe_chaser(self, sample: Sample, now: float) -> list[Sample]:
        return self._observe_odometry("chaser", sample, now)

    @abc.abstractmethod
    def _observe_target(self, sample: Sample, now: float) -> list[Sample]: ...

    @abc.abstractmethod
    def _translations(self, now: float) -> tuple[Floats, Floats, Vector]:
        """Return the state's `state`, `target_motion` and `disturbance`."""

    @abc.abstractmethod
    def _sigmas(self, now: float) -> Uncertainty: ...

    @property
    def _is_ambiguous(self) -> bool:
        return False

    def _doubt(self) -> str:
        # A noiseless simulator may state a noise too, but then the chaser shows none either.
        frozen = self._channels["target"].lacks_its_noise and self._attitude.shows_noise
        return _FROZEN_FROM_THE_START if frozen else ""

    def _status(self, craft: Craft, now: float) -> InputStatus:
        problems, accepted, jump_age, disputed = self._channels[craft].problems, now, 0.0, False
        for part, each in self._filters[craft].items():
            accepted = min(accepted, each.accepted)
            if (disputed := disputed or each.disputes) and each.jump_age:
                text = f"the {craft}'s {part} has jumped further than it could have moved"
                problems.append(Problem("jump", text, each.accepted))
                jump_age = max(jump_age, each.jump_age)
        fresh = now - accepted <= self._scenario.guidance.input_timeout
        return InputStatus(
            now - accepted, fresh, disputed, jump_age, self._restarted_at[craft], problems
        )

    def _observe_odometry(self, craft: Craft, sample: Sample, now: float) -> list[Sample]:
        """Filter a craft's sample, and return it unless its position is set aside."""
        for_position, for_attitude = self._channels[craft].take(sample)
        position, attitude = self._filters[craft].values()
        turned = attitude.observe(for_attitude) if for_attitude else None
        if for_position and attitude.barred and self._scenario.rig.linear_twist == "body":
            for_position = for_position._replace(velocity=None)  # that attitude turned it
        moved = position.observe(for_position) if for_position else None
        self._heed(craft, {"position": moved, "attitude": turned}, now)
        return [for_position] if for_position and not position.barred else []

    def _heed(self, craft: Craft, decisions: dict[str, Decision | None], now: float) -> None:
        """Count and name what the filters did with one message."""
        if restarted := [part for part, did in decisions.items() if did is Decision.RESTART]:
            self._restarted_at[craft], self._sigmas_due = now, -math.inf
            text = f"the {craft}'s {restarted[0]} has changed for good: its filter starts again"
            self._notices.warn(f"{craft} restart", now, text)
        elif rejected := [part for part, did in decisions.items() if did is Decision.REJECT]:
            text = f"its {rejected[0]}, or any twist with it, is far from the predicted one"
            self._validators[craft].drop(now, "wild", text)
