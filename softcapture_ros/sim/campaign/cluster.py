"""A campaign's cases on a Dask cluster."""

from __future__ import annotations

import sys
from collections.abc import Generator, Sequence
from concurrent.futures import CancelledError

from softcapture_ros.errors import SoftCaptureError
from softcapture_ros.sim.campaign.cases import Campaign, Case, run_case

_CONNECT_TIMEOUT = 10  # s


def on_cluster(
    jobs: Sequence[tuple[Campaign, int]], address: str
) -> Generator[tuple[int, Case], None, None]:
    """Yield each job's index and case as it is ready. Closing the generator cancels the rest."""
    try:
        import distributed
    except ImportError:
        raise SoftCaptureError(
            "--scheduler needs Dask, the `dask` extra: pip install 'dask[distributed]'"
        ) from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_TIMEOUT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise SoftCaptureError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        if not client.nthreads():
            print(f"waiting for a worker to join {address}", file=sys.stderr)
        futures = client.map(run_case, jobs, pure=False)
        indices = {future.key: index for index, future in enumerate(futures)}
        try:
            for future in distributed.as_completed(futures, loop=client.loop):
                yield indices[future.key], future.result()
        except (
            OSError,
            RuntimeError,
            ImportError,
            CancelledError,
            distributed.KilledWorker,
        ) as error:
            raise SoftCaptureError(
                f"the cluster at {address} failed: {error!r:.200}. Its scheduler and workers "
                "need this release of softcapture_ros"
            ) from None
