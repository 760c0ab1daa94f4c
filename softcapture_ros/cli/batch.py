"""What `plan` and `simulate` share: a list of scenarios in, one result for each out."""

from __future__ import annotations

import argparse
import contextlib
import functools
import itertools
import json
import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from softcapture_ros.atomic import make_folder
from softcapture_ros.cli.options import add_set, overrides
from softcapture_ros.errors import ScenarioError
from softcapture_ros.model.loading import load_scenario
from softcapture_ros.report.trajectory_file import write_trajectory
from softcapture_ros.scenario.consistency import check_start
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.sim.outcome import Outcome, guarded, planned
from softcapture_ros.sim.workers import as_finished

Runner = Callable[[Scenario], Outcome]
Describer = Callable[[Outcome], list[str]]  # a headline, then details


class _Job(NamedTuple):
    scenario: Scenario
    trajectory: Path | None
    report: Path | None


def add_batch_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the files, --set, --out, --report and --json."""
    parser.add_argument(
        "files",
        nargs="*",
        metavar="FILE",
        help="scenario file, or the name of a shipped scenario (default: the paper's)",
    )
    add_set(parser)
    parser.add_argument("--out", type=Path, metavar="DIR", help="write each trajectory here as CSV")
    parser.add_argument(
        "--report",
        type=Path,
        metavar="FILE.html",
        help="write a page with the verdict, a 3D view and charts; FILE-NAME.html for each of many",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object per scenario")


def run_batch(args: argparse.Namespace, run: Runner, describe: Describer, jobs: int = 1) -> int:
    """Check every file, run them all, print the results in order, and return the exit status."""
    changes = overrides(args.set)
    files = args.files or [None]
    scenarios = [_startable(file, changes) for file in files]
    if args.out:
        make_folder(args.out)
    paths = [args.out and args.out / f"{stem}.csv" for stem in _distinct_stems(files)]
    work = list(map(_Job, scenarios, paths, _report_paths(args.report, files)))

    ready: dict[int, tuple[dict[str, Any], list[str]]] = {}
    printed = good = 0
    results = as_finished(functools.partial(_run_job, run, describe), work, jobs)
    with contextlib.closing(results):
        for index, result in results:
            ready[index] = result
            while printed in ready:
                record, lines = ready.pop(printed)
                shown = lines if len(work) == 1 else lines[:1]
                text = json.dumps(record, allow_nan=False) if args.json else "\n".join(shown)
                print(text, flush=True)
                printed, good = printed + 1, good + record["success"]
    if len(work) > 1 and not args.json:
        where = f"; trajectories are in {args.out}" if args.out else ""
        where += f"; reports are {args.report.with_suffix('')}-*" if args.report else ""
        print(f"{good} of {len(work)} succeeded{where}")
    return int(good < len(work))


def _startable(file: str | None, changes: dict[str, object]) -> Scenario:
    scenario = load_scenario(file, changes)
    try:
        check_start(scenario)
    except ScenarioError as error:
        raise ScenarioError(f"{file}: {error}" if file else str(error), error.key) from None
    return scenario


def _report_paths(path: Path | None, files: list[str | None]) -> list[Path | None]:
    if path is None:
        return [None] * len(files)
    from softcapture_ros.report.pages.page import check_page

    check_page(path)
    if len(files) == 1:
        return [path]
    return [path.with_stem(f"{path.stem}-{stem}") for stem in _distinct_stems(files)]


def _distinct_stems(files: list[str | None]) -> Iterator[str]:
    """Name output after the files, not the scenarios, whose names may hold anything."""
    stems = [Path(file or "default").stem for file in files]
    reserved, used = {stem.casefold() for stem in stems}, set()  # some file systems ignore case
    for stem in stems:
        name, number = stem, 1
        while name.casefold() in used or (number > 1 and name.casefold() in reserved):
            number += 1
            name = f"{stem}-{number}"
        used.add(name.casefold())
        yield name


def _run_job(run: Runner, describe: Describer, job: _Job) -> tuple[dict[str, Any], list[str]]:
    outcome, name = guarded(run, job.scenario), job.scenario.name or "default"
    verdict = outcome.verdict
    record: dict[str, Any] = {"name": name, "success": not outcome.reason}
    if outcome.reason:
        record["reason"] = outcome.reason
    record["duration"] = verdict and verdict.duration
    record["delta_v"] = verdict and verdict.delta_v
    for key in ("propellant", "propellant_mass"):
        if (value := getattr(verdict, key, None)) is not None:
            record[key] = value
    record |= _details(outcome, is_flight=run is not planned)
    record |= outcome.figures
    headline, *details = describe(outcome) if verdict else [outcome.reason]
    if job.trajectory and outcome.history:
        write_trajectory(outcome.history, job.trajectory, outcome.torque, outcome.changes)
        record["trajectory"] = str(job.trajectory)
        details.append(f"trajectory: {job.trajectory}")
    if job.report:
        from softcapture_ros.report.pages.flight import PLAN, SIMULATION, write_report

        write_report(job.report, job.scenario, outcome, PLAN if run is planned else SIMULATION)
        record["report"] = str(job.report)
        details.append(f"report: {job.report}")
    return _finite(record), [f"{' '.join(name.split())}: {headline}", *details]


def binding_of(outcome: Outcome) -> dict[str, str]:
    """Return the limits that set a plan's cost."""
    from softcapture_ros.planning.binding import binding_limits

    return binding_limits(outcome.iterates[-1]) if outcome.iterates else {}


def _details(outcome: Outcome, is_flight: bool) -> dict[str, Any]:
    limits = {
        each.name: {"value": each.flown, "bound": each.bound, "unit": each.unit, "kept": each.kept}
        for each in (outcome.verdict.limits if outcome.verdict else ())
    }
    details: dict[str, Any] = {key: limits.get(key, {}).get("value") for key in ("miss", "slip")}
    if is_flight:
        modes = ["", *(change.mode.name for change in outcome.changes)]
        details["attempts"] = sum(a != b == "APPROACH" for a, b in itertools.pairwise(modes))
    else:
        details["binding"] = list(binding_of(outcome))
    if outcome.verdict and outcome.verdict.phases:
        details["phases"] = outcome.verdict.phase_costs
    return details | {"limits": limits}


def _finite(value: Any) -> Any:
    """Return a record as JSON can hold it: with no NaN, no infinity and nothing of NumPy's."""
    if isinstance(value, dict):
        return {key: _finite(each) for key, each in value.items()}
    value = value.item() if hasattr(value, "item") else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
