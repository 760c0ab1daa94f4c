"""Sets aside, and names, each channel of a craft that is frozen, unfilled or contradicted."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

from softcapture_ros.estimation.inputs.differencing import DifferenceDetector
from softcapture_ros.estimation.inputs.freezing import FreezeDetector
from softcapture_ros.estimation.inputs.records import Craft
from softcapture_ros.estimation.inputs.twists import TwistCheck
from softcapture_ros.estimation.inputs.validation import Sample
from softcapture_ros.estimation.notices import Notices
from softcapture_ros.maths.scalar import (
    ZERO,
    Floats,
    Vector,
    rotate,
    scaled,
    subtract,
    turn_between,
    unrotate,
)
from softcapture_ros.scenario.parameters import Scenario

_AT_REST = 2.0  # s of one believed pose, after which a return to it ends a glitch; a judgement
_RESOLUTION = 1e-4  # of the position tolerance: a smaller step is no movement
_MATERIAL = 0.35  # of it: poses that wandered this far would be too poor to capture on
_ANGLE_TOLERANCE = 0.1  # rad that stands in for it in attitude: about the default pointing limit
_EXACT = 1e-4  # rad; a smaller stated sigma is a way of saying that there is no noise


class Problem(NamedTuple):
    """Why a channel is set aside."""

    kind: Literal["frozen", "twist", "jump"]
    text: str
    since: float  # the stamp from which it has been so


class _Pair:
    """A pose channel, and the twist that should be its slope."""

    def __init__(
        self,
        names: tuple[str, str],
        difference: Callable[[Floats, Floats], Vector],
        tolerance: float,
        braking: float,
        misreading: str,
        notices: Notices,
    ) -> None:
        self.problem: Problem | None = None
        self.has_changed = False
        self._names, self._difference, self._notices = names, difference, notices
        self._why = "does not follow the poses", misreading
        self._freeze = FreezeDetector(_RESOLUTION * tolerance, braking)
        self._check = TwistCheck(_RESOLUTION * tolerance, _MATERIAL * tolerance)
        self._differences = DifferenceDetector()
        self._pose: Floats | None = None
        self._twist: Floats | None = None
        self._rest: Floats | None = None  # the last pose at which the craft stood still
        self._filled = math.inf  # the stamp at which the twist last could be believed

    def take(
        self, stamp: float, pose: Floats, twist: Floats | None, slopes: Sequence[Vector]
    ) -> tuple[bool, bool]:
        """Return whether the pose may be used, and whether the twist may."""
        before, held = self._pose, twist is not None and twist == self._twist
        self._pose, self._twist, (pose_name, twist_name) = pose, twist, self._names
        step, still = ZERO, pose == before
        if before is None:
            self._freeze.changed = self._filled = stamp
        elif not still:
            step, self.has_changed = self._difference(before, pose), True
            self._freeze.moved(stamp, step, to_rest=pose == self._rest)
        elif self._freeze.is_frozen(stamp, math.hypot(*slopes[0]) if held else 0.0):
            self.problem = Problem("frozen", f"{pose_name} is frozen", self._freeze.changed)
            self._notices.count("frozen")
            return False, False
        elif stamp - self._freeze.changed > _AT_REST:
            self._rest = pose
        self.problem = None
        if twist is None:
            return True, False

        self._check.add(stamp, step, slopes)
        self._differences.add(stamp, step, slopes[0])
        unfilled = not (still or any(twist))
        if unfilled and before is not None:  # a first pose shows no movement
            text = f"{twist_name} is all zeros, so it is estimated from the poses"
            self.problem = Problem("twist", text, self._filled)
        else:
            self._filled = stamp
            if self._check.wrong:
                text = f"{twist_name} is ignored, since it {self._why[self._check.other_fits]}"
                self.problem = Problem("twist", text, -math.inf)
        # A twist that stays as it is while the pose changes is either stale or no news.
        no_news = (held and not still) or self._differences.derived
        return True, not (self._check.wrong or unfilled or no_news)


class Channels:
    """One craft's position, attitude, velocity and rate. It owes nothing to any filter."""

    def __init__(self, scenario: Scenario, craft: Craft, notices: Notices) -> None:
        self.lacks_its_noise = False  # the attitude states a noise, and has never changed
        self._in_body = scenario.rig.linear_twist == "body"
        other = "world" if self._in_body else "body"
        chaser, brakes = scenario.chaser, craft == "chaser"  # a target coasts
        self._linear = _Pair(
            (f"the {craft}'s position", f"the {craft}'s linear twist"),
            lambda before, after: subtract(after, before),
            scenario.capture.position_tolerance,
            chaser.max_thrust / chaser.mass if brakes else 0.0,
            f"is in {other} axes; set rig.linear_twist to {other}",
            notices,
        )
        self._angular = _Pair(
            (f"the {craft}'s attitude", f"the {craft}'s angular twist"),
            turn_between,
            _ANGLE_TOLERANCE,
            chaser.max_torque / min(chaser.inertia[::4]) if brakes else 0.0,
            "is in world axes; publish it in body axes",
            notices,
        )

    @property
    def problems(self) -> list[Problem]:
        """What is set aside at present, and why."""
        return [pair.problem for pair in (self._linear, self._angular) if pair.problem]

    def take(self, sample: Sample) -> tuple[Sample | None, Sample | None]:
        """Return the sample for the filter on position, and for that on attitude, or None."""
        stamp, velocity = sample.stamp, sample.velocity
        for_attitude, slopes = self.take_attitude(sample), []
        if velocity is not None:
            misread = (unrotate if self._in_body else rotate)(sample.body_to_hill, velocity)
            slopes = [scaled(velocity, 1.0), misread]
        usable, with_twist = self._linear.take(stamp, sample.position, velocity, slopes)
        if velocity is not None and (not with_twist or (self._in_body and not for_attitude)):
            sample = sample._replace(velocity=None)
        return sample if usable else None, for_attitude

    def take_attitude(self, sample: Sample) -> Sample | None:
        """Return the sample for the filter on attitude, or None."""
        attitude, rate = sample.body_to_hill, sample.rate_in_body
        slopes = [] if rate is None else [rotate(attitude, rate), scaled(rate, 1.0)]
        usable, with_twist = self._angular.take(sample.stamp, attitude, rate, slopes)
        states_noise = sample.attitude_spread.variance > _EXACT**2
        self.lacks_its_noise = states_noise and not self._angular.has_changed
        if rate is not None and not with_twist:
            sample = sample._replace(rate_in_body=None)
        return sample if usable else None
