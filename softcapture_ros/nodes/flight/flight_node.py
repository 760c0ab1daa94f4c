"""What guidance and the attitude controller share: a command timer, and a watch on the clock."""

from __future__ import annotations

import math

from rclpy.clock import Clock, ClockType

from softcapture_ros.nodes.commanding import CommandingNode
from softcapture_ros.nodes.flight.inbox import Inbox

_WATCH_PERIOD = 0.1  # wall s
# Watches are counted, not timed, so that a stall of this process is not taken for a pause.
_WATCHES_TO_PAUSE = 10
_WATCHES_TO_NO_CLOCK = 30


class FlightNode(CommandingNode):
    """Calls `command` on the node's clock, and `watch` ten times a second of wall time."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.inboxes: list[Inbox] = []
        self.clock_problem = ""
        self._last_due: dict[str, float] = {}
        self._last_time = 0.0
        self._still = 0  # watches since the clock last moved
        self._usually_still = 0  # before that: a slow simulator is not a paused one

    def start_timers(self, command_rate: float) -> None:
        """Begin to command, at a rate in Hz."""
        self.create_timer(1.0 / command_rate, self._command)
        self.create_timer(_WATCH_PERIOD, self._watch, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def command(self, now: float) -> None:
        """Compute and send one period's commands."""
        raise NotImplementedError

    def pause(self, now: float) -> None:
        """Let go of the actuators, because the clock has stopped."""
        raise NotImplementedError

    def watch(self, now: float) -> None:
        """Do what must be done even without a clock."""

    def due(self, task: str, now: float, period: float) -> bool:
        """Return whether a period has passed since the task was last due, or time has gone back."""
        if 0.0 <= now - self._last_due.get(task, -math.inf) < 0.99 * period:
            return False
        self._last_due[task] = now
        return True

    def problems(self) -> list[str]:
        """Return what is wrong with the way this node is wired."""
        if self.clock_problem:
            return [self.clock_problem]
        return [problem for inbox in self.inboxes if (problem := inbox.problem())]

    def _command(self) -> None:
        if self.may_command():
            self.command(self.now())

    def _watch(self) -> None:
        now = self.now()
        if now != self._last_time:
            self._usually_still = self._still if self._last_time else 0
            self._last_time, self._still, self.clock_problem = now, 0, ""
        else:
            self._still += 1
            for inbox in self.inboxes if self.clock_problem else ():
                inbox.excuse_silence()
        if now == 0.0:
            if self._still == _WATCHES_TO_NO_CLOCK:
                topic = self.resolve_topic_name("/clock")
                self.clock_problem = f"use_sim_time is true, but no time is arriving on {topic}"
        elif self._still == max(_WATCHES_TO_PAUSE, 3 * self._usually_still):
            self.clock_problem = "the clock has paused"
            self.pause(now)
        for inbox in self.inboxes:
            inbox.watch()
        for problem in self.problems():
            self.complain(problem.partition(":")[0], problem)
        self.watch(now)
