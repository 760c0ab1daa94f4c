"""A campaign's cases as CSV, and in a few lines of text."""

from __future__ import annotations

import csv
import io
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from softcapture_ros.atomic import write_text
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
BY_FAULT = "Fault", "Flights", "Captures", "Contacts", "Runaways", "False claims"


def write_cases(campaign: Campaign, cases: Sequence[Case], path: Path) -> None:
    """Write a row for each case, in full precision. A figure that does not exist is left empty."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(
        ["name", "seed", "success", *_FIGURES, "reason", "format_version", "fault", *_HARMS]
    )
    name = _inert(campaign.base.name or "default")
    for case in cases:
        figures = [getattr(case, figure) for figure in _FIGURES]
        harms = [None if (harm := getattr(case, key)) is None else int(harm) for key in _HARMS]
        row = [name, case.seed, int(case.success), *figures, _inert(case.reason), FORMAT_VERSION]
        writer.writerow([*row, _inert(case.fault), *harms])
    write_text(path, text.getvalue())


def _inert(text: str) -> str:
    """Keep a spreadsheet from taking text for a formula."""
    text = " ".join(text.split())
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text


def confidence(cases: Sequence[Case]) -> str:
    """Return the confidence interval on the capture rate, in words."""
    return f"{_interval(sum(case.success for case in cases), len(cases))} with 95 % confidence"


def harms(cases: Sequence[Case]) -> list[str]:
    """Return the count of each harm, and the 95 % confidence interval on its rate."""
    counts = (sum(bool(getattr(case, key)) for case in cases) for key in _HARMS)
    return [
        f"{label.lower()}: {count}, a rate of {_interval(count, len(cases))}"
        for label, count in zip(BY_FAULT[-len(_HARMS) :], counts, strict=True)
    ]


def _interval(count: int, cases: int) -> str:
    low, high = rate_interval(count, cases)
    # Rounded outward, so that the interval shown is never narrower than the true one.
    return f"{np.floor(low * 1000) / 10:.1f} to {np.ceil(high * 1000) / 10:.1f} %"


def spreads(cases: Sequence[Case]) -> dict[str, list[float]]:
    """Return the least, median, 95th percentile and greatest of each figure, over the captures."""
    good = [case for case in cases if case.success]
    figures = {"Δv (m/s)": "delta_v", "duration (s)": "duration", "least α": "least_alpha"}
    return {
        label: np.percentile([getattr(case, name) for case in good], [0, 50, 95, 100]).tolist()
        for label, name in figures.items()
        if good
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
