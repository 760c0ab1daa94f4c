"""Options that several commands share."""

from __future__ import annotations

import argparse
import importlib.util
import re
from collections.abc import Iterable

from softcapture_ros.errors import ScenarioError, SoftCaptureError
from softcapture_ros.scenario.declarations import declarations
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.scenario.yaml_tree import parse_tree
from softcapture_ros.sim.workers import core_count


def add_set(parser: argparse.ArgumentParser) -> None:
    """Add --set, whose values go to `overrides`."""
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="change a parameter, as in chaser.mass=900; may be repeated",
    )


def add_jobs(parser: argparse.ArgumentParser) -> None:
    """Add --jobs."""
    parser.add_argument(
        "--jobs",
        type=positive_count,
        default=core_count(),
        metavar="N",
        help="processes to use (default: one a core)",
    )


def add_pilot(parser: argparse.ArgumentParser) -> None:
    """Add --pilot."""
    parser.add_argument(
        "--pilot",
        default="",
        metavar="MODULE:CLASS",
        help="fly with your own pilot in place of ours",
    )


def positive_count(text: str) -> int:
    """Read an option that is a whole number from 1 up."""
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number from 1 up, not {text!r}")
    return int(text)


def overrides(settings: Iterable[str]) -> dict[str, object]:
    """Return the parameters that KEY=VALUE settings give. The last one for a key holds."""
    values: dict[str, object] = {}
    for setting in settings:
        key, equals, text = (part.strip() for part in setting.partition("="))
        key = key.removesuffix(":")  # ROS users type :=
        if not key or not equals:
            raise ScenarioError(f"--set {setting}: expected KEY=VALUE, as in chaser.mass=900")
        declaration = declarations(Scenario).get(key)
        is_text = type(declaration.default) is str if declaration else key.endswith(".mesh")
        try:
            values[key] = text if is_text and not text.startswith(("'", '"')) else parse_tree(text)
        except ScenarioError as error:
            cause = re.sub(r"^line \d+: ", "", str(error))
            raise ScenarioError(f"--set {key}: {cause}", key, text) from None
    return values


def need_ros(what: str, otherwise: str = "") -> None:
    """Raise SoftCaptureError unless ROS 2 and this package's messages are installed."""
    if not all(map(importlib.util.find_spec, ("rclpy", "softcapture_ros.msg"))):
        raise SoftCaptureError(
            f"{what} needs ROS 2 and this package's built messages, and this installation lacks "
            f"them (see docs/installation.md){otherwise}"
        )


def printable(text: str) -> str:
    """Keep text that came over the network, or from a file, from steering the terminal."""
    return "".join(char if char.isprintable() else "?" for char in text)
