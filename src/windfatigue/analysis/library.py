"""The whole job on DataFrames. Tables are shaped like the output folder's, and keyword arguments take the config's
sections as plain dicts. Nothing is written to disk.

Where a section has `files`, as ``lifetime["acceleration_table"]`` does, give a path from the current folder or a
DataFrame.
"""

from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from ..config.farm import Settings
from ..config.loading import checked
from ..config.sources import Scada, UsableStatistics
from ..errors import InputError, Note, log
from . import quality
from .features import fleet_features, logged_states, scada_spec
from .health import Health, watch_fleet
from .life import Lives, assess_fleet
from .model import Model, fitted_settings, model_cautions
from .progress import all_cores, one_algebra_thread
from .published import for_user
from .records import records
from .rows import Splitter, join_rows
from .scoring import score_fleet
from .sources import Inputs
from .tasks import InMemory
from .training import train_model, training_cautions, training_set
from .user_tables import Tables, checked_tables

Section = Mapping[str, Any]


def scada_features(
    table: pd.DataFrame,
    signals: Section,
    time: str | None = None,
    turbine_column: str | None = None,
    *,
    turbine: Section | None = None,
    window_s: float = 600.0,
    **scada: Any,
) -> pd.DataFrame:
    """Check SCADA, and turn it into one row of features for each turbine and window.

    Parameters
    ----------
    table : DataFrame
        10-minute statistics, or faster samples.
    signals : dict
        The column, or the columns, of each signal: ``{"wind_speed": {"mean": "Ws", "std": "Ws_sd"}, "power": "P"}``.
        Units are m/s, kW, degrees, rpm, m/s² and °C, unless a signal states its ``unit``.
    time : str, optional
        The time column, in UTC unless it or ``timezone`` says otherwise. By default a time index. With neither,
        the rows are windows in their order.
    turbine_column : str, optional
        The column that names each row's turbine.
    turbine : dict, optional
        ``rated_power_kw``, ``cut_in_ms``, ``rated_wind_ms`` and ``cut_out_ms``.
    window_s : float
        The windows' length. [s]
    **scada
        Any other key of the config's ``scada`` section, such as ``status``, ``timezone`` or ``stamp``.

    Returns
    -------
    DataFrame
        Like ``features.parquet``. ``attrs["quality"]`` lists what was repaired or left out.
    """
    settings = checked(Settings, {"turbine": turbine or {}, "window_s": window_s}, "scada_features")
    if time is None and isinstance(getattr(table, "index", None), pd.DatetimeIndex):
        time = table.index.name or "time"
    frames: dict[str, Any] = {"`table`": table}
    given = {"files": "`table`", "signals": signals, "time": time, "turbine_column": turbine_column}
    source = checked(Scada, _named_frames(scada, "", frames) | given, "scada_features")
    inputs = Inputs(Path.cwd().as_posix(), frames)
    spec = scada_spec(source, settings.window)
    splitter = Splitter(spec)
    chunks: dict[tuple[str, str], list] = {}
    for found, block in inputs.blocks(source, spec.number_columns, spec.text_columns, splitter.notes):
        for name, month, rows in splitter.split(block, found):
            chunks.setdefault((name, month), []).append(partial(join_rows, [rows]))
    notes = splitter.notes
    events = {}
    if status := source.event_log:
        blocks = inputs.blocks(status, [], [status.column], notes)
        events = logged_states(blocks, status, {name for name, _ in chunks}, notes)
    with _in_memory() as runner:
        built = fleet_features(runner, chunks, events, source, settings)
    if unusable := [note.example for note in built.notes if note.reason == quality.UNREADABLE]:
        raise InputError("\n".join(unusable))
    features = for_user(built.fleet, settings, numbered=bool(splitter.numbered_rows))
    features.attrs["quality"] = _warn_of("scada", notes + built.notes).to_dict("records")
    return features


def fit(
    features: pd.DataFrame,
    labels: pd.DataFrame,
    channels: Section,
    turbine: Section | None = None,
    *,
    scada: Section | None = None,
    **sections: Any,
) -> Model:
    """Train a model on the windows that `labels` has. The same tables and settings give the command's model.

    Parameters
    ----------
    features : DataFrame
        From `scada_features`, or ``features.parquet``.
    labels : DataFrame
        ``turbine``, ``time`` (the window's start, in UTC) and ``del_<channel>``, a range in the channel's unit.
        The other columns of ``labels.parquet`` and ``residues.parquet`` are learned too, if they are there.
    channels : dict
        Each channel's ``unit`` and S–N slope ``m``, and any limits: ``{"flap": {"unit": "kNm", "m": 10}}``.
        The model remembers them for `assess_health` and `assess_life`.
    turbine : dict, optional
        The ratings, as for `scada_features`.
    scada : dict, optional
        Of this section only ``statistics`` matters here.
    **sections
        Other keys of the config, such as ``training``, ``monitoring`` and ``window_s``.
    """
    settings, _ = _settings("fit", {"channels": channels, "turbine": turbine, **sections}, None)
    if not settings.channels or labels is None:
        raise InputError('`fit` needs `labels` and `channels`, such as {"flap": {"unit": "kNm", "m": 10}}.')
    statistics = checked(UsableStatistics, {"statistics": (scada or {}).get("statistics")}, "scada").statistics
    tables = _tables(features, labels, settings)
    data = training_set(tables.features, tables.labels, settings, statistics, tables.numbered)
    _warn(training_cautions(data, settings))
    with _in_memory() as runner:
        model = train_model(data, settings, runner.executor)
    _warn(model_cautions(model, settings))
    return model


def assess_health(
    features: pd.DataFrame, model: Model | None = None, labels: pd.DataFrame | None = None, **sections: Any
) -> Health:
    """Give each window a status, and find the events.

    Parameters
    ----------
    features : DataFrame
        From `scada_features`, or ``features.parquet``.
    model : Model, optional
        From `fit` or `load_model`. It adds the checks on loads.
    labels : DataFrame, optional
        As for `fit`. With a model, they add the checks on the gauges.
    **sections
        Keys of the config, such as ``monitoring``. ``channels`` and ``turbine`` are the model's by default.

    Returns
    -------
    Health
        ``windows`` is like ``monitor.parquet``, and ``events`` like ``events.csv``.
    """
    settings, _ = _settings("assess_health", sections, model)
    tables = _tables(features, labels if model else None, settings)
    with _in_memory() as runner:
        scores = score_fleet(runner, tables.features, lambda: model)
        _warn(scores.cautions)
        watched = watch_fleet(
            runner, tables.features, tables.labels, scores.fleet, lambda: model, settings, tables.numbered
        )
    return Health(
        for_user({t: {"": p} for t, p in watched.statuses.items()}, settings, tables.numbered),
        for_user(watched.events, settings, tables.numbered),
    )


def assess_life(
    features: pd.DataFrame, model: Model | None = None, labels: pd.DataFrame | None = None, **sections: Any
) -> Lives:
    """TEMP"""
    settings, inputs = _settings("assess_life", sections, model)
    tables = _tables(features, labels, settings)
    with _in_memory() as runner:
        scores = score_fleet(runner, tables.features, lambda: model)
        watched = watch_fleet(
            runner, tables.features, tables.labels, scores.fleet, lambda: model, settings, tables.numbered
        )
        fleet = records(tables.features, tables.labels, scores.fleet, watched.statuses)
        found = assess_fleet(runner, fleet, lambda: model, settings, inputs, tables.numbered)
    return Lives(for_user(found.lifetime, settings, tables.numbered))


@contextmanager
def _in_memory() -> Iterator[InMemory]:
    executor = ThreadPoolExecutor(all_cores())
    try:
        with one_algebra_thread():
            yield InMemory(executor)
    finally:
        executor.shutdown(cancel_futures=True)


def _settings(function: str, sections: Section, model: Model | None) -> tuple[Settings, Inputs]:
    """The checked settings, with the model's where none are given; and where their `files` are."""
    if model is not None and not isinstance(model, Model):
        raise InputError(f"`model` must come from `fit` or `load_model`, not be a {type(model).__name__}.")
    frames: dict[str, Any] = {}
    given = {key: value for key, value in _named_frames(sections, "", frames).items() if value is not None}
    if model:
        given = {"window_s": model.window_s, "turbine": model.settings.turbine} | given
    settings = checked(Settings, given, function)
    return fitted_settings(settings, model) if model else settings, Inputs(Path.cwd().as_posix(), frames)


def _named_frames(section: Section, place: str, frames: dict[str, Any]) -> dict[str, Any]:
    """`section` with text in place of each path and DataFrame. The DataFrames are added to `frames` by that name."""
    plain: dict[str, Any] = {}
    for key, value in section.items():
        if isinstance(value, Mapping):
            plain[key] = _named_frames(value, f"{place}{key}.", frames)
        elif isinstance(value, pd.DataFrame):
            plain[key] = f"`{place}{key}`"
            frames[plain[key]] = value
        else:
            plain[key] = value.as_posix() if isinstance(value, Path) else value
    return plain


def _tables(features: pd.DataFrame, labels: pd.DataFrame | None, settings: Settings) -> Tables:
    if labels is not None and not settings.channels:
        raise InputError("`labels` need a model or `channels`, which say what their DELs mean.")
    tables = checked_tables(features, labels, settings)
    _warn_of("tables", tables.notes)
    return tables


def _warn_of(source: str, notes: list[Note]) -> pd.DataFrame:
    found = quality.summarise(source, notes)
    _warn([*found.cautions, *found.warnings])
    return found.table


def _warn(messages: Iterable[str]) -> None:
    for message in messages:
        log.warning("%s", message)
