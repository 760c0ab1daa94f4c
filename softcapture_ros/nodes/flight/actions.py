"""The `Capture` and `MoveTo` actions. Each has one goal at a time, which follows the modes."""

from __future__ import annotations

import abc
import time
from collections.abc import Sequence
from typing import Any

from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future

from softcapture_ros.action import Capture, MoveTo
from softcapture_ros.guidance.guidance import Guidance
from softcapture_ros.guidance.modes import Mode
from softcapture_ros.nodes.base import ScenarioNode
from softcapture_ros.nodes.messages import from_vector

_FLYING = Mode.SURVEY, Mode.APPROACH, Mode.FINAL, Mode.RETREAT, Mode.TRANSFER, Mode.HOLD_POINT
_CLOSING_TIME = 0.3  # wall s


class FlightAction(abc.ABC):
    """A goal ends when guidance comes to a mode in which it no longer flies towards anything."""

    def __init__(self, node: ScenarioNode, guidance: Guidance, kind: Any, name: str) -> None:
        self._node, self._guidance, self._kind = node, guidance, kind
        self._goal: Any = None
        self._result: Any = None
        self._closed = self._succeeded = False
        self._server = ActionServer(
            node,
            kind,
            name,
            self._await_result,
            callback_group=ReentrantCallbackGroup(),
            goal_callback=self._consider,
            handle_accepted_callback=self._accept,
            cancel_callback=self._cancel,
        )
        # From Lyrical on a cancelled goal drops its feedback, though a retreat is still to come.
        feedback = kind.Impl.FeedbackMessage
        self._late_feedback = node.advertise(feedback, f"{name}/_action/feedback", depth=10)

    def report(self, status: Any) -> None:
        """Send a status message as feedback, and end the goal if the flight is over."""
        if self._goal is None or self._result.done():
            return
        feedback = self._kind.Feedback(status=status)
        if self._goal.is_cancel_requested:
            late = self._kind.Impl.FeedbackMessage(goal_id=self._goal.goal_id, feedback=feedback)
            self._late_feedback.publish(late)
        else:
            self._goal.publish_feedback(feedback)
        if (mode := Mode(status.mode)) not in _FLYING:
            self._end(self._is_done(mode), status.cause)
        self._last_mode = mode

    @staticmethod
    def close(node: ScenarioNode, actions: Sequence[FlightAction]) -> None:
        """End the goals that are under way, so that their clients do not wait for ever."""
        under_way = [each for each in actions if each._goal and not each._result.done()]
        for each in actions:
            each._closed = True
        for each in under_way:
            each._end(False, "the guidance node was shut down")
        # Nothing but the actions may run now: the last thrust has been sent.
        for timer in node.timers:
            timer.cancel()
        deadline = time.monotonic() + _CLOSING_TIME * bool(under_way)
        while (left := deadline - time.monotonic()) > 0.0:
            node.executor.spin_once(timeout_sec=left)
        for each in actions:
            each._server.destroy()

    def _refusal(self) -> str:
        """Return why a new goal is rejected, if it is."""
        if self._goal is not None:
            return "another goal is under way"
        return "the node is shutting down" if self._closed else ""

    @abc.abstractmethod
    def _begin(self, request: Any) -> None:
        """Take up a goal that has been accepted."""

    @abc.abstractmethod
    def _is_done(self, mode: Mode) -> bool:
        """Return whether a flight that ends in this mode has met the goal."""

    @abc.abstractmethod
    def _result_of(self, succeeded: bool, message: str) -> Any: ...

    def _consider(self, _request: Any) -> Any:
        if reason := self._refusal():
            self._node.get_logger().warning(f"goal rejected: {reason}")
        return GoalResponse.REJECT if reason else GoalResponse.ACCEPT

    def _accept(self, goal: Any) -> None:
        self._goal, self._result = goal, Future(executor=self._node.executor)
        self._last_mode = self._guidance.mode
        self._begin(goal.request)
        goal.execute()

    def _cancel(self, goal: Any) -> Any:
        if goal == self._goal:
            self._node.get_logger().info(
                f"goal cancelled: {self._guidance.abort(self._node.now())[1]}"
            )
        return CancelResponse.ACCEPT

    def _end(self, succeeded: bool, message: str) -> None:
        self._succeeded = succeeded
        self._result.set_result(self._result_of(succeeded, message))

    async def _await_result(self, goal: Any) -> Any:
        result = await self._result
        if self._succeeded:  # even if cancelled: past the point of no return it goes on
            goal.succeed()
        elif goal.is_cancel_requested:
            goal.canceled()
        else:
            goal.abort()
        self._goal = None
        return result


class CaptureAction(FlightAction):
    """A goal starts guidance, or joins a flight under way."""

    def __init__(self, node: ScenarioNode, guidance: Guidance) -> None:
        super().__init__(node, guidance, Capture, "~/capture")

    def _refusal(self) -> str:
        if reason := super()._refusal() or "a move is under way" * self._guidance.is_moving:
            return reason
        accepted, reason = self._guidance.start(self._node.now())
        return "" if accepted or self._guidance.mode in _FLYING else reason

    def _begin(self, request: Any) -> None:
        self._began = self._node.now()
        self._delta_v_before = self._guidance.status(self._began).delta_v_used

    def _is_done(self, mode: Mode) -> bool:
        return mode is Mode.CAPTURED

    def _result_of(self, succeeded: bool, message: str) -> Any:
        now = self._node.now()
        delta_v = self._guidance.status(now).delta_v_used - self._delta_v_before
        return Capture.Result(
            captured=succeeded,
            message=message,
            duration=max(now - self._began, 0.0),
            delta_v=max(float(delta_v), 0.0),
        )


class MoveAction(FlightAction):
    """A goal that guidance refuses is aborted at once, since a rejection cannot say why."""

    def __init__(self, node: ScenarioNode, guidance: Guidance) -> None:
        super().__init__(node, guidance, MoveTo, "~/move_to")

    def _begin(self, request: Any) -> None:
        accepted, why = self._guidance.move_to(from_vector(request.position), self._node.now())
        if not accepted:
            self._end(False, why)

    def _is_done(self, mode: Mode) -> bool:
        return (self._last_mode, mode) == (Mode.TRANSFER, Mode.HOLD)

    def _result_of(self, succeeded: bool, message: str) -> Any:
        return MoveTo.Result(arrived=succeeded, message=message)
