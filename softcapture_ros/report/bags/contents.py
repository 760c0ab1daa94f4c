"""What a recording holds: its topics, and a header with the parameters that were used."""

from __future__ import annotations

import dataclasses
import functools
import importlib.util
import json
from collections.abc import Mapping
from typing import Any, TypeVar

from softcapture_ros.errors import SoftCaptureError
from softcapture_ros.geometry.shapes import hulls_of
from softcapture_ros.rig.conventions import POSE
from softcapture_ros.rig.frames import TF, TF_MESSAGE, TF_STATIC
from softcapture_ros.scenario.files import flatten
from softcapture_ros.scenario.parameters import Chaser, Part, Scenario, Target
from softcapture_ros.scenario.shipped import config_dir

FORMAT_VERSION = 1

_Craft = TypeVar("_Craft", Chaser, Target)
_ODOMETRY, _WRENCH = "nav_msgs/msg/Odometry", "geometry_msgs/msg/WrenchStamped"

# A topic and not rosbag2's custom data, which is written last and so is lost by a kill.
HEADER_TOPIC, HEADER_TYPE = "recording/header", "std_msgs/msg/String"
TRUTH_TOPICS = {"truth/chaser": _ODOMETRY, "truth/target": _ODOMETRY, "truth/thrust": _WRENCH}
TRUE_LOAD = "truth/latch"  # sent only while the latch of a mission is closed
TOPICS = {
    "chaser/odometry": _ODOMETRY,
    "chaser/pose": POSE,
    "target/odometry": _ODOMETRY,
    "target/pose": POSE,
    TF: TF_MESSAGE,
    TF_STATIC: TF_MESSAGE,
    "capture/latched": "std_msgs/msg/Bool",
    "cmd/latch": "std_msgs/msg/Bool",
    "cmd/thrust": _WRENCH,
    "cmd/torque": _WRENCH,
    "cmd/wrench": _WRENCH,
    "cmd/thrusters": "softcapture_ros/msg/ThrusterCommand",
    "cmd/attitude_reference": "softcapture_ros/msg/AttitudeReference",
    "attitude/status": "softcapture_ros/msg/AttitudeStatus",
    "attitude/actuators": "softcapture_ros/msg/ActuatorEstimate",
    "guidance/status": "softcapture_ros/msg/GuidanceStatus",
    "guidance/telemetry": "softcapture_ros/msg/Telemetry",
    "estimate/chaser": _ODOMETRY,
    "estimate/target": _ODOMETRY,
    "guidance/plan": "nav_msgs/msg/Path",
    "/diagnostics": "diagnostic_msgs/msg/DiagnosticArray",
    "/clock": "rosgraph_msgs/msg/Clock",
    **TRUTH_TOPICS,
    TRUE_LOAD: _WRENCH,
}
LATCHED = HEADER_TOPIC, TF_STATIC, "guidance/plan"


def need_rosbags() -> None:
    """Raise SoftCaptureError if recordings cannot be read or written here."""
    if importlib.util.find_spec("rosbags") is None:
        raise SoftCaptureError("recordings need rosbags: pip install 'rosbags>=0.11,<0.12'")


def new_typestore(ours: bool = True) -> Any:
    """Return rosbags' definitions of the standard messages and, if `ours`, of this package's."""
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore

    store = get_typestore(Stores.ROS2_JAZZY)
    if ours and (folder := config_dir()):
        for file in sorted(folder.parent.glob("msg/*.msg")):
            name = f"softcapture_ros/msg/{file.stem}"
            store.register(get_types_from_msg(file.read_text(encoding="utf-8"), name))
    return store


typestore = functools.cache(new_typestore)


def header_text(scenario: Scenario, topics: Mapping[str, str]) -> str:
    """Return the header. `topics` maps our names to those on the wire."""
    whole = dataclasses.replace(
        scenario, chaser=_without_meshes(scenario.chaser), target=_without_meshes(scenario.target)
    )
    # JSON has no infinity, and the scenario's rules read YAML's name for it.
    parameters = json.loads(
        json.dumps(flatten(whole)), parse_constant=lambda name: name.replace("Infinity", ".inf")
    )
    return json.dumps(
        {"format_version": FORMAT_VERSION, "topics": topics, "parameters": parameters}
    )


def read_header(text: str) -> tuple[dict[str, Any], dict[str, str]]:
    """Return the parameters and the topics in a header. Raises SoftCaptureError."""
    try:
        header = json.loads(text)
        if (version := int(header["format_version"])) > FORMAT_VERSION:
            raise SoftCaptureError(
                f"its format_version {version} is newer than this release reads "
                f"({FORMAT_VERSION}); upgrade softcapture_ros"
            )
        return dict(header["parameters"]), {k: str(v) for k, v in header["topics"].items()}
    except (ValueError, KeyError, TypeError, AttributeError):
        raise SoftCaptureError(f"its {HEADER_TOPIC} is damaged") from None


def _without_meshes(craft: _Craft) -> _Craft:
    """Return a craft with its hulls as vertices, so that the recording needs no other file."""
    if not any(part.mesh for part in craft.parts):
        return craft
    parts = tuple(
        Part(f"hull-{index:02}", vertices=tuple(hull.vertices.ravel().tolist()))
        for index, hull in enumerate(hulls_of(craft))
    )
    return dataclasses.replace(craft, parts=parts)
