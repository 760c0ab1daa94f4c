"""Guidance and the attitude controller alone, for a rig."""

from launch import LaunchDescription

from softcapture_ros.nodes.launch import description, stack


def generate_launch_description() -> LaunchDescription:
    """Return the two flight nodes."""
    return description.describe(stack.FLIGHT_ARGUMENTS, stack.flight)
