"""Checking the keys and the numbers of a table that a user hands to the library, and cutting it into months."""

import numpy as np
import pandas as pd

from ..errors import InputError, Note, nearest
from ..formats.catalogue import DEFAULT_TURBINE, MISSING_CODES
from ..formats.frame import with_index_columns
from .rates import note_sparse, on_the_grid
from .time_grid import months, nanoseconds


def keyed(table: pd.DataFrame, name: str, window: int, notes: list[Note]) -> tuple[pd.DataFrame, bool]:
    """The table sorted by ``turbine`` and ``time``, which must tell its rows apart; and whether time is a number."""
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"`{name}` must be a pandas DataFrame, not {type(table).__name__}.")
    table = with_index_columns(table).rename(columns=str).reset_index(drop=True)
    if table.empty:
        raise InputError(f"`{name}` has no rows.")
    if table.columns.has_duplicates:
        raise InputError(f"`{name}` has the column {table.columns[table.columns.duplicated()][0]!r} twice.")
    if "time" not in table:
        raise InputError(f"`{name}` needs the column 'time', as in {name}.parquet. {nearest('time', table)}")
    if "turbine" not in table:
        table = table.assign(turbine=DEFAULT_TURBINE)
    for key in ("turbine", "time"):
        if table[key].isna().any():
            raise InputError(f"`{name}` has no {key} in row {table[key].isna().argmax()}.")
    numbered = pd.api.types.is_integer_dtype(table.time)
    table = table.assign(turbine=table.turbine.astype(str), time=_window_starts(table.time, name, window, notes))
    repeated = table[table.duplicated(["turbine", "time"])]
    if len(repeated):
        raise InputError(
            f"`{name}` has more than one row for turbine {repeated.turbine.iloc[0]} in the window at "
            f"{repeated.time.iloc[0]}. Keep one, name the turbines in a column 'turbine', or set `window_s`."
        )
    return table.sort_values(["turbine", "time"], ignore_index=True), numbered


def _window_starts(time: pd.Series, name: str, window: int, notes: list[Note]) -> pd.DatetimeIndex:
    if pd.api.types.is_integer_dtype(time) and time.between(0, np.iinfo(np.int64).max // window).all():
        return pd.to_datetime(time.to_numpy(np.int64) * window, unit="ns", utc=True)
    try:
        if pd.api.types.is_numeric_dtype(time):
            raise ValueError("it holds numbers")
        stamps = pd.to_datetime(time, utc=True, format="ISO8601").dt.as_unit("ns").astype("int64").to_numpy()
    except (ValueError, TypeError) as error:
        reason = str(error).splitlines()[0]
        raise InputError(f"`{name}`: 'time' must hold dates and times ({reason}). Use pandas.to_datetime.") from None
    note_sparse(np.unique(stamps), window, notes)
    return pd.to_datetime(on_the_grid(stamps, window, notes), unit="ns", utc=True)


def numbers_in(column: pd.Series, table: str) -> np.ndarray:
    """Floats. A word such as ``Bad`` is a missing value, as in a file, but a column of nothing else is an error."""
    values = pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan)
    unread = column[np.isnan(values) & column.notna().to_numpy()].astype(str)
    with_digits = unread[unread.str.contains(r"\d")]
    if len(with_digits) or len(unread) == len(column):
        example = (with_digits if len(with_digits) else unread).iloc[0]
        raise InputError(f"`{table}`, column {column.name!r}: {example!r} is not a number.")
    return np.where(np.isfinite(values) & ~np.isin(values, MISSING_CODES), values, np.nan)


def by_month(table: pd.DataFrame, window: int) -> dict[tuple[str, str], pd.DataFrame]:
    """The rows of each turbine and month, from a table that is `keyed`."""
    parts = {}
    for turbine, whole in table.groupby("turbine"):
        for month, rows in months(nanoseconds(whole.time), window):
            parts[turbine, month] = whole.iloc[rows[0] : rows[-1] + 1].drop(columns="turbine")
    return parts
