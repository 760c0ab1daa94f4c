"""The step that every filter takes with a sample."""

from __future__ import annotations

import abc
import math
from typing import Generic, Protocol, TypeVar

from softcapture_ros.estimation.filters.innovation_gate import WILD, Decision, InnovationGate
from softcapture_ros.maths.scalar import Floats

PARTS = slice(0, 3), slice(3, 6)  # the vectors in an innovation
# Judgements on jumps. Raising any of them lets a wrong pose in; lowering it bars a true one.
_SLACK = 0.1  # s added to the time since the last good sample, for stamps that are a little off
_BACK = 1 / 3  # of a jump: data that are nearer than this to the prediction have come back
_REACH = 2.5  # times the actuators' acceleration: reversed they are 2 off, and they may be strong


class _Stamped(Protocol):
    @property
    def stamp(self) -> float: ...


SampleT = TypeVar("SampleT", bound=_Stamped)


class Filter(abc.ABC, Generic[SampleT]):
    """Starts on its first sample, and again when its innovation gate finds a lasting change.

    It never does so by itself on a state that the craft could not have reached. Data from such a
    jump are barred until they come back, however long that takes.
    """

    def __init__(self, acceleration: float = math.inf, speeds: Floats = ()) -> None:
        """Take what the actuators can do or, for a craft that may be struck, its top `speeds`.

        The first goes with innovations in a value and its rate, the second with one in each value.
        """
        self.accepted = -math.inf  # the stamp of the last sample used
        self._gate = InnovationGate()
        self._acceleration, self._speeds = _REACH * acceleration, speeds
        self._jumped, self._jump_part, self._jump_size = math.inf, PARTS[0], 0.0
        self._newest: SampleT | None = None

    @property
    def started(self) -> bool:
        """Whether there is a state."""
        return self.accepted > -math.inf

    @property
    def jump_age(self) -> float:
        """For how long the data have gone on from a jump that the craft could not have made."""
        return max(self._newest.stamp - self._jumped, 0.0) if self._newest else 0.0

    @property
    def barred(self) -> bool:
        """Whether the newest sample came after such a jump."""
        return self._jumped < math.inf

    @property
    def struck(self) -> bool:
        """Whether that jump was in the twist alone, as an impact makes it."""
        return self.barred and self._jump_part is PARTS[1] and not self._speeds

    @property
    def disputes(self) -> bool:
        """Whether the newest sample was rejected."""
        return self._newest is not None and self._newest.stamp > self.accepted

    def accept_jump(self) -> None:
        """Start again from the data after the jump."""
        assert self._newest is not None
        self._jumped, self.accepted = math.inf, self._newest.stamp
        self._start(self._newest)

    def observe(self, sample: SampleT) -> Decision:
        """Take a sample, and return what was done with it."""
        self._newest = sample
        started = self.started
        decision = self._update(sample) if started else Decision.ACCEPT
        if not started or decision is Decision.RESTART:
            self._start(sample)
        if decision is not Decision.REJECT:
            self.accepted = sample.stamp
        return decision

    def _bars(self, stamp: float, innovation: Floats, variances: Floats) -> bool:
        """Return whether an innovation of one or two vectors is a jump, or follows one."""
        if self.barred and math.hypot(*innovation[self._jump_part]) > _BACK * self._jump_size:
            return True
        # Reach grows with time, so it is tested at the jump, and not as the data go on.
        self._jumped, span = math.inf, stamp - self.accepted + _SLACK
        speeds = self._speeds or (self._acceleration * span / 2, self._acceleration)
        for part, speed in zip(PARTS, speeds, strict=False):
            excess = (size := math.hypot(*innovation[part])) - speed * span
            if excess > 0 and excess > WILD * math.sqrt(max(variances[part])):
                self._jumped, self._jump_part, self._jump_size = stamp, part, size
                return True
        return False

    @abc.abstractmethod
    def _update(self, sample: SampleT) -> Decision:
        """Predict to the sample's stamp and, if the gate lets it in, correct the state."""

    @abc.abstractmethod
    def _start(self, sample: SampleT) -> None:
        """Set the state from this sample alone."""
