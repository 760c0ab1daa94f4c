"""Everything that guidance knows of the two craft."""

from __future__ import annotations

import abc
import math
from typing import Any, NamedTuple

import numpy as np

from softcapture_ros.estimation.filters.attitude import AttitudeFilter
from softcapture_ros.estimation.filters.base import Filter
from softcapture_ros.estimation.filters.drift import Drift
from softcapture_ros.estimation.filters.forecast import TumbleForecast
from softcapture_ros.estimation.filters.innovation_gate import Decision
from softcapture_ros.estimation.filters.spin import Spin
from softcapture_ros.estimation.health.channels import Channels
from softcapture_ros.estimation.inputs.records import CRAFT, Craft, Estimate
from softcapture_ros.estimation.inputs.validation import Sample, Validator
from softcapture_ros.estimation.notices import Notices
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.scalar import Floats, Vector
from softcapture_ros.scenario.parameters import Scenario

LASTING_JUMP = 1.0  # s; a marker swap or a flipped pose is usually over sooner


class Uncertainty(NamedTuple):
    """One sigma of how the craft stand to each other, with a part of the tumble's errors in it."""

    pivot: Floats  # the point of the target whose position owes least to its attitude
    shift: float  # m of that position, in any one direction
    miss: float  # m from the chaser's centre to the port
    slip: float  # m/s between them
    angle: float  # the forecast's sigmas that those two include, in rad and rad/s
    rate: float
    relief: float = 0.0  # m of `miss`, in quadrature, that a nearer view will take away


class Estimator(abc.ABC):
    """Validates and filters what is measured. Make a new one if the clock jumps back.

    Vectors are in Hill axes and rates relative to the Hill frame. Each sigma is the root mean
    square of an error's length. States mean nothing until `ready`. `navigation.py` has one kind
    for each input of the target.
    """

    def __init__(self, scenario: Scenario, drift: Drift, spin: Spin) -> None:
        self.restarts = dict.fromkeys(CRAFT, 0)  # lasting changes accepted
        self.restarted_at = dict.fromkeys(CRAFT, -math.inf)
        self._timeout, self._geometry = scenario.guidance.input_timeout, geometry_of(scenario)
        self._notices, self._ready = Notices(), False
        planar = scenario.workspace.planar
        self._validators = {c: Validator(f"{c} odometry", self._notices, planar) for c in CRAFT}
        self._channels = {craft: Channels(scenario, craft, self._notices) for craft in CRAFT}
        self._in_body, self._planar = scenario.rig.linear_twist == "body", planar
        self._drift, self._spin, self._floor_height = drift, spin, 0.0
        self._attitude = AttitudeFilter(scenario, knows_torque=False)
        # For each craft, by the name of what it follows.
        self._filters: dict[Craft, dict[str, Filter[Any]]] = {craft: {} for craft in CRAFT}

    @abc.abstractmethod
    def observe_chaser(self, estimate: Estimate, now: float) -> list[Sample]:
        """Take the chaser's odometry. Returns any positions of the chaser that may now be used."""

    @abc.abstractmethod
    def observe_target(self, estimate: Estimate, now: float) -> list[Sample]:
        """Take the target's odometry or pose, and return the same."""

    @abc.abstractmethod
    def state_sigma(self, now: float) -> tuple[float, float]:
        """Return the sigmas of the position and the velocity in `state`."""

    @abc.abstractmethod
    def uncertainty(self, now: float) -> Uncertainty:
        """Return the sigmas that a capture and a clearance depend on."""

    @abc.abstractmethod
    def target_motion(self, now: float) -> tuple[Array, Array]:
        """Return the target's position and velocity in the world frame."""

    @property
    def ready(self) -> bool:
        """Whether both craft have been seen."""
        if not self._ready:
            self._ready = all(
                each.started for part in self._filters.values() for each in part.values()
            )
        return self._ready

    @property
    def disputes(self) -> bool:
        """Whether any filter is at odds with its newest samples."""
        return any(each.disputes for part in self._filters.values() for each in part.values())

    @property
    def knows_side(self) -> bool:
        """Whether it is clear which way round the target is."""
        return True

    @property
    def target_seems_frozen(self) -> bool:
        """Whether the target's attitude may have been frozen since before it was first seen.

        A noiseless simulator may state a noise too, but then the chaser shows none either.
        """
        return self._channels["target"].lacks_its_noise and self._attitude.shows_noise

    @property
    def dropped(self) -> dict[str, int]:
        """Counts of dropped messages, by cause."""
        return dict(self._notices.dropped)

    @property
    def thrust_scale(self) -> float:
        """Delivered over commanded thrust."""
        return self._drift.thrust_scale

    @property
    def thrust_gain(self) -> tuple[float, float] | None:
        """That ratio of any sign, and its sigma, where the raw data are too poor to show it."""
        return None

    def disturbance(self, now: float) -> Vector:
        """Return the relative acceleration that the model lacks, in m/s², if significant."""
        return self._drift.disturbance

    def take_warnings(self) -> list[str]:
        """Return the warnings since the last call; each kind comes only once in a while."""
        return self._notices.take()

    def problems(self, *crafts: Craft) -> list[str]:
        """Return each channel that is set aside at present, and why; by default of both craft."""
        found = []
        for craft in crafts or CRAFT:
            found += self._channels[craft].problems + [
                f"the {craft}'s {part} has jumped further than it could have moved"
                for part, each in self._filters[craft].items()
                if each.jump_age
            ]
        return found

    def jump_age(self, craft: Craft) -> float:
        """Return for how long a craft's data have gone on from a jump that it could not make."""
        return max(each.jump_age for each in self._filters[craft].values())

    def accept_jump(self, craft: Craft, now: float, blows_only: bool = False) -> bool:
        """Start again from a craft's data if they have jumped for good. Returns whether so.

        The caller must not fly on them until they are proved.
        """
        if self.jump_age(craft) < LASTING_JUMP:
            return False
        before = self.restarts[craft]
        for part, each in self._filters[craft].items():
            if each.struck if blows_only else each.barred:
                each.accept_jump()
                self._note_restart(craft, part, now)
        return self.restarts[craft] > before

    def expect(self, push_in_hill: Vector) -> None:
        """Take an uncommanded acceleration of the chaser that was measured otherwise."""
        self._drift.expect(push_in_hill)

    def rescale_thrust(self, scale: float) -> None:
        """Take a ratio of delivered to commanded thrust that was measured otherwise."""
        self._drift.rescale(scale)

    def record_command(self, now: float, force_in_hill: Array, mean: Array | None = None) -> None:
        """Note the force just sent, in N. It holds until the next, for 0.5 s at most.

        If it is part of a pulse, `mean` is that over the pulse period.
        """
        self._drift.record_command(
            now, force_in_hill.tolist(), None if mean is None else mean.tolist()
        )
        self._spin.keep_up(now)

    def chaser_age(self, now: float) -> float:
        """Return the time since the stamp of the last estimate accepted; infinite if none was."""
        return self._age("chaser", now)

    def target_age(self, now: float) -> float:
        """Return the same for the target."""
        return self._age("target", now)

    def state(self, now: float) -> Array:
        """Return the chaser's position and velocity relative to the target."""
        position, velocity = self._drift.at(now)
        return np.array((*position, *velocity))

    def chaser_attitude(self, now: float) -> tuple[Array, Array]:
        """Return the chaser's attitude and rate.

        Torques are not known here, so the rate is that at the last stamp, and the attitude
        follows it only until the estimate is stale.
        """
        accepted = self._attitude.accepted
        time = min(now, accepted + self._timeout) if accepted > -math.inf else 0.0
        attitude, rate = self._attitude.at(time)
        return np.array(attitude), np.array(rate)

    @property
    def chaser_sigmas(self) -> tuple[float, float]:
        """One sigma per axis of that attitude and rate."""
        return self._attitude.attitude_sigma, self._attitude.rate_sigma

    def target_attitude(self, now: float) -> tuple[Array, Array]:
        """Return the target's attitude and rate."""
        attitude, rate = self._spin.at(now)
        return np.array(attitude), np.array(rate)

    def tumble(self) -> TumbleForecast:
        """Return a snapshot from which any thread can predict the tumble."""
        return self._spin.forecast()

    def _observe_odometry(self, craft: Craft, estimate: Estimate, now: float) -> list[Sample]:
        """Filter a craft's estimate, and return it unless its position is set aside."""
        sample = self._validators[craft].admit(estimate, now)
        if sample is None:
            return []
        for_position, for_attitude = self._channels[craft].take(sample, now)
        position, attitude = self._filters[craft].values()
        turned = attitude.observe(for_attitude) if for_attitude else None
        if for_position and attitude.barred and self._in_body:  # that attitude turned the twist
            for_position = for_position._replace(velocity=None)
        moved = position.observe(for_position) if for_position else None
        self._heed(craft, {"position": moved, "attitude": turned}, now)
        return [for_position] if for_position and not position.barred else []

    def _note_floor(self, of_target: Estimate, marker_height: float = 0.0) -> None:
        """Keep the target's height, which the filters of a planar flight never see."""
        if self._planar:
            self._floor_height = float(of_target.position[2]) - marker_height

    def _above_floor(self, position: Vector) -> Array:
        return np.array((*position[:2], position[2] + self._floor_height))

    def _age(self, craft: Craft, now: float) -> float:
        return max(now - min(each.accepted for each in self._filters[craft].values()), 0.0)

    def _heed(self, craft: Craft, decisions: dict[str, Decision | None], now: float) -> None:
        """Count and name what the filters did with one message."""
        if restarted := [part for part, did in decisions.items() if did is Decision.RESTART]:
            self._note_restart(craft, restarted[0], now)
        elif rejected := [part for part, did in decisions.items() if did is Decision.REJECT]:
            text = f"its {rejected[0]}, or any twist with it, is far from the predicted one"
            self._validators[craft].drop(now, "wild", text)

    def _note_restart(self, craft: Craft, part: str, now: float) -> None:
        self.restarts[craft] += 1
        self.restarted_at[craft] = now
        text = f"the {craft}'s {part} has changed for good: its filter starts again"
        self._notices.warn(f"{craft} restart", now, text)
