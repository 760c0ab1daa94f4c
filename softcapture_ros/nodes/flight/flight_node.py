"""What guidance and the attitude controller share: a command timer, and a watch on the clock."""

from __future__ import annotations

import math
from typing import Any

from rclpy.clock import Clock, ClockType

from softcapture_ros.nodes.commanding import CommandingNode
from softcapture_ros.nodes.flight.inbox import Inbox
from softcapture_ros.nodes.messages import from_stamp
from softcapture_ros.nodes.turns import ROLL_CALL, TurnTaker, turn_topic

_WATCH_PERIOD = 0.1  # wall s
# Watches are counted, not timed, so that a stall of this process is not taken for a pause.
_WATCHES_TO_PAUSE = 10
_WATCHES_TO_NO_CLOCK = 30


class FlightNode(CommandingNode):
    """Calls `command` on the node's clock, and `watch` ten times a second of wall time.

    While our own plant gives it turns, they are its clock, and it reads its inputs only then.
    """

    def __init__(self, name: str, role: str, peer: str) -> None:
        """Take the names under which this node and the other flight node take turns."""
        super().__init__(name)
        self._turns = TurnTaker(self, role) if self.get_parameter("use_sim_time").value else None
        self._turn_time: float | None = None
        self._peer_topic = self.resolve_topic_name(turn_topic(peer))
        self.from_peer: list[Any] = []  # the subscriptions to the other flight node
        self.inboxes: list[Inbox] = []
        self.clock_problem = ""
        self._last_due: dict[str, float] = {}
        self._last_time = 0.0
        self._still = 0  # watches since the clock last moved
        self._usually_still = 0  # before that: a slow simulator is not a paused one

    def start_timers(self, command_rate: float) -> None:
        """Begin to command, at a rate in Hz."""
        self._command_rate = command_rate
        self._timer = self.create_timer(1.0 / command_rate, self._command)
        self.create_timer(_WATCH_PERIOD, self._watch, clock=Clock(clock_type=ClockType.STEADY_TIME))
        if self._turns:
            self._turns.begin(self._take_turn)

    def now(self) -> float:
        """Return the time of the latest turn, or else the clock's."""
        return super().now() if self._turn_time is None else self._turn_time

    def command(self, now: float) -> None:
        """Compute and send one period's commands."""
        raise NotImplementedError

    def pause(self, now: float) -> None:
        """Let go of the actuators, because the clock has stopped."""
        raise NotImplementedError

    def watch(self, now: float) -> None:
        """Do what must be done even without a clock."""

    def meet_peer(self) -> bool:
        """Return whether DDS has found all of the other flight node, which is known to run."""
        heard = all(self.count_publishers(each.topic_name) for each in self.from_peer)
        return heard and bool(self.count_subscribers(self._peer_topic))

    def begin_turn(self) -> None:
        """Do what belongs to the last turn's time."""

    def finish_turn(self) -> bool:
        """Return whether all the work that a turn began is done."""
        return True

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
            self.take_inputs()  # after a stall, the executor runs the timer before any of them
            self.command(self.now())

    def _take_turn(self, turn: Any) -> bool:
        if not self.may_command():
            return False
        now, last = from_stamp(turn.header.stamp), self._turn_time
        if not self.inputs.held:
            self.inputs.held = True
            self._timer.cancel()
        if now == ROLL_CALL:
            return not turn.with_peer or self.meet_peer()
        if now != last:
            self.begin_turn()
            self._turn_time = now
            self.take_inputs()
            if last is None or self._periods(now) != self._periods(last):
                self.command(now)
        return self.finish_turn()

    def _periods(self, now: float) -> int:
        """Count command periods as the timer does. Stamps are rounded to the nanosecond."""
        return math.floor((now + 1e-9) * self._command_rate)

    def _watch(self) -> None:
        waited_for = self._turns is not None and self._turns.are_offered()
        if self.inputs.held and not waited_for:  # the plant has gone
            self.inputs.held, self._turn_time = False, None
            self._timer.reset()
        now = self.now()
        if now != self._last_time:
            self._usually_still = self._still if self._last_time else 0
            self._last_time, self._still, self.clock_problem = now, 0, ""
        else:
            # A plant that gives turns never pauses: it is waiting for somebody, or is slow itself.
            self._still = 0 if waited_for and now else self._still + 1
            for inbox in self.inboxes if self.clock_problem or waited_for else ():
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
