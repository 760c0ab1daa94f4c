"""Independent jobs on this machine's cores."""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from multiprocessing.connection import wait
from typing import Any, TypeVar

from softcapture_ros.errors import SoftCaptureError

Item = TypeVar("Item")
Result = TypeVar("Result")


def core_count() -> int:
    """Return the number of cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def as_finished(
    function: Callable[[Item], Result], items: Sequence[Item], jobs: int
) -> Generator[tuple[int, Result], None, None]:
    """Yield each item's index and result as it is ready. Closing the generator stops the work."""
    jobs = min(jobs, len(items))
    if jobs <= 1:
        yield from enumerate(map(function, items))
        return
    # A fork starts at once, with the imports and the hulls that the parent has.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    stop_signal, stop = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(jobs, context, _start_worker, (stop_signal,))
    try:
        futures = {pool.submit(function, item): index for index, item in enumerate(items)}
        for future in as_completed(futures):
            yield futures.pop(future), future.result()
    except BrokenProcessPool:
        raise SoftCaptureError(
            "a worker process was killed; is memory short? Try --jobs 1"
        ) from None
    except BaseException:
        stop.send(None)
        raise
    finally:
        pool.shutdown()


def _start_worker(stop_signal: Any) -> None:
    """Leave Ctrl-C to the parent, and end when it says so or is itself killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    parent = multiprocessing.parent_process()

    def watch() -> None:
        wait([stop_signal, parent.sentinel] if parent else [stop_signal])
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
