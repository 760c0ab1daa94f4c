"""Everything that guidance knows of the two craft."""

from __future__ import annotations

import math

import numpy as np

from softcapture_ros.estimation.filters.attitude import AttitudeFilter
from softcapture_ros.estimation.filters.forecast import TumbleForecast
from softcapture_ros.estimation.filters.innovation_gate import Decision
from softcapture_ros.estimation.filters.target_track import TargetTrack
from softcapture_ros.estimation.filters.translation import TranslationFilter
from softcapture_ros.estimation.filters.tumble import TumbleFilter
from softcapture_ros.estimation.inputs.records import Estimate
from softcapture_ros.estimation.inputs.validation import Validator
from softcapture_ros.estimation.notices import Notices
from softcapture_ros.maths.arrays import Array
from softcapture_ros.scenario.parameters import Scenario


class Estimator:
    """Validates and filters both craft's odometry. Make a new one if the clock jumps back.

    Vectors are in Hill axes and rates relative to the Hill frame. Each sigma is the root mean
    square of an error's length. States mean nothing until `ready`.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.chaser_resets = self.target_resets = 0  # lasting changes accepted
        self._timeout = scenario.guidance.input_timeout
        self._notices = Notices()
        planar = scenario.workspace.planar
        self._chaser_validator = Validator("chaser odometry", self._notices, planar)
        self._target_validator = Validator("target odometry", self._notices, planar)
        self._track = TargetTrack(scenario)
        self._translation = TranslationFilter(scenario, self._track)
        self._attitude = AttitudeFilter(scenario, knows_torque=False)
        self._tumble = TumbleFilter(scenario)

    @property
    def ready(self) -> bool:
        """Whether both craft have been seen."""
        return self._translation.started and self._tumble.started

    @property
    def resets(self) -> int:
        """The number of lasting changes accepted, of either craft."""
        return self.chaser_resets + self.target_resets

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

    def observe_chaser(self, estimate: Estimate, now: float) -> None:
        """Take the chaser's odometry."""
        if sample := self._chaser_validator.admit(estimate, now):
            decisions = self._translation.observe(sample), self._attitude.observe(sample)
            self.chaser_resets += self._report("chaser", self._chaser_validator, decisions, now)

    def observe_target(self, estimate: Estimate, now: float) -> None:
        """Take the target's odometry or pose."""
        if sample := self._target_validator.admit(estimate, now):
            decisions = self._track.observe(sample), self._tumble.observe(sample)
            self.target_resets += self._report("target", self._target_validator, decisions, now)

    def record_command(self, now: float, force_in_hill: Array) -> None:
        """Note the force just sent, in N. It holds until the next, for 0.5 s at most."""
        self._translation.record_command(now, force_in_hill.tolist())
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

    def target_motion(self, now: float) -> tuple[Array, Array]:
        """Return the target's position and velocity in the world frame."""
        return np.array(self._track.position(now)), np.array(self._track.velocity)

    def target_attitude(self, now: float) -> tuple[Array, Array]:
        """Return the target's attitude and rate."""
        attitude, rate = self._tumble.at(now)
        return np.array(attitude), np.array(rate)

    def tumble(self) -> TumbleForecast:
        """Return a snapshot from which any thread can predict the tumble."""
        return self._tumble.forecast()

    def _report(
        self, craft: str, validator: Validator, decisions: tuple[Decision, Decision], now: float
    ) -> bool:
        """Warn of what the filters decided, and return whether one of them started again."""
        if decisions[0] is decisions[1] is Decision.ACCEPT:
            return False
        for part, decision in zip(
            ("position or velocity", "attitude or rate"), decisions, strict=True
        ):
            if decision is Decision.RESTART:
                text = f"the {craft}'s {part} has changed for good: its filter starts again"
                self._notices.warn(f"{craft} restart", now, text)
                return True
        if Decision.REJECT in decisions:
            part = "position or velocity" if decisions[0] is Decision.REJECT else "attitude or rate"
            validator.drop(now, "wild", f"its {part} is far from the predicted one")
        return False
