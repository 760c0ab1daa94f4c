"""What a listener heard of a rig, and the findings made of it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from softcapture_ros.rig.conventions import Reading
from softcapture_ros.rig.frames import FrameTree


@dataclass(frozen=True)
class Endpoint:
    """A publisher or a subscription."""

    topic: str  # its full name
    kind: str  # as in nav_msgs/msg/Odometry
    node: str  # empty for a DDS program that is not a ROS node
    latched: bool = False  # transient local
    deadline: bool = False  # it has a finite one
    liveliness: bool = False  # it is manual, or has a finite lease

    @property
    def owner(self) -> str:
        """Its node, in words."""
        return self.node or "a DDS program outside ROS"


class Arrival(NamedTuple):
    """A message, and what the two clocks read when it came, in s."""

    reading: Reading
    wall: float
    clock: float | None  # the newest time on /clock, if there had been one


class StackTopic(NamedTuple):
    """A topic of the stack behind an adapter."""

    topic: str
    kind: str
    is_command: bool
    stands_for: str = ""  # our name for the input whose state it carries


@dataclass(frozen=True)
class Observation:
    """One spell of listening, less the listener's own endpoints."""

    names: Mapping[str, str]  # the full name of each of our topics
    use_sim_time: bool
    ended: float  # wall s
    publishers: Sequence[Endpoint] = ()
    subscriptions: Sequence[Endpoint] = ()
    arrivals: Mapping[str, Sequence[Arrival]] = field(default_factory=dict)  # by our name
    ticks: Sequence[tuple[float, float]] = ()  # wall time, and the time on /clock
    stack: Sequence[StackTopic] = ()
    stack_problem: str = ""  # with the states that it sent
    hindrance: str = ""  # why it would not obey at present
    cautions: Sequence[tuple[str, str]] = ()  # what listening cannot tell of it, and what to do
    frames: FrameTree = field(default_factory=FrameTree)

    def publishers_of(self, name: str) -> list[Endpoint]:
        """Return the publishers on one of our topics."""
        return [each for each in self.publishers if each.topic == self.names[name]]


class Remark(NamedTuple):
    """A fault stands in the way of a flight. A note is what listening could not settle."""

    level: Literal["ok", "note", "fault"]
    subject: str  # one word: topic, type, qos, publisher, rate, delay, clock, frame, data, twist
    text: str
    fix: str = ""
    changes: Mapping[str, str] = {}  # that the fix makes, to parameters and to our topics' names


def fault(subject: str, text: str, fix: str, changes: Mapping[str, str] | None = None) -> Remark:
    """Return a finding of something wrong."""
    return Remark("fault", subject, text, fix, changes or {})


def advice(changes: Mapping[str, str]) -> str:
    """Return those changes in words."""
    words = (f"set {k} to {v}" if "." in k else f"remap {k}:={v}" for k, v in changes.items())
    return " and ".join(words)
