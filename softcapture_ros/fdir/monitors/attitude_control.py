"""What guidance hears and sees of the attitude controller's work."""

from __future__ import annotations

from collections.abc import Iterator

from softcapture_ros.fdir.manager import Fault
from softcapture_ros.fdir.monitors.base import Monitor, When
from softcapture_ros.fdir.monitors.thrusters import thruster_fault
from softcapture_ros.fdir.rules import Code
from softcapture_ros.fdir.situation import Situation
from softcapture_ros.geometry.layout import layout_of, without_thrusters
from softcapture_ros.model.attitude_link import Readiness

# How the attitude controller's status carries its faults.
READINESS = {
    Code.TORQUE_WEAK: Readiness.WEAK,
    Code.TORQUE_DEAD: Readiness.STOPPED,
    Code.TORQUE_MISWIRED: Readiness.MISWIRED,
}
_CODES = {readiness: code for code, readiness in READINESS.items()}


class AttitudeStatusMonitor(Monitor[Situation]):
    """Passes on what the attitude controller says of itself, and notices when it stops."""

    when = When.ALWAYS

    def check(self, seen: Situation) -> Iterator[Fault]:
        report, timeout = seen.attitude_report, self._scenario.guidance.input_timeout
        if report is None:
            return
        if seen.last_command - report.stamp > timeout:  # a stall of our own is no silence of its
            text = "the attitude controller has fallen silent"
            yield Fault(Code.ATTITUDE_SILENT, text, since=report.stamp)
        # Just after a start, its word on the failure that was acknowledged may be on its way.
        if report.readiness in _CODES and report.stamp > self._armed + timeout:
            yield Fault(_CODES[report.readiness], report.cause)


class PointingMonitor(Monitor[Situation]):
    """Judges any attitude controller, ours or another, by its tracking."""

    def check(self, seen: Situation) -> Iterator[Fault]:
        if seen.is_off_attitude:
            text = f"the attitude is {seen.attitude_error:.2f} rad off its reference"
            yield Fault(Code.ATTITUDE_OFF, text)


class LayoutMonitor(Monitor[Situation]):
    """Passes on which thrusters are out, and finds whether the rest can steer the chaser."""

    when = When.ALWAYS

    def check(self, seen: Situation) -> Iterator[Fault]:
        if not (pulses := seen.pulses) or not (names := pulses.isolated + pulses.dead):
            return
        if len(pulses.isolated) == len(self._scenario.chaser.thrusters):  # a stop, and no verdict
            return
        failed = [thruster_fault(name, name in pulses.isolated) for name in names]
        yield from failed
        rest = without_thrusters(self._scenario, names)
        layout = layout_of(rest.chaser, rest.workspace.planar)
        if lacks := layout.lacks if layout else "force":
            text = "; ".join(each.text for each in failed)
            yield Fault(Code.THRUSTERS_TOO_FEW, f"{text}, and the rest give no pure {lacks}")
