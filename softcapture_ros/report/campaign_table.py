"""A campaign's cases as CSV, and in a few lines of text."""

from __future__ import annotations

import csv
import io
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from softcapture_ros.atomic import write_text
from softcapture_ros.model.verdict import PHASES, PhaseCost
from softcapture_ros.sim.campaign.cases import Campaign, Case, rate_interval

FORMAT_VERSION = 1

_FIGURES = (
    "tumble_rate",
    "start_range",
    "duration",
    "delta_v",
    "least_alpha",
    "miss",
    "slip",
    "wall_time",
)


_HARMS = "contact", "runaway", "false_claim"
_LOADS = "latch_force", "latch_torque", "overload"
_MISSION_COLUMNS = [*_LOADS, *(f"{p}_{name}" for p in PHASES for name in PhaseCost._fields[1:])]
_SPREADS = {
    "Δv (m/s)": "delta_v",
    "duration (s)": "duration",
    "least α": "least_alpha",
    "latch force (N)": "latch_force",
    "latch torque (N m)": "latch_torque",
    "detumble (s)": "detumble_duration",
    **{f"{phase} propellant (m/s)": f"{phase}_propellant" for phase in PHASES},
}
BY_FAULT = "Fault", "Flights", "Captures", "Contacts", "Runaways", "False claims"


def write_cases(campaign: Campaign, cases: Sequence[Case], path: Path) -> None:
    """Write a row for each case, in full precision. A figure that does not exist is left empty."""
    text = io.StringIO()
    writer = csv.writer(text)
    header = ["name", "seed", "success", *_FIGURES, "reason", "format_version", "fault", *_HARMS]
    of_missions = _MISSION_COLUMNS if campaign.base.has_mission else []
    writer.writerow(header + of_missions)
    name = _inert(campaign.base.name or "default")
    for case in cases:
        figures = [getattr(case, figure) for figure in _FIGURES]
        harms = [None if (harm := getattr(case, key)) is None else int(harm) for key in _HARMS]
        row = [name, case.seed, int(case.success), *figures, _inert(case.reason), FORMAT_VERSION]
        mission = _mission_figures(case)
        writer.writerow([*row, _inert(case.fault), *harms, *map(mission.get, of_missions)])
    write_text(path, text.getvalue())


def _mission_figures(case: Case) -> dict[str, float | None]:
    overload = None if case.overload is None else int(case.overload)
    loads = zip(_LOADS, (case.latch_force, case.latch_torque, overload), strict=True)
    return dict(loads) | {
        f"{phase}_{name}": figure
        for phase, costs in case.phases.items()
        for name, figure in costs.items()
    }


def _inert(text: str) -> str:
    """Keep a spreadsheet from taking text for a formula."""
    text = " ".join(text.split())
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text


def confidence(cases: Sequence[Case]) -> str:
    """Return the confidence interval on the capture rate, in words."""
    return f"{_interval(sum(case.success for case in cases), len(cases))} with 95 % confidence"


def harms(cases: Sequence[Case]) -> list[str]:
    """Return the count of each harm, and the 95 % confidence interval on its rate."""
    keys = dict(zip(BY_FAULT[-len(_HARMS) :], _HARMS, strict=True))
    if any(case.overload is not None for case in cases):
        keys["Overloads"] = "overload"
    counts = {label: sum(bool(getattr(case, key)) for case in cases) for label, key in keys.items()}
    return [
        f"{label.lower()}: {count}, a rate of {_interval(count, len(cases))}"
        for label, count in counts.items()
    ]


def _interval(count: int, cases: int) -> str:
    low, high = rate_interval(count, cases)
    # Rounded outward, so that the interval shown is never narrower than the true one.
    return f"{np.floor(low * 1000) / 10:.1f} to {np.ceil(high * 1000) / 10:.1f} %"


def spreads(cases: Sequence[Case]) -> dict[str, list[float]]:
    """Return the least, median, 95th percentile and greatest of each figure, over the captures."""
    good = [vars(case) | _mission_figures(case) for case in cases if case.success]
    columns = {
        label: [value for row in good if (value := row.get(name)) is not None]
        for label, name in _SPREADS.items()
    }
    return {
        label: np.percentile(values, [0, 50, 95, 100]).tolist()
        for label, values in columns.items()
        if values
    }


def by_fault(cases: Sequence[Case]) -> list[list[str]]:
    """Return the rows under `BY_FAULT`: one for each fault that struck, then the total."""
    groups = {
        name or "none struck": [case for case in cases if case.fault == name]
        for name in sorted({case.fault for case in cases})
    }
    return [
        [
            name,
            str(len(group)),
            *(str(sum(bool(getattr(c, key)) for c in group)) for key in ("success", *_HARMS)),
        ]
        for name, group in (groups | {"all": list(cases)}).items()
    ]
