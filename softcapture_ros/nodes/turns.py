"""Lockstep with our own plant: it gives each node a turn, and waits until that is sent back.

A slow node then slows the simulation down, and does not change the flight. On one host, all that
was published before a turn has arrived before it, so the node finds the same inputs every time.

DDS makes a node's endpoints known in the order in which they were made. So a node advertises its
answer first, and the plant never takes it for a node without turns. It subscribes to its turn last,
so whoever has found that subscription has found all the others.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

from softcapture_ros.msg import Turn
from softcapture_ros.nodes.base import ScenarioNode
from softcapture_ros.nodes.messages import to_stamp

ROLL_CALL = 0.0  # as a turn's time
REPEAT = 0.05  # wall s after which a turn is given again: it may be lost, or its node restarted
_REPEATS_TO_COMPLAIN = 200


def turn_topic(role: str) -> str:
    """Return the topic on which `guidance`, `attitude` or `recorder` is given its turns."""
    return f"{role}/turn"


class TurnTaker:
    """A node's side."""

    def __init__(self, node: ScenarioNode, role: str) -> None:
        self._node, self._topic = node, turn_topic(role)
        self._output = node.advertise(Turn, f"{self._topic}_done")

    def begin(self, take: Callable[[Any], bool]) -> None:
        """Pass each turn to `take`, which returns whether it is done. If not, it comes again."""

        def answer(turn: Any) -> None:
            if take(turn):
                self._output.publish(turn)

        self._node.listen(Turn, self._topic, answer, may_hold=False)

    def are_offered(self) -> bool:
        """Return whether a plant that gives turns is there."""
        return bool(self._node.count_publishers(self._node.resolve_topic_name(self._topic)))


class TurnGiver:
    """The plant's side, for one node."""

    def __init__(self, node: ScenarioNode, role: str) -> None:
        self._node, self._role = node, role
        self._answered: Any = None
        self._output = node.advertise(Turn, turn_topic(role))
        self._answers = node.listen(Turn, f"{turn_topic(role)}_done", self._hear, may_hold=False)

    def is_taken(self) -> bool:
        """Return whether the node is there. DDS drops one that was killed when its lease ends."""
        return bool(self._node.count_publishers(self._answers.topic_name))

    def give(
        self, executor: Any, stopped: Callable[[], bool], now: float, peer: TurnGiver | None = None
    ) -> bool:
        """Wait for as long as the node is there, and return whether it took the turn."""
        turn, repeats = Turn(), 0
        turn.header.stamp = to_stamp(now)
        while not stopped() and self.is_taken():
            turn.with_peer = peer is not None and peer.is_taken()
            self._output.publish(turn)
            again = time.monotonic() + REPEAT
            while self._answered != turn.header.stamp and time.monotonic() < again:
                executor.spin_once(timeout_sec=REPEAT)
            if self._answered == turn.header.stamp:
                return True
            if (repeats := repeats + 1) >= _REPEATS_TO_COMPLAIN:
                self._node.complain("turn", f"waiting for the {self._role} node to take its turn")
        return False

    def _hear(self, turn: Any) -> None:
        self._answered = turn.header.stamp
