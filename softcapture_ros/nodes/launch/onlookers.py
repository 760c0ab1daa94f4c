"""The report, the recorder and RViz, as options of a launch. Nothing here imports ROS."""

from __future__ import annotations

import math
import shutil
from collections.abc import Mapping
from pathlib import Path

import yaml

from softcapture_ros.atomic import write_text
from softcapture_ros.errors import ScenarioError, SoftCaptureError
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.report.bags.writer import check_new_recording
from softcapture_ros.report.pages.page import check_page
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.scenario.shipped import config_dir


def plant_arguments(arguments: Mapping[str, str]) -> tuple[str, ...]:
    """Return the plant's own command line. Raises SoftCaptureError if its report would fail."""
    words = ["--wait-for-recorder"] if arguments.get("record") else []
    if arguments.get("report"):
        page = _path(arguments["report"])
        if arguments.get("record") and _path(arguments["record"]) in page.parents:
            raise ScenarioError("report: must be outside the recording's folder")
        check_page(page)
        words.append(f"--report={page}")
    return tuple(words)


def recorder_arguments(arguments: Mapping[str, str]) -> tuple[str, ...]:
    """Return the recorder's command line, or nothing if there is to be no recorder."""
    if not arguments.get("record"):
        return ()
    check_new_recording(path := _path(arguments["record"]))
    return (f"--record={path}",)


def rviz_arguments(
    arguments: Mapping[str, str], scenario: Scenario, folder: Path
) -> tuple[str, ...]:
    """Return RViz's command line, with its configuration written into `folder`, or nothing."""
    wanted = arguments.get("rviz", "").lower()
    if wanted not in ("", "true", "false"):
        raise ScenarioError(f"rviz: must be true or false, not {arguments['rviz']!r}")
    if wanted != "true":
        return ()
    if not shutil.which("rviz2") or not (shipped := config_dir()):
        raise SoftCaptureError(
            "rviz: rviz2 is not on the PATH. It comes with a ROS 2 installation "
            "(apt install ros-$ROS_DISTRO-rviz2) and not with pip; a report shows the flight in 3D "
            "without it"
        )
    config = yaml.safe_load((shipped / "softcapture.rviz").read_text(encoding="utf-8"))
    manager, size = config["Visualization Manager"], geometry_of(scenario).keep_out_radius
    manager["Global Options"]["Fixed Frame"] = scenario.rig.world_frame
    manager["Displays"][0]["Cell Size"] = 10.0 ** math.floor(math.log10(size))
    manager["Views"]["Current"]["Distance"] = 7 * size
    focus = dict(zip("XYZ", scenario.initial.target_position, strict=True))
    manager["Views"]["Current"]["Focal Point"] = focus
    file = folder / "softcapture.rviz"
    write_text(file, yaml.safe_dump(config, sort_keys=False))
    return ("-d", str(file))


def _path(text: str) -> Path:
    """Return a path that means the same in a node's working directory. No shell expands `:=~`."""
    return Path(text).expanduser().absolute()
