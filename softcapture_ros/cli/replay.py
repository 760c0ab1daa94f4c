"""Run a recording through navigation and the monitors again, and compare the faults they find.

Exit status: 0 they are those of the flight, 1 they differ, 2 bad input.
"""

from __future__ import annotations

import argparse
import dataclasses
import math

from softcapture_ros.cli.options import printable
from softcapture_ros.cli.report import add_arguments as add_report_arguments
from softcapture_ros.cli.report import flown_with
from softcapture_ros.errors import SoftCaptureError
from softcapture_ros.report.bags.clock import on_one_clock
from softcapture_ros.report.bags.outcome import flight_log, judge_recording
from softcapture_ros.report.bags.reader import read_recording
from softcapture_ros.report.bags.replay import Finding, compared, replay
from softcapture_ros.report.pages.flight import write_report
from softcapture_ros.report.pages.page import check_page


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's options, which are those of `report`."""
    page = "a report, with the replay's estimates and faults (default: none)"
    add_report_arguments(parser, page, "a rosbag2 folder, .mcap or .db3 file")


def run(args: argparse.Namespace) -> int:
    """Replay one recording."""
    if args.report:
        check_page(args.report)
    try:
        recording = read_recording(args.bag, args.namespace, dict(args.remap))
        scenario, timed = flown_with(args, recording), on_one_clock(recording)
        replayed, flown = replay(scenario, timed), flight_log(timed)
        judged = judge_recording(scenario, recording, replayed) if args.report else None
    except SoftCaptureError as error:
        raise SoftCaptureError(f"{args.bag}: {error}") from None
    start, end = replayed.telemetry[0].time, replayed.telemetry[-1].time
    findings, comparable = list(compared(flown, replayed)), bool(flown.telemetry)
    print(
        f"replayed {end - start:.1f} s; times count from the first command", *timed.notes, sep="\n"
    )
    for each in findings:
        print(printable(f"{each.code}: {_when(each, start, comparable)}"))
        print(printable(f"  {each.text}"))
    differing = sum(each.differs for each in findings) * comparable
    if not comparable:
        found = f"{len(findings) or 'no'} fault{'s' * (len(findings) != 1)} found"
        print(f"{found}; the recording has no guidance/telemetry to say what the flight found")
    elif differing:
        print(f"the replay differs from the flight in {differing} of {len(findings)} faults")
    else:
        print("the replay agrees with the flight" + ": no fault in either" * (not findings))
    if judged:
        notes = (*judged.source.notes, "The estimates and the faults are those of a replay.")
        write_report(args.report, *judged[:2], dataclasses.replace(judged.source, notes=notes))
        print(f"report: {args.report}")
    return int(bool(differing))


def _when(finding: Finding, start: float, comparable: bool) -> str:
    flown, replayed = (
        f"at {time - start:.1f} s" if time < math.inf else "never"
        for time in (finding.flown, finding.replayed)
    )
    if not comparable:
        return f"replayed {replayed}"
    return f"flown {flown}, replayed {replayed}" + "  DIFFERS" * finding.differs
