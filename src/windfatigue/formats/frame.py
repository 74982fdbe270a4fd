"""A pandas table as a sheet, so that it passes the same parsers and checks as a file."""

from collections.abc import Iterator, Sequence

import pandas as pd
import pyarrow as pa

from ..errors import InputError
from .numbers import decimal_mark
from .sheet import Sheet

_SAMPLE_ROWS = 60


def frame_sheet(frame: pd.DataFrame) -> Sheet:
    """A named or a time index is a column like any other, and two levels of columns read as ``T01 Power``."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"it must be a pandas DataFrame, not {type(frame).__name__}.")
    frame = with_index_columns(frame)
    names = [" ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name) for name in frame.columns]

    def read(positions: Sequence[int]) -> Iterator[list[pa.Array]]:
        if len(frame):
            yield [_array(frame.iloc[:, position]) for position in positions]

    typed = (cell for cell in frame.head(_SAMPLE_ROWS).to_numpy(object).ravel() if isinstance(cell, str))
    return Sheet(names, [""] * len(names), read, decimal=decimal_mark(typed, ""), first_row=0)


def with_index_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """`frame` with its named index levels as columns. An unnamed index of times becomes ``time``."""
    if isinstance(frame.index, pd.DatetimeIndex) and frame.index.name is None:
        frame = frame.rename_axis("time")
    levels = [name for name in frame.index.names if name is not None and name not in frame]
    return frame.reset_index(levels) if levels else frame


def _array(column: pd.Series) -> pa.Array:
    try:
        array = pa.array(column, from_pandas=True)
    except (pa.ArrowInvalid, pa.ArrowTypeError):  # numbers and words in one column
        array = pa.array([None if pd.isna(cell) else str(cell) for cell in column], pa.string())
    return array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array
