"""Plan or fly random variations of a scenario. The same command resumes an interrupted campaign."""

from __future__ import annotations

import argparse
import shlex
from collections.abc import Sequence
from pathlib import Path

from softcapture_ros.atomic import make_folder
from softcapture_ros.cli import plan, simulate
from softcapture_ros.cli.options import overrides
from softcapture_ros.cli.studies import (
    add_study_arguments,
    campaign_of,
    failures,
    run_missing,
    seed_number,
    words_for,
)
from softcapture_ros.model.loading import load_scenario
from softcapture_ros.report import statistics
from softcapture_ros.report.campaign_table import write_cases
from softcapture_ros.report.pages.campaign import write_campaign_page
from softcapture_ros.scenario.files import save_scenario
from softcapture_ros.sim.campaign.cases import Campaign, Case
from softcapture_ros.sim.campaign.journal import check_journal, open_journal

_JOURNAL = "journal.jsonl"
_FAILURES_SHOWN = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's options."""
    add_study_arguments(parser)
    parser.add_argument(
        "--case", type=seed_number, metavar="SEED", help="run one case again, and show it in full"
    )


def run(args: argparse.Namespace) -> int:
    """Run the cases that the journal lacks, then write the table and the page."""
    campaign = campaign_of(args, load_scenario(args.file, overrides(args.set)))
    kind = "faults" if args.faults else args.mode
    folder = args.out or Path("out", f"{Path(args.file or 'default').stem}-{kind}")
    make_folder(folder)
    if args.case is not None:
        return _rerun(campaign, args, folder)

    seeds = range(args.seed, args.seed + args.count)
    with open_journal(folder / _JOURNAL, campaign) as journal:
        run_missing([(campaign, journal)], seeds, args)
        cases = [journal.cases[seed] for seed in seeds]
        table, page = folder / "cases.csv", folder / "campaign.html"
        write_cases(campaign, cases, table)
        print(*_summary(campaign, cases), f"table: {table}", sep="\n", flush=True)
        rerun = shlex.join([*words_for(args), "--out", str(folder), "--case", "SEED"])
        write_campaign_page(campaign, cases, rerun, page)
        print(f"page: {page}")
    return int(bool(failures(cases, bool(args.faults))))


def _summary(campaign: Campaign, cases: Sequence[Case]) -> list[str]:
    good, word = sum(case.success for case in cases), statistics.outcome_word(campaign)
    lines = [f"{good} of {len(cases)} {word}: a rate of {statistics.confidence(cases)}"]
    if campaign.mode == "simulate":
        lines += [f"  {harm}" for harm in statistics.harms(cases)]
    if figures := statistics.spreads(cases):
        width = max(map(len, figures))
        lines.append(
            " " * (width + 2) + "".join(f"{name.lower():>11}" for name in statistics.SPREAD)
        )
        lines += [
            f"  {label:<{width}}" + "".join(f"{value:>11.4g}" for value in values)
            for label, values in figures.items()
        ]
    if bound := statistics.budget(cases):
        lines.append(f"  propellant: {bound}")
    if any(case.fault for case in cases):
        for name, *counts in (statistics.BY_FAULT, *statistics.by_fault(cases)):
            lines.append(f"  {name:<24}" + "".join(f"{count:>13}" for count in counts))
    failed = [
        f"  seed {case.seed}: {case.reason or 'a false claim'}"
        for case in failures(cases, bool(campaign.faults))
    ]
    more = len(failed) - _FAILURES_SHOWN
    return lines + failed[:_FAILURES_SHOWN] + [f"  and {more} more failures"] * (more > 0)


def _rerun(campaign: Campaign, args: argparse.Namespace, folder: Path) -> int:
    """Save the case as a scenario of its own, and hand it to `plan` or `simulate`."""
    check_journal(folder / _JOURNAL, campaign)
    (truth, told, _), file = campaign.scenarios(args.case), folder / f"case-{args.case}.yaml"
    save_scenario(truth, file)
    options = [f"--out={folder}", *[f"--pilot={args.pilot}"] * bool(args.pilot)]
    if told != truth:
        save_scenario(told, believed := file.with_stem(f"{file.stem}-told"))
        options.append(f"--told={believed}")
    command = plan if campaign.mode == "plan" else simulate
    parser = argparse.ArgumentParser()
    command.add_arguments(parser)
    status: int = command.run(parser.parse_args([*options, "--", str(file)]))
    print(f"scenario: {file}" + "".join(f" {each}" for each in options[1:]))
    return status
