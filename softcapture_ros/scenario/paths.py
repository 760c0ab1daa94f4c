"""Where a file is that a scenario or a robot description names."""

from __future__ import annotations

import os
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

Folder = str | os.PathLike[str] | None
_SEARCHED = {
    "package://": ("AMENT_PREFIX_PATH", "ROS_PACKAGE_PATH"),
    "model://": (
        "GZ_SIM_RESOURCE_PATH",
        "IGN_GAZEBO_RESOURCE_PATH",
        "GAZEBO_MODEL_PATH",
        "AMENT_PREFIX_PATH",
        "ROS_PACKAGE_PATH",
    ),
}


def locate(name: str, base_dir: Folder) -> str:
    """Return the absolute path for one relative to `base_dir`, or for a URL. Raises ValueError."""
    name, base = name.replace("\\", "/").removeprefix("file://"), Path(base_dir or ".").absolute()
    if not (scheme := next(filter(name.startswith, _SEARCHED), "")):
        return os.path.realpath(base / name)
    package, _, rest = name.removeprefix(scheme).partition("/")
    homes = _homes(package, base, _SEARCHED[scheme])
    found = [folder / rest for folder in homes if os.path.isdir(folder)]  # noqa: PTH112
    if not found:
        raise ValueError(
            f"the package {package!r} is not on {' or '.join(_SEARCHED[scheme])}, nor around "
            "this file; source the workspace that holds it"
        )
    return os.path.realpath(next(filter(os.path.exists, found), found[0]))


def _homes(package: str, base: Path, variables: tuple[str, ...]) -> Iterator[Path]:
    """Yield where a package may be: installed, or in the source tree that `base` is in."""
    for variable in variables:
        for prefix in filter(None, os.environ.get(variable, "").split(os.pathsep)):
            yield Path(prefix, "share" * (variable == "AMENT_PREFIX_PATH"), package)
    for folder in (base, *base.parents):
        yield folder if _package_in(folder) == package else folder / package


def _package_in(folder: Path) -> str:
    try:
        return ElementTree.parse(folder / "package.xml").findtext("name", "").strip()
    except (OSError, ElementTree.ParseError):
        return ""
