"""Plan or fly random variations of a scenario. The same command resumes an interrupted campaign."""

from __future__ import annotations

import argparse
import contextlib
import difflib
import math
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path

from tqdm import tqdm  # type: ignore[import-untyped, unused-ignore]

from softcapture_ros.atomic import make_folder
from softcapture_ros.cli import plan, simulate
from softcapture_ros.cli.options import add_jobs, add_set, overrides, positive_count
from softcapture_ros.errors import SoftCaptureError, WriteError
from softcapture_ros.model.loading import load_scenario
from softcapture_ros.report.campaign_table import (
    BY_FAULT,
    by_fault,
    confidence,
    harms,
    spreads,
    write_cases,
)
from softcapture_ros.report.pages.campaign import write_campaign_page
from softcapture_ros.scenario.consistency import check_start, lacks_for
from softcapture_ros.scenario.files import save_scenario
from softcapture_ros.scenario.parameters import ALL_FAULTS, Scenario
from softcapture_ros.sim.campaign.cases import Campaign, Case
from softcapture_ros.sim.campaign.cluster import on_cluster
from softcapture_ros.sim.campaign.journal import Journal, check_journal, open_journal
from softcapture_ros.sim.outcome import INTERNAL_ERROR
from softcapture_ros.sim.sampling import TUMBLE_RATES
from softcapture_ros.sim.workers import as_finished

_JOURNAL = "journal.jsonl"
_MAX_CASES = 1_000_000
_FAILURES_SHOWN = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's options."""
    add = parser.add_argument
    add("file", nargs="?", metavar="FILE", help="scenario file or name (default: the paper's)")
    add_set(parser)
    add("--mode", choices=("plan", "simulate"), default="simulate", help="default: simulate")
    add("--count", type=positive_count, default=100, metavar="N", help="cases (default: 100)")
    add("--seed", type=_seed, default=0, help="seed of the first case (default: 0)")
    tumble = parser.add_mutually_exclusive_group()
    tumble.add_argument(
        "--rates-deg",
        type=float,
        nargs=2,
        default=[math.degrees(rate) for rate in TUMBLE_RATES],
        metavar=("LOW", "HIGH"),
        help="range of the tumble rate in deg/s (default: 0 10)",
    )
    tumble.add_argument(
        "--keep-rates", action="store_true", help="keep the scenario's own body rates instead"
    )
    add(
        "--faults",
        type=_faults,
        nargs="?",
        const=ALL_FAULTS,
        default=(),
        metavar="NAME,...",
        help="draw one of these for each flight (by default any), and fail only on harm",
    )
    add("--out", type=Path, metavar="DIR", help="folder of the results (default: out/NAME-MODE)")
    add_jobs(parser)
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")
    add("--case", type=_seed, metavar="SEED", help="run one case again, and show it in full")


def run(args: argparse.Namespace) -> int:
    """Run the cases that the journal lacks, then write the table and the page."""
    low, high = args.rates_deg
    if not 0 <= low <= high < 180:
        raise SoftCaptureError(f"--rates-deg {low:g} {high:g}: needs 0 <= LOW <= HIGH < 180")
    if args.count > _MAX_CASES:
        raise SoftCaptureError(f"--count {args.count} is over the limit of {_MAX_CASES:,}")
    if args.faults and args.mode == "plan":
        raise SoftCaptureError("--faults needs --mode simulate: a plan meets no fault")
    base = load_scenario(args.file, overrides(args.set))
    if args.keep_rates:
        check_start(base)
    rates = None if args.keep_rates else (math.radians(low), math.radians(high))
    campaign = Campaign(base, args.mode, rates, _faults_for(base, args.faults))
    kind = "faults" if args.faults else args.mode
    folder = args.out or Path("out", f"{Path(args.file or 'default').stem}-{kind}")
    make_folder(folder)
    if args.case is not None:
        return _rerun(campaign, args.case, folder)

    seeds = range(args.seed, args.seed + args.count)
    with open_journal(folder / _JOURNAL, campaign) as journal:
        _run_missing(campaign, seeds, journal, args)
        cases = [journal.cases[seed] for seed in seeds]
        table, page = folder / "cases.csv", folder / "campaign.html"
        write_cases(campaign, cases, table)
        print(*_summary(campaign, cases), f"table: {table}", sep="\n", flush=True)
        try:
            write_campaign_page(campaign, cases, _rerun_command(args, folder), page)
            print(f"page: {page}")
        except WriteError:
            raise
        except SoftCaptureError as error:  # plotly is an extra, and the results stand without it
            print(f"softcapture: no page: {error}", file=sys.stderr)
    return int(bool(_failures(cases, bool(args.faults))))


def _seed(text: str) -> int:
    if not text.isdecimal() or int(text) >= 2**62:
        raise argparse.ArgumentTypeError(f"must be a whole number from 0 to 2^62, not {text!r}")
    return int(text)


def _faults(text: str) -> tuple[str, ...]:
    names, known = set(text.split(",")), ALL_FAULTS
    for name in names - set(known):
        near = difflib.get_close_matches(name, known, 1, 0.0)[0]
        raise argparse.ArgumentTypeError(f"{name!r} is no fault; did you mean {near}?")
    return tuple(name for name in known if name in names)


def _faults_for(scenario: Scenario, asked: tuple[str, ...]) -> tuple[str, ...]:
    """Return the faults to draw from: "any" is each that the scenario can have."""
    if asked is ALL_FAULTS:
        return tuple(name for name in asked if not lacks_for(scenario, name))
    for name in asked:
        if lacking := lacks_for(scenario, name):
            raise SoftCaptureError(f"--faults: {name} needs {lacking}")
    return asked


def _failures(cases: Sequence[Case], with_faults: bool) -> list[Case]:
    """After a fault, to end safely without a capture is no failure."""
    return [case for case in cases if (case.harmed if with_faults else not case.success)]


def _run_missing(
    campaign: Campaign, seeds: range, journal: Journal, args: argparse.Namespace
) -> None:
    if journal.release != campaign.version:  # its results stand, but ours would not mix with them
        if lacking := [seed for seed in seeds if seed not in journal.cases]:
            raise SoftCaptureError(
                f"release {journal.release:.40} ran this campaign, so {campaign.version} cannot "
                f"add seed {lacking[0]} to its {len(journal.cases)} cases. Give --seed and --count "
                "for those it has, or use another --out"
            )
        print(f"these cases were run by release {journal.release:.40}", file=sys.stderr)
        return
    done = {s for s, case in journal.cases.items() if not case.reason.startswith(INTERNAL_ERROR)}
    missing = [seed for seed in seeds if seed not in done]
    kept = len(seeds) - len(missing)
    if kept:
        print(f"resuming: {kept} of {len(seeds)} cases are done", file=sys.stderr)
    if not missing:
        return
    if args.scheduler:
        results = on_cluster(campaign, missing, args.scheduler)
    else:
        results = as_finished(campaign.run, missing, args.jobs)
    failed = sum(not journal.cases[seed].success for seed in done if seed in seeds)
    tqdm.monitor_interval = 0  # no thread may be running when the workers fork
    bar = tqdm(total=len(seeds), initial=kept, unit="case", leave=False, disable=None)
    try:
        with contextlib.closing(results), bar:
            for _, case in results:
                journal.add(case)
                failed += not case.success
                bar.set_postfix(failed=failed, refresh=False)
                bar.update()
    except KeyboardInterrupt:
        kept = sum(seed in journal.cases for seed in seeds)
        print(f"{kept} of {len(seeds)} cases are saved; the same command resumes", file=sys.stderr)
        raise


def _summary(campaign: Campaign, cases: Sequence[Case]) -> list[str]:
    good = sum(case.success for case in cases)
    lines = [f"{good} of {len(cases)} captured: a rate of {confidence(cases)}"]
    if campaign.mode == "simulate":
        lines += [f"  {harm}" for harm in harms(cases)]
    figures = spreads(cases)
    for label, (least, median, high, most) in figures.items():
        head = label.ljust(max(map(len, figures)) + 1)
        lines.append(
            f"  {head}least {least:<8.4g}median {median:<8.4g}95 % {high:<8.4g}most {most:.4g}"
        )
    if any(case.fault for case in cases):
        for name, *counts in (BY_FAULT, *by_fault(cases)):
            lines.append(f"  {name:<24}" + "".join(f"{count:>13}" for count in counts))
    failures = [
        f"  seed {case.seed}: {case.reason or 'a false claim'}"
        for case in _failures(cases, bool(campaign.faults))
    ]
    more = len(failures) - _FAILURES_SHOWN
    return lines + failures[:_FAILURES_SHOWN] + [f"  and {more} more failures"] * (more > 0)


def _rerun_command(args: argparse.Namespace, folder: Path) -> str:
    words = ["softcapture", "campaign", *filter(None, [args.file])]
    words += [word for setting in args.set for word in ("--set", setting)]
    words += ["--keep-rates"] if args.keep_rates else ["--rates-deg", *map(repr, args.rates_deg)]
    words += [f"--faults={','.join(args.faults)}"] * bool(args.faults)
    return shlex.join([*words, "--mode", args.mode, "--out", str(folder), "--case", "SEED"])


def _rerun(campaign: Campaign, seed: int, folder: Path) -> int:
    """Save the case as a scenario of its own, and hand it to `plan` or `simulate`."""
    check_journal(folder / _JOURNAL, campaign)
    file = folder / f"case-{seed}.yaml"
    save_scenario(campaign.scenario(seed), file)
    command = plan if campaign.mode == "plan" else simulate
    parser = argparse.ArgumentParser()
    command.add_arguments(parser)
    status: int = command.run(parser.parse_args([f"--out={folder}", "--", str(file)]))
    print(f"scenario: {file}")
    return status
