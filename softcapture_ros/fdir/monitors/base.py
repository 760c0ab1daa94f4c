"""What a monitor must give."""

from __future__ import annotations

import abc
import enum
from collections.abc import Iterable
from typing import ClassVar, Generic, Protocol, TypeVar

from softcapture_ros.estimation.inputs.channels import Problem
from softcapture_ros.estimation.motion import Motion
from softcapture_ros.fdir.manager import Fault
from softcapture_ros.scenario.parameters import Scenario

SeenT = TypeVar("SeenT", contravariant=True)


class Sensed(Protocol):
    """What both flight nodes can show a monitor. Guidance can show a whole `Situation`."""

    @property
    def motion(self) -> Motion:
        """The raw record of what the node's actuator moves."""

    @property
    def problems(self) -> list[Problem]:
        """The channels that are set aside."""


class When(enum.IntEnum):
    """In which steps a monitor runs, while it is armed."""

    ALWAYS = enum.auto()
    READY = enum.auto()  # once both craft have been seen
    WATCHING = (
        enum.auto()
    )  # and then only at each watch, since it is costly; for what cannot flicker


class Monitor(abc.ABC, Generic[SeenT]):
    """Reads what it is shown, and changes nothing but its own memory."""

    when: ClassVar[When] = When.READY

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self.reset(0.0)

    def reset(self, now: float) -> None:
        """Forget recent history, as on being armed."""
        self._armed = now

    @abc.abstractmethod
    def check(self, seen: SeenT) -> Iterable[Fault]:
        """Yield what is wrong now."""
