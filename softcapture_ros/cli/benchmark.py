"""Measure the planners and the guidance node, and print Markdown. Run it on a quiet machine."""

from __future__ import annotations

import argparse
import json

from softcapture_ros.benchmark import machine
from softcapture_ros.benchmark.figures import Figures
from softcapture_ros.benchmark.sections import SECTIONS, run_section
from softcapture_ros.benchmark.tables import render
from softcapture_ros.cli.options import positive_count


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's options."""
    listed = "; ".join(f"{name}: {section.summary}" for name, section in SECTIONS.items())
    parser.add_argument(
        "sections", nargs="*", type=_known, metavar="SECTION", help=f"(default: all) {listed}"
    )
    counts = ", ".join(
        f"{name} {each.scenarios}" for name, each in SECTIONS.items() if name != "node"
    )
    parser.add_argument(
        "--count", type=positive_count, metavar="N", help=f"scenarios (default: {counts})"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object per section")


def run(args: argparse.Namespace) -> int:
    """Print the hardware, then each section as it is done."""
    _show("machine", machine.describe(), args.json)
    for name in dict.fromkeys(args.sections or SECTIONS):
        _show(name, run_section(name, args.count or SECTIONS[name].scenarios), args.json)
    return 0


def _known(name: str) -> str:
    if name not in SECTIONS:
        raise argparse.ArgumentTypeError(f"{name!r} is not one of {', '.join(SECTIONS)}")
    return name


def _show(name: str, figures: Figures, as_json: bool) -> None:
    if as_json:
        print(json.dumps({"section": name, **figures}, allow_nan=False), flush=True)
    else:
        heading = "" if name == "machine" else f"\n### {name.capitalize()}\n\n"
        print(heading + render(name, figures), flush=True)
