"""Running tasks side by side, and showing how far they are."""

import logging
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from typing import Any, TypeVar

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from ..errors import log

T = TypeVar("T")
_QUIET_S = 1.0  # in a notebook, work that is done sooner shows nothing


def all_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def one_algebra_thread() -> Any:
    """Limit BLAS to one thread, for good or within a ``with`` block.

    Tasks already fill the cores, and one thread for each makes sums come out the same everywhere.
    """
    import scipy.linalg  # noqa: F401  (loaded first, so that the limit reaches its library too)
    from threadpoolctl import threadpool_limits

    return threadpool_limits(1, "blas")


@contextmanager
def open_threads(jobs: int) -> Iterator[Executor]:
    """Threads are enough on one machine: Numba, NumPy, Arrow and LightGBM all release the GIL."""
    executor = ThreadPoolExecutor(jobs)
    try:
        yield executor
    finally:
        executor.shutdown(cancel_futures=True)


def run_all(executor: Executor, title: str, tasks: Sequence[Callable[[], T]]) -> list[T]:
    """The results, in the order of `tasks`."""
    if not tasks:
        return []
    futures = [executor.submit(task) for task in tasks]
    for future in _shown(as_completed(futures), title, len(futures)):
        future.result()
    return [future.result() for future in futures]


def _shown(finished: Iterable[Future], title: str, total: int) -> Iterator[Future]:
    """A counter in the library, a bar in the command's terminal, and a line in its log file."""
    console = Console(stderr=True)
    if not log.isEnabledFor(logging.INFO):
        yield from _counted(finished, title, total)
    elif console.is_terminal:
        columns = (TextColumn(title), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
        with Progress(*columns, console=console) as progress:
            yield from progress.track(finished, total)
    else:
        log.info("%s (%d)", title, total)
        yield from finished


def _counted(finished: Iterable[Future], title: str, total: int) -> Iterator[Future]:
    start = time.monotonic()
    for done, future in enumerate(finished, start=1):
        if time.monotonic() - start > _QUIET_S and log.isEnabledFor(logging.WARNING):
            print(f"\r{title}: {done} of {total}", end="\n" if done == total else "", file=sys.stderr, flush=True)
        yield future
