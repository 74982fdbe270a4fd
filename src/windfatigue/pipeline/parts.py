"""Stored results of tasks. They make a run incremental, and let a killed one resume.

A task is a function and its arguments, and its key is a hash of their `repr`. The function writes an Arrow file
to the path that it is given, and returns a small description for JSON. Parts show in a `repr` only as a hash
of their content, so a task is redone exactly when something that it reads has changed.
"""

import hashlib
import json
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from ..errors import InputError
from .atomic import remove, staged
from .workers import run_all, single_threaded_algebra

Meta = dict[str, Any]
Skip = Callable[[Any, InputError], None]


@dataclass(frozen=True)
class Part:
    digest: str
    path: Path = field(repr=False)
    meta: Meta = field(repr=False)

    def table(self, columns: Iterable[str] | None = None) -> pa.Table:
        """The table, or those of `columns` that it has. Only what is used is read from disk."""
        with pa.memory_map(str(self.path)) as file:
            table = pa.ipc.open_file(file).read_all()
        has = set(table.schema.names)
        return table if columns is None else table.select([name for name in dict.fromkeys(columns) if name in has])


Periods = dict[str, Part]  # by month, in time order
Fleet = dict[str, Periods]  # by turbine, in order of name


def digest(*things: object) -> str:
    return hashlib.sha256(repr(things).encode()).hexdigest()[:32]


@cache
def code_digest() -> str:
    """Stands for this package's code, so that nothing made by other code is taken as up to date."""
    files = sorted(Path(__file__).parents[1].rglob("*"))
    return digest([file.read_bytes() for file in files if file.suffix in (".py", ".html", ".css", ".js")])


def write_table(path: Path, table: pd.DataFrame | pa.Table) -> None:
    if isinstance(table, pd.DataFrame):
        table = pa.Table.from_pandas(table, preserve_index=False, nthreads=1).replace_schema_metadata()
    with pa.OSFile(str(path), "wb") as file, pa.ipc.new_file(file, table.schema) as writer:
        writer.write_table(table)


def read_frame(parts: Iterable[Part], columns: Sequence[str] | None = None) -> pd.DataFrame:
    """Parts, one below the other. With no parts, an empty table that has only ``time``."""
    tables = [part.table(columns) for part in parts] or [pa.table({"time": pa.array([], pa.timestamp("ns", "UTC"))})]
    return pa.concat_tables(tables, promote_options="default").to_pandas(use_threads=False)


@dataclass(frozen=True)
class Store:
    folder: Path
    scratch: Path
    executor: Executor

    def ensure(self, title: str, function: Callable[..., Meta], tasks: Sequence[tuple]) -> list[Part | InputError]:
        """Each task's part, made now if it is not stored; or the bad input that stopped it.

        Parts of this `title` that no task asks for any more are deleted.
        """
        folder = self.folder / title.lower().replace(" ", "-")
        folder.mkdir(parents=True, exist_ok=True)
        paths = [folder / digest(code_digest(), task) for task in tasks]
        found: dict[Path, Part | InputError] = {path: part for path in paths if (part := _stored(path))}
        todo = {path: task for path, task in zip(paths, tasks, strict=True) if path not in found}
        made = run_all(
            self.executor, title, [partial(_make, path, self.scratch, function, task) for path, task in todo.items()]
        )
        found |= dict(zip(todo, made, strict=True))
        for path in folder.iterdir():
            if path.with_suffix("") not in found:
                remove(path)
        return [found[path] for path in paths]

    def ensure_all(
        self, title: str, function: Callable[..., Meta], tasks: dict[Any, tuple], skip: Skip | None = None
    ) -> dict[Any, Part]:
        """As `ensure`, by key. A key starts with, or is, the turbine.

        Bad input stops the run, unless it goes to `skip` and spares most of the tasks.
        """
        parts, errors = {}, {}
        for key, result in zip(tasks, self.ensure(title, function, list(tasks.values())), strict=True):
            if isinstance(result, InputError):
                errors[key] = InputError(f"Turbine {', '.join(key) if isinstance(key, tuple) else key}: {result}")
            else:
                parts[key] = result
        for key, error in errors.items():
            if skip is None or len(errors) > len(parts):
                raise error
            skip(key, error)
        return parts

    def ensure_fleet(
        self, title: str, function: Callable[..., Meta], tasks: dict[tuple[str, str], tuple], skip: Skip | None = None
    ) -> Fleet:
        """As `ensure_all`, for one task for each turbine and month."""
        fleet: Fleet = {}
        for (turbine, month), part in self.ensure_all(title, function, dict(sorted(tasks.items())), skip).items():
            fleet.setdefault(turbine, {})[month] = part
        return fleet


def _stored(path: Path) -> Part | None:
    try:
        record = json.loads(path.with_suffix(".json").read_bytes())
        return Part(record["digest"], path, record["meta"]) if path.stat().st_size == record["size"] else None
    except (OSError, ValueError):
        return None


def _make(path: Path, scratch: Path, function: Callable[..., Meta], task: tuple) -> Part | InputError:
    """The description is written last, so a part without one was never finished."""
    single_threaded_algebra()
    try:
        with staged(path, scratch, durable=False) as draft:
            draft.touch()
            meta = json.dumps(function(draft, *task))
            with draft.open("rb") as file:
                content, size = (digest(hashlib.file_digest(file, "sha256").digest(), meta), draft.stat().st_size)
    except InputError as error:
        return error
    with staged(path.with_suffix(".json"), scratch, durable=False) as draft:
        draft.write_text(f'{{"digest": "{content}", "size": {size}, "meta": {meta}}}', encoding="utf-8")
    return Part(content, path, json.loads(meta))
