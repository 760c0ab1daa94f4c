"""The step that every filter takes with a sample."""

from __future__ import annotations

import abc
import math

from softcapture_ros.estimation.filters.innovation_gate import Decision, InnovationGate
from softcapture_ros.estimation.inputs.validation import Sample


class Filter(abc.ABC):
    """Starts on its first sample, and again when its innovation gate finds a lasting change."""

    def __init__(self, patience: float) -> None:
        self.accepted = -math.inf  # the stamp of the last sample used
        self._gate = InnovationGate(patience)

    @property
    def started(self) -> bool:
        """Whether there is a state."""
        return self.accepted > -math.inf

    def observe(self, sample: Sample) -> Decision:
        """Take a sample, and return what was done with it."""
        self._learn_noise(sample)
        decision = self._update(sample) if self.started else Decision.ACCEPT
        if not self.started or decision is Decision.RESTART:
            self._start(sample)
        self._settle()
        if decision is not Decision.REJECT:
            self.accepted = sample.stamp
        return decision

    @abc.abstractmethod
    def _learn_noise(self, sample: Sample) -> None:
        """Update the measurement's variances."""

    @abc.abstractmethod
    def _update(self, sample: Sample) -> Decision:
        """Predict to the sample's stamp and, if the gate lets it in, correct the state."""

    @abc.abstractmethod
    def _start(self, sample: Sample) -> None:
        """Set the state from this sample alone."""

    def _settle(self) -> None:  # noqa: B027
        """Tidy the state after any sample."""
