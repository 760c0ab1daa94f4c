"""The launch files' arguments, and the record of a node to start. Only the standard library."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

OUR_PACKAGE = "softcapture_ros"
LISTING = "nodes.json"
BAD_INPUT = 2  # the exit status for bad input, or output that cannot be written
INHERITED = "inherited"  # beside the arguments: the parameters that an including file has set
LAUNCHER = "SOFTCAPTURE_LAUNCHER"  # in a node's environment, the process that it must not outlive
_SHARED_ARGUMENTS = {
    "scenario": "scenario file, or the name of a shipped one (default: the paper's scenario)",
    "namespace": "namespace of the nodes and their topics",
    "record": "a new folder, to record the flight in as rosbag2",
    "rviz": "true to show the flight in RViz",
}
# Launch arguments, and the demo's flags. Each is text, and empty if not given.
SIMULATION_ARGUMENTS = _SHARED_ARGUMENTS | {
    "plant": "the physics: cw, two_body, basilisk or mujoco (default: plant.dynamics)",
    "speed": "simulated seconds per second (default: plant.speed)",
    "autostart": "false to wait for ~/start or a goal (default: true)",
    "report": "an .html file, to write the flight's report to",
}
FLIGHT_ARGUMENTS = _SHARED_ARGUMENTS | {
    "autostart": "true to begin without ~/start or a goal (default: as in the scenario)",
    "use_sim_time": "true to take the time from /clock (default: the scenario's, or the adapter's)",
    "remap": "the rig's names for our topics, as OURS:=YOURS, separated by commas or spaces",
    "adapter": "the stack to fly through: basilisk, px4 or none (default: adapter.stack)",
}
ARGUMENTS = {"sim.launch.py": SIMULATION_ARGUMENTS, "guidance.launch.py": FLIGHT_ARGUMENTS}


@dataclass(frozen=True)
class NodeSpec:
    """One process to start."""

    executable: str
    parameter_file: Path
    namespace: str
    use_sim_time: bool
    remappings: tuple[tuple[str, str], ...] = ()
    ends_run: bool = False  # when it exits the others are stopped, and its status is the run's
    arguments: tuple[str, ...] = ()  # its own, before ROS's
    package: str = OUR_PACKAGE  # another's program may exit without ending anything

    def ros_arguments(self) -> list[str]:
        """Return its command line, after the executable."""
        arguments = [*self.arguments, "--ros-args", "--params-file", str(self.parameter_file)]
        arguments += ["-p", f"use_sim_time:={str(self.use_sim_time).lower()}"]
        namespace = [("__ns", "/" + self.namespace.lstrip("/"))] if self.namespace else []
        for name, to in (*namespace, *self.remappings):
            arguments += ["-r", f"{name}:={to}"]
        return arguments
