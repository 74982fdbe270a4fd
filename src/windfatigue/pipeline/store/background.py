"""Work that no later stage waits for, such as writing a joined table."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Background:
    thread: Executor | None = None  # with none, work is done at once
    started: list[Future] = field(default_factory=list)

    def start(self, work: Callable[[], object]) -> None:
        if self.thread:
            self.started.append(self.thread.submit(work))
        else:
            work()

    def wait(self) -> None:
        """Until all is done. Any error of that work is raised here."""
        for future in self.started:
            future.result()


@contextmanager
def open_background(jobs: int) -> Iterator[Background]:
    """What was started is finished even if the block fails, so that a run leaves its earlier stages' results.

    If that fails too, its error is the one raised: it came first, and the folder lacks its table.
    """
    with ThreadPoolExecutor(1) as thread:
        background = Background(thread if jobs > 1 else None)
        try:
            yield background
        finally:
            background.wait()
