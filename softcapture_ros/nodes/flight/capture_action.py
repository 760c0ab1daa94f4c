"""The `Capture` action: one goal at a time, which follows guidance's modes."""

from __future__ import annotations

import time
from typing import Any

from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future

from softcapture_ros.action import Capture
from softcapture_ros.guidance.guidance import Guidance
from softcapture_ros.guidance.modes import Mode
from softcapture_ros.nodes.base import ScenarioNode

_FLYING = (Mode.SURVEY, Mode.APPROACH, Mode.FINAL, Mode.RETREAT)
_CLOSING_TIME = 0.3  # wall s
_Feedback = Capture.Impl.FeedbackMessage


class CaptureAction:
    """A goal starts guidance, or joins a flight under way, and ends when that flight does."""

    def __init__(self, node: ScenarioNode, guidance: Guidance) -> None:
        self._node, self._guidance = node, guidance
        self._goal: Any = None
        self._result: Any = None
        self._began = self._delta_v_before = 0.0
        self._closed = False
        self._server = ActionServer(
            node,
            Capture,
            "~/capture",
            self._await_result,
            callback_group=ReentrantCallbackGroup(),
            goal_callback=self._consider,
            handle_accepted_callback=self._begin,
            cancel_callback=self._cancel,
        )
        # From Lyrical on a cancelled goal drops its feedback, though a retreat is still to come.
        self._late_feedback = node.advertise(_Feedback, "~/capture/_action/feedback", depth=10)

    def report(self, status: Any) -> None:
        """Send a status message as feedback, and end the goal if the flight is over."""
        if self._goal is None or self._result.done():
            return
        feedback = Capture.Feedback(status=status)
        if self._goal.is_cancel_requested:
            self._late_feedback.publish(_Feedback(goal_id=self._goal.goal_id, feedback=feedback))
        else:
            self._goal.publish_feedback(feedback)
        if Mode(status.mode) not in _FLYING:
            self._end(status.mode == Mode.CAPTURED.value, status.cause)

    def close(self) -> None:
        """End a goal that is under way, so that its client does not wait for ever."""
        self._closed = True
        if self._goal is not None and not self._result.done():
            self._end(False, "the guidance node was shut down")
            # Nothing but the action may run now: the last thrust has been sent.
            for timer in self._node.timers:
                timer.cancel()
            deadline = time.monotonic() + _CLOSING_TIME
            while (left := deadline - time.monotonic()) > 0.0:
                self._node.executor.spin_once(timeout_sec=left)
        self._server.destroy()

    def _consider(self, _request: Any) -> Any:
        if self._goal is not None:
            accepted, reason = False, "another goal is under way"
        elif self._closed:
            accepted, reason = False, "the node is shutting down"
        else:
            accepted, reason = self._guidance.start(self._node.now())
            accepted = accepted or self._guidance.mode in _FLYING
        if not accepted:
            self._node.get_logger().warning(f"goal rejected: {reason}")
        return GoalResponse.ACCEPT if accepted else GoalResponse.REJECT

    def _begin(self, goal: Any) -> None:
        self._goal, self._result = goal, Future(executor=self._node.executor)
        self._began = self._node.now()
        self._delta_v_before = self._guidance.status(self._began).delta_v_used
        goal.execute()

    def _cancel(self, goal: Any) -> Any:
        if goal == self._goal:
            self._node.get_logger().info(
                f"goal cancelled: {self._guidance.abort(self._node.now())[1]}"
            )
        return CancelResponse.ACCEPT

    def _end(self, captured: bool, message: str) -> None:
        now = self._node.now()
        delta_v = self._guidance.status(now).delta_v_used - self._delta_v_before
        self._result.set_result(
            Capture.Result(
                captured=captured,
                message=message,
                duration=max(now - self._began, 0.0),
                delta_v=max(float(delta_v), 0.0),
            )
        )

    async def _await_result(self, goal: Any) -> Any:
        result = await self._result
        if result.captured:  # even if cancelled: past the point of no return it goes on
            goal.succeed()
        elif goal.is_cancel_requested:
            goal.canceled()
        else:
            goal.abort()
        self._goal = None
        return result
