"""Faults in the topics of the stack behind an adapter, whether or not that is running."""

from __future__ import annotations

import difflib
from collections.abc import Iterator

from softcapture_ros.rig.diagnosis.observation import Observation, Remark, StackTopic, fault

_ADAPTER = "/adapter_node"


def stack_wiring(heard: Observation) -> Iterator[Remark]:
    """Yield what is wrong with each of the stack's topics, or who takes its commands."""
    for each in heard.stack:
        yield from _topic_wiring(heard, each)
    if heard.stack_problem:
        yield fault("data", heard.stack_problem, "mend that in the stack, or in the scenario")
    if heard.hindrance:
        yield Remark("note", "topic", heard.hindrance, "a flight will wait until that has changed")
    yield from (Remark("note", "topic", *each) for each in heard.cautions)


def _topic_wiring(heard: Observation, wanted: StackTopic) -> Iterator[Remark]:
    topic, kind, is_command, _ = wanted
    publishers, subscriptions = (
        [each for each in endpoints if not each.node.endswith(_ADAPTER)]
        for endpoints in (heard.publishers, heard.subscriptions)
    )
    others = subscriptions if is_command else publishers
    peers = [each for each in others if each.topic == topic]
    if not peers:
        fix = "start the stack, or set adapter.chaser and adapter.target to its namespaces"
        alike = [each.topic for each in others if each.kind == kind]
        if near := difflib.get_close_matches(topic, alike, 1, 0.0):
            fix = f"there is {near[0]}: {fix}, and build its messages in its own version"
        yield fault(
            "topic", f"nothing {'subscribes to' if is_command else 'publishes'} {topic}", fix
        )
    elif all(each.kind != kind for each in peers):
        yield fault(
            "type", f"{topic} carries {peers[0].kind}, not {kind}", "choose the right adapter"
        )
    elif is_command:
        yield Remark("ok", "topic", f"{topic} goes to {peers[0].owner}")
    allowed = 0 if is_command else 1
    if extra := [each for each in publishers if each.topic == topic][allowed:]:
        text = f"{topic} is also published by {extra[0].owner}"
        yield fault("publisher", text, "stop it before a flight")
