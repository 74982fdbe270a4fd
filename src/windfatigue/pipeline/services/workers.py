"""Where tasks run: on this machine's cores, or on a Dask cluster."""

from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager

from ...errors import InputError, import_extra, log


@contextmanager
def open_executor(jobs: int, scheduler: str | None) -> Iterator[Executor]:
    """Threads are enough on one machine: Numba, NumPy, Arrow and LightGBM all release the GIL."""
    if scheduler is None:
        executor = ThreadPoolExecutor(jobs)
        try:
            yield executor
        finally:
            executor.shutdown(cancel_futures=True)
        return
    try:
        client = import_extra("distributed", "cluster").Client(scheduler, timeout=15, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"The Dask scheduler at {scheduler} cannot be used: {error}") from error
    with client:
        if not client.nthreads():
            log.warning("The scheduler has no workers yet. Start one with: dask worker %s", scheduler)
        yield client.get_executor(pure=False)
