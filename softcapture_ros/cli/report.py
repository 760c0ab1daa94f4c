"""Make a report page from a recording or a trajectory (.csv), or show a scenario's craft (.yaml).

Exit status: 0 it shows a capture or a scenario that loads, 1 not, 2 bad input.
"""

from __future__ import annotations

import argparse
import dataclasses
import os
from pathlib import Path

from softcapture_ros.cli.options import add_set, overrides
from softcapture_ros.errors import ScenarioError, SoftCaptureError
from softcapture_ros.model.loading import flown_scenario, load_scenario, unchecked_scenario
from softcapture_ros.report import results
from softcapture_ros.report.bags.outcome import judge_recording
from softcapture_ros.report.bags.reader import READ_TOPICS, Recording, read_recording
from softcapture_ros.report.pages.craft import write_craft_page
from softcapture_ros.report.pages.flight import write_report
from softcapture_ros.report.pages.page import check_page
from softcapture_ros.scenario.parameters import Scenario


def add_arguments(
    parser: argparse.ArgumentParser,
    page: str = "the page to write (default: BAG.html beside BAG)",
    what: str = "a rosbag2 folder, .mcap or .db3 file; a trajectory (.csv); or a scenario (.yaml)",
) -> None:
    """Declare the command's options."""
    parser.add_argument("bag", type=Path, metavar="BAG", help=what)
    parser.add_argument("--report", type=Path, metavar="FILE.html", help=page)
    parser.add_argument(
        "--scenario", metavar="FILE", help="what was flown, for a bag that holds no parameters"
    )
    add_set(parser)
    parser.add_argument("--namespace", metavar="NS", help="which flight, if the bag has several")
    parser.add_argument(
        "--remap",
        action="append",
        default=[],
        type=_remap,
        metavar="TOPIC:=NAME",
        help="the rig's name for a topic, as in chaser/odometry:=/mocap/odom; may be repeated",
    )


def run(args: argparse.Namespace) -> int:
    """Judge the recording, print the verdict and write the page."""
    if args.bag.suffix.lower() == ".csv":
        return _of_trajectory(args)
    if args.bag.suffix.lower() in (".yaml", ".yml") and args.bag.name != "metadata.yaml":
        return _of_scenario(args)
    try:
        recording = read_recording(args.bag, args.namespace, dict(args.remap))
        scenario, outcome, source = judge_recording(flown_with(args, recording), recording)
    except SoftCaptureError as error:
        raise SoftCaptureError(f"{args.bag}: {error}") from None
    bag = Path(os.path.abspath(args.bag))  # noqa: PTH100  (a link's own name is wanted)
    path = args.report or bag.with_name(f"{bag.name if bag.is_dir() else bag.stem}.html")
    check_page(path)
    origin = f"the file {args.scenario}" if args.scenario else "the recording"
    changed = ", changed by --set" if args.set else ""
    notes = (*source.notes, f"Read from {bag.name}, with the parameters in {origin}{changed}.")
    write_report(path, scenario, outcome, dataclasses.replace(source, notes=notes))
    assert outcome.verdict
    print(outcome.verdict.summary(), *source.notes, f"report: {path}", sep="\n")
    return 0 if outcome.verdict.captured else 1


def _of_trajectory(args: argparse.Namespace) -> int:
    if not args.scenario:
        raise SoftCaptureError(f"{args.bag}: say what was flown with --scenario FILE")
    scenario = flown_scenario(args.scenario, overrides(args.set))
    result, path = (
        results.judge_trajectory(scenario, args.bag),
        args.report or args.bag.with_suffix(".html"),
    )
    results.write_report(scenario, result, path)
    print(result.verdict.summary(), f"report: {path}", sep="\n")
    return 0 if result.verdict.captured else 1


def _of_scenario(args: argparse.Namespace) -> int:
    """Show the craft, even those that loading refuses."""
    file, changes, refusal = str(args.bag), overrides(args.set), ""
    scenario = unchecked_scenario(file, changes)
    try:
        load_scenario(file, changes)
    except ScenarioError as error:
        print(refusal := str(error))
    check_page(path := args.report or args.bag.with_suffix(".html"))
    write_craft_page(path, scenario, refusal)
    print(f"report: {path}")
    return 1 if refusal else 0


def flown_with(args: argparse.Namespace, recording: Recording) -> Scenario:
    """Return a recording's scenario, as the options have it, and look up its poses in TF."""
    if args.scenario:
        scenario = flown_scenario(args.scenario, overrides(args.set))
    elif recording.parameters is not None:
        scenario = flown_scenario(None, recording.parameters | overrides(args.set))
    else:
        raise SoftCaptureError(
            "holds no parameters, so say what was flown with --scenario FILE "
            "(--scenario default for the paper's)"
        )
    recording.look_up_poses(scenario)
    return scenario


def _remap(text: str) -> tuple[str, str]:
    topic, _, name = text.replace(":=", "=").partition("=")
    if topic not in READ_TOPICS or not name:
        raise argparse.ArgumentTypeError(
            f"expected TOPIC:=NAME, where TOPIC is one of {', '.join(READ_TOPICS)}"
        )
    return topic, name
