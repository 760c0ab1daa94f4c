"""The benchmark's sections, each imported only when it is run."""

from __future__ import annotations

import importlib
from typing import NamedTuple

from tqdm import tqdm  # type: ignore[import-untyped, unused-ignore]

from softcapture_ros.benchmark.figures import Figures


class Section(NamedTuple):
    """A module of this package, with `measure(seeds, progress)`."""

    scenarios: int  # by default
    summary: str


SECTIONS = {
    "methods": Section(250, "the default planner against the paper's, and IPOPT"),
    "optimality": Section(25, "Δv against every capture time"),
    "solvers": Section(25, "QOCO beside Clarabel"),
    "scaling": Section(25, "problems ten times the size"),
    "options": Section(100, "the cost of roll, plume and passive safety"),
    "algebra": Section(3, "quaternions in plain floats against transforms3d"),
    "allocation": Section(2000, "sharing a wrench out among 24 thrusters"),
    "node": Section(1, "the guidance node's command gaps and memory"),
}
_BAR = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"


def run_section(name: str, count: int) -> Figures:
    """Measure one section on this many scenarios, with a progress bar on a terminal."""
    module = importlib.import_module(f"softcapture_ros.benchmark.{name}")
    with tqdm(total=1.0, desc=name, bar_format=_BAR, leave=False, disable=None) as bar:
        figures: Figures = module.measure(range(count), lambda done: bar.update(done - bar.n))
    return figures
