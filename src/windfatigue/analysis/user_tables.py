"""Checking the features and labels that a user hands to the library, and cutting them into months."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from ..config.farm import Settings
from ..errors import InputError, Note, nearest
from ..formats.frame import with_index_columns
from ..scada.catalogue import MISSING_CODES, STATES
from ..scada.checks import check_power_unit
from ..scada.derived import measured_columns
from ..scada.states import infer_states, state_indices
from ..scada.windows import row_starts, usual_step
from .definitions import definitions
from .features import Month
from .labels import month_of_labels, verdicts_on
from .model import same_unit
from .rows import DEFAULT_TURBINE, Wanted, converted, months
from .siting import Sited
from .tasks import Fleet, Output, as_arrow, as_fleet


@dataclass(frozen=True)
class Tables:
    features: Fleet[Month]
    labels: Fleet[Month]
    numbered: bool  # the rows have numbers in place of times
    notes: list[Note]
    sited: Sited | None = None


def checked_tables(features: pd.DataFrame, labels: pd.DataFrame | None, settings: Settings) -> Tables:
    notes: list[Note] = []
    scada, numbered = _keyed(features, "features", settings, notes)
    scada = _checked_features(scada, settings)
    fleet = {key: Output(Month(len(own), own.schema.names, []), own) for key, own in _by_month(scada, settings).items()}
    if labels is None:
        return Tables(as_fleet(fleet), {}, numbered, notes)
    loads, loads_numbered = _keyed(labels, "labels", settings, notes)
    if loads_numbered != numbered:
        raise InputError("One of `features` and `labels` has times, and the other row numbers. Give both a `time`.")
    _check_definitions(labels, settings)
    by_month = _by_month(_checked_labels(loads, settings), settings)
    gauged = {key: month_of_labels(own, key[0], list(settings.channels), []) for key, own in by_month.items()}
    notes += [note for piece in gauged.values() for note in piece.summary.notes]
    return Tables(as_fleet(fleet), as_fleet(gauged), numbered, notes)


def _keyed(table: pd.DataFrame, name: str, settings: Settings, notes: list[Note]) -> tuple[pd.DataFrame, bool]:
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
    table = table.assign(turbine=table.turbine.astype(str), time=_window_starts(table.time, name, settings, notes))
    repeated = table[table.duplicated(["turbine", "time"])]
    if len(repeated):
        raise InputError(
            f"`{name}` has more than one row for turbine {repeated.turbine.iloc[0]} in the window at "
            f"{repeated.time.iloc[0]}. Keep one, name the turbines in a column 'turbine', or set `window_s`."
        )
    return table.sort_values(["turbine", "time"], ignore_index=True), numbered


def _window_starts(time: pd.Series, name: str, settings: Settings, notes: list[Note]) -> pd.DatetimeIndex:
    if pd.api.types.is_integer_dtype(time) and time.between(0, np.iinfo(np.int64).max // settings.window).all():
        return pd.to_datetime(time.to_numpy(np.int64) * settings.window, unit="ns", utc=True)
    try:
        if pd.api.types.is_numeric_dtype(time):
            raise ValueError("it holds numbers")
        stamps = pd.to_datetime(time, utc=True, format="ISO8601").dt.as_unit("ns").astype("int64").to_numpy()
    except (ValueError, TypeError) as error:
        reason = str(error).splitlines()[0]
        raise InputError(f"`{name}`: 'time' must hold dates and times ({reason}). Use pandas.to_datetime.") from None
    step = max(usual_step(stamps) or 0, settings.window)
    starts = row_starts(stamps, step, settings.window, "start", notes)
    return pd.to_datetime(starts, unit="ns", utc=True)


def _numbers(column: pd.Series, table: str) -> np.ndarray:
    """Floats. A word such as ``Bad`` is a missing value, as in a file, but a column of nothing else is an error."""
    values = pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan)
    unread = column[np.isnan(values) & column.notna().to_numpy()].astype(str)
    with_digits = unread[unread.str.contains(r"\d")]
    if len(with_digits) or len(unread) == len(column):
        example = (with_digits if len(with_digits) else unread).iloc[0]
        raise InputError(f"`{table}`, column {column.name!r}: {example!r} is not a number.")
    return np.where(np.isfinite(values) & ~np.isin(values, MISSING_CODES), values, np.nan)


def _checked_features(table: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    if "wind_speed_mean" not in table:
        raise InputError(
            "`features` needs the column 'wind_speed_mean'. `scada_features` makes such a table from SCADA."
        )
    numbers = {name: _numbers(table[name], "features") for name in measured_columns(table)}
    check_power_unit(numbers, settings.turbine.rated_power_kw)
    states = state_indices(table) if "state" in table else infer_states(numbers, settings.turbine.ratings)
    table = table.assign(**numbers, state=pd.Index(STATES)[states], outlier=table.get("outlier", False))
    return table[[name for name in table if name in ("turbine", "time", "state") or table[name].dtype.kind in "biuf"]]


def _check_definitions(labels: pd.DataFrame, settings: Settings) -> None:
    """A table from an output folder says what its DELs mean."""
    for name, wanted in definitions(settings).items():
        stated = labels.attrs.get("channels", {}).get(name)
        if stated and not (
            same_unit(stated["unit"], wanted.unit) and (stated["m"], stated["n_eq"]) == (wanted.m, wanted.n_eq)
        ):
            raise InputError(
                f"`labels` holds DELs of {name} in {stated['unit']} with m = {stated['m']:g} and n_eq = "
                f"{stated['n_eq']:g}, but the channel has {wanted.unit}, m = {wanted.m:g} and n_eq = {wanted.n_eq:g}."
            )


def _checked_labels(table: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """Each channel's DEL is the column ``del_<channel>``, or else the one that its `column` names."""
    kept = {key: table[key] for key in ("turbine", "time")}
    endings = tuple(f"_{name}" for name in settings.channels)
    for column in table:
        if column.endswith(endings) or column in ("rotor_hz", "tower_hz", "imbalance_cos", "imbalance_sin"):
            kept[column] = table[column]
    for name, channel in settings.channels.items():
        for kind, column in (("del", channel.column), ("mean", channel.mean_column)):
            if column in table and (f"{kind}_{name}" not in table or column == f"{kind}_{name}"):
                wanted = Wanted(str(column), channel.input_unit, channel.unit)
                kept[f"{kind}_{name}"] = converted(_numbers(table[column], "labels"), wanted, "", "`labels`")
            elif f"{kind}_{name}" in table:
                kept[f"{kind}_{name}"] = _numbers(table[f"{kind}_{name}"], "labels")
        if f"del_{name}" not in kept:
            column = channel.column or f"del_{name}"
            raise InputError(f"`labels` has no column {column!r} for channel {name}. {nearest(column, table)}")
        verdicts = verdicts_on(kept[f"del_{name}"])
        kept[f"del_{name}"] = np.where(verdicts == "ok", kept[f"del_{name}"], np.nan)
        kept.setdefault(f"quality_{name}", verdicts)
    return pd.DataFrame(kept)


def _by_month(table: pd.DataFrame, settings: Settings) -> dict[tuple[str, str], pa.Table]:
    pieces = {}
    for turbine, own in table.groupby("turbine"):
        whole = as_arrow(own.drop(columns="turbine"))
        for month, rows in months(own.time.astype("int64").to_numpy(), settings.window):
            pieces[turbine, month] = whole[rows[0] : rows[-1] + 1]
    return pieces
