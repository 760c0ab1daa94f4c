"""What comes with the package, in a checkout or an installation: scenarios and a version."""

# os.path answers False where pathlib raises, as on a name that is too long.
# ruff: noqa: PTH110, PTH111, PTH112, PTH113
from __future__ import annotations

import os
from pathlib import Path
from xml.etree import ElementTree

from softcapture_ros.errors import ScenarioError


def config_dir() -> Path | None:
    """Return the folder of shipped scenarios."""
    package = Path(__file__).resolve().parents[1]
    installed = (prefix / "share/softcapture_ros/config" for prefix in package.parents)
    for folder in (package.parent / "config", *installed):
        if os.path.isfile(folder / "default.yaml"):
            return folder
    return None


def package_version() -> str:
    """Return the version in package.xml, which pip and colcon both install."""
    folder = config_dir()
    if folder is None:
        return "unknown"
    return ElementTree.parse(folder.parent / "package.xml").findtext("version", "unknown")


def shipped_scenarios() -> dict[str, Path]:
    """Return each shipped scenario's file, by name."""
    folder = config_dir()
    return {file.stem: file for file in sorted(folder.glob("*.yaml"))} if folder else {}


def find_scenario(name: str | os.PathLike[str]) -> Path:
    """Return the file at `name` or, if there is none, the shipped scenario of that name."""
    text = os.path.expanduser(name)
    if os.path.exists(text) and not os.path.isdir(text):
        return Path(text)
    shipped = shipped_scenarios()
    if text in shipped:
        return shipped[text]
    if os.path.isdir(text):
        raise ScenarioError(f"{text}: is a folder, not a scenario file")
    bare = os.sep not in text and shipped
    names = f"; the shipped scenarios are {', '.join(shipped)}" if bare else ""
    raise ScenarioError(f"{text}: no such file{names}")
