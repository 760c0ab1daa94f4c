"""Guidance, the attitude controller and the simulated plant. It ends when the flight does."""

from launch import LaunchDescription

from softcapture_ros.nodes.launch import description


def generate_launch_description() -> LaunchDescription:
    """Return the three nodes."""
    return description.describe(__file__)
