"""Fly each scenario in closed loop. Exit status: 0 all captured, 1 some not, 2 bad input."""

from __future__ import annotations

import argparse

from softcapture_ros.cli.batch import add_batch_arguments, run_batch
from softcapture_ros.cli.options import add_jobs
from softcapture_ros.report.actuator_figures import actuator_figures
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.sim.outcome import Outcome

_WARNINGS_SHOWN = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's options."""
    add_batch_arguments(parser)
    add_jobs(parser)


def run(args: argparse.Namespace) -> int:
    """Fly the scenarios, each in one process."""
    return run_batch(args, _flown, _describe, args.jobs)


def _flown(scenario: Scenario) -> Outcome:
    from softcapture_ros.sim.flight import fly  # slow to import, so after the files are read

    flight = fly(scenario)
    return Outcome(
        flight.verdict.reason,
        flight.verdict,
        flight.history,
        flight.changes,
        flight.warnings,
        false_claim=flight.false_claim,
        struck=flight.struck,
        firings=flight.firings,
        figures=dict(actuator_figures(flight.actuators, scenario)),
    )


def _describe(outcome: Outcome) -> list[str]:
    assert outcome.verdict
    events = [(change.time, change.mode.name, change.cause) for change in outcome.changes]
    events += [(time, "warning", text) for time, text in outcome.warnings[:_WARNINGS_SHOWN]]
    if outcome.struck is not None:
        events.insert(0, (outcome.struck, "(plant)", "the fault strikes"))
    events.sort(key=lambda event: event[0])
    log = [f"  {time:7.1f} s  {kind:<9}{text}" for time, kind, text in events]
    if (more := len(outcome.warnings) - _WARNINGS_SHOWN) > 0:
        log.append(f"  and {more} more warnings")
    if outcome.false_claim:
        log.append("  it claimed a capture that had not happened")
    return [*outcome.verdict.summary().splitlines(), "guidance:", *log]
