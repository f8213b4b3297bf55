"""Runs many trials of the same hours: on this machine's cores, or on a Dask cluster."""

import multiprocessing
import os
import pickle
import warnings
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from functools import partial

from connectors.extras import needing
from monitor.common.errors import SourceError, bad_input
from monitor.studies.what_if.patches import Patch
from monitor.studies.what_if.tally import Tally
from monitor.studies.what_if.trial import Baseline, run_trial

Sweep = Callable[[Sequence[Patch], Baseline], Iterable[Tally]]
"""Gives the tallies in the order of the patches, so that the sums do not depend on who ran what."""

_CONNECT_TIMEOUT = 15
"""Seconds to reach the scheduler. Its first worker gets four times as long. This project's own choice."""


@contextmanager
def on_cores(workers: int) -> Iterator[Sweep]:
    """A sweep on a pool of local processes, or in this process if there is one worker."""
    if workers == 1:
        yield lambda patches, baseline: (run_trial(patch, baseline) for patch in patches)
        return
    try:
        with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn")) as pool:
            yield lambda patches, baseline: pool.map(partial(run_trial, baseline=baseline), patches)
    except BrokenProcessPool:
        raise OSError("a worker process died, perhaps for lack of memory. Try fewer --workers.") from None


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _unpacked(packed: bytes) -> Baseline:
    baseline: Baseline = pickle.loads(zlib.decompress(packed))
    return baseline


@contextmanager
def on_cluster(address: str) -> Iterator[Sweep]:
    """A sweep on the Dask cluster whose scheduler is at `address`.

    The baseline goes out as a task and not as scattered data, so the scheduler can replace a worker that dies.
    """
    with needing("dask", "--scheduler"):
        from distributed import Client, KilledWorker

    def sweep(patches: Sequence[Patch], baseline: Baseline) -> Iterator[Tally]:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            hours = client.submit(_unpacked, zlib.compress(pickle.dumps(baseline), 1), pure=False)
        futures = [client.submit(partial(run_trial, patch), hours, pure=False) for patch in patches]
        return (future.result() for future in futures)

    try:
        client = Client(address, timeout=_CONNECT_TIMEOUT)  # type: ignore[no-untyped-call]
    except ValueError as error:
        raise bad_input("", "--scheduler", str(error), "Write it as tcp://HOST:8786.") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=4 * _CONNECT_TIMEOUT)
            yield sweep
        except (KilledWorker, TimeoutError, ImportError) as error:
            remedy = "Its workers need this release, and 1 GB for each thread."
            raise SourceError(f"the cluster at {address} failed: {error}. {remedy}") from None
