"""Keeps a simulated clock from outrunning a flight node that takes no turns, such as a user's."""

from __future__ import annotations

import math

# Shorter than a pause that guidance would act on, so the clock crawls and never seems to stop.
STEP_WAIT = 0.1  # wall s
_PATIENCE = 2.0  # wall s


class Follower:
    """A node that should answer the clock with a command every `period` simulated seconds."""

    def __init__(self, period: float) -> None:
        self._lag = period * (1 + 1e-3)
        self._stamp = -math.inf
        self._waited = 0.0

    def heard(self, stamp: float) -> None:
        """Note the stamp of a command."""
        if stamp != self._stamp:
            self._stamp, self._waited = stamp, 0.0

    def holds_up(self, now: float) -> bool:
        """Return whether it is more than a command behind, and has not been given up for dead."""
        return now - self._stamp > self._lag and self._waited < _PATIENCE

    def missed_step(self) -> None:
        """Note that the clock waited for it in vain."""
        self._waited += STEP_WAIT
