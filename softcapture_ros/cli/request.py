"""Ask the running guidance node. Exit status: 0 accepted, 1 refused, 2 no node or bad input."""

from __future__ import annotations

import argparse
import sys

from softcapture_ros.cli.connection import add_connection_arguments, connection, silence
from softcapture_ros.cli.options import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options of `start`, `abort`, `disable`, `proceed`, `release` or `move`."""
    for axis in "xyz" if parser.get_default("command") == "move" else "":
        parser.add_argument(axis, type=float, metavar=axis.upper(), help="m, in the world frame")
    add_connection_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """Make the request, and print the answer."""
    with connection(args) as (console, where):
        print(f"asking {where}", file=sys.stderr)
        if args.command == "move":
            answer = console.move((args.x, args.y, args.z), args.timeout)
        else:
            answer = console.ask(args.command, args.timeout)
        if answer is None:
            raise silence(where, args.timeout)
        # Before it leaves the network, since Fast DDS 3.2 can crash as it does.
        print(f"{'accepted' if answer[0] else 'refused'}: {printable(answer[1])}", flush=True)
    return 0 if answer[0] else 1
