"""A fresh interpreter to measure in, so that no case inherits another's imports or memory."""

from __future__ import annotations

import contextlib
import multiprocessing
import signal
from collections.abc import Callable
from typing import Any, TypeVar

from softcapture_ros.errors import SoftCaptureError

Result = TypeVar("Result")


class Isolated:
    """Runs one call at a time in its own process, which ends with the `with` block."""

    def __enter__(self) -> Isolated:
        context = multiprocessing.get_context("spawn")
        self._pipe, other_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(other_end,), daemon=True)
        self._process.start()
        other_end.close()
        return self

    def __exit__(self, *_: object) -> None:
        self._process.terminate()
        self._process.join()
        self._pipe.close()

    def call(self, function: Callable[..., Result], *arguments: Any) -> Result:
        """Return what a module-level function gives for these arguments."""
        try:
            self._pipe.send((function, arguments))
            result: Result = self._pipe.recv()
        except (EOFError, ConnectionError):
            raise SoftCaptureError(f"the process that ran {function.__name__} has died") from None
        return result


def _serve(pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent sees to Ctrl-C
    with contextlib.suppress(EOFError, ConnectionError):
        while True:
            function, arguments = pipe.recv()
            pipe.send(function(*arguments))
