"""Subscriptions that a node can read when it chooses, and not only when its executor does."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup


class Inputs(ReentrantCallbackGroup):
    """While they are `held`, the executor leaves them alone and their messages wait in DDS."""

    held = False

    def can_execute(self, entity: Any) -> bool:
        """Tell the executor."""
        return not self.held


def take_waiting(subscriptions: Iterable[Any]) -> None:
    """Pass each one's waiting messages to its callback. A flood cannot keep this going."""
    for subscription in subscriptions:
        for _ in range(subscription.qos_profile.depth):
            with subscription.handle:
                taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
            if taken is None:
                break
            subscription.callback(taken[0])
