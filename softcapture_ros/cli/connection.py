"""What the operator's commands share: finding the guidance node, on a rig or in a demo."""

from __future__ import annotations

import argparse
import contextlib
import math
import os
from collections.abc import Iterator
from typing import TYPE_CHECKING

from softcapture_ros.cli.options import need_ros
from softcapture_ros.errors import SoftCaptureError
from softcapture_ros.nodes.launch.loopback import join, running_demos
from softcapture_ros.scenario.rules import RULES

if TYPE_CHECKING:
    from softcapture_ros.nodes.tools.console import Console


def add_connection_arguments(parser: argparse.ArgumentParser) -> None:
    """Add --namespace and --timeout."""
    parser.add_argument("--namespace", metavar="NS", help="of the guidance node (default: none)")
    parser.add_argument(
        "--timeout",
        type=_seconds,
        default=10.0,
        metavar="S",
        help="how long to look for the node, and to wait for its answer (default: 10)",
    )


@contextlib.contextmanager
def connection(args: argparse.Namespace) -> Iterator[tuple[Console, str]]:
    """Yield a console, and where it is in words. Raises SoftCaptureError.

    A running demo is taken to be meant, unless ROS_DOMAIN_ID names another domain than its own.
    """
    need_ros("this command")
    try:
        namespace = RULES["namespace"].check(args.namespace or "").strip("/")
    except ValueError as error:
        raise SoftCaptureError(f"--namespace: {error}") from None
    domain = os.environ.get("ROS_DOMAIN_ID")
    demos = [
        each
        for each in running_demos()
        if domain in (None, "", each.settings["ROS_DOMAIN_ID"])
        and (args.namespace is None or namespace == each.namespace.strip("/"))
    ]
    if len(demos) > 1:
        domains = " or ".join(sorted(each.settings["ROS_DOMAIN_ID"] for each in demos))
        raise SoftCaptureError(f"several demos are running: set ROS_DOMAIN_ID to {domains}")
    if demos:
        join(demos[0])
        namespace = demos[0].namespace.strip("/")
    from softcapture_ros.nodes.tools.console import connected

    node = f"/{namespace}/guidance_node".replace("//", "/")
    node += " of the demo" * len(demos)
    where = f"{node} on ROS_DOMAIN_ID={os.environ.get('ROS_DOMAIN_ID') or 0}"
    with connected(namespace) as console:
        yield console, where


def silence(where: str, timeout: float) -> SoftCaptureError:
    """Return the error for a node that was not found, or did not answer."""
    others = [each.settings["ROS_DOMAIN_ID"] for each in running_demos()]
    hint = "".join(f"; a demo is running with ROS_DOMAIN_ID={each}" for each in others[:1])
    return SoftCaptureError(f"no word in {timeout:g} s from {where}{hint}")


def _seconds(text: str) -> float:
    with contextlib.suppress(ValueError):
        if 0 < float(text) < math.inf:
            return float(text)
    raise argparse.ArgumentTypeError(f"must be a number of seconds over 0, not {text!r}")
