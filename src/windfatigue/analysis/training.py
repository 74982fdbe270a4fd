"""Features and labels to a model: the surrogate, normal behaviour, and what the lifetime needs."""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any

import pandas as pd

from ..config.farm import Settings
from ..errors import InputError, log, nearest
from ..monitoring.checks import Windows
from ..monitoring.fitting import fit_monitor
from ..scada.catalogue import STATISTICS, WAKE, split_name
from ..scada.derived import measured_columns
from ..surrogate import metrics, training
from ..surrogate.alignment import best_shift
from ..surrogate.channel import Definition
from .definitions import definitions, known_periods, soderberg_limits
from .features import Month
from .model import Model, settings_to_keep
from .progress import run_all
from .records import nanoseconds
from .references import fit_references
from .tasks import Fleet, digest, read_frame

_IN_A_WAKE = 0.03  # of added turbulence intensity
_LEAST_WAKED = 30


@dataclass(frozen=True)
class TrainingSet:
    """The windows that have both SCADA and loads, and what is learned from them."""

    table: pd.DataFrame
    measured: list[str]  # the SCADA columns that the model may use
    definitions: dict[str, Definition]
    fingerprint: str  # of the table
    key: str  # of all that decides the model; it is the same in every release, so an upgrade retrains nothing
    numbered: bool


def training_set(
    features: Fleet[Month], labels: Fleet[Month], settings: Settings, statistics: Sequence[str] | None, numbered: bool
) -> TrainingSet:
    """The windows in time order, less those that `settings` leaves out. `statistics` may be used beside the mean."""
    table, scada_columns = _joined(features, labels, settings)
    allowed = ("mean", *(statistics or STATISTICS))
    measured = [name for name in measured_columns(table[scada_columns]) if split_name(name)[1] in allowed]
    if WAKE in scada_columns:
        measured.append(WAKE)
    learned = {
        name: own if f"damage_{name}" in table else replace(own, sn_curve="")
        for name, own in definitions(settings).items()
    }
    fingerprint = _fingerprint(table, settings)
    key = digest(
        fingerprint,
        _search_settings(settings),
        learned,
        soderberg_limits(settings),
        settings.roles,
        _accelerations(settings),
        settings.turbine,
        settings.is_simulated,
        measured,
    )
    return TrainingSet(table, measured, learned, fingerprint, key, numbered)


def _joined(features: Fleet[Month], labels: Fleet[Month], settings: Settings) -> tuple[pd.DataFrame, list[str]]:
    """The training rows, and which of their columns come from SCADA."""
    tables = []
    scada_columns: dict[str, None] = {}
    for turbine in settings.training.turbines or labels:
        if turbine not in labels:
            raise InputError(f"training.turbines names {turbine!r}, which has no loads. {nearest(turbine, labels)}")
        scada = read_frame(piece for month, piece in features.get(turbine, {}).items() if month in labels[turbine])
        table = scada.merge(read_frame(labels[turbine].values()), on="time").assign(turbine=turbine)
        if table.empty:
            log.warning("Turbine %s has no window with both loads and SCADA.", turbine)
            continue
        tables.append(_wanted_rows(table, turbine, settings))
        scada_columns |= dict.fromkeys(scada)
    if not tables:
        raise InputError(
            f"Loads and SCADA do not overlap. Loads: {_spans(labels)}. SCADA: {_spans(features)}. Check the turbines' "
            "names, `timezone` and `stamp`."
        )
    return pd.concat(tables).sort_values(["time", "turbine"], ignore_index=True), list(scada_columns)


def _wanted_rows(table: pd.DataFrame, turbine: str, settings: Settings) -> pd.DataFrame:
    wanted = settings.training
    for period in known_periods(settings, turbine):
        during = period.holds(nanoseconds(table.time))
        if period.sensors and "wind_speed" not in period.sensors:
            table = table.assign(**{f"del_{name}": table[f"del_{name}"].mask(during) for name in period.sensors})
        elif period.faulty:
            table = table[~during]
    if wanted.start:
        table = table[table.time >= wanted.start]
    if wanted.end:
        table = table[table.time < wanted.end]
    if wanted.drop_outliers:
        table = table[~table.outlier]
    return table


def _spans(fleet: Fleet[Month]) -> str:
    spans = []
    for turbine in list(fleet)[:4]:
        time = read_frame(fleet[turbine].values(), ["time"]).time
        spans.append(f"{turbine} from {time.min():%Y-%m-%d %H:%M} to {time.max():%Y-%m-%d %H:%M}")
    if len(fleet) > 4:
        spans.append("…")
    return ", ".join(spans)


def _fingerprint(table: pd.DataFrame, settings: Settings) -> str:
    if settings.simulations:  # in the order that format 1 took them in
        table = table.sample(frac=1, random_state=settings.training.seed)
    numbers = table.select_dtypes("number").to_numpy(float).tobytes()
    words = table[["turbine", "time", "state"]].to_json(date_format="iso").encode()
    return digest(hashlib.sha256(numbers + words).digest(), list(table))


def _search_settings(settings: Settings) -> metrics.Settings:
    return metrics.Settings(**{key.name: getattr(settings.training, key.name) for key in fields(metrics.Settings)})


def _accelerations(settings: Settings) -> dict[str, str | None]:
    return {name: channel.acceleration for name, channel in settings.channels.items()}


def training_cautions(data: TrainingSet, settings: Settings) -> Iterator[str]:
    """What may be wrong with the training data: its clocks, or the health of its turbines."""
    if settings.simulations:
        return
    shift = best_shift(data.table, [f"del_{name}" for name in settings.channels], pd.Timedelta(settings.window))
    if shift:
        side = "later" if shift > 0 else "earlier"
        cure = "Check `timezone`, `stamp` and the clocks."
        if shift == 1:
            cure = "If SCADA is stamped at the window's end, set `scada.stamp: end`."
        minutes = abs(shift) * settings.window_s / 60
        yield f"Loads match the SCADA rows stamped {minutes:g} minutes {side} better than their own. {cure}"
    if WAKE in data.measured and (data.table[WAKE] > _IN_A_WAKE).sum() < _LEAST_WAKED:
        yield "The gauged turbines hardly ever stand in a wake, so the model cannot learn what wakes do to the others."
    turbines = sorted(set(data.table.turbine))
    if not settings.training.turbines and len(turbines) > 1:
        yield (
            f"All of {', '.join(turbines)} are taken as healthy, so a fault that one of them has is learned as "
            "normal. Name the healthy ones in `training.turbines`."
        )


def train_model(data: TrainingSet, settings: Settings, executor: Executor) -> Model:
    def each(title: str, function: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
        return run_all(executor, title, [partial(function, item) for item in items])

    search = _search_settings(settings)
    trained = training.train(
        data.table,
        data.measured,
        list(data.definitions.values()),
        settings.turbine.ratings,
        settings.window_s,
        search,
        partial(each, "Training channels"),
        consecutive=not settings.simulations,
    )
    rows = trained.rows
    model = trained.model
    monitor = fit_monitor(
        Windows(rows, trained.held_out, rows),
        model,
        soderberg_limits(settings),
        settings.channel_with("tower_ss"),
        search.seed,
        partial(each, "Learning normal behaviour"),
    )
    references = fit_references(rows, trained.held_out, settings)
    for sentence in trained.left_out:
        log.warning("%s", sentence)
    facts = metrics.Data(
        turbines=sorted(set(rows.turbine)),
        start=_when(rows.time.min(), data, settings),
        end=_when(rows.time.max(), data, settings),
        features=model.features,
        simulated=settings.is_simulated,
        fingerprint=data.fingerprint,
        key=data.key,
        left_out=trained.left_out,
    )
    report = metrics.Metrics(facts, search, trained.split, trained.metrics)
    return Model(model, monitor, references, settings_to_keep(settings), report, trained.trials, trained.test)


def _when(time: pd.Timestamp, data: TrainingSet, settings: Settings) -> str:
    return f"row {time.value // settings.window}" if data.numbered else time.isoformat()
