"""The cases of a campaign or of a sweep, as CSV."""

from __future__ import annotations

import csv
import io
from collections.abc import Mapping, Sequence
from pathlib import Path

from softcapture_ros.atomic import write_text
from softcapture_ros.report.statistics import HARMS, phase_figures
from softcapture_ros.sim.campaign.cases import Campaign, Case

FORMAT_VERSION = 1

_FIGURES = "tumble_rate", "start_range", "duration", "delta_v", "least_alpha", "miss", "slip"
_LOADS = "latch_force", "latch_torque", "overload"


def write_cases(campaign: Campaign, cases: Sequence[Case], path: Path) -> None:
    """Write a row for each case, in full precision. A figure that does not exist is left empty."""
    write_rows([row_of(campaign, case) for case in cases], path)


def row_of(campaign: Campaign, case: Case) -> dict[str, object]:
    """Return a case's cells by column."""
    names = "seed", "success", *_FIGURES, "wall_time", "reason"
    row = {"name": campaign.base.name or "default"} | {key: getattr(case, key) for key in names}
    row["format_version"] = FORMAT_VERSION
    later = "fault", *HARMS, "propellant", "propellant_mass", "margin", "false_alarm"
    row |= {key: getattr(case, key) for key in (*later, *_LOADS * campaign.base.has_mission)}
    return row | phase_figures(case) | case.drawn


def write_rows(rows: Sequence[Mapping[str, object]], path: Path) -> None:
    """Write rows under every column that any of them has."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(columns := list(dict.fromkeys(name for row in rows for name in row)))
    writer.writerows([_cell(row.get(name)) for name in columns] for row in rows)
    write_text(path, text.getvalue())


def _cell(value: object) -> object:
    """Keep a spreadsheet from taking text for a formula."""
    if isinstance(value, str):
        text = " ".join(value.split())
        return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text
    return int(value) if isinstance(value, bool) else value
