"""Run a campaign at each point of a grid, on the same seeds. The same command resumes.

Exit status: 0 every case succeeded, 1 some did not, 2 bad input.
"""

from __future__ import annotations

import argparse
import contextlib
import dataclasses
import hashlib
import itertools
import math
import shlex
from pathlib import Path
from typing import Any

from softcapture_ros.atomic import make_folder
from softcapture_ros.cli.options import overrides
from softcapture_ros.cli.studies import (
    MAX_CASES,
    add_study_arguments,
    campaign_of,
    failures,
    run_missing,
    words_for,
)
from softcapture_ros.errors import ScenarioError, SoftCaptureError
from softcapture_ros.model.loading import flown_scenario, load_scenario
from softcapture_ros.report.campaign_table import row_of, write_rows
from softcapture_ros.report.pages.sweep import Point, shown, summary_rows, write_sweep_page
from softcapture_ros.scenario.files import keys_like
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.scenario.yaml_tree import parse_tree
from softcapture_ros.sim.campaign.journal import open_journal

_RATE = "rate_deg"
_MAX_POINTS = 200  # each keeps a journal open, and macOS allows a process 256 files


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's options: those of `campaign`, and --vary."""
    parser.add_argument(
        "--vary",
        action="append",
        required=True,
        metavar="KEY=V1,V2,...",
        help=f"a parameter's values, with * for every thruster or part; or {_RATE}, the tumble's",
    )
    add_study_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """Run the cases that the journals lack, then write the table and the page."""
    base, grid = flown_scenario(args.file, overrides(args.set)), _grid(args.vary)
    if _RATE in grid and args.keep_rates:
        raise SoftCaptureError(f"--vary {_RATE} and --keep-rates contradict each other")
    count = math.prod(map(len, grid.values()))
    if count > _MAX_POINTS or count * args.count > MAX_CASES:
        limits = f"{_MAX_POINTS} points and {MAX_CASES:,} cases"
        raise SoftCaptureError(
            f"{count} points of {args.count} cases are over the limit of {limits}"
        )
    points = [
        _point(args, base, dict(zip(grid, values, strict=True)))
        for values in itertools.product(*grid.values())
    ]
    folder = args.out or Path("out", f"{Path(args.file or 'default').stem}-sweep")
    make_folder(folder / "journals")

    seeds = range(args.seed, args.seed + args.count)
    with contextlib.ExitStack() as stack:
        studies = [
            (
                each.campaign,
                stack.enter_context(open_journal(_journal(folder, each), each.campaign)),
            )
            for each in points
        ]
        run_missing(studies, seeds, args)
        points = [
            point._replace(cases=[journal.cases[seed] for seed in seeds])
            for point, (_, journal) in zip(points, studies, strict=True)
        ]
        table, page = folder / "cases.csv", folder / "sweep.html"
        write_rows([row_of(p.campaign, case) | p.values for p in points for case in p.cases], table)
        rows = summary_rows(points)
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
        print(*lines, f"table: {table}", sep="\n", flush=True)
        hint = "  # with a --set for each value, and --rates-deg for the rate"
        write_sweep_page(base, points, shlex.join(words_for(args)) + hint, page)
        print(f"page: {page}")
    return int(any(failures(point.cases, bool(args.faults)) for point in points))


def _grid(options: list[str]) -> dict[str, list[Any]]:
    grid: dict[str, list[Any]] = {}
    for option in options:
        key, _, text = (part.strip() for part in option.partition("="))
        try:
            values = parse_tree(f"[{text}]")
        except ScenarioError:
            values = None
        if not (key and isinstance(values, list) and values):
            raise SoftCaptureError(
                f"--vary {option}: expected KEY=V1,V2,..., as in chaser.mass=900,1200"
            )
        if key in grid or len({shown(_typed(each)) for each in values}) < len(values):
            raise SoftCaptureError(f"--vary {option}: a key or a value is given twice")
        grid[key] = values
    return grid


def _point(args: argparse.Namespace, base: Scenario, values: dict[str, Any]) -> Point:
    """A value that makes no sense is bad input. A craft that cannot be flown is a result."""
    typed = {key: _typed(value) for key, value in values.items()}
    rate = typed.get(_RATE)
    if _RATE in values and type(rate) not in (int, float):
        raise SoftCaptureError(f"--vary {_RATE}: {rate!r} is no number")
    changes = overrides(args.set)
    for pattern, value in values.items():
        changes |= dict.fromkeys(() if pattern == _RATE else keys_like(base, pattern), value)
    campaign = campaign_of(args, flown_scenario(args.file, changes), rate)
    try:
        load_scenario(args.file, changes)
    except ScenarioError as error:
        why = str(error)[str(error).find(f"{error.key}:") :] if error.key else str(error)
        campaign = dataclasses.replace(campaign, refusal=f"cannot be flown: {why}", draws=())
    return Point(typed, campaign)


def _typed(value: Any) -> Any:
    """Return a value with its numbers as numbers: the parser leaves them as text."""
    if isinstance(value, list):
        return [_typed(each) for each in value]
    for kind in (int, float) if isinstance(value, str) else ():
        with contextlib.suppress(ValueError):
            return kind(value.replace(".inf", "inf"))
    return value


def _journal(folder: Path, point: Point) -> Path:
    """Name it by its values alone, so that a grid can grow and keep its cases."""
    name = repr(sorted((key, shown(value)) for key, value in point.values.items()))
    return folder / "journals" / f"{hashlib.sha256(name.encode()).hexdigest()[:16]}.jsonl"
