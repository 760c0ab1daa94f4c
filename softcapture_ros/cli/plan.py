"""Plan a capture for each scenario. Exit status: 0 all planned, 1 some not, 2 bad input."""

from __future__ import annotations

import argparse

from softcapture_ros.cli.batch import add_batch_arguments, binding_of, run_batch
from softcapture_ros.sim.outcome import Outcome, planned


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's options."""
    add_batch_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """Plan one scenario after another, so that they do not slow each other down."""
    return run_batch(args, planned, _describe)


def _describe(outcome: Outcome) -> list[str]:
    assert outcome.verdict
    verdict, figures = outcome.verdict, outcome.figures
    headline, *limits = verdict.summary().splitlines()
    if verdict.captured:
        headline = (
            f"capture in {verdict.duration:.1f} s for {verdict.cost} (planned in "
            f"{figures['planning_time']:.2f} s, first after {figures['first_plan_time']:.2f} s)"
        )
    binding = (f"  {name}: {text}" for name, text in binding_of(outcome).items())
    return [headline, *limits, "what sets its cost:", *binding]
