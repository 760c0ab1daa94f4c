"""Guidance and the attitude controller alone, for a rig."""

from launch import LaunchDescription

from softcapture_ros.nodes import launching, stack


def generate_launch_description() -> LaunchDescription:
    """Return the two flight nodes."""
    return launching.describe(stack.FLIGHT_ARGUMENTS, stack.flight)
