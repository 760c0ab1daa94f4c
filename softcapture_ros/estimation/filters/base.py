"""The step that every filter takes with a sample."""

from __future__ import annotations

import abc
import math
from typing import Generic, Protocol, TypeVar

from softcapture_ros.estimation.filters.innovation_gate import Decision, InnovationGate
from softcapture_ros.estimation.filters.jumps import JumpDetector


class _Stamped(Protocol):
    @property
    def stamp(self) -> float: ...


SampleT = TypeVar("SampleT", bound=_Stamped)


class Filter(abc.ABC, Generic[SampleT]):
    """Starts on its first sample, and again when its innovation gate finds a lasting change."""

    def __init__(self, patience: float, jumps: JumpDetector) -> None:
        self.accepted = -math.inf  # the stamp of the last sample used
        self._gate, self._jumps = InnovationGate(patience), jumps
        self._newest: SampleT | None = None

    @property
    def started(self) -> bool:
        """Whether there is a state."""
        return self.accepted > -math.inf

    @property
    def jump_age(self) -> float:
        """For how long the data have gone on from a jump that the craft could not have made."""
        return max(self._newest.stamp - self._jumps.since, 0.0) if self._newest else 0.0

    @property
    def barred(self) -> bool:
        """Whether the newest sample came after such a jump."""
        return self._jumps.since < math.inf

    @property
    def struck(self) -> bool:
        """Whether that jump was in the twist alone."""
        return self.barred and self._jumps.is_a_blow

    @property
    def disputes(self) -> bool:
        """Whether the newest sample was rejected."""
        return self._newest is not None and self._newest.stamp > self.accepted

    def accept_jump(self) -> None:
        """Start again from the data after the jump."""
        assert self._newest is not None
        self._jumps.forget()
        self.accepted = self._newest.stamp
        self._start(self._newest)
        self._settle()

    def observe(self, sample: SampleT) -> Decision:
        """Take a sample, and return what was done with it."""
        self._newest = sample
        if not self.barred:
            self._learn_noise(sample)
        started = self.started
        decision = self._update(sample) if started else Decision.ACCEPT
        if not started or decision is Decision.RESTART:
            self._start(sample)
        self._settle()
        if decision is not Decision.REJECT:
            self.accepted = sample.stamp
        return decision

    def _learn_noise(self, sample: SampleT) -> None:
        """Update the measurement's variances, if the samples alone show them."""

    @abc.abstractmethod
    def _update(self, sample: SampleT) -> Decision:
        """Predict to the sample's stamp and, if the gate lets it in, correct the state."""

    @abc.abstractmethod
    def _start(self, sample: SampleT) -> None:
        """Set the state from this sample alone."""

    def _settle(self) -> None:
        """Tidy the state after any sample."""
