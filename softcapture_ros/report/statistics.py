"""What a campaign's cases come to: rates, spreads, a propellant budget, and what matters most."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import bdtr, ndtri

from softcapture_ros.guidance.modes import PHASES
from softcapture_ros.maths.arrays import Array
from softcapture_ros.sim.campaign.cases import Campaign, Case, rate_interval

HARMS = "contact", "runaway", "false_claim"
BY_FAULT = "Fault", "Flights", "Captures", "Contacts", "Runaways", "False claims"
SPREAD = "Best", "Median", "Worst 5 %", "Worst"
_SURE = 0.95  # both the confidence, and the share of cases that a budget is to cover
_FEWEST_RANKED, _MOST_RANKED = 8, 12  # cases, and quantities
# Each figure's label and column, and whether more of it is worse.
_FIGURES = (
    ("propellant (m/s)", "propellant", True),
    ("propellant (kg)", "propellant_mass", True),
    ("Δv (m/s)", "delta_v", True),
    ("duration (s)", "duration", True),
    ("least α", "least_alpha", False),
    ("capture margin", "margin", False),
    ("latch force (N)", "latch_force", True),
    ("latch torque (N m)", "latch_torque", True),
    ("detumble (s)", "detumble_duration", True),
)


class Influence(NamedTuple):
    """How a result goes with something that was drawn."""

    name: str
    correlation: float  # Spearman's, from −1 to 1
    stands_out: bool  # chance alone would give so much, for any of them, once in twenty campaigns


def outcome_word(campaign: Campaign) -> str:
    """Return what a case that succeeds is said to be."""
    return "planned" if campaign.mode == "plan" else "captured"


def phase_figures(case: Case) -> dict[str, float | None]:
    """Return the cost of each phase of a flight, by column. One that it did not have cost none."""
    figures: dict[str, float | None] = {}
    for phase in PHASES if case.phases else ():
        costs = case.phases.get(phase, {"delta_v": 0.0})
        burnt = costs.get("propellant")
        figures[f"{phase}_propellant"] = costs["delta_v"] if burnt is None else burnt
    if case.overload is not None:
        figures["detumble_duration"] = case.phases.get("detumble", {}).get("duration")
    return figures


def values_of(cases: Sequence[Case], column: str) -> list[float]:
    """Return a figure of every case that has it."""
    each = (
        getattr(c, column) if hasattr(c, column) else phase_figures(c).get(column) for c in cases
    )
    return [value for value in each if value is not None]


def confidence(cases: Sequence[Case]) -> str:
    """Return the confidence interval on the capture rate, in words."""
    return f"{interval(sum(case.success for case in cases), len(cases))} with 95 % confidence"


def interval(count: int, cases: int) -> str:
    """Return the 95 % interval on a rate, rounded outward."""
    low, high = rate_interval(count, cases)
    return f"{np.floor(low * 1000) / 10:.1f} to {np.ceil(high * 1000) / 10:.1f} %"


def harms(cases: Sequence[Case]) -> list[str]:
    """Return the count of each harm, and the 95 % confidence interval on its rate."""
    keys = dict(zip(BY_FAULT[-len(HARMS) :], HARMS, strict=True))
    if any(case.false_alarm is not None for case in cases):
        keys["False alarms"] = "false_alarm"
    if any(case.overload is not None for case in cases):
        keys["Overloads"] = "overload"
    counts = {label: sum(bool(getattr(case, key)) for case in cases) for label, key in keys.items()}
    return [
        f"{label.lower()}: {count}, a rate of {interval(count, len(cases))}"
        for label, count in counts.items()
    ]


def spreads(cases: Sequence[Case]) -> dict[str, list[float]]:
    """Return the figures under `SPREAD`, over every case that has them, failed or not."""
    phases = ((f"{name} propellant (m/s)", f"{name}_propellant", True) for name in PHASES)
    found = {}
    for label, column, is_worse in (*_FIGURES, *phases):
        if any(values := values_of(cases, column)):
            shares = np.array([0, 50, 95, 100])
            found[label] = np.percentile(values, shares if is_worse else 100 - shares).tolist()
    return found


def budget(cases: Sequence[Case]) -> str:
    """Return a bound on the propellant that assumes no distribution, or nothing if none is known.

    The k-th least of n cases covers a share p unless k of them fall in that share (Wilks, 1941).
    """
    known = sorted((c for c in cases if c.propellant is not None), key=lambda c: c.propellant or 0)
    if not (count := len(known)):
        return ""
    is_sure = bdtr(np.arange(count), count, _SURE) >= _SURE
    case = known[int(is_sure.argmax()) if is_sure.any() else -1]
    share = _SURE if is_sure.any() else (1 - _SURE) ** (1 / count)
    mass = f" ({case.propellant_mass:.3g} kg)" if case.propellant_mass else ""
    more = "" if is_sure.any() else "; a bound for 95 % takes 59 cases"
    bound = f"{case.propellant:.3g} m/s{mass}"
    return f"with 95 % confidence, {math.floor(100 * share)} % of cases need at most {bound}{more}"


def influences(cases: Sequence[Case], results: Sequence[float | None]) -> list[Influence]:
    """Rank what was drawn by how a result goes with it, the strongest first."""
    rows = [
        {"tumble rate": case.tumble_rate, "start range": case.start_range} | case.drawn
        for case, result in zip(cases, results, strict=True)
        if result is not None
    ]
    outcome = _ranks([result for result in results if result is not None])
    if len(rows) < _FEWEST_RANKED or not outcome.any():
        return []
    names = [name for name in rows[0] if all(name in row for row in rows)]
    ranked = {
        name: _ranks([row[name] for row in rows]) for name in names if "orientation" not in name
    }
    found = {name: float(each @ outcome) for name, each in ranked.items() if each.any()}
    least = ndtri(1 - (1 - _SURE) / 2 / max(len(found), 1)) / math.sqrt(len(rows) - 1)
    every = (Influence(name, value, abs(value) > least) for name, value in found.items())
    return sorted(every, key=lambda each: -abs(each.correlation))[:_MOST_RANKED]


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
            *(str(sum(bool(getattr(c, key)) for c in group)) for key in ("success", *HARMS)),
        ]
        for name, group in (groups | {"all": list(cases)}).items()
    ]


def _ranks(values: Sequence[float]) -> Array:
    """Return ranks less their mean, scaled to a length of 1. Values that tie share theirs."""
    rounded = np.array([float(f"{value:.9g}") for value in values])
    ordered = np.sort(rounded)
    ranks = ordered.searchsorted(rounded) + ordered.searchsorted(rounded, "right") - len(values)
    scaled: Array = ranks / max(float(np.linalg.norm(ranks)), 1.0)
    return scaled
