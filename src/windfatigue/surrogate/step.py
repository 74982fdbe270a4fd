"""What the config asks of a surrogate: the windows that it learns from, and whether a trained one fits."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd

from ..config.farm import Settings
from ..config.turbines import TurbineSection
from ..errors import InputError, listed, nearest
from ..formats.catalogue import STATISTICS, split_name
from ..formats.units import same_unit
from ..scada.derived import measured_columns
from ..scada.log import LOGGED
from ..scada.sensors.directions import Lead, leads_at
from ..scada.states import CAPPED
from ..scada.unlike_types import FULL_POWER_RANGE
from ..site.placing import WAKE
from ..site.step import Farm
from ..tables.records import Month, column, first_time
from ..tables.tasks import Fleet, Runner, digest, read_frame
from ..tables.time_grid import nanoseconds
from ..turbine import TurbineType, by_type
from . import metrics
from .alignment import best_shift
from .channel import Definition
from .inputs import LEAST_PRESENT
from .scoring import Scores, ScoringModel, score_fleet
from .sectors import FACING, Compass, heading_signal

_IN_A_WAKE = 0.03  # assumed: of added turbulence intensity
_LEAST_WAKED = 30  # windows; assumed to be the fewest that show what a wake does


@dataclass(frozen=True)
class TrainingSet:
    """The windows that have both SCADA and loads, and what is learned from them."""

    table: pd.DataFrame
    measured: list[str]  # the SCADA columns that the model may use
    definitions: dict[str, Definition]
    fingerprint: str  # of the table
    numbered: bool
    gains: dict[str, list[tuple[str, float]]]  # as `metrics.Data` has them
    turbine: TurbineSection  # of the type that the windows are from
    compasses: dict[str, Compass]  # of the turbines that have a direction, which `table` gives as `FACING`
    unpaired: Sequence[str] = ()  # the gauged turbines that have no window in `table`


def scored_turbines(model: ScoringModel, farm: Farm) -> list[str]:
    """Those of the model's type. Where the stated figures leave a choice, its power and its turbines' names decide."""
    types = by_type(farm.turbines.values())

    def likeness(its_type: TurbineType) -> tuple[bool, bool, int]:
        low, high = FULL_POWER_RANGE
        has_its_power = low <= (model.peak_power_kw or np.nan) / (its_type.rated_power_kw or np.nan) <= high
        is_trained_on = bool(set(types[its_type]) & set(model.metrics.data.turbines))
        shared_figures = sum(bool(one and two) for one, two in zip(its_type, model.turbine_type, strict=True))
        return has_its_power, is_trained_on, shared_figures

    fitting = [its_type for its_type in types if its_type.may_be(model.turbine_type)]
    return types[max(fitting, key=likeness)] if fitting else []


def unscored_cautions(model: ScoringModel, farm: Farm) -> Iterator[str]:
    scored = scored_turbines(model, farm)
    if others := [turbine for name, turbine in farm.turbines.items() if name not in scored]:
        names = listed([turbine.name for turbine in others], 10)
        lives = "Their lives are screening figures"
        if not all(turbine.design_class for turbine in others):
            lives = "With a `design_class` they get screening lives"
        its_type = f" ({model.turbine_type})" if any(model.turbine_type) else ""
        yield f"The model scores only its own turbine type{its_type}, and so not {names}. {lives}."


def inputs_of(model: ScoringModel, farm: Farm) -> Fleet[Month]:
    """The turbines that the model scores, in the kind of record that it was trained on."""
    record = farm.features if model.frontend.inputs.is_corrected else farm.recorded
    return {name: record[name] for name in scored_turbines(model, farm)}


def training_set(farm: Farm, settings: Settings, statistics: Sequence[str] | None) -> TrainingSet:
    """The windows in time order, less those that `settings` leaves out. `statistics` may be used beside the mean."""
    turbines = _training_turbines(farm, settings)
    table, scada_columns = _joined(farm.features, farm.labels, turbines, settings)
    table = table.drop(columns=[CAPPED, *LOGGED], errors="ignore")
    allowed = ("mean", *(statistics or STATISTICS))
    measured = [name for name in measured_columns(table.filter(scada_columns)) if split_name(name)[1] in allowed]
    if WAKE in scada_columns and not (farm.sited and farm.sited.is_spread):
        measured.append(WAKE)
    learned = {
        name: definition if f"damage_{name}" in table else replace(definition, sn_curve="")
        for name, definition in definitions(settings).items()
    }
    fingerprint = _fingerprint(table, settings)
    section = settings.section_of(turbines[0])
    table, compasses = (table, {}) if settings.simulations else _with_facing(table, farm)
    unpaired = sorted(set(turbines) - set(table.turbine.unique()))
    gains = _gains(table, farm)
    return TrainingSet(table, measured, learned, fingerprint, farm.numbered, gains, section, compasses, unpaired)


def _with_facing(table: pd.DataFrame, farm: Farm) -> tuple[pd.DataFrame, dict[str, Compass]]:
    """Each turbine's directions keep the zero that its encoder had in its last window."""
    compasses = {}
    facing_deg = np.full(len(table), np.nan)
    for turbine, rows in table.groupby("turbine").indices.items():
        windows = table.iloc[rows]
        if signal := heading_signal(windows):
            time = nanoseconds(windows.time)
            offsets = _true_offsets(farm, turbine)
            compasses[turbine] = Compass(signal, int(time[-1]), float(leads_at(offsets, time[-1])) if offsets else None)
            facing_deg[rows] = column(windows, signal) + leads_at(_turns(compasses[turbine], farm, turbine), time)
    return table.assign(**{FACING: facing_deg}), compasses


def _true_offsets(farm: Farm, turbine: str) -> list[Lead]:
    return farm.sited.true_offsets.get(turbine, []) if farm.sited else []


def _turns(compass: Compass, farm: Farm, turbine: str) -> list[Lead]:
    leads = farm.sensors.turbines[turbine].leads
    return compass.turns(leads, _true_offsets(farm, turbine), first_time(farm.features[turbine]))


def score_with(runner: Runner, farm: Farm, model: Callable[[], ScoringModel]) -> Scores:
    """The turbines of the model's type."""
    features = inputs_of(model(), farm)
    sectors = model().surrogate.sectors
    compasses = sectors.compasses if sectors else {}
    turns = {name: _turns(compass, farm, name) for name, compass in compasses.items() if name in features}
    return score_fleet(runner, features, model, turns)


def _training_turbines(farm: Farm, settings: Settings) -> list[str]:
    """Those that the config names, or else the gauged ones of the farm's commonest gauged type."""
    named = settings.training.turbines
    for name in named or ():
        if name not in farm.labels:
            raise InputError(f"training.turbines names {name!r}, which has no loads. {nearest(name, farm.labels)}")
    types = by_type(map(settings.turbine_named, dict.fromkeys([*farm.features, *farm.labels]))).values()
    gauged = [found for names in types if (found := [name for name in named or farm.labels if name in names])]
    if named and gauged[1:]:
        raise InputError(f"training.turbines: {gauged[0][0]} and {gauged[1][0]} are two types, and a model has one.")
    return gauged[0]


def _gains(table: pd.DataFrame, farm: Farm) -> dict[str, list[tuple[str, float]]]:
    """Of the turbines whose wind was corrected, up to each one's last training window."""
    ends = table.groupby("turbine").time.max()
    found = {}
    for turbine in ends.index.intersection(list(farm.sensors.turbines)):
        pieces = farm.sensors.turbines[turbine].anemometer.gains
        known = [piece for piece in pieces if piece.start <= ends[turbine].value and pd.notna(piece.gain)]
        if any(piece.gain != 1 for piece in known):
            found[turbine] = [(pd.Timestamp(piece.start, tz="UTC").isoformat(), piece.gain) for piece in known]
    return found


def _joined(
    features: Fleet[Month], labels: Fleet[Month], turbines: Sequence[str], settings: Settings
) -> tuple[pd.DataFrame, list[str]]:
    """The training rows, and which of their columns come from SCADA."""
    tables = []
    scada_columns: dict[str, None] = {}
    for turbine in turbines:
        scada = read_frame(result for month, result in features.get(turbine, {}).items() if month in labels[turbine])
        table = scada.merge(read_frame(labels[turbine].values()), on="time").assign(turbine=turbine)
        if table.empty:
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
    for period in (period for period in settings.monitoring.periods if period.turbine == turbine):
        during = table.time.between(period.start, period.end, "left")
        if period.sensors and "wind_speed" not in period.sensors:
            table = table.assign(**{f"del_{name}": table[f"del_{name}"].mask(during) for name in period.sensors})
        elif period.condition == "faulty":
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


def search_settings(settings: Settings) -> metrics.Settings:
    return metrics.Settings(**{key.name: getattr(settings.training, key.name) for key in fields(metrics.Settings)})


def training_cautions(data: TrainingSet, settings: Settings) -> Iterator[str]:
    """What may be wrong with the training data: its clocks, or the health of its turbines."""
    for turbine in data.unpaired:
        yield f"Turbine {turbine} has no window with both loads and SCADA to train on."
    present = data.table[data.measured].notna().mean()
    for name, share in present[present < LEAST_PRESENT].items():
        yield f"{name} has a value in only {100 * share:.0f} % of the training windows, and is not used."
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


def definitions(settings: Settings) -> dict[str, Definition]:
    """The texts are stored with a model and compared with later configs, so their wording is fixed."""
    found = {}
    for name, how in settings.measures.items():
        channel = settings.channels[name]
        steps = [f"{key} {value:g}" for key, value in channel.filter or () if value]
        if how.mean_stress:
            method, strength = how.mean_stress
            steps.append(f"{method} {strength:g}")
        constants = {**vars(how.curve), "mpa_per_unit": how.mpa_per_unit} if how.curve else {}
        curve = ", ".join(f"{key} {value:g}" for key, value in constants.items() if value is not None)
        found[name] = Definition(name, channel.unit, channel.m, how.n_eq, ", ".join(steps), curve)
    return found


def contradictions(settings: Settings, model: ScoringModel) -> Iterator[str]:
    if settings.window_s != model.window_s:
        yield f"window_s is {settings.window_s:g}, but the model was trained on {model.window_s:g}"
    for name, wanted in definitions(settings).items():
        if name in model.channels:
            yield from _differences(wanted, model.channels[name].definition)
        else:
            yield f"the model has no channel {name!r}. {nearest(name, model.channels)}"


def _differences(wanted: Definition, trained: Definition) -> Iterator[str]:
    if same_unit(wanted.unit, trained.unit):
        trained = replace(trained, unit=wanted.unit)
    keys = ["unit", "m", "n_eq", "processing"]
    if wanted.sn_curve and trained.sn_curve:
        keys.append("sn_curve")
    for key in keys:
        given = getattr(wanted, key)
        learned = getattr(trained, key)
        if given != learned:
            yield f"channel {wanted.name} has {key} {given!r}, but the model was trained with {learned!r}"


def model_cautions(model: ScoringModel, settings: Settings) -> list[str]:
    """What to beware of when `model` is used with these settings."""
    cautions = [
        f"The model is weak on {name}: its R² on held-out days is {r2:.2f}. Check the clocks, or add signals or data."
        for name, r2 in model.weak_channels().items()
    ]
    for name, channel in settings.channels.items():
        if channel.sn_curve and not model.channels[name].definition.sn_curve:
            cautions.append(
                f"The model has no S–N damage for {name}, which needs raw signals and the curve at training."
            )
    return [*cautions, *model.metrics.wake_sentences()]
