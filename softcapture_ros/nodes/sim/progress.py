"""A one-line display of a flight, on a terminal only."""

from __future__ import annotations

import math
import shutil
import sys
import time
from typing import Any

from softcapture_ros.guidance.modes import Mode

CLEAR_LINE = "\r\033[K"
_PERIOD = 0.1  # wall s


class ProgressLine:
    """Redraws one line of standard output."""

    def __init__(self) -> None:
        self._enabled = sys.stdout.isatty()
        self._drawn = -math.inf

    def show(self, flight_time: float, distance: float, status: Any) -> None:
        """Draw the time in s, the true range in m, and guidance's status message, if any."""
        if not self._enabled or time.monotonic() - self._drawn < _PERIOD:
            return
        self._drawn = time.monotonic()
        line = f"t {flight_time:5.1f} s  range {distance:5.2f} m"
        if status is not None:
            line += f"  Δv {status.delta_v_used:.3f} m/s  {Mode(status.mode).name.lower()}"
            if math.isfinite(status.time_to_go):
                line += f", {status.time_to_go:.0f} s to go"
            elif status.waiting_for:
                line += f": {status.waiting_for}"
        print(CLEAR_LINE + line[: shutil.get_terminal_size().columns - 1], end="", flush=True)

    def clear(self) -> None:
        """Wipe the line."""
        if self._enabled:
            print(CLEAR_LINE, end="", flush=True)
