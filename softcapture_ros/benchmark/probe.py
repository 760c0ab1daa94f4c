"""Keeps guidance flying one approach after another, and prints what it hears."""

from __future__ import annotations

import json
import math
import time
from typing import Any

from softcapture_ros.guidance.modes import Mode
from softcapture_ros.nodes import messages
from softcapture_ros.nodes.tools.remote import Remote

_ABORT_AT = 30.0  # s to go
_SILENCE = 60.0  # wall s without a report, after which the flight is taken to be over


class Probe:
    """Prints a line of JSON for each status, from when guidance has first been started."""

    def __init__(self) -> None:
        self._last_report = time.monotonic()
        self._arrivals: list[float] = []
        self._time, self._approaches, self._mode = 0.0, 0, Mode.STANDBY
        self._remote = Remote("benchmark_probe", self._take_status, self._take_thrust)

    def run(self) -> None:
        """Go on until guidance falls silent."""
        self._remote.spin_while(lambda: time.monotonic() - self._last_report < _SILENCE)

    def _take_thrust(self, _message: Any) -> None:
        if self._mode is not Mode.STANDBY:
            self._arrivals.append(time.monotonic())

    def _take_status(self, status: Any) -> None:
        mode = Mode(status.mode)
        self._approaches += mode is Mode.APPROACH and self._mode is not mode
        self._mode = mode
        if mode in (Mode.STANDBY, Mode.HOLD):
            self._remote.call("start")
        elif mode is Mode.APPROACH and status.time_to_go < _ABORT_AT:
            self._remote.call("abort")
        now = messages.from_stamp(status.header.stamp)
        if mode is not Mode.STANDBY and now > self._time:  # a stopped clock counts as silence
            report = {
                "time": now,
                "approaches": self._approaches,
                "planning_time": None if math.isnan(status.planning_time) else status.planning_time,
                "thrust_arrivals": self._arrivals,
            }
            print(json.dumps(report), flush=True)
            self._time, self._arrivals, self._last_report = now, [], time.monotonic()


if __name__ == "__main__":
    Probe().run()
