"""Guidance and the attitude controller alone, for a rig."""

from launch import LaunchDescription

from softcapture_ros.nodes.launch import description


def generate_launch_description() -> LaunchDescription:
    """Return the two flight nodes."""
    return description.describe(__file__)
