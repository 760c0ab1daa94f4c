"""What an adapter must know of its stack. The adapter node and `softcapture check` both use it."""

from __future__ import annotations

import abc
import importlib
from collections.abc import Callable
from typing import Any, NamedTuple

from softcapture_ros.estimation.inputs.records import Craft, Estimate
from softcapture_ros.rig.adapters.commands import Demand
from softcapture_ros.rig.adapters.fitting import check_adapter
from softcapture_ros.rig.conventions import input_topic, is_on_tf
from softcapture_ros.scenario.parameters import Scenario

Estimates = list[tuple[Craft, Estimate]]


class Input(NamedTuple):
    """One of the stack's topics. `take` returns the estimates that a message completes."""

    topic: str
    kind: type
    take: Callable[[Any], Estimates]
    craft: Craft | None = None  # whose state it carries


class Link(abc.ABC):
    """A stack's topics, and its messages' meaning. It has no node, and publishes nothing."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.inputs: list[Input] = []
        self.outputs: dict[str, type] = {}
        self.problem = ""  # with the newest state
        self.cautions: list[tuple[str, str]] = []  # what cannot be heard of it, and what to do
        self.resets = 0  # of the stack's own estimates

    def topic_fed_by(self, source: Input) -> str:
        """Return the flight nodes' input that it supplies, if any. A camera sees its own target."""
        rig = self.scenario.rig
        is_seen = rig.is_relative or is_on_tf(rig, "target")
        if source.craft is None or (source.craft == "target" and is_seen):
            return ""
        return input_topic(rig, source.craft)

    def hindrance(self) -> str:
        """Return why the stack is not obeying us at present, if it is not."""
        return ""

    @abc.abstractmethod
    def commands(self, now: float, demand: Demand, in_charge: bool) -> list[Any]:
        """Return the messages to send, in order, each of a type in `outputs`.

        `in_charge` is false in FAULT, and while guidance is not running.
        """


def link_for(scenario: Scenario) -> Link:
    """Return the link that `adapter.stack` names. Raises ScenarioError."""
    check_adapter(scenario)
    name = scenario.adapter.stack  # only now are the stack's messages imported
    link: Link = importlib.import_module(f"{__package__}.{name}").LINK(scenario)
    return link
