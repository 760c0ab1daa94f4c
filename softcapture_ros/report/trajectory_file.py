"""A history as CSV. Vectors are in Hill axes, and quaternions are x y z w."""

from __future__ import annotations

import csv
import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from softcapture_ros.atomic import write_text
from softcapture_ros.errors import SoftCaptureError
from softcapture_ros.guidance.modes import ModeChange, modes_at
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import conjugate, from_xyzw, multiply, to_rotvec
from softcapture_ros.maths.vectors import norm, unit
from softcapture_ros.model.history import History
from softcapture_ros.model.orbit import mean_motion
from softcapture_ros.model.pair import inertia_of
from softcapture_ros.model.tumble import predict_tumble
from softcapture_ros.scenario.parameters import Scenario

FORMAT_VERSION = 1

_LONGEST_STEP, _UNIT = 0.1001, 0.01  # s, and how far off 1 a quaternion that was rounded may be

_COLUMNS = {
    "time": ("t",),
    "position": ("x", "y", "z"),
    "velocity": ("vx", "vy", "vz"),
    "force": ("fx", "fy", "fz"),
    "chaser_to_hill": ("qx", "qy", "qz", "qw"),
    "chaser_rate": ("wx", "wy", "wz"),
    "target_to_hill": ("target_qx", "target_qy", "target_qz", "target_qw"),
    "target_rate": ("target_wx", "target_wy", "target_wz"),
}
_HEADER = [*(name for names in _COLUMNS.values() for name in names), "format_version"]


def write_trajectory(
    history: History,
    path: str | os.PathLike[str],
    torque: Array | None = None,
    changes: Sequence[ModeChange] = (),
) -> None:
    """Write every row, with all the digits needed to read the same numbers back.

    The mode is written as its number, so that a reader may go on taking every cell for one.
    """
    blocks = [
        np.roll(getattr(history, field), -1, axis=1) if len(names) == 4 else getattr(history, field)
        for field, names in _COLUMNS.items()
    ]
    columns = dict(zip(_HEADER, np.column_stack(blocks).T, strict=False))
    columns["format_version"] = np.full(len(history.time), FORMAT_VERSION)
    if changes:
        columns["mode"] = modes_at(changes, history.time)
    if torque is not None:
        columns |= zip(("tx", "ty", "tz"), torque.T, strict=True)
    cells = zip(*(each.tolist() for each in columns.values()), strict=True)
    rows = (",".join(map(repr, row)) for row in cells)
    write_text(path, "\n".join([",".join(columns), *rows, ""]))


def read_trajectory(path: str | os.PathLike[str], scenario: Scenario | None = None) -> History:
    """Read a trajectory file. Raises SoftCaptureError.

    With a scenario, only the chaser's columns up to its attitude are needed. Its rate is then
    found by differences, and the target tumbles freely from the scenario's start.
    """
    try:
        lines = Path(path).read_text(encoding="utf-8-sig").splitlines()
        header, *rows = list(csv.reader(lines)) or [[]]
    except (OSError, UnicodeError, csv.Error) as error:
        raise SoftCaptureError(f"{path}: cannot be read: {error}") from None
    header = [name.strip("# ") for name in header]  # numpy.savetxt begins its header with a #
    needed = _HEADER[: _HEADER.index("wx")] if scenario else _HEADER
    if missing := [name for name in needed if name not in header]:
        raise SoftCaptureError(f"{path}: not a trajectory file: it has no column {missing[0]}")
    wanted = {name: header.index(name) for name in _HEADER if name in header}
    table = []
    try:
        for row in filter(None, rows):
            table.append([float(row[index]) for index in wanted.values()])  # noqa: PERF401
    except (ValueError, IndexError):
        raise SoftCaptureError(f"{path}: row {len(table) + 1}: a number is missing") from None
    if not table:
        raise SoftCaptureError(f"{path}: has no rows")
    columns = dict(zip(wanted, np.array(table).T, strict=True))
    if (version := np.max(columns.get("format_version", 0))) > FORMAT_VERSION:
        raise SoftCaptureError(
            f"{path}: format_version {version:g} is newer than this release reads"
        )
    fields = {}
    for field, names in _COLUMNS.items():
        if columns.keys() >= set(names):
            block = np.column_stack([columns[name] for name in names])
            fields[field] = np.roll(block, 1, axis=1) if len(names) == 4 else block
    fields["time"] = columns["t"]
    return History(**(_completed(fields, scenario, str(path)) if scenario else fields))


def _completed(fields: dict[str, Array], scenario: Scenario, path: str) -> dict[str, Array]:
    time, start = fields["time"], scenario.initial
    if not all(np.isfinite(each).all() for each in fields.values()):
        raise SoftCaptureError(f"{path}: holds a NaN or an infinity")
    steps = np.diff(time)
    if not len(steps) or time[0] or not 0 < steps.min() <= steps.max() <= _LONGEST_STEP:
        raise SoftCaptureError(f"{path}: t must rise from 0 in steps of at most 0.1 s")
    for name in fields.keys() & {"chaser_to_hill", "target_to_hill"}:
        if np.abs(norm(fields[name]) - 1).max() > _UNIT:
            raise SoftCaptureError(f"{path}: an attitude is not a quaternion of length 1")
        fields[name] = unit(fields[name])
    attitude = fields["chaser_to_hill"]
    turning = to_rotvec(multiply(attitude[1:], conjugate(attitude[:-1]))) / steps[:, None]
    found = {"chaser_rate": np.vstack([turning[:1], turning])}
    if not fields.keys() >= {"target_to_hill", "target_rate"}:
        spin = from_xyzw(start.target_orientation), np.array(start.target_angular_velocity)
        inertia = inertia_of(scenario.target, scenario.workspace.planar)
        tumble = predict_tumble(inertia, mean_motion(scenario.orbit), 0.0, *spin, float(time[-1]))
        fields["target_to_hill"], fields["target_rate"] = tumble.at(time)
    return found | fields
