"""Measure the planners and the guidance node, and print Markdown. Run it on a quiet machine."""

from __future__ import annotations

import argparse
import importlib
import json
from typing import NamedTuple

from tqdm import tqdm  # type: ignore[import-untyped, unused-ignore]

from softcapture_ros.cli.options import positive_count
from softcapture_ros.report.benchmark_tables import render
from softcapture_ros.sim.benchmark import machine
from softcapture_ros.sim.benchmark.figures import Figures


class _Section(NamedTuple):
    module: str  # has measure(seeds, progress)
    scenarios: int  # by default
    summary: str


_SECTIONS = {
    "methods": _Section("sim.benchmark.methods", 250, "the default planner against the paper's"),
    "optimality": _Section("sim.benchmark.optimality", 25, "Δv against every capture time"),
    "solvers": _Section("sim.benchmark.solvers", 25, "QOCO beside Clarabel"),
    "scaling": _Section("sim.benchmark.scaling", 25, "problems ten times the size"),
    "options": _Section("sim.benchmark.options", 100, "the cost of roll, plume and passive safety"),
    "node": _Section("nodes.benchmark", 1, "the guidance node's command gaps and memory"),
}
_BAR = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's options."""
    listed = "; ".join(f"{name}: {section.summary}" for name, section in _SECTIONS.items())
    parser.add_argument(
        "sections", nargs="*", type=_known, metavar="SECTION", help=f"(default: all) {listed}"
    )
    counts = ", ".join(
        f"{name} {each.scenarios}" for name, each in _SECTIONS.items() if name != "node"
    )
    parser.add_argument(
        "--count", type=positive_count, metavar="N", help=f"scenarios (default: {counts})"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object per section")


def run(args: argparse.Namespace) -> int:
    """Print the hardware, then each section as it is done."""
    _show("machine", machine.describe(), args.json)
    for name in dict.fromkeys(args.sections or _SECTIONS):
        _show(name, _measure(name, args.count or _SECTIONS[name].scenarios), args.json)
    return 0


def _known(name: str) -> str:
    if name not in _SECTIONS:
        raise argparse.ArgumentTypeError(f"{name!r} is not one of {', '.join(_SECTIONS)}")
    return name


def _measure(name: str, count: int) -> Figures:
    module = importlib.import_module(f"softcapture_ros.{_SECTIONS[name].module}")
    with tqdm(total=1.0, desc=name, bar_format=_BAR, leave=False, disable=None) as bar:
        figures: Figures = module.measure(range(count), lambda done: bar.update(done - bar.n))
    return figures


def _show(name: str, figures: Figures, as_json: bool) -> None:
    if as_json:
        print(json.dumps({"section": name, **figures}, allow_nan=False), flush=True)
    else:
        heading = "" if name == "machine" else f"\n### {name.capitalize()}\n\n"
        print(heading + render(name, figures), flush=True)
