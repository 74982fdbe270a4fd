"""The lifetime task: one turbine's record to its lives, and to what the fleet's ranking needs of it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
import pandas as pd

from ..errors import InputError
from ..fatigue.damage import POWER
from ..formats.units import HOUR_NS
from ..monitoring.events import Event
from ..site.climate import ANEMOMETER_SD, Climate, observed_climate
from ..site.long_term import Relation, relate
from ..surrogate.spread import Z_90
from ..tables.columns import Row, stacked, table_of
from ..tables.records import Record, column
from ..tables.tasks import Output
from ..tables.time_grid import means_by
from . import capture, life, ranking, table_rows, wind_doubt
from .basis import Basis
from .exclusions import Faults
from .future import LEAST_WINDOWS, plan_future, recurring
from .methods import Estimate, Estimator, read_record, timeline_of
from .scenarios import Stops, scenario_rows
from .table_rows import ChannelLife, StiffnessTables, TurbineRecord
from .timeline import Timeline

_USUAL_SCATTER = 0.25  # of a DEL at equal wind speed, where too few windows show it
_PRIOR_WINDOWS = 10
_FAR_FROM_RECORD = 0.1  # a year's mean wind is seldom this far from the long-term one
_OTHER_TYPE = "`channels` state the design loads and sections of another turbine type"


@dataclass(frozen=True)
class TurbineLife:
    tables: dict[str, pd.DataFrame]  # its part of each, by name
    relation: Relation | None
    turbulence_is_assumed: bool
    components: list[str | None]  # those that it has a life for
    hours: ranking.Hours
    standings: dict[str, dict[str, ranking.RankingInput]]  # by channel and method


def assess_turbine(record: Record, events: Sequence[Event], stops: Stops | None, basis: Basis) -> Output[TurbineLife]:
    windows = read_record(record, basis)
    faults = Faults(windows.time, events, basis.periods)
    timeline = timeline_of(windows, faults, basis)
    estimator = Estimator(windows, timeline, faults, basis, basis.model() if basis.model else None)
    relation = None
    if basis.reference:
        measured = np.where(timeline.has_wind, column(windows.features, "wind_speed_mean"), np.nan)
        relation = relate(timeline.time, measured, timeline.window_s, basis.reference.summary)
    climate, wind_note = _climate(timeline, relation, basis)
    availability = basis.availability or timeline.availability
    turbine = TurbineRecord(windows, timeline, availability, wind_note)
    lives = [_assess(estimate, turbine, climate, estimator) for estimate in estimator.estimates()]

    hour_numbers, hour_of = np.unique(timeline.time // HOUR_NS, return_inverse=True)
    hours = ranking.Hours(hour_numbers, means_by(hour_of, timeline.wind_ms), climate.shares)
    standings: dict[str, dict[str, ranking.RankingInput]] = {}
    for assessed in lives:
        method = assessed.estimate.method
        if method != "measured" or basis.model is None:  # the fleet is compared by one method
            standings.setdefault(assessed.estimate.channel, {})[method] = _standing(assessed, timeline, hour_of, basis)
    is_stated = estimator.turbulence().is_measured or basis.turbine.ambient_turbulence
    is_assumed = bool(basis.turbine.design_class and not is_stated)
    components = [estimator.component_of(assessed.estimate) for assessed in lives if assessed.lives]
    tables = _tables(estimator, lives, turbine, stops)
    return Output(TurbineLife(tables, relation, is_assumed, components, hours, standings))


def _tables(
    estimator: Estimator, lives: Sequence[ChannelLife], turbine: TurbineRecord, stops: Stops | None
) -> dict[str, pd.DataFrame]:
    basis = estimator.basis
    design = basis.turbine.design_class
    has_site = design or basis.around or basis.turbine.ambient_turbulence
    stiffness = [found for assessed in lives if (found := _stiffness(assessed, turbine, basis))]
    dated = [] if basis.numbered else lives
    parts: dict[str, Iterable[Row] | pd.DataFrame] = {
        "lifetime": [table_rows.lifetime_row(assessed, turbine, basis) for assessed in lives],
        "months": [row for each in dated for row in table_rows.month_rows(each.estimate, turbine.timeline, basis)],
        "directions": table_rows.direction_rows(lives, turbine, basis),
        "site": estimator.turbulence().table(design, basis.turbine.ratings.cut_out_ms) if has_site else [],
        "stiffness": [found.row for found in stiffness],
        "stiffness_curve": stacked("stiffness_curve", [found.curve for found in stiffness]),
        "stiffness_draws": stacked("stiffness_draws", [found.draws for found in stiffness]),
        "scenarios": scenario_rows(estimator, lives, stops) if stops else [],
        "capture": _capture(estimator, lives),
    }
    return {name: table_of(name, rows) for name, rows in parts.items()}


def _climate(timeline: Timeline, relation: Relation | None, basis: Basis) -> tuple[Climate, str]:
    """The long-term wind from the best source, and what to beware of."""
    observed = observed_climate(timeline.wind_ms, timeline.window_s)
    if relation and relation.climate:
        return relation.climate, relation.doubt
    if relation:
        return observed, f"the observed wind is used, as {relation.doubt}"
    if basis.long_term_shares is None:
        return observed, "no long-term wind given"
    stated = Climate(np.array(basis.long_term_shares), ANEMOMETER_SD)
    excess = observed.mean_ms / stated.mean_ms - 1
    if abs(excess) > max(_FAR_FROM_RECORD, 2 * observed.speed_sd) and timeline.has_wind.any():
        return stated, f"its mean wind is {100 * excess:+.0f} % off the long-term one: check that, and the anemometer"
    return stated, ""


def _service(estimate: Estimate, estimator: Estimator) -> life.Service:
    """A replaced part starts from zero. The windows before it still show what its future will be like."""
    timeline = estimator.timeline
    turbine = estimator.basis.turbine
    every_window = np.ones(len(timeline.time), dtype=bool)
    eras = estimator.eras(estimate)
    if turbine.commissioned is None or estimator.basis.numbered:
        return life.Service(None, every_window, eras, "age unknown")
    age_s = _seconds_since(turbine.commissioned, "commissioned", timeline)
    for component, date in turbine.replaced.items():
        part_age_s = _seconds_since(date, f"replaced.{component}", timeline)
        if component == estimator.component_of(estimate):
            windows = timeline.time >= pd.Timestamp(date).value
            return life.Service(part_age_s, windows, eras, f"counted from the new {component} of {date:%Y-%m-%d}")
    return life.Service(age_s, every_window, eras)


def _seconds_since(date: datetime, key: str, timeline: Timeline) -> float:
    """Up to the end of the data."""
    end = pd.Timestamp(timeline.time[-1], tz="UTC") + pd.Timedelta(seconds=timeline.window_s)
    if date >= end:
        raise InputError(f"its data ends on {end:%Y-%m-%d}, before its date under `{key}`. Correct that date.")
    return (end - date).total_seconds()


def _assess(estimate: Estimate, turbine: TurbineRecord, climate: Climate, estimator: Estimator) -> ChannelLife:
    history = estimate.history
    timeline = turbine.timeline
    anemometer = estimator.basis.anemometer
    is_uncorrected = bool(estimator.model and not estimator.model.frontend.inputs.is_corrected)
    wind_notes = list(wind_doubt.notes_on(anemometer, estimate, is_uncorrected))
    # The class's wind is absolute, so there the gain that the whole fleet shares does not cancel either.
    shared_sd = ANEMOMETER_SD if estimate.method == "generic" else 0.0
    errors = [
        climate.speed_sd,
        shared_sd,
        wind_doubt.gain_sd(anemometer, estimate),
        wind_doubt.fleet_sd(anemometer, estimate),
    ]
    climate = replace(climate, speed_sd=float(np.linalg.norm(errors)))
    known = history.known
    future = plan_future(timeline, known, climate, turbine.availability, estimate.trend)
    load_sd = history.sd(np.flatnonzero(known), timeline.days, estimate.measure.m, estimate.is_trained_on)
    lack = _lack(known, timeline)
    limits = [] if lack else estimate.limits
    service = _service(estimate, estimator)
    lives = [life.assess(history, limit, future, timeline, service, load_sd) for limit in limits]
    no_limit = "no design DEL or S–N damage to compare with" if estimator.basis.fits_channels else _OTHER_TYPE
    why_no_life = lack or no_limit
    return ChannelLife(estimate, service, future, load_sd, lives, why_no_life, wind_notes)


def _lack(known: np.ndarray, timeline: Timeline) -> str:
    """Why these windows can give no life, if they cannot."""
    if known.sum() < LEAST_WINDOWS:
        return "too few windows for a life"
    ran = timeline.has_wind & ~timeline.idle
    return "no load is known from while it ran" if ran.any() and not (known & ~timeline.idle).any() else ""


def _standing(assessed: ChannelLife, timeline: Timeline, hour_of: np.ndarray, basis: Basis) -> ranking.RankingInput:
    history = assessed.estimate.history
    damage = history.damage[:, POWER]
    typical = (recurring(timeline, history.known) > 0) & ~timeline.outage
    hourly = means_by(hour_of, np.where(typical, damage, np.nan))
    rate = life.long_term_rate(damage, assessed.estimate.measure.m, assessed.future, timeline)
    turbine_sd = assessed.load_sd if history.from_gauge.any() else history.turbine_sd
    if assessed.estimate.method in ("surrogate", "generic"):  # their loads follow the anemometer
        per_wind = (
            np.ptp(rate.wind_errors) / (2 * Z_90 * assessed.future.climate.speed_sd) / assessed.estimate.measure.m
        )
        turbine_sd = float(np.hypot(turbine_sd, per_wind * wind_doubt.gain_sd(basis.anemometer, assessed.estimate)))
    ran = typical & timeline.has_wind & ~timeline.idle & (damage > 0)
    load = assessed.estimate.measure.load_of(damage[ran])
    about_trend = np.log(load / assessed.estimate.trend(timeline.wind_ms[ran]))
    weights = damage[ran] ** (1 / assessed.estimate.measure.m)  # calm windows scatter most, and matter least
    seen = np.average(about_trend**2, weights=weights) if ran.any() else 0.0
    scatter = float(np.sqrt(np.average([seen, _USUAL_SCATTER**2], weights=[ran.sum(), _PRIOR_WINDOWS])))
    return ranking.RankingInput(hourly, rate, scatter, turbine_sd)


def _stiffness(assessed: ChannelLife, turbine: TurbineRecord, basis: Basis) -> StiffnessTables | None:
    estimate = assessed.estimate
    if estimate.method not in ("measured", "surrogate") or not basis.channels[estimate.channel].stiffness_law:
        return None
    if not basis.fits_channels:
        return None
    any_limit = life.Limit("stiffness_loss", POWER, 1.0, estimate.measure.m)
    doubt = life.assess(
        estimate.history, any_limit, assessed.future, turbine.timeline, assessed.service, assessed.load_sd
    )
    return table_rows.stiffness_tables(assessed, doubt, turbine, basis)


def _capture(estimator: Estimator, assessed: Sequence[ChannelLife]) -> pd.DataFrame:
    timeline = estimator.timeline
    sigma = column(estimator.windows.features, "wind_speed_std")
    usual = ~timeline.outage & ~(timeline.stopped & timeline.windy_bins[timeline.bins])
    matrices = []
    for assessment in assessed:
        history = assessment.estimate.history
        if assessment.estimate.method == "measured" and timeline.has_wind.any():
            damages = assessment.future.damages(history.damage[:, POWER], assessment.estimate.measure.m)
            gauged = history.from_gauge & usual
            matrix = capture.capture_matrix(timeline.wind_ms, sigma, gauged, assessment.future, damages)
            matrices.append(matrix.assign(channel=assessment.estimate.channel))
    return stacked("capture", matrices)
