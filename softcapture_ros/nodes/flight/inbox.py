"""One craft's state messages, kept until the next command is computed."""

from __future__ import annotations

from collections import deque

from softcapture_ros.estimation.inputs.records import Craft, Estimate
from softcapture_ros.nodes.base import ScenarioNode
from softcapture_ros.nodes.state_input import StateInput, Unread
from softcapture_ros.rig.conventions import Decoder

_MOST_PER_COMMAND = 5
_SILENCE = 50  # watches, or 5 s: counted, so that a stall of this process is no silence


class Inbox:
    """Messages wait here undecoded, so a fast publisher costs little more than a slow one."""

    def __init__(self, node: ScenarioNode, craft: Craft) -> None:
        self._node = node
        self.decoder = Decoder(node.scenario, craft)
        self._waiting: deque[tuple[float, Unread]] = deque(maxlen=_MOST_PER_COMMAND)
        self._silence = 0
        self._remarked = ""
        self._input = StateInput(node, node.listen, node.scenario, craft, self._keep)

    def take(self, now: float) -> list[Estimate]:
        """Return the newest few estimates that came since the last call, oldest first."""
        estimates = []
        while self._waiting:
            arrival, read = self._waiting.popleft()
            if arrival > now:  # it came before the clock jumped back
                continue
            reading = read()
            if reading.stamp == 0.0 and self._waiting:  # each would be taken as now
                continue
            if (estimate := self.decoder.decode(reading)) is not None:
                estimates.append(estimate)
        if self.decoder.remark != self._remarked:
            self._remarked = self.decoder.remark
            self._node.get_logger().warning(self._remarked)
        return estimates

    def watch(self) -> None:
        """Look out for a publisher of another type, and count the silence."""
        self._silence += 1
        self._input.follow_publisher()

    def problem(self) -> str:
        """Return what is wrong with the way this input is wired, if anything."""
        if self._silence > _SILENCE:
            return self._input.silence()
        return self.decoder.frame_problem

    def excuse_silence(self) -> None:
        """Count silence from now, since a simulator that is not running sends nothing."""
        self._silence = 0

    def _keep(self, read: Unread) -> None:
        self._silence = 0
        self._waiting.append((self._node.now(), read))
