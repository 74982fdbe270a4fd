"""Running tasks on this machine's cores or on a Dask cluster, with a progress bar."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from functools import cache
from typing import TypeVar

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from ..errors import InputError, import_extra, log

T = TypeVar("T")


def all_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def single_threaded_algebra() -> None:
    """Tasks already fill the cores, and one thread for each makes sums come out the same everywhere."""
    import scipy.linalg  # noqa: F401  (loaded first, so that the limit reaches its library too)
    from threadpoolctl import threadpool_limits

    threadpool_limits(1, "blas")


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


def run_all(executor: Executor, title: str, tasks: Sequence[Callable[[], T]]) -> list[T]:
    """The results, in the order of `tasks`."""
    console = Console(stderr=True)
    if tasks and not console.is_terminal:
        log.info("%s (%d)", title, len(tasks))
    columns = TextColumn(title), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    with Progress(*columns, console=console, disable=not (tasks and console.is_terminal)) as progress:
        futures = [executor.submit(task) for task in tasks]
        for future in progress.track(as_completed(futures), len(futures)):
            future.result()
    return [future.result() for future in futures]
