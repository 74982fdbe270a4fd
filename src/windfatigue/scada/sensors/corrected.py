"""The corrected record. Only the corrections are stored, and they are applied as the features are read."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ...formats.catalogue import STATISTICS, split_name
from ...tables.records import Month
from ...tables.tasks import TaskResult, among
from ...tables.time_grid import month_span
from ..derived import DERIVED_FROM, derive

GAIN = "anemometer_gain"  # the column that marks a user's table as corrected: what its wind speeds were divided by


class Correction(NamedTuple):
    """From `start` up to `end`, every statistic of the signal is divided by `gain`. NaN blanks it."""

    signal: str
    start: int  # ns
    end: int  # ns
    gain: float


@dataclass(frozen=True)
class Corrected:
    """A month of features, as sound sensors would have given them."""

    recorded: TaskResult[Month]
    corrections: list[Correction]
    rated_wind_ms: float | None  # as stated

    @property
    def summary(self) -> Month:
        return self.recorded.summary

    def schema(self) -> pa.Schema:
        return self.recorded.schema()

    def table(self, columns: Iterable[str] | None = None) -> pa.Table:
        wanted = None if columns is None else list(columns)
        is_plain = wanted is not None and not set(wanted) & set(DERIVED_FROM)
        table = self.recorded.table(["time", *wanted] if wanted is not None and is_plain else None)
        time = table["time"].cast(pa.int64()).to_numpy()
        names = [name for name in table.schema.names if split_name(name)[1] in STATISTICS]
        values = {name: table[name].to_numpy().astype(float) for name in names}
        for signal, start, end, gain in self.corrections:
            for name in (name for name in names if split_name(name)[0] == signal):
                values[name][slice(*np.searchsorted(time, [start, end]))] /= gain
        if not is_plain:
            values |= {name: new for name, new in derive(values, self.rated_wind_ms).items() if name in DERIVED_FROM}
        shown = among(table.schema.names if wanted is None else wanted, table.schema.names)
        return pa.table(
            {name: pa.array(values[name], from_pandas=True) if name in values else table[name] for name in shown}
        )


def corrected(
    recorded: TaskResult[Month], month: str, corrections: Sequence[Correction], rated_wind_ms: float | None
) -> TaskResult[Month]:
    """It holds only what bears on this month, so that a change elsewhere does not make the month be done again."""
    start, end = month_span(month)
    within = [one._replace(start=max(one.start, start), end=min(one.end, end)) for one in corrections]
    within = [one for one in within if one.start < one.end and one.gain != 1]
    return Corrected(recorded, within, rated_wind_ms) if within else recorded
