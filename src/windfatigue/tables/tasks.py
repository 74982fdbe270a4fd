"""How a step is cut into tasks, so that one piece of code serves a notebook and a cached, parallel run.

A step hands its tasks to a `Runner`, usually one for each turbine and month, and gets a `TaskResult` back for each.
`InMemory` keeps those in memory. The pipeline's runner keeps them on disk, and redoes a task only when the `repr`
of its arguments changes.
"""

import hashlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, Protocol, TypeVar

import pandas as pd
import pyarrow as pa

from ..errors import InputError
from .progress import run_all

S = TypeVar("S")
S_co = TypeVar("S_co", covariant=True)
K = TypeVar("K")
Skip = Callable[[Any, InputError], None]


class TaskResult(Protocol[S_co]):
    """What a task gave: a table with a row for each window, and a summary of any shape."""

    @property
    def summary(self) -> S_co: ...

    def table(self, columns: Iterable[str] | None = None) -> pa.Table:
        """The table, or those of `columns` that it has."""
        ...

    def schema(self) -> pa.Schema: ...


Months = dict[str, TaskResult[S]]  # in time order
Fleet = dict[str, Months[S]]  # by turbine, in order of name


@dataclass(frozen=True)
class Output(Generic[S]):
    """A result in memory. Every task returns one."""

    summary: S
    rows: pd.DataFrame | pa.Table | None = None

    def table(self, columns: Iterable[str] | None = None) -> pa.Table:
        table = as_arrow(self.rows)
        return table if columns is None else table.select(among(columns, table.schema.names))

    def schema(self) -> pa.Schema:
        return self.table().schema


class Runner(Protocol):
    def each(
        self, title: str, function: Callable[..., Output[S]], tasks: Mapping[K, tuple], skip: Skip | None = None
    ) -> dict[K, TaskResult[S]]:
        """Call `function` with each task's arguments. `without_failures` says what becomes of bad input."""
        ...


@dataclass(frozen=True)
class InMemory:
    executor: Executor

    def each(
        self, title: str, function: Callable[..., Output[S]], tasks: Mapping[K, tuple], skip: Skip | None = None
    ) -> dict[K, TaskResult[S]]:
        results = run_all(self.executor, title, [partial(_attempt, function, task) for task in tasks.values()])
        return without_failures(dict(zip(tasks, results, strict=True)), skip)


def _attempt(function: Callable[..., Output[S]], task: tuple) -> TaskResult[S] | InputError:
    try:
        output = function(*task)
    except InputError as error:
        return error
    return Output(output.summary, output.table())


def without_failures(results: Mapping[K, TaskResult[S] | InputError], skip: Skip | None) -> dict[K, TaskResult[S]]:
    """Bad input stops the step, unless it goes to `skip` and spares most of the tasks.

    A key is a turbine, or a tuple that starts with one. For a task that serves the whole fleet, that name is empty.
    """
    made = {key: result for key, result in results.items() if not isinstance(result, InputError)}
    failures = {key: result for key, result in results.items() if isinstance(result, InputError)}
    for key, failure in failures.items():
        place: tuple = key if isinstance(key, tuple) else (key,)
        error = InputError(f"Turbine {', '.join(place)}: {failure}") if place[0] else failure
        if skip is None or len(failures) > len(made):
            raise error
        skip(key, error)
    return made


def digest(*things: object) -> str:
    """A hash of the `repr` of `things`."""
    return hashlib.sha256(repr(things).encode()).hexdigest()[:32]


def frame_digest(frame: pd.DataFrame) -> str:
    """A hash of a whole table, whose `repr` shows only its ends."""
    rows = pd.util.hash_pandas_object(frame, index=False).to_numpy()
    return digest(list(frame), hashlib.sha256(rows.tobytes()).hexdigest())


def as_fleet(made: Mapping[tuple[str, str], TaskResult[S]]) -> Fleet[S]:
    """Results whose keys are a turbine and a month, sorted into a fleet."""
    fleet: Fleet[S] = {}
    for turbine, month in sorted(made):
        fleet.setdefault(turbine, {})[month] = made[turbine, month]
    return fleet


def by_key(fleet: Fleet[S]) -> dict[tuple[str, str], TaskResult[S]]:
    """The reverse of `as_fleet`."""
    return {(turbine, month): result for turbine, months in fleet.items() for month, result in months.items()}


def among(wanted: Iterable[str], names: Sequence[str]) -> list[str]:
    """Those of the `wanted` columns that a table with these `names` has, once each."""
    present = set(names)
    return [name for name in dict.fromkeys(wanted) if name in present]


def as_arrow(rows: pd.DataFrame | pa.Table | None) -> pa.Table:
    """The table with one type for text and one for time, whichever pandas made it."""
    if rows is None:
        return pa.table({})
    if isinstance(rows, pd.DataFrame):
        rows = pa.Table.from_pandas(rows, preserve_index=False, nthreads=1).replace_schema_metadata()
    schema = pa.schema([(column.name, _usual_type(column.type)) for column in rows.schema])
    return rows if schema == rows.schema else rows.cast(schema)


def _usual_type(kind: pa.DataType) -> pa.DataType:
    if kind in (pa.large_string(), pa.null()) or pa.types.is_dictionary(kind):
        return pa.string()
    if pa.types.is_timestamp(kind):
        return pa.timestamp("ns", "UTC")
    return kind


def read_frame(made: Iterable[TaskResult], columns: Sequence[str] | None = None) -> pd.DataFrame:
    """Results, one below the other. With none, an empty table that has only ``time``."""
    tables = [result.table(columns) for result in made]
    if not tables:
        tables = [pa.table({"time": pa.array([], pa.timestamp("ns", "UTC"))})]
    return pa.concat_tables(tables, promote_options="default").to_pandas(use_threads=False)
