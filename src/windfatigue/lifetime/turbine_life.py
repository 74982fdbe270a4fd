"""The lifetime task: one turbine's record to its lives, and to what the fleet's ranking needs of it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
import pandas as pd

from ..errors import InputError
from ..fatigue.damage import POWER
from ..formats.units import HOUR_NS, YEAR_S
from ..monitoring.events import Event
from ..site.climate import ANEMOMETER_SD, Climate, observed_climate
from ..site.long_term import Relation, relate
from ..surrogate.spread import Z_90
from ..tables.columns import Row, stacked, table_of
from ..tables.records import Aligned, Record, column
from ..tables.tasks import Output
from ..tables.time_grid import means_by
from . import capture, life, ranking, table_rows, wind_doubt
from .basis import Basis, LifetimeModel
from .eras import eras_of, sigma_by_era
from .estimate import Estimate
from .exclusions import Faults
from .exposure import Exposure
from .future import LEAST_WINDOWS, Future, plan_future, recurring
from .methods import Estimator, read_record, timeline_of
from .scenarios import Stops, scenario_rows
from .screening import screening_estimates
from .table_rows import ChannelLife, LongTerm, StiffnessTables
from .timeline import Timeline

_SEASON_SD = 0.05  # assumed error in the DEL at equal wind speed from seeing one season only; 0 after a year
_USUAL_SCATTER = 0.25  # of a DEL at equal wind speed, where too few windows show it
_PRIOR_WINDOWS = 10
_FAR_FROM_RECORD = 0.1  # a year's mean wind is seldom this far from the long-term one
_OTHER_TYPE = "`channels` state the design loads and sections of another turbine type"


@dataclass(frozen=True)
class TurbineLife:
    tables: dict[str, pd.DataFrame]  # its part of each, by name
    relation: Relation | None
    doubts: list[str]  # about its screening lives
    components: list[str | None]  # those that it has a life for
    hours: ranking.Hours
    standings: dict[str, dict[str, ranking.RankingInput]]  # by channel and method


def assess_turbine(record: Record, events: Sequence[Event], stops: Stops | None, basis: Basis) -> Output[TurbineLife]:
    windows = read_record(record, basis)
    faults = Faults(windows.time, events, basis.periods)
    timeline = timeline_of(windows, faults, basis)
    exposure = Exposure(windows.features, timeline, basis)
    sigmas = sigma_by_era(exposure)
    estimator = Estimator(windows, timeline, faults, basis, basis.model() if basis.model else None)
    is_measured = np.isfinite(column(windows.features, "wind_speed_mean"))
    at_nacelle = _long_term(timeline, is_measured, basis)
    lives = [_assess(estimate, at_nacelle, exposure, sigmas, estimator.model) for estimate in estimator.estimates()]
    if basis.turbine.design_class:
        is_waked = exposure.timeline is not timeline
        in_free_wind = _long_term(exposure.timeline, is_measured, basis) if is_waked else at_nacelle
        lives += [_assess(estimate, in_free_wind, exposure, sigmas, None) for estimate in screening_estimates(exposure)]

    hour_numbers, hour_of = np.unique(timeline.time // HOUR_NS, return_inverse=True)
    hours = ranking.Hours(hour_numbers, means_by(hour_of, timeline.wind_ms), at_nacelle.climate.shares)
    standings: dict[str, dict[str, ranking.RankingInput]] = {}
    for assessed in lives:
        method = assessed.estimate.method
        if method != "measured" or basis.model is None:  # the fleet is compared by one method
            standings.setdefault(assessed.estimate.channel, {})[method] = _standing(assessed, hour_of, basis)
    components = [assessed.estimate.component for assessed in lives if assessed.lives]
    tables = _tables(lives, windows, exposure, stops)
    doubts = list(exposure.doubts()) if basis.turbine.design_class else []
    return Output(TurbineLife(tables, at_nacelle.relation, doubts, components, hours, standings))


def _tables(
    lives: Sequence[ChannelLife], windows: Aligned, exposure: Exposure, stops: Stops | None
) -> dict[str, pd.DataFrame]:
    basis = exposure.basis
    stiffness = [found for assessed in lives if (found := _stiffness(assessed, windows, basis))]
    dated = [] if basis.numbered else lives
    parts: dict[str, Iterable[Row] | pd.DataFrame] = {
        "lifetime": [table_rows.lifetime_row(assessed, basis) for assessed in lives],
        "sensitivity": [row for assessed in lives for row in table_rows.sensitivity_rows(assessed)],
        "months": [row for assessed in dated for row in table_rows.month_rows(assessed.estimate, basis)],
        "directions": table_rows.direction_rows(lives, windows, basis),
        "site": _site(exposure),
        "stiffness": [found.row for found in stiffness],
        "stiffness_curve": stacked("stiffness_curve", [found.curve for found in stiffness]),
        "stiffness_draws": stacked("stiffness_draws", [found.draws for found in stiffness]),
        "scenarios": scenario_rows(exposure, lives, stops) if stops else [],
        "capture": _capture(lives, windows),
    }
    return {name: table_of(name, rows) for name, rows in parts.items()}


def _site(exposure: Exposure) -> pd.DataFrame:
    basis = exposure.basis
    turbine = basis.turbine
    if not (turbine.design_class or basis.around or turbine.ambient_turbulence):
        return pd.DataFrame()
    table = exposure.turbulence.table(turbine.design_class, turbine.ratings.cut_out_ms)
    air = {"air_density": np.median(exposure.density.values), "shear": np.median(exposure.shear.values)}
    return table.assign(source=basis.survey.turbulence.source, **air)


def _long_term(timeline: Timeline, is_measured: np.ndarray, basis: Basis) -> LongTerm:
    """A wind speed that a model filled in is not `is_measured`, and is not set against the reference."""
    relation = None
    if basis.reference:
        measured = np.where(is_measured, timeline.wind_ms, np.nan)
        relation = relate(timeline.time, measured, timeline.window_s, basis.reference.summary)
    climate, note = _climate(timeline, relation, basis)
    return LongTerm(climate, relation, basis.availability or timeline.availability, note)


def _climate(timeline: Timeline, relation: Relation | None, basis: Basis) -> tuple[Climate, str]:
    """The long-term wind from the best source, and what to beware of."""
    observed = observed_climate(timeline.wind_ms, timeline.window_s)
    if relation and relation.climate:
        return relation.climate, relation.doubt
    if relation:
        return observed, f"the observed wind is used, as {relation.doubt}"
    if basis.long_term_shares is None:
        return observed, "no long-term wind given"
    uncertainty = basis.turbine.wind_uncertainty
    stated = Climate(np.array(basis.long_term_shares), ANEMOMETER_SD if uncertainty is None else uncertainty)
    excess = observed.mean_ms / stated.mean_ms - 1
    if abs(excess) > max(_FAR_FROM_RECORD, 2 * observed.speed_sd) and timeline.has_wind.any():
        return stated, f"its mean wind is {100 * excess:+.0f} % off the long-term one: check that, and the anemometer"
    return stated, ""


def _service(estimate: Estimate, eras: Sequence[life.Era], basis: Basis) -> life.Service:
    """A replaced part starts from zero. The windows before it still show what its future will be like."""
    timeline = estimate.timeline
    turbine = basis.turbine
    every_window = np.ones(len(timeline.time), dtype=bool)
    if turbine.commissioned is None or basis.numbered:
        return life.Service(None, every_window, eras, "age unknown")
    age_s = _seconds_since(turbine.commissioned, "commissioned", timeline)
    for component, date in turbine.replaced.items():
        part_age_s = _seconds_since(date, f"replaced.{component}", timeline)
        if component == estimate.component:
            windows = timeline.time >= pd.Timestamp(date).value
            return life.Service(part_age_s, windows, eras, f"counted from the new {component} of {date:%Y-%m-%d}")
    return life.Service(age_s, every_window, eras)


def _seconds_since(date: datetime, key: str, timeline: Timeline) -> float:
    """Up to the end of the data."""
    end = pd.Timestamp(timeline.time[-1], tz="UTC") + pd.Timedelta(seconds=timeline.window_s)
    if date >= end:
        raise InputError(f"its data ends on {end:%Y-%m-%d}, before its date under `{key}`. Correct that date.")
    return (end - date).total_seconds()


def _assess(
    estimate: Estimate,
    long_term: LongTerm,
    exposure: Exposure,
    sigmas: Mapping[int, np.ndarray],
    model: LifetimeModel | None,
) -> ChannelLife:
    """`sigmas` are from `sigma_by_era`."""
    basis = exposure.basis
    history = estimate.history
    timeline = estimate.timeline
    is_uncorrected = bool(model and not model.frontend.inputs.is_corrected)
    wind_notes = list(wind_doubt.notes_on(basis.anemometer, estimate, is_uncorrected))
    climate = replace(long_term.climate, speed_sd=wind_doubt.speed_sd(long_term.climate, estimate, basis))
    future = plan_future(timeline, history.known, climate, long_term.availability, estimate.trend)
    load_sd, load_errors = _load_errors(estimate, future)
    lack = _lack(history.known, timeline)
    limits = [] if lack else estimate.limits
    service = _service(estimate, eras_of(estimate, exposure, sigmas), basis)
    estimate = replace(estimate, doubts=tuple, in_turbulence=None)  # which frees their arrays
    lives = [life.assess(history, limit, future, timeline, service, load_errors) for limit in limits]
    why_no_life = lack or ("no design DEL or S–N damage to compare with" if basis.fits_channels else _OTHER_TYPE)
    return ChannelLife(estimate, service, long_term, future, load_sd, load_errors, lives, why_no_life, wind_notes)


def _load_errors(estimate: Estimate, future: Future) -> tuple[float, life.Errors]:
    """The relative error of the observed DEL, and the bounds on the long-term DEL at equal wind speeds."""
    history = estimate.history
    timeline = estimate.timeline
    if estimate.method == "generic":  # its inputs' doubts hold those of the seasons and of the turbine's own sensors
        sd = history.errors.bias_sd
        errors = life.input_errors(history.damage[:, POWER], estimate.doubts(), estimate.measure.m, future)
        return sd, errors | {"model": (-Z_90 * sd, Z_90 * sd)}
    sd = history.sd(np.flatnonzero(history.known), timeline.days, estimate.measure.m, estimate.is_trained_on)
    season_sd = _SEASON_SD * max(1 - history.known.sum() * timeline.window_s / YEAR_S, 0)
    return sd, {"model": (-Z_90 * sd, Z_90 * sd), "seasons": (-Z_90 * season_sd, Z_90 * season_sd)}


def _lack(known: np.ndarray, timeline: Timeline) -> str:
    """Why these windows can give no life, if they cannot."""
    if known.sum() < LEAST_WINDOWS:
        return "too few windows for a life"
    ran = timeline.has_wind & ~timeline.idle
    return "no load is known from while it ran" if ran.any() and not (known & ~timeline.idle).any() else ""


def _standing(assessed: ChannelLife, hour_of: np.ndarray, basis: Basis) -> ranking.RankingInput:
    timeline = assessed.estimate.timeline
    history = assessed.estimate.history
    damage = history.damage[:, POWER]
    typical = (recurring(timeline, history.known) > 0) & ~timeline.outage
    hourly = means_by(hour_of, np.where(typical, damage, np.nan))
    rate = life.long_term_rate(damage, assessed.estimate.measure.m, assessed.future, timeline)
    turbine_sd = assessed.load_sd if history.from_gauge.any() else history.turbine_sd
    if assessed.estimate.method in ("surrogate", "generic"):  # their loads follow the anemometer
        per_wind = (
            np.ptp(rate.wind_errors)
            / (2 * Z_90 * assessed.future.climate.speed_sd or np.inf)
            / assessed.estimate.measure.m
        )
        turbine_sd = float(np.hypot(turbine_sd, per_wind * wind_doubt.gain_sd(basis.anemometer, assessed.estimate)))
    ran = typical & timeline.has_wind & ~timeline.idle & (damage > 0)
    load = assessed.estimate.measure.load_of(damage[ran])
    about_trend = np.log(load / assessed.estimate.trend(timeline.wind_ms[ran]))
    weights = damage[ran] ** (1 / assessed.estimate.measure.m)  # calm windows scatter most, and matter least
    seen = np.average(about_trend**2, weights=weights) if ran.any() else 0.0
    scatter = float(np.sqrt(np.average([seen, _USUAL_SCATTER**2], weights=[ran.sum(), _PRIOR_WINDOWS])))
    return ranking.RankingInput(hourly, rate, scatter, turbine_sd)


def _stiffness(assessed: ChannelLife, windows: Aligned, basis: Basis) -> StiffnessTables | None:
    estimate = assessed.estimate
    if estimate.method not in ("measured", "surrogate") or not basis.channels[estimate.channel].stiffness_law:
        return None
    if not basis.fits_channels:
        return None
    any_limit = life.Limit("stiffness_loss", POWER, 1.0, estimate.measure.m)
    doubt = life.assess(
        estimate.history, any_limit, assessed.future, estimate.timeline, assessed.service, assessed.load_errors
    )
    return table_rows.stiffness_tables(assessed, doubt, windows, basis)


def _capture(lives: Sequence[ChannelLife], windows: Aligned) -> pd.DataFrame:
    sigma = column(windows.features, "wind_speed_std")
    matrices = []
    for assessed in lives:
        history = assessed.estimate.history
        timeline = assessed.estimate.timeline
        if assessed.estimate.method == "measured" and timeline.has_wind.any():
            damages = assessed.future.damages(history.damage[:, POWER], assessed.estimate.measure.m)
            usual = ~timeline.outage & ~(timeline.stopped & timeline.windy_bins[timeline.bins])
            matrix = capture.capture_matrix(
                timeline.wind_ms, sigma, history.from_gauge & usual, assessed.future, damages
            )
            matrices.append(matrix.assign(channel=assessed.estimate.channel))
    return stacked("capture", matrices)
