"""What every reader returns, and the settings that readers take."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

MOST_COLUMNS = 20_000
CHUNK_ROWS = 1 << 20


@dataclass(frozen=True)
class Layout:
    """How to read a file. What is left at None is detected."""

    time: str | None = None
    date: str | None = None  # where the day has a column of its own
    turbine_column: str | None = None
    timezone: str = "UTC"
    time_format: str | None = None
    day_first: bool | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    sheet: str | None = None


@dataclass
class Sheet:
    """Columns that share their rows. A file holds one sheet, or one for each time axis or worksheet.

    `read` takes column positions and yields those columns in chunks, as stored: numbers, times or text.
    """

    names: list[str]
    units: list[str]
    read: Callable[[Sequence[int]], Iterator[list[pa.Array]]]
    time: int | None = None  # the format's own time column, in seconds unless it holds dates
    aliases: dict[int, str] = field(default_factory=dict)  # a second name for some columns
    decimal: str = ""  # the decimal mark of numbers in text; empty if the file does not show it
    first_row: int = 1  # the number that a person would give the first row of data
    first_number: int = 1  # and the number that the format gives the first column


def numeric_sheet(names: list[str], units: list[str], time_s: np.ndarray, column: Callable[[int], np.ndarray]) -> Sheet:
    """A sheet whose first column is `time_s`, and whose others are made by `column` when asked for."""

    def read(positions: Sequence[int]) -> Iterator[list[pa.Array]]:
        with np.errstate(all="ignore"):
            arrays = [pa.array(np.asarray(column(i) if i else time_s, dtype=np.float64)) for i in positions]
        yield arrays

    return Sheet(names, units, read, time=0)
