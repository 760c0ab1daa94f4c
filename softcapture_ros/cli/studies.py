"""What `campaign` and `sweep` share: their options, and running the cases that are missing."""

from __future__ import annotations

import argparse
import contextlib
import difflib
import math
import sys
from collections.abc import Sequence
from pathlib import Path

from tqdm import tqdm  # type: ignore[import-untyped, unused-ignore]

from softcapture_ros.cli.options import add_jobs, add_pilot, add_set, positive_count
from softcapture_ros.errors import ScenarioError, SoftCaptureError
from softcapture_ros.scenario.consistency import check_start, lacks_for
from softcapture_ros.scenario.parameters import ALL_FAULTS, Scenario
from softcapture_ros.sim.campaign.cases import Campaign, Case, run_case
from softcapture_ros.sim.campaign.cluster import on_cluster
from softcapture_ros.sim.campaign.draws import Draw
from softcapture_ros.sim.campaign.journal import Journal
from softcapture_ros.sim.outcome import INTERNAL_ERROR
from softcapture_ros.sim.sampling import TUMBLE_RATES, room_for_starts
from softcapture_ros.sim.user_pilot import fingerprint
from softcapture_ros.sim.workers import as_finished

MAX_CASES = 1_000_000


def add_study_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    add = parser.add_argument
    add("file", nargs="?", metavar="FILE", help="scenario file or name (default: the paper's)")
    add_set(parser)
    add(
        "--mode",
        choices=("plan", "simulate"),
        default="simulate",
        help="only plan each case, or fly it (default: simulate)",
    )
    add(
        "--count",
        type=positive_count,
        default=100,
        metavar="N",
        help="number of cases (default: 100)",
    )
    add("--seed", type=seed_number, default=0, help="seed of the first case (default: 0)")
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
        help="give each flight one fault, of those named or of all; then only a contact, a runaway "
        "or a false claim counts as a failure",
    )
    add("--keep-start", action="store_true", help="begin every case at the scenario's own start")
    for name, whom in (
        ("--draw", "for the plant and for guidance"),
        ("--draw-truth", "for the plant alone"),
    ):
        add(
            name,
            action="append",
            default=[],
            metavar="KEY=FORM",
            help=f"vary a parameter at random {whom}, as in chaser.mass=within:5%%; FORM is "
            "normal:SIGMA, within:HALF_WIDTH or uniform:LOW:HIGH",
        )
    add_pilot(parser)
    add("--out", type=Path, metavar="DIR", help="folder of the results (default: out/NAME-MODE)")
    add_jobs(parser)
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")


def campaign_of(
    args: argparse.Namespace, base: Scenario, rate_deg: float | None = None
) -> Campaign:
    """Return the campaign that the options ask for, at one tumble rate if that is given."""
    low, high = args.rates_deg if rate_deg is None else (rate_deg, rate_deg)
    if not 0 <= low <= high < 180:
        name = f"--rates-deg {low:g} {high:g}" if rate_deg is None else f"rate_deg {rate_deg:g}"
        raise SoftCaptureError(f"{name}: needs 0 <= LOW <= HIGH < 180")
    if args.count > MAX_CASES:
        raise SoftCaptureError(f"--count {args.count} is over the limit of {MAX_CASES:,}")
    for name in ("faults", "draw_truth", "pilot") if args.mode == "plan" else ():
        if getattr(args, name):
            option = name.replace("_", "-")
            raise SoftCaptureError(f"--{option} needs --mode simulate: a plan is not flown")
    if args.keep_rates or args.keep_start:
        check_start(base)
    nearest, furthest = room_for_starts(base)
    if base.orbit.enabled and nearest > furthest and not args.keep_start:
        raise SoftCaptureError(
            f"a random start needs {nearest:.3g} m of range, and chaser.max_range leaves "
            f"{furthest:.3g} m; give --keep-start, and perhaps --draw initial.chaser_position"
        )
    try:
        draws = [Draw.parse(text, base, True) for text in args.draw]
        draws += [Draw.parse(text, base, False) for text in args.draw_truth]
    except ScenarioError as error:
        raise ScenarioError(f"--draw {error}", error.key) from None
    return Campaign(
        base,
        args.mode,
        None if args.keep_rates else (math.radians(low), math.radians(high)),
        _faults_for(base, args.faults),
        keep_start=args.keep_start,
        draws=tuple(draws),
        pilot=args.pilot and fingerprint(args.pilot),
    )


def words_for(args: argparse.Namespace) -> list[str]:
    """Return a `campaign` command with those options that a case depends on."""
    words = ["softcapture", "campaign", *filter(None, [args.file])]
    for name in ("set", "draw", "draw_truth"):
        words += [
            word for each in getattr(args, name) for word in (f"--{name.replace('_', '-')}", each)
        ]
    words += ["--keep-rates"] if args.keep_rates else ["--rates-deg", *map(repr, args.rates_deg)]
    words += ["--keep-start"] * args.keep_start + [f"--pilot={args.pilot}"] * bool(args.pilot)
    words += [f"--faults={','.join(args.faults)}"] * bool(args.faults)
    return [*words, "--mode", args.mode]


def failures(cases: Sequence[Case], with_faults: bool) -> list[Case]:
    """Return those that count against the exit status: after a fault, only those with harm."""
    return [case for case in cases if (case.harmed if with_faults else not case.success)]


def run_missing(
    studies: Sequence[tuple[Campaign, Journal]], seeds: range, args: argparse.Namespace
) -> None:
    """Run each campaign's seeds that its journal lacks, all on one set of workers."""
    missing = [(c, j, seed) for c, j in studies for seed in _missing(c, j, seeds)]
    total = len(studies) * len(seeds)
    kept = total - len(missing)
    if kept and all(journal.release == campaign.version for campaign, journal in studies):
        print(f"resuming: {kept} of {total} cases are done", file=sys.stderr)
    if not missing:
        return
    jobs = [(campaign, seed) for campaign, _, seed in missing]
    results = (
        on_cluster(jobs, args.scheduler)
        if args.scheduler
        else as_finished(run_case, jobs, args.jobs)
    )
    done = (j.cases[seed] for _, j in studies for seed in seeds if seed in j.cases)
    failed = sum(not (case.success or case.reason.startswith(INTERNAL_ERROR)) for case in done)
    tqdm.monitor_interval = 0  # no thread may be running when the workers fork
    bar = tqdm(total=total, initial=kept, unit="case", leave=False, disable=None, smoothing=0)
    try:
        with contextlib.closing(results), bar:
            for index, case in results:
                missing[index][1].add(case)
                kept, failed = kept + 1, failed + (not case.success)
                bar.set_postfix(failed=failed, refresh=False)
                bar.update()
    except KeyboardInterrupt:
        print(f"{kept} of {total} cases are saved; the same command resumes", file=sys.stderr)
        raise


def _missing(campaign: Campaign, journal: Journal, seeds: range) -> list[int]:
    if journal.release != campaign.version:  # its results stand, but ours would not mix with them
        if lacking := [seed for seed in seeds if seed not in journal.cases]:
            raise SoftCaptureError(
                f"release {journal.release:.40} ran this campaign, so {campaign.version} cannot "
                f"add seed {lacking[0]} to its {len(journal.cases)} cases. Give --seed and --count "
                "for those it has, or use another --out"
            )
        print(f"these cases were run by release {journal.release:.40}", file=sys.stderr)
        return []
    done = {s for s, case in journal.cases.items() if not case.reason.startswith(INTERNAL_ERROR)}
    return [seed for seed in seeds if seed not in done]


def seed_number(text: str) -> int:
    """Read an option that is a seed."""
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
