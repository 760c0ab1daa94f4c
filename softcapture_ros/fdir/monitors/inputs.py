"""Data that have stopped, been set aside, or cannot be true."""

from __future__ import annotations

import math
from collections.abc import Iterator

from softcapture_ros.estimation.capture import allows_latch
from softcapture_ros.estimation.estimator import LASTING_JUMP
from softcapture_ros.estimation.filters.innovation_gate import WILD
from softcapture_ros.fdir.manager import Fault
from softcapture_ros.fdir.monitors.base import Monitor, Sensed, When
from softcapture_ros.fdir.monitors.drift import blind_hold_radius
from softcapture_ros.fdir.rules import Code
from softcapture_ros.fdir.situation import Situation, most_attitude_error

_CODES = {"frozen": Code.POSE_FROZEN, "twist": Code.TWIST_IGNORED, "jump": Code.POSE_JUMPED}
_TOO_FAR = 3.0  # range limits; no drift gets there unnoticed, and millimetres always do
_TOO_DEEP = 0.5  # of the range at which the hulls must touch; no collision goes so deep
_HALTED, _HALT_TIME = 0.15, 10.0  # of the rate, in one or two of these s: no friction is so quick


class ChannelMonitor(Monitor[Sensed]):
    """Names the channels that navigation has set aside."""

    when = When.ALWAYS

    def check(self, seen: Sensed) -> Iterator[Fault]:
        for kind, text, since in seen.problems:
            yield Fault(_CODES[kind], text, text, since)


class StalenessMonitor(Monitor[Situation]):
    """Finds an estimate that has stopped. One that has yet to begin is only waited for."""

    when = When.ALWAYS

    def check(self, seen: Situation) -> Iterator[Fault]:
        for code, what, status in (
            (Code.CHASER_LOST, "the chaser's state is lost", seen.nav.chaser),
            (Code.TARGET_LOST, "the target's estimate is stale", seen.nav.target),
        ):
            if not status.fresh and status.age < math.inf:
                why = [f"none for {status.age:.1f} s", *(each.text for each in status.problems)]
                yield Fault(code, f"{what}: {'; '.join(why)}", since=seen.time - status.age)


class PlausibilityMonitor(Monitor[Situation]):
    """Finds a chaser with no plan in a place where no thrust or turn may follow from its data."""

    def check(self, seen: Situation) -> Iterator[Fault]:
        distance, most = seen.nav.range, self._scenario.chaser.max_range
        if distance < _TOO_DEEP * seen.geometry.overlap_radius:
            text = "the craft are said to be one inside the other; are both being tracked?"
            yield Fault(Code.POSE_IMPLAUSIBLE, text)
        elif min(distance, seen.nav.furthest) > _TOO_FAR * most:  # seen, and not only reckoned
            text = f"the craft are said to be {distance:.4g} m apart, and chaser.max_range is"
            yield Fault(Code.POSE_IMPLAUSIBLE, f"{text} {most:g} m; are the positions in metres?")
        elif distance < seen.geometry.keep_out_radius and allows_latch(self._scenario, seen.nav):
            yield Fault(Code.POSSIBLY_JOINED, "the craft may be joined")


class ShiftMonitor(Monitor[Situation]):
    """Finds a lasting jump that matters. One side of it is wrong, and no nudge can tell which."""

    def check(self, seen: Situation) -> Iterator[Fault]:
        (time, shift, turn), scenario = seen.nav.shift, self._scenario
        if seen.faults.find(Code.POSE_IMPLAUSIBLE):  # the new data cannot be right
            return
        if time > self._armed and (
            shift > scenario.capture.position_tolerance or turn > most_attitude_error(scenario)
        ):
            text = f"the odometry has jumped for good, by {shift:.3g} m and {turn:.2f} rad"
            yield Fault(Code.POSE_SHIFTED, f"{text}: start again if the new data are right")


class HaltMonitor(Monitor[Situation]):
    """Finds a tumble that ends at once. A hand can do that, but so does a tracker that sticks."""

    when = When.WATCHING

    def reset(self, now: float) -> None:
        self._since, self._fastest = now, [0.0, 0.0]  # surely, in the last period and in this

    def check(self, seen: Situation) -> Iterator[Fault]:
        nav, fastest = seen.nav, self._fastest
        if nav.missing or nav.is_ambiguous or nav.is_reckoned:
            return
        if nav.time - self._since > _HALT_TIME:
            self._since, fastest[:] = nav.time, (fastest[1], 0.0)
        rate, sigma = math.hypot(*nav.target_rate), nav.forecast.sigma(nav.time)[1]
        fastest[1] = max(fastest[1], rate - WILD * sigma)
        turning = max(fastest) * seen.geometry.swept_radius
        if (
            rate + sigma < _HALTED * max(fastest)
            and turning > self._scenario.capture.velocity_tolerance
        ):
            text = "the target has stopped turning all at once: start again if it really has"
            yield Fault(Code.POSE_HALTED, f"{text}, and its tracker has not stuck")


class TargetMonitor(Monitor[Situation]):
    """Finds a target that no longer moves as the plan has it, or that has been unseen too long."""

    def check(self, seen: Situation) -> Iterator[Fault]:
        target = seen.nav.target
        if target.restarted_at > self._armed or target.jump_age >= LASTING_JUMP:
            yield Fault(Code.TARGET_CHANGED, "the target's motion has changed")
        if not seen.watching or target.fresh:
            return
        exposed = seen.is_near or blind_hold_radius(seen)
        if exposed and seen.three_sigma.gap > seen.margins.clearance:
            text = f"the target's estimate is stale: {seen.nav.missing}, for {target.age:.1f} s"
            yield Fault(Code.TARGET_UNCERTAIN, text, since=seen.time - target.age)
