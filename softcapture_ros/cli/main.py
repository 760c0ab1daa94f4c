"""The `softcapture` command. It imports only the subcommand that is asked for."""

from __future__ import annotations

import argparse
import contextlib
import importlib
import importlib.util
import io
import os
import sys
from collections.abc import Iterator, Sequence
from typing import Any, NoReturn, TextIO

from softcapture_ros.atomic import writing
from softcapture_ros.errors import SoftCaptureError

# Each is a module here with add_arguments(parser) and run(args) -> exit status.
_COMMANDS = {
    "demo": "fly the three ROS 2 nodes over DDS to a capture",
    "plan": "plan a capture for each scenario",
    "simulate": "fly each scenario in closed loop, without ROS",
    "campaign": "plan or fly random variations of a scenario",
    "sweep": "repeat a campaign for several values of a parameter",
    "report": "make a web page of a recorded flight, or draw a scenario's craft",
    "replay": "look for faults in a recording again, perhaps with other parameters",
    "check": "listen to a live rig and say what is wrong",
    "watch": "show the running stack's state, with keys to stop it",
    "benchmark": "measure the planner and the command stream",
}
# These share the module `request`.
_REQUESTS = {
    "start": "tell the running guidance node to begin a capture",
    "abort": "tell guidance to back away and hold",
    "disable": "tell guidance to stop all force and torque at once",
    "proceed": "tell guidance to leave a hold point",
    "release": "tell guidance to let go of the target and back away",
    "move": "tell guidance to fly to a point, and hold there",
}
_BAD_INPUT, _INTERRUPTED, _BROKEN_PIPE = 2, 130, 141


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(_BAD_INPUT, f"{self.prog}: {message} (see --help)\n")


class _Output:
    """Standard output, which says so when it is a file on a full disk."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._named():
            return self._stream.write(text)

    def flush(self) -> None:
        with self._named():
            self._stream.flush()

    @contextlib.contextmanager
    def _named(self) -> Iterator[None]:
        with writing("standard output"):
            try:
                yield
            except OSError:  # Python would try again at exit, and complain in its own words
                os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())
                raise


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    # The matrices are small: BLAS threads only fight the worker processes for the cores.
    for name in ("OPENBLAS", "OMP", "MKL"):
        os.environ.setdefault(f"{name}_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # not every console has Δ
    try:
        with contextlib.redirect_stdout(_Output(sys.stdout)):
            try:
                status = _run(list(sys.argv[1:] if argv is None else argv))
            finally:
                sys.stdout.flush()
    except KeyboardInterrupt:
        print("softcapture: interrupted", file=sys.stderr)
        return _INTERRUPTED
    except BrokenPipeError:
        return _BROKEN_PIPE
    except (SoftCaptureError, OSError) as error:
        print("softcapture:", *str(error).splitlines(), file=sys.stderr)
        return _BAD_INPUT
    return status


def _run(argv: list[str]) -> int:
    commands = {
        name: summary
        for name, summary in _COMMANDS.items()
        if importlib.util.find_spec(f"softcapture_ros.cli.{name}")
    }
    top = _Parser(
        prog="softcapture",
        description="Guidance to a soft capture of a tumbling target.",
        epilog="Begin with `softcapture demo`. Each command has its own --help.",
    )
    top.add_argument("--version", action="store_true", help="show the version and exit")
    choices = top.add_subparsers(dest="command", metavar="COMMAND")
    for name, summary in (commands | _REQUESTS).items():
        choices.add_parser(name, help=summary)
    chosen = top.parse_args(argv[:1])
    if chosen.version:
        from softcapture_ros.scenario.shipped import package_version

        print("softcapture", package_version())
        return 0
    if not chosen.command:
        top.print_help(sys.stderr)
        return _BAD_INPUT
    name = "request" if chosen.command in _REQUESTS else chosen.command
    module = importlib.import_module(f"softcapture_ros.cli.{name}")
    about = str(module.__doc__)
    if chosen.command in _REQUESTS:
        about = f"{_REQUESTS[chosen.command].capitalize()}. {about.partition('. ')[2]}"
    parser = _Parser(prog=f"softcapture {chosen.command}", description=about)
    parser.set_defaults(command=chosen.command)
    module.add_arguments(parser)
    return int(module.run(parser.parse_intermixed_args(argv[1:])))


if __name__ == "__main__":
    sys.exit(main())
