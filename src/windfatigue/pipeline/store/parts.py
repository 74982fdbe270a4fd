"""Stored results of tasks. They make a run incremental, and let a killed one resume.

A task is a function and its arguments, and its key is a hash of their `repr`. Parts show in a `repr` only as a hash
of their content, so a task is redone exactly when something that it reads has changed.
"""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, get_args, get_type_hints

from ...errors import InputError
from ...tables.progress import one_algebra_thread, run_all
from ...tables.tasks import Output, Skip, TaskResult, digest, without_failures
from .atomic import remove, staged
from .part_file import Part, finish_part, open_part, write_table

S = TypeVar("S")
K = TypeVar("K")
_PACKAGE = Path(__file__).parents[2]
_DEMO = _PACKAGE / "demo"
_CODE = (".py", ".html", ".css", ".js", ".csv")
_limit_threads = cache(one_algebra_thread)


@cache
def code_digest() -> str:
    """Stands for this package's code and data, so that nothing made by other code is taken as up to date."""
    files = [file for file in _PACKAGE.rglob("*") if file.suffix in _CODE and _DEMO not in file.parents]
    return digest([file.read_bytes().replace(b"\r\n", b"\n") for file in sorted(files, key=Path.as_posix)])


@dataclass(frozen=True)
class Store:
    """The runner that keeps each task's result on disk."""

    folder: Path
    scratch: Path
    executor: Executor

    def each(
        self, title: str, function: Callable[..., Output[S]], tasks: Mapping[K, tuple], skip: Skip | None = None
    ) -> dict[K, TaskResult[S]]:
        results = self.attempt(title, function, list(tasks.values()))
        return without_failures(dict(zip(tasks, results, strict=True)), skip)

    def attempt(
        self, title: str, function: Callable[..., Output[S]], tasks: Sequence[tuple]
    ) -> list[Part[S] | InputError]:
        """Each task's part, made now if it is not stored; or the bad input that stopped it."""
        summary_type = get_args(get_type_hints(function)["return"])[0]
        return self._ensure(title, partial(_write_output, function), tasks, summary_type)

    def stream(self, title: str, function: Callable[..., S], tasks: Sequence[tuple]) -> list[Part[S] | InputError]:
        """As `attempt`, for a table that does not fit in memory: `function` writes it to its first argument."""
        return self._ensure(title, function, tasks, get_type_hints(function)["return"])

    def _ensure(self, title: str, write: Callable[..., Any], tasks: Sequence[tuple], summary_type: Any) -> list[Any]:
        """Parts of this `title` that no task asks for any more are deleted."""
        folder = self.folder / title.lower().replace(" ", "-")
        folder.mkdir(parents=True, exist_ok=True)
        paths = [folder / digest(task) for task in tasks]
        found: dict[Path, Any] = {path: part for path in paths if (part := open_part(path, summary_type))}
        todo = {path: task for path, task in zip(paths, tasks, strict=True) if path not in found}
        jobs = [partial(_make, path, self.scratch, write, task, summary_type) for path, task in todo.items()]
        found |= dict(zip(todo, run_all(self.executor, title, jobs), strict=True))
        for path in folder.iterdir():
            if path not in found:
                remove(path)
        return [found[path] for path in paths]


def _write_output(function: Callable[..., Output[S]], target: Path, *task: object) -> S:
    output = function(*task)
    write_table(target, output.table())
    return output.summary


def _make(path: Path, scratch: Path, write: Callable[..., Any], task: tuple, summary_type: Any) -> Any:
    _limit_threads()
    try:
        with staged(path, scratch, durable=False) as draft:
            finish_part(draft, write(draft, *task))
    except InputError as error:
        return error
    return open_part(path, summary_type)
