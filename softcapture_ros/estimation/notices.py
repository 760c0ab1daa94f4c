"""Counts of dropped messages, and warnings that do not flood a log."""

from __future__ import annotations

import math

_QUIET_TIME, _LASTING_QUIET_TIME = 10.0, 60.0  # s between warnings of one kind: a readable log


class Notices:
    """Collects warnings until they are taken."""

    def __init__(self) -> None:
        self.dropped: dict[str, int] = {}
        self._warned: dict[str, float] = {}
        self._pending: dict[str, str] = {}

    def warn(self, kind: str, now: float, text: str, lasting: bool = False) -> None:
        """Queue a warning, unless one of its kind was given lately. A `lasting` one is rarer."""
        quiet_time = _LASTING_QUIET_TIME if lasting else _QUIET_TIME
        if abs(now - self._warned.get(kind, -math.inf)) >= quiet_time:
            self._warned[kind] = now
            self._pending[kind] = text

    def drop(self, source: str, cause: str, now: float, text: str) -> None:
        """Count a dropped message, and warn of it."""
        self.warn(
            f"{source} {cause}", now, f"{source} dropped: {text} ({self.count(cause)} so far)"
        )

    def count(self, cause: str) -> int:
        """Count a dropped message, and return how many there have been for that cause."""
        self.dropped[cause] = self.dropped.get(cause, 0) + 1
        return self.dropped[cause]

    def take(self) -> list[str]:
        """Return the warnings since the last call."""
        warnings = list(self._pending.values())
        self._pending.clear()
        return warnings
