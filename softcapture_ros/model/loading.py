"""Scenarios that have passed every check: of their values, and of the shapes that they give."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

from softcapture_ros.errors import ScenarioError
from softcapture_ros.scenario.files import Shapes, flatten, read_file, read_values
from softcapture_ros.scenario.parameters import Description, Scenario
from softcapture_ros.scenario.paths import Folder
from softcapture_ros.scenario.shared_valves import within_shared_valves
from softcapture_ros.scenario.thrusters import default_limits


def load_scenario(
    path: str | os.PathLike[str] | None = None, overrides: Mapping[str, object] | None = None
) -> Scenario:
    """Return the defaults, changed by the file at `path` and then by `overrides`.

    `path` may be the bare name of a shipped scenario. Raises ScenarioError.
    """
    if not isinstance(overrides, Mapping | None):
        raise ScenarioError(
            'overrides must map keys to values, as in {"chaser.mass": 900}, '
            f"but is {_shown(overrides)}"
        )
    if path is None:
        return scenario_from(overrides or {})
    return _as_flown(read_file(_file_name(path), overrides or {}, _TO_FLY))


def flown_scenario(path: str | None, values: Mapping[str, object]) -> Scenario:
    """Return the same for a flight that has been, even if it would now be refused as unflyable."""
    return read_file(path, values, _SHAPES) if path else read_values(values, None, _SHAPES)


def changed(scenario: Scenario, values: Mapping[str, object], as_truth: bool = False) -> Scenario:
    """Return a scenario with other values. Raises ScenarioError.

    Limits that were left to the thrusters' layout follow it. A truth that guidance is not told
    keeps them, and need not be flyable.
    """
    known, chaser = flatten(scenario), scenario.chaser
    if as_truth:
        return flown_scenario(None, known | dict(values))
    for key, limit in (
        default_limits(chaser.thrusters, chaser.wheels).items() if chaser.thrusters else ()
    ):
        if known[f"chaser.{key}"] == limit:
            del known[f"chaser.{key}"]
    return scenario_from(known | dict(values))


def require_scenario(value: object) -> Scenario:
    """Return `value` if it is a scenario. Raises ScenarioError."""
    if not isinstance(value, Scenario):
        raise ScenarioError(
            f"scenario must be what load_scenario() returns, but is {_shown(value)}"
        )
    return value


def scenario_from(values: Mapping[str, object], base_dir: Folder = None) -> Scenario:
    """Return the defaults, changed by `values`, whose keys are dotted or nested.

    Paths are relative to `base_dir`, or to the working directory. Raises ScenarioError.
    """
    return _as_flown(read_values(values, base_dir, _TO_FLY))


def unchecked_scenario(path: str, values: Mapping[str, object]) -> Scenario:
    """Return a file's scenario to look at, even if its craft do not fit together."""
    return read_file(path, values, Shapes(_describe, lambda _: None))


def _as_flown(scenario: Scenario) -> Scenario:
    if (shared := within_shared_valves(scenario)) is not scenario:
        _check_flyable(shared)
    return shared


def _file_name(path: object) -> str:
    name = os.fspath(path) if isinstance(path, os.PathLike) else path
    if not isinstance(name, str):
        hint = "; give parameters as overrides=" if isinstance(name, Mapping) else ""
        raise ScenarioError(
            f"path must name a file or a shipped scenario, but is {_shown(name)}{hint}"
        )
    if "\n" in name and not os.path.exists(name):  # noqa: PTH110  (pathlib raises on a long name)
        raise ScenarioError(f"path must name a file, not hold its text: {name!r:.60}")
    return name


def _shown(value: object) -> str:
    """Describe a wrong argument in a few words. Most objects' own text is too long for that."""
    if isinstance(value, str | bytes | int | float | os.PathLike | None):
        return f"{value!r:.60}"
    return f"of type {type(value).__name__}"


# Geometry is imported late, so that a bad file is refused before SciPy has been loaded.
def _describe(craft: str, description: Description, given: dict[str, Any]) -> dict[str, Any]:
    from softcapture_ros.geometry.urdf.craft import keys_of

    return keys_of(craft, description, given)


def _check_shapes(scenario: Scenario) -> None:
    from softcapture_ros.geometry.capture_pose import check_capture_pose
    from softcapture_ros.geometry.layout import check_layout
    from softcapture_ros.geometry.view import check_view

    check_layout(scenario)
    check_capture_pose(scenario)
    check_view(scenario)


def _check_flyable(scenario: Scenario) -> None:
    from softcapture_ros.model.controllability import check_control
    from softcapture_ros.model.hold_points import check_hold_points
    from softcapture_ros.model.mission_checks import check_mission

    _check_shapes(scenario)
    check_control(scenario)
    check_mission(scenario)
    check_hold_points(scenario)


_SHAPES, _TO_FLY = Shapes(_describe, _check_shapes), Shapes(_describe, _check_flyable)
