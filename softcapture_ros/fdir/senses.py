"""Judges the chaser's senses by its own moves, until they have agreed on the way to the target."""

from __future__ import annotations

import math
from collections.abc import Iterator

from softcapture_ros.estimation.calibration import Calibration, Calibrator
from softcapture_ros.estimation.motion import Motion
from softcapture_ros.estimation.state import SIGMAS
from softcapture_ros.fdir.diagnosis import DEAD_GAIN
from softcapture_ros.fdir.manager import Fault
from softcapture_ros.fdir.rules import SYMPTOMS, Code
from softcapture_ros.fdir.situation import Situation
from softcapture_ros.maths.scalar import from_rotvec, multiply
from softcapture_ros.scenario.parameters import Scenario

# What sound hardware could explain.
_MOST_TURN = 0.12  # rad: thrusters that are each 3° askew and a tenth unequal
_SCALES = 2 / 3, 1.3  # a mass that is off by a fifth, and a supply that sags
_MOST_LATENCY = 0.1  # s, as for a command's hiccup
_MODEL_ERROR = 0.02  # one sigma of the turn and the scale that no number of poses removes
_ROUGHEST = 0.15  # one sigma that counts as a test: a factor of 1.5, or 30°, would have shown
_EXPLAINED = 0.7  # of the motion, at least, or something else is wrong
_AHEAD = 1.05  # keep-out radii at which the chaser must be able to stop


class SenseCheck:
    """A turn or a latency makes sound thrust look faulty, so finding one overrules that."""

    def __init__(self, scenario: Scenario, motion: Motion) -> None:
        self._scenario, self._calibrator = scenario, Calibrator(scenario, motion)
        self.reset()

    def reset(self) -> None:
        """Ask for a new test."""
        self.have_agreed = False
        self.restart()

    def restart(self) -> None:
        """Begin any test that is under way again, since something else has moved the chaser."""
        self._calibrator.reset()
        self._found: list[Fault] = []

    def judged(self, seen: Situation, reports: list[Fault]) -> list[Fault]:
        """Return the monitors' reports, with what it finds and without what that explains."""
        if self.have_agreed:
            return reports
        if seen.nav.is_ambiguous:
            self._calibrator.reset()
        ended, entering = self._calibrator.update(), _is_entering(seen)
        blamed = any(each.code in SYMPTOMS and not seen.faults.find(each.code) for each in reports)
        # A verdict in the middle of a nudge would leave the chaser moving.
        if not self._found and (entering or blamed or (ended and not any(seen.nudge_velocity))):
            fit = self._calibrator.result(up_to_date=not ended)
            self._found = list(self._errors(fit, SIGMAS * math.hypot(fit.sigma, _MODEL_ERROR)))
            if entering and not self._found:
                self.have_agreed = fit.sigma < _ROUGHEST and not any(
                    self._errors(fit, fit.sigma + 2 * _MODEL_ERROR)
                )
                if not self.have_agreed:
                    text = "the chaser has not yet moved enough to test its sensors"
                    return [*reports, Fault(Code.SENSES_UNTESTED, text)]
        return self.overruling(reports)

    def overruling(self, reports: list[Fault]) -> list[Fault]:
        """Return the reports as `judged` does, but with no new judgement."""
        if any(each.code is not Code.POSE_SCALED for each in self._found):
            reports = [each for each in reports if each.code not in SYMPTOMS]
        return reports + self._found

    def _errors(self, fit: Calibration, doubt: float) -> Iterator[Fault]:
        """Yield what is wrong even if the fit is off by the `doubt`."""
        # Moves too small to stand out of the noise give a wild fit in the end, and are no test.
        if SIGMAS * fit.sigma > 1 or fit.explained < _EXPLAINED or fit.scale - doubt < DEAD_GAIN:
            return
        rig, vague = self._scenario.rig, doubt / fit.scale
        if fit.least_latency > _MOST_LATENCY:
            latency = rig.pose_latency + fit.latency
            text = (
                f"the poses seem {fit.latency:.2g} s older than their stamps: stamp each with the "
                f"time of its image, or set rig.pose_latency to {latency:.2g}"
            )
            yield Fault(Code.POSE_LATE, text, latency=latency)
        elif fit.may_be_mirrored:  # that is left to the diagnosis of reversed thrust
            return
        # Half a turn is what reversed thrust gives. It has a diagnosis of its own, but one that
        # misses a lesser turn, so it gets only half the benefit of the doubt.
        elif _MOST_TURN + vague < fit.turn < math.pi - _MOST_TURN - vague / 2:
            yield Fault(Code.POSE_TURNED, self._turned(fit, vague), turn=fit.turn + vague)
        elif rig.is_relative and not _SCALES[0] - doubt <= fit.scale <= _SCALES[1] + doubt:
            text = (
                f"the camera sees the chaser move {fit.scale:.2g} times as far as commanded: "
                "check the tag's size, the thrust and chaser.mass"
            )
            yield Fault(Code.POSE_SCALED, text)

    def _turned(self, fit: Calibration, vague: float) -> str:
        scenario, turn = self._scenario, from_rotvec(fit.axis, -fit.turn)
        key, (x, y, z, w) = "chaser.marker_orientation", scenario.chaser.marker_orientation
        if scenario.rig.is_relative:
            key, (x, y, z, w) = "camera.orientation", scenario.camera.orientation
        w, x, y, z = (round(each, 3) + 0.0 for each in multiply(turn, (w, x, y, z)))
        angle = f"{math.degrees(fit.turn):.0f}° ± {math.degrees(vague):.0f}°"
        return (
            f"the chaser is seen to move turned by {angle} from its commands: "
            f"if the thrust is wired rightly, set {key} to about {[x, y, z, w]}"
        )


def _is_entering(seen: Situation) -> bool:
    """Return whether an approach could only just stop outside the keep-out sphere."""
    if not seen.approaching:
        return False
    position, velocity = seen.nav.state[:3], seen.nav.state[3:]
    closing = max(-float(position @ velocity) / seen.nav.range, 0.0)
    stopping = closing**2 / seen.geometry.guaranteed_acceleration
    return seen.nav.range - stopping < _AHEAD * seen.geometry.keep_out_radius
