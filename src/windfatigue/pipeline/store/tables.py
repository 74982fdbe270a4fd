"""Writing result tables as Parquet and CSV."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ...tables.export import fleet_tables, table_attributes, with_row_numbers
from ...tables.tasks import Fleet, as_arrow, digest, frame_digest
from ..context import Run
from .part_file import parquet_options

_FORMULA_STARTS = ("-", "=", "+", "@", "\t", "\r")


def publish_fleet(run: Run, name: str, fleet: Fleet, columns: Sequence[str] | None = None, csv: bool = True) -> None:
    """Join the parts of all turbines into ``<name>.parquet``, a few at a time. `columns` chooses and orders."""
    _publish(run, name, digest(fleet, columns), lambda: fleet_tables(fleet, columns), csv and run.csv, parquet=True)


def publish_frame(run: Run, name: str, frame: pd.DataFrame, parquet: bool = False) -> None:
    """A small table, as ``<name>.csv``. Parquet keeps its text exactly, for programs."""
    _publish(run, name, frame_digest(frame), lambda: [as_arrow(frame)], csv=True, parquet=parquet)


def publish_if_any(run: Run, name: str, frame: pd.DataFrame, parquet: bool = False) -> None:
    """A table that not every farm has. One that an earlier run wrote is emptied, so that it does not go stale."""
    if len(frame) or (run.folder.path / f"{name}.csv").exists():
        publish_frame(run, name, frame, parquet)


def _publish(run: Run, name: str, key: str, tables: Callable[[], Iterable[pa.Table]], csv: bool, parquet: bool) -> None:
    """No later stage reads a published table, so it is written while the run goes on."""
    attributes = table_attributes(run.config)
    key = digest(key, run.numbered, attributes)

    def ready() -> Iterator[pa.Table]:
        for table in tables():
            yield with_row_numbers(table, run.config.window) if run.numbered else table

    def start(file: str, write: Callable[[Path], None]) -> None:
        run.background.start(partial(run.folder.publish, file, key, write))

    if parquet:
        start(f"{name}.parquet", lambda path: _write_parquet(path, ready(), attributes))
    if csv or (run.folder.path / f"{name}.csv").exists():  # a CSV of an earlier run must not go stale
        start(f"{name}.csv", lambda path: _write_csv(path, ready()))


def _write_parquet(path: Path, tables: Iterator[pa.Table], attributes: dict) -> None:
    """`attributes` go in the file's metadata, which pandas shows as ``attrs``."""
    first = next(tables)
    schema = first.schema.with_metadata({"PANDAS_ATTRS": json.dumps(attributes)})
    keys = [name for name in ("turbine", "time") if name in schema.names]
    with pq.ParquetWriter(path, schema, write_statistics=keys, **parquet_options(first)) as writer:
        writer.write_table(first)
        for table in tables:
            writer.write_table(table)


def _write_csv(path: Path, tables: Iterator[pa.Table]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        for number, table in enumerate(tables):
            columns = [_for_csv(column) for column in table.columns]
            frame = pa.table(columns, table.column_names).to_pandas(integer_object_nulls=True)
            header = [_as_text(name) for name in frame.columns]
            frame.to_csv(file, index=False, header=header if number == 0 else False, lineterminator="\n")


def _for_csv(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Text stays text. Times in whole seconds are written as pandas would write them, but far sooner."""
    if column.type == pa.string():
        values = column.unique()
        as_text = pa.array([value and _as_text(value) for value in values.to_pylist()], pa.string())
        return as_text.take(pc.index_in(column, values))
    if column.type == pa.timestamp("ns", "UTC") and pc.all(pc.equal(pc.subsecond(column), 0)).as_py():
        return pc.binary_join_element_wise(column.cast(pa.timestamp("s")).cast(pa.string()), "+00:00", "")
    return column


def _as_text(cell: str) -> str:
    """A spreadsheet runs a cell that starts like a formula. An apostrophe in front keeps it text."""
    return f"'{cell}" if cell.startswith(_FORMULA_STARTS) else cell
