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
from softcapture_ros.model.history import History

FORMAT_VERSION = 1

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


def read_trajectory(path: str | os.PathLike[str]) -> History:
    """Read a file that `write_trajectory` wrote. Raises SoftCaptureError."""
    try:
        lines = Path(path).read_text(encoding="utf-8-sig").splitlines()
        header, *rows = list(csv.reader(lines)) or [[]]
    except (OSError, UnicodeError, csv.Error) as error:
        raise SoftCaptureError(f"{path}: cannot be read: {error}") from None
    if missing := [name for name in _HEADER if name not in header]:
        raise SoftCaptureError(f"{path}: not a trajectory file: it has no column {missing[0]}")
    wanted = [header.index(name) for name in _HEADER]
    table = []
    try:
        for row in filter(None, rows):
            table.append([float(row[index]) for index in wanted])  # noqa: PERF401
    except (ValueError, IndexError):
        raise SoftCaptureError(f"{path}: row {len(table) + 1}: a number is missing") from None
    if not table:
        raise SoftCaptureError(f"{path}: has no rows")
    columns = dict(zip(_HEADER, np.array(table).T, strict=True))
    if (version := columns["format_version"].max()) > FORMAT_VERSION:
        raise SoftCaptureError(
            f"{path}: format_version {version:g} is newer than this release reads"
        )
    fields = {}
    for field, names in _COLUMNS.items():
        block = np.column_stack([columns[name] for name in names])
        fields[field] = np.roll(block, 1, axis=1) if len(names) == 4 else block
    return History(**fields | {"time": columns["t"]})
