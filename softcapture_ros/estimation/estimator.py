"""Everything that guidance knows of the two craft."""

from __future__ import annotations

import math

import numpy as np

from softcapture_ros.estimation.filters.attitude import AttitudeFilter
from softcapture_ros.estimation.filters.base import Filter
from softcapture_ros.estimation.filters.forecast import TumbleForecast
from softcapture_ros.estimation.filters.innovation_gate import Decision
from softcapture_ros.estimation.filters.target_track import TargetTrack
from softcapture_ros.estimation.filters.translation import TranslationFilter
from softcapture_ros.estimation.filters.tumble import TumbleFilter
from softcapture_ros.estimation.health.channels import Channels
from softcapture_ros.estimation.inputs.records import CRAFT, Craft, Estimate
from softcapture_ros.estimation.inputs.validation import Sample, Validator
from softcapture_ros.estimation.notices import Notices
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.scalar import Vector
from softcapture_ros.scenario.parameters import Scenario

LASTING_JUMP = 1.0  # s; a marker swap or a flipped pose is usually over sooner
_PARTS = "position", "attitude"


class Estimator:
    """Validates and filters both craft's odometry. Make a new one if the clock jumps back.

    Vectors are in Hill axes and rates relative to the Hill frame. Each sigma is the root mean
    square of an error's length. States mean nothing until `ready`.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.restarts = dict.fromkeys(CRAFT, 0)  # lasting changes accepted
        self.restarted_at = dict.fromkeys(CRAFT, -math.inf)
        self._timeout = scenario.guidance.input_timeout
        self._notices = Notices()
        planar = scenario.workspace.planar
        self._validators = {c: Validator(f"{c} odometry", self._notices, planar) for c in CRAFT}
        self._channels = {craft: Channels(scenario, craft, self._notices) for craft in CRAFT}
        self._in_body, self._planar = scenario.rig.linear_twist == "body", planar
        self._floor_height = 0.0
        self._track = TargetTrack(scenario)
        self._translation = TranslationFilter(scenario, self._track)
        self._attitude = AttitudeFilter(scenario, knows_torque=False)
        self._tumble = TumbleFilter(scenario)
        self._filters: dict[Craft, tuple[Filter, Filter]] = {
            "chaser": (self._translation, self._attitude),
            "target": (self._track, self._tumble),
        }

    @property
    def ready(self) -> bool:
        """Whether both craft have been seen."""
        return self._translation.started and self._tumble.started

    @property
    def disputes(self) -> bool:
        """Whether any filter has rejected its newest sample."""
        return any(each.disputes for filters in self._filters.values() for each in filters)

    @property
    def dropped(self) -> dict[str, int]:
        """Counts of dropped messages, by cause."""
        return dict(self._notices.dropped)

    @property
    def thrust_scale(self) -> float:
        """Delivered over commanded thrust."""
        return self._translation.thrust_scale

    @property
    def disturbance(self) -> Array:
        """The steady acceleration that the model lacks, in m/s²; zero unless it is significant."""
        return np.array(self._translation.disturbance)

    def take_warnings(self) -> list[str]:
        """Return the warnings since the last call; each kind comes only once in a while."""
        return self._notices.take()

    def problems(self, *crafts: Craft) -> list[str]:
        """Return each channel that is set aside at present, and why; by default of both craft."""
        found = []
        for craft in crafts or CRAFT:
            found += self._channels[craft].problems + [
                f"the {craft}'s {part} has jumped further than it could have moved"
                for part, each in zip(_PARTS, self._filters[craft], strict=True)
                if each.jump_age
            ]
        return found

    def observe_chaser(self, estimate: Estimate, now: float) -> Sample | None:
        """Take the chaser's odometry, and return it unless its position was set aside."""
        sample = self._observe("chaser", estimate, now)
        return None if self._translation.barred else sample

    def observe_target(self, estimate: Estimate, now: float) -> None:
        """Take the target's odometry or pose."""
        if self._observe("target", estimate, now) and self._planar:
            self._floor_height = float(estimate.position[2])

    def jump_age(self, craft: Craft) -> float:
        """Return for how long a craft's data have gone on from a jump that it could not make."""
        return max(each.jump_age for each in self._filters[craft])

    def accept_jump(self, craft: Craft, now: float, blows_only: bool = False) -> bool:
        """Start again from a craft's data if they have jumped for good. Returns whether so.

        The caller must not fly on them until they are proved.
        """
        if self.jump_age(craft) < LASTING_JUMP:
            return False
        before = self.restarts[craft]
        for part, each in zip(_PARTS, self._filters[craft], strict=True):
            if each.struck if blows_only else each.barred:
                each.accept_jump()
                self._note_restart(craft, part, now)
        return self.restarts[craft] > before

    def expect(self, push_in_hill: Vector) -> None:
        """Take an uncommanded acceleration of the chaser that was measured otherwise."""
        self._translation.expect(push_in_hill)

    def rescale_thrust(self, scale: float) -> None:
        """Take a ratio of delivered to commanded thrust that was measured otherwise."""
        self._translation.rescale(scale)

    def record_command(self, now: float, force_in_hill: Array, mean: Array | None = None) -> None:
        """Note the force just sent, in N. It holds until the next, for 0.5 s at most.

        If it is part of a pulse, `mean` is that over the pulse period.
        """
        self._translation.record_command(
            now, force_in_hill.tolist(), None if mean is None else mean.tolist()
        )
        self._tumble.keep_up(now)

    def chaser_age(self, now: float) -> float:
        """Return the time since the stamp of the last estimate accepted; infinite if none was."""
        return max(now - min(self._translation.accepted, self._attitude.accepted), 0.0)

    def target_age(self, now: float) -> float:
        """Return the same for the target."""
        return max(now - min(self._track.accepted, self._tumble.accepted), 0.0)

    def state(self, now: float) -> Array:
        """Return the chaser's position and velocity relative to the target."""
        position, velocity = self._translation.state(now)
        return np.array((*position, *velocity))

    def state_sigma(self, now: float) -> tuple[float, float]:
        """Return the sigmas of that position and velocity."""
        return self._translation.sigma(now)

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

    def target_motion(self, now: float) -> tuple[Array, Array]:
        """Return the target's position and velocity in the world frame."""
        x, y, z = self._track.position(now)
        return np.array((x, y, z + self._floor_height)), np.array(self._track.velocity)

    def target_attitude(self, now: float) -> tuple[Array, Array]:
        """Return the target's attitude and rate."""
        attitude, rate = self._tumble.at(now)
        return np.array(attitude), np.array(rate)

    def tumble(self) -> TumbleForecast:
        """Return a snapshot from which any thread can predict the tumble."""
        return self._tumble.forecast()

    def _observe(self, craft: Craft, estimate: Estimate, now: float) -> Sample | None:
        """Pass an estimate on, and return what the filter on position was given."""
        sample = self._validators[craft].admit(estimate, now)
        if sample is None:
            return None
        for_position, for_attitude = self._channels[craft].take(sample, now)
        position, attitude = self._filters[craft]
        turned = for_attitude and attitude.observe(for_attitude)
        if for_position and attitude.barred and self._in_body:  # that attitude turned the twist
            for_position = for_position._replace(velocity=None)
        decisions = [for_position and position.observe(for_position), turned]
        if Decision.RESTART in decisions:
            self._note_restart(craft, _PARTS[decisions.index(Decision.RESTART)], now)
        elif Decision.REJECT in decisions:
            part = _PARTS[decisions.index(Decision.REJECT)]
            text = f"its {part}, or the twist with it, is far from the predicted one"
            self._validators[craft].drop(now, "wild", text)
        return for_position

    def _note_restart(self, craft: Craft, part: str, now: float) -> None:
        self.restarts[craft] += 1
        self.restarted_at[craft] = now
        text = f"the {craft}'s {part} has changed for good: its filter starts again"
        self._notices.warn(f"{craft} restart", now, text)
