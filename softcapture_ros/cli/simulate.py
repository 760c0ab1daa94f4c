"""Fly each scenario in closed loop. Exit status: 0 all captured, 1 some not, 2 bad input."""

from __future__ import annotations

import argparse
import functools

from softcapture_ros.cli.batch import add_batch_arguments, run_batch
from softcapture_ros.cli.options import add_jobs, add_pilot, overrides
from softcapture_ros.model.loading import load_scenario
from softcapture_ros.sim.outcome import Outcome, flown

_WARNINGS_SHOWN = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's options."""
    add_batch_arguments(parser)
    add_jobs(parser)
    add_pilot(parser)
    parser.add_argument(
        "--told", metavar="FILE", help="the scenario that the pilot is told, if not the true one"
    )


def run(args: argparse.Namespace) -> int:
    """Fly the scenarios, each in one process."""
    told = load_scenario(args.told, overrides(args.set)) if args.told else None
    if args.pilot:
        from softcapture_ros.sim.user_pilot import fingerprint

        fingerprint(args.pilot)
    return run_batch(
        args, functools.partial(flown, pilot=args.pilot, told=told), _describe, args.jobs
    )


def _describe(outcome: Outcome) -> list[str]:
    assert outcome.verdict
    events = [(change.time, change.mode.name, change.told) for change in outcome.changes]
    said = {text for _, _, text in events}
    warnings = [each for each in dict.fromkeys(outcome.warnings) if each[1] not in said]
    events += [(time, "warning", text) for time, text in warnings[:_WARNINGS_SHOWN]]
    if outcome.struck is not None:
        events.insert(0, (outcome.struck, "(plant)", "the simulated fault begins"))
    events.sort(key=lambda event: event[0])
    log = [f"  {time:7.1f} s  {kind:<9}{text}" for time, kind, text in events]
    if (more := len(warnings) - _WARNINGS_SHOWN) > 0:
        log.append(f"  and {more} more warnings")
    if outcome.false_claim:
        log.append("  it claimed a capture, or a rest, that had not happened")
    return [*outcome.verdict.summary().splitlines(), "guidance:", *log]
