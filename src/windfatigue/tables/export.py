"""Tables in the shape in which users get them, in the output folder and from the library alike."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, ClassVar

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..config.farm import Settings
from .tasks import Fleet, among, as_arrow, by_key

_GROUP_ROWS = 1 << 16


class Lives(pd.DataFrame):
    """A table like ``lifetime.csv``. The tables that go with it, such as ``ranking`` and ``months``, are attributes."""

    _metadata: ClassVar[list[str]] = ["tables"]

    @classmethod
    def of(cls, tables: dict[str, pd.DataFrame]) -> "Lives":
        lives = cls(tables["lifetime"])
        lives.attrs = tables["lifetime"].attrs
        lives.tables = tables
        return lives

    def __getattr__(self, name: str) -> Any:
        tables = self.__dict__.get("tables", {})
        return tables[name] if name in tables else super().__getattr__(name)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.tables]


def fleet_tables(fleet: Fleet, columns: Sequence[str] | None = None) -> Iterator[pa.Table]:
    """The results of all turbines, a few at a time, with one schema and with ``turbine`` in front."""
    blank = pa.unify_schemas([result.schema() for result in by_key(fleet).values()]).empty_table()
    if columns is not None:
        blank = blank.select(among(columns, blank.schema.names))
    for turbine, months in fleet.items():
        for group in _groups(result.table(columns) for result in months.values()):
            table = pa.concat_tables([blank, *group], promote_options="default")
            yield table.add_column(0, "turbine", pa.repeat(turbine, len(table)))


def _groups(tables: Iterable[pa.Table]) -> Iterator[list[pa.Table]]:
    group: list[pa.Table] = []
    for table in tables:
        group.append(table)
        if sum(map(len, group)) >= _GROUP_ROWS:
            yield group
            group = []
    if group:
        yield group


def with_row_numbers(table: pa.Table, window: int) -> pa.Table:
    """Rows with no time are laid out inside as windows from 1970 on. This turns those times back into numbers."""
    for position, column in enumerate(table.schema):
        if pa.types.is_timestamp(column.type):
            table = table.set_column(position, column.name, pc.divide(table[position].cast(pa.int64()), window))
    return table


def for_user(rows: pd.DataFrame | Fleet, settings: Settings, numbered: bool) -> pd.DataFrame:
    """What `pandas.read_parquet` would give if a run had published these rows."""
    table = as_arrow(rows) if isinstance(rows, pd.DataFrame) else pa.concat_tables(fleet_tables(rows))
    frame = (with_row_numbers(table, settings.window) if numbered else table).to_pandas()
    frame.attrs = table_attributes(settings)
    return frame


def table_attributes(settings: Settings) -> dict[str, dict[str, dict[str, Any]]]:
    """Each channel's unit, m and n_eq, which every result table carries as its ``attrs``."""
    channels = settings.channels
    measures = settings.measures.items()
    return {"channels": {name: {"unit": channels[name].unit, "m": how.m, "n_eq": how.n_eq} for name, how in measures}}
