"""Listen to a live rig, commanding nothing, and say what is wrong and what fixes it.

Exit status: 0 no fault, 1 a fault, 2 bad input.
"""

from __future__ import annotations

import argparse
import math
import os
from collections.abc import Mapping

from softcapture_ros.cli.options import add_set, need_ros, overrides, printable
from softcapture_ros.model.loading import load_scenario
from softcapture_ros.nodes.launch import stack
from softcapture_ros.nodes.launch.specs import FLIGHT_ARGUMENTS
from softcapture_ros.rig.diagnosis.findings import diagnose
from softcapture_ros.rig.remapping import parse_remappings, resolved_topics
from softcapture_ros.scenario.files import yaml_value

_SHORTEST, _LONGEST = 1.0, 600.0  # s


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's options, which are named as the arguments of guidance.launch.py."""
    texts = FLIGHT_ARGUMENTS
    parser.add_argument("scenario", nargs="?", metavar="FILE", help=texts["scenario"])
    parser.add_argument("--namespace", default="", help=texts["namespace"])
    parser.add_argument(
        "--remap", action="append", default=[], metavar="OURS:=YOURS", help=texts["remap"]
    )
    parser.add_argument("--use-sim-time", default="", metavar="BOOL", help=texts["use_sim_time"])
    parser.add_argument("--adapter", default="", metavar="STACK", help=texts["adapter"])
    parser.add_argument(
        "--duration",
        type=_duration,
        default=5.0,
        metavar="S",
        help="seconds to listen (default: 5)",
    )
    add_set(parser)


def run(args: argparse.Namespace) -> int:
    """Check one rig."""
    chosen = {"adapter.stack": args.adapter} if args.adapter else {}
    scenario = load_scenario(args.scenario, overrides(args.set) | chosen)
    namespace, sim_time = stack.namespace_of(vars(args)), stack.uses_sim_time(vars(args), scenario)
    names = resolved_topics(namespace, parse_remappings(" ".join(args.remap), namespace))
    need_ros("the check")
    from softcapture_ros.nodes.tools.listener import listen

    domain = os.environ.get("ROS_DOMAIN_ID") or "0"
    print(f"listening for {args.duration:g} s, ROS_DOMAIN_ID={domain}", flush=True)
    findings = diagnose(listen(scenario, names, sim_time, args.duration, namespace), scenario)
    for level, _, text, fix, _ in findings:
        print(f"{level.upper() if level == 'fault' else level:6}{printable(text)}")
        if fix:
            print(f"{'':6}→ {printable(fix)}")
    _print_changes({key: value for each in findings for key, value in each.changes.items()})
    count = sum(finding.level == "fault" for finding in findings)
    print(f"{count or 'no'} fault{'s' * (count != 1)}")
    return 1 if count else 0


def _print_changes(changes: Mapping[str, str]) -> None:
    if keys := {key: value for key, value in changes.items() if "." in key}:
        print("If those guesses are right, put these lines in the file, in place of any like them:")
        for key, value in keys.items():
            print(printable(f"    {key}: {yaml_value(value) if key.endswith('frame') else value}"))
    if rules := ",".join(f"{name}:={to}" for name, to in changes.items() if name not in keys):
        print(printable(f"Then check again with --remap {rules}, and launch with that as remap:="))


def _duration(text: str) -> float:
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not _SHORTEST <= seconds <= _LONGEST:
        raise argparse.ArgumentTypeError(f"must be {_SHORTEST:g} to {_LONGEST:g} s, not {text!r}")
    return seconds
