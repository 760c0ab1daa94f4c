"""What guidance believed along a flight, for a report to set against the truth."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass, field

from softcapture_ros.estimation.inputs.records import CRAFT, Craft
from softcapture_ros.guidance.guidance import Guidance
from softcapture_ros.guidance.records import Telemetry
from softcapture_ros.rig.conventions import Reading, centred
from softcapture_ros.scenario.parameters import Rig
from softcapture_ros.sim.user_pilot import UserPilot

_PERIOD = 0.5  # s between the samples that are taken in one process


@dataclass
class FlightLog:
    """The contents of `guidance/telemetry` and of the two `estimate` topics."""

    telemetry: list[Telemetry] = field(default_factory=list)
    estimates: dict[Craft, list[Reading]] = field(
        default_factory=lambda: {craft: [] for craft in CRAFT}
    )
    _codes: object = None

    def sample(self, guidance: Guidance | UserPilot, rig: Rig, now: float, codes: object) -> None:
        """Take guidance's word if a sample is due, or if the faults' `codes` have changed."""
        last = self.telemetry[-1:]
        if last and now - last[0].time < 0.99 * _PERIOD and codes == self._codes:
            return
        self._codes = codes
        self.telemetry.append(guidance.telemetry()._replace(time=now))
        for craft, estimate in zip(CRAFT, guidance.estimates(), strict=False):
            self.estimates[craft].append(centred(estimate, rig, craft))

    def between(self, start: float, end: float) -> FlightLog:
        """Return a part, timed from its start."""
        return FlightLog(
            [t._replace(time=t.time - start) for t in self.telemetry if start <= t.time <= end],
            {
                craft: [
                    dataclasses.replace(each, stamp=each.stamp - start)
                    for each in readings
                    if start <= each.stamp <= end
                ]
                for craft, readings in self.estimates.items()
            },
        )

    def fault_spells(self) -> list[tuple[str, float, float, str]]:
        """Return each spell of each fault: its code, first and last time, and first text."""
        spells: list[tuple[str, float, float, str]] = []
        standing: dict[str, int] = {}
        for time, *_, faults in self.telemetry:
            for code, row in standing.items():
                spells[row] = (code, spells[row][1], time, spells[row][3])
            standing = {code: row for code, row in standing.items() if code in faults}
            for code in [each for each in faults if each not in standing]:
                standing[code] = len(spells)
                spells.append((code, time, time, faults[code]))
        return spells
