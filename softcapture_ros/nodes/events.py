"""Options for endpoints that match any peer: incompatibility events would slow every spin."""

from __future__ import annotations

from typing import Any

try:
    from rclpy import event_handler as events
except ImportError:  # Humble
    from rclpy import qos_event as events


def none_for_publisher() -> Any:
    """Return `event_callbacks` for a publisher."""
    return events.PublisherEventCallbacks(use_default_callbacks=False)


def none_for_subscription() -> Any:
    """Return `event_callbacks` for a subscription."""
    return events.SubscriptionEventCallbacks(use_default_callbacks=False)
