"""Writing result tables as Parquet and CSV."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from .context import Run
from .definitions import describe_channels
from .parts import Fleet, digest

_GROUP_ROWS = 1 << 16


def publish_fleet(run: Run, name: str, fleet: Fleet, columns: Sequence[str] | None = None, csv: bool = True) -> None:
    """Join the parts of all turbines into ``<name>.parquet``, a few at a time. `columns` chooses and orders."""
    parts = [part for periods in fleet.values() for part in periods.values()]

    def tables() -> Iterator[pa.Table]:
        schema = pa.unify_schemas([part.table(columns).schema for part in parts]).empty_table()
        for turbine, periods in fleet.items():
            for group in _groups(part.table(columns) for part in periods.values()):
                table = pa.concat_tables([schema, *group], promote_options="default")
                yield table.add_column(0, "turbine", pa.repeat(turbine, len(table)))

    _publish(run, name, digest(fleet, columns), tables, csv and run.csv)


def publish_frame(run: Run, name: str, frame: pd.DataFrame, parquet: bool = False) -> None:
    """A small table, as ``<name>.csv``. Parquet keeps its text exactly, for programs."""
    table = pa.Table.from_pandas(frame, preserve_index=False).replace_schema_metadata()
    _publish(run, name, digest(frame.to_json(double_precision=15, date_format="iso")), lambda: [table], True, parquet)


def _groups(tables: Iterable[pa.Table]) -> Iterator[list[pa.Table]]:
    group: list[pa.Table] = []
    for table in tables:
        group.append(table)
        if sum(map(len, group)) >= _GROUP_ROWS:
            yield group
            group = []
    if group:
        yield group


def _publish(
    run: Run, name: str, key: str, tables: Callable[[], Iterable[pa.Table]], csv: bool, parquet: bool = True
) -> None:
    channels = describe_channels(run.config)
    key = digest(key, run.numbered, channels)

    def ready() -> Iterator[pa.Table]:
        return (_with_row_numbers(table, run.config.window) if run.numbered else table for table in tables())

    if parquet:
        run.folder.publish(f"{name}.parquet", key, lambda path: _write_parquet(path, ready(), channels))
    if csv or (run.folder.path / f"{name}.csv").exists():  # a CSV of an earlier run must not go stale
        run.folder.publish(f"{name}.csv", key, lambda path: _write_csv(path, ready()))


def _with_row_numbers(table: pa.Table, window: int) -> pa.Table:
    for position, column in enumerate(table.schema):
        if pa.types.is_timestamp(column.type):
            nanoseconds = table[position].cast(pa.timestamp("ns", "UTC")).cast(pa.int64())
            table = table.set_column(position, column.name, pc.divide(nanoseconds, window))
    return table


def _write_parquet(path: Path, tables: Iterator[pa.Table], channels: dict) -> None:
    """Each channel's unit, m and n_eq go in the file's metadata, which pandas shows as ``attrs``."""
    first = next(tables)
    schema = first.schema.with_metadata({"PANDAS_ATTRS": json.dumps({"channels": channels})})
    text = [column.name for column in schema if column.type in (pa.string(), pa.large_string())]
    keys = [name for name in ("turbine", "time") if name in schema.names]
    with pq.ParquetWriter(path, schema, use_dictionary=text, write_statistics=keys) as writer:
        writer.write_table(first)
        for table in tables:
            writer.write_table(table)


def _write_csv(path: Path, tables: Iterator[pa.Table]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        for number, table in enumerate(tables):
            frame = table.to_pandas()
            for name in frame.select_dtypes(["str", "object"]):
                frame[name] = _as_text(frame[name].astype("str"))
            header = _as_text(pd.Series(frame.columns, dtype="str")).tolist()
            frame.to_csv(file, index=False, header=header if number == 0 else False, lineterminator="\n")


def _as_text(cells: pd.Series) -> np.ndarray:
    """A spreadsheet runs a cell that starts like a formula. An apostrophe in front keeps it text."""
    return np.where(cells.str.match(r"[-=+@\t\r]", na=False), "'" + cells, cells)
