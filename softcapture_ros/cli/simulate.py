"""Fly each scenario in closed loop. Exit status: 0 all captured, 1 some not, 2 bad input."""

from __future__ import annotations

import argparse

from softcapture_ros.cli.batch import add_batch_arguments, run_batch
from softcapture_ros.cli.options import add_jobs
from softcapture_ros.sim.outcome import Outcome, flown


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's options."""
    add_batch_arguments(parser)
    add_jobs(parser)


def run(args: argparse.Namespace) -> int:
    """Fly the scenarios, each in one process."""
    return run_batch(args, flown, _describe, args.jobs)


def _describe(outcome: Outcome) -> list[str]:
    assert outcome.verdict
    modes = [f"  {c.time:7.1f} s  {c.mode.name.lower():<9}{c.cause}" for c in outcome.changes]
    return [*outcome.verdict.summary().splitlines(), "modes:", *modes]
