"""The lifetime task: one turbine's record to its lives, and to what the fleet's ranking needs of it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..config.farm import Settings
from ..errors import InputError
from ..lifetime import capture, life, ranking
from ..lifetime.acceleration import AccelerationCurves
from ..lifetime.damage import POWER
from ..lifetime.future import LEAST_WINDOWS, plan_future, recurring
from ..lifetime.timeline import Timeline
from ..monitoring.events import Event
from ..scada.catalogue import USUAL_CUT_OUT_MS
from ..site import turbulence
from ..site.climate import ANEMOMETER_SD, Climate, observed_climate
from ..site.long_term import Reference, Relation, relate
from . import life_tables as tables
from . import scenarios
from .definitions import known_periods
from .estimates import Estimate, Estimator, read_record, timeline_of
from .faults import Faults
from .model import OpenModel
from .records import Record, column
from .scenarios import Stops
from .tasks import Output, Piece

_USUAL_SCATTER = 0.25  # of a DEL at equal wind speed, where too few windows show it
_PRIOR_WINDOWS = 10
_FAR_FROM_RECORD = 0.1  # a year's mean wind is seldom this far from the long-term one


@dataclass(frozen=True)
class Setup:
    """What every turbine's task shares."""

    settings: Settings
    model: OpenModel | None
    table_curves: dict[str, AccelerationCurves]
    reference: Piece[Reference] | None
    numbered: bool


@dataclass(frozen=True)
class TurbineLife:
    lifetime: pd.DataFrame
    months: pd.DataFrame
    directions: pd.DataFrame
    site: pd.DataFrame
    stiffness: pd.DataFrame
    stiffness_curve: pd.DataFrame
    stiffness_draws: pd.DataFrame
    scenarios: pd.DataFrame
    capture: pd.DataFrame
    relation: Relation | None
    turbulence_is_assumed: bool
    hours: ranking.Hours
    standings: dict[str, dict[str, ranking.Standing]]  # by channel and method


def _estimator(turbine: str, record: Record, events: Sequence[Event], setup: Setup) -> Estimator:
    settings = setup.settings
    windows = read_record(record, settings)
    faults = Faults(windows.time, events, known_periods(settings, turbine))
    model = setup.model() if setup.model else None
    return Estimator(
        turbine, windows, timeline_of(windows, faults, settings), faults, settings, model, setup.table_curves
    )


def assess_turbine(
    name: str, record: Record, events: Sequence[Event], stops: Stops | None, setup: Setup
) -> Output[TurbineLife]:
    settings = setup.settings
    estimator = _estimator(name, record, events, setup)
    timeline = estimator.timeline
    relation = None
    if setup.reference:
        measured = np.where(timeline.has_wind, column(estimator.windows.features, "wind_speed_mean"), np.nan)
        relation = relate(timeline.time, measured, timeline.window_s, setup.reference.summary)
    climate, wind_note = _climate(timeline, relation, settings)
    availability = settings.lifetime.availability or timeline.availability
    turbine = tables.Turbine(estimator.windows, timeline, _age_s(name, timeline, setup), availability, wind_note)
    assessed = [_assess(estimate, turbine, climate) for estimate in estimator.estimates()]

    hour_numbers, hour_of = np.unique(timeline.time // ranking.HOUR_NS, return_inverse=True)
    hours = ranking.Hours(hour_numbers, ranking.hourly_means(timeline.wind_ms, hour_of), climate.shares)
    standings: dict[str, dict[str, ranking.Standing]] = {}
    for own in assessed:
        if own.estimate.method != "measured" or setup.model is None:  # the fleet is compared by one method
            standings.setdefault(own.estimate.channel, {})[own.estimate.method] = _standing(own, timeline, hour_of)

    stiffness = [found for own in assessed if (found := _stiffness(own, turbine, settings))]
    months = []
    if not setup.numbered:
        months = [row for own in assessed for row in tables.month_rows(own.estimate, timeline, settings)]
    replayed = scenarios.scenario_rows(estimator, assessed, stops, turbine.age_years) if stops else []
    wind = estimator.turbulence()
    design = settings.lifetime.design_class
    site = pd.DataFrame(columns=turbulence.COLUMNS)
    if design or settings.layout or settings.site.ambient_turbulence:
        site = wind.table(design.design if design else None, settings.turbine.cut_out_ms or USUAL_CUT_OUT_MS)
    lives = TurbineLife(
        lifetime=pd.DataFrame(
            [tables.lifetime_row(own, turbine, settings) for own in assessed], columns=tables.LIFETIME
        ),
        months=pd.DataFrame(months, columns=tables.MONTHS),
        directions=pd.DataFrame(tables.direction_rows(assessed, turbine, settings), columns=tables.DIRECTIONS),
        site=site,
        stiffness=pd.DataFrame([own.row for own in stiffness], columns=tables.STIFFNESS),
        stiffness_curve=pd.concat([own.curve for own in stiffness] or [pd.DataFrame(columns=tables.STIFFNESS_CURVE)]),
        stiffness_draws=pd.concat([own.draws for own in stiffness] or [pd.DataFrame(columns=tables.STIFFNESS_DRAWS)]),
        scenarios=pd.DataFrame(replayed, columns=scenarios.COLUMNS),
        capture=_capture(estimator, assessed),
        relation=relation,
        turbulence_is_assumed=bool(design) and not (wind.is_measured or settings.site.ambient_turbulence),
        hours=hours,
        standings=standings,
    )
    return Output(lives)


def _climate(timeline: Timeline, relation: Relation | None, settings: Settings) -> tuple[Climate, str]:
    """The long-term wind from the best source, and what to beware of."""
    observed = observed_climate(timeline.wind_ms, timeline.window_s)
    if relation and relation.climate:
        return relation.climate, relation.doubt
    if relation:
        return observed, f"the observed wind is used, as {relation.doubt}"
    if settings.lifetime.long_term_wind is None:
        return observed, "no long-term wind given"
    stated = Climate(settings.lifetime.long_term_wind.bin_shares(), ANEMOMETER_SD)
    excess = observed.mean_ms / stated.mean_ms - 1
    if abs(excess) > max(_FAR_FROM_RECORD, 2 * observed.speed_sd) and timeline.has_wind.any():
        return stated, f"its mean wind is {100 * excess:+.0f} % off the long-term one: check that, and the anemometer"
    return stated, ""


def _age_s(name: str, timeline: Timeline, setup: Setup) -> float | None:
    lifetime = setup.settings.lifetime
    commissioned = lifetime.commissioned_by_turbine.get(name, lifetime.commissioned)
    if commissioned is None or setup.numbered:
        return None
    end = pd.Timestamp(timeline.time[-1], tz="UTC") + pd.Timedelta(seconds=timeline.window_s)
    if commissioned >= end:
        raise InputError(f"its data ends on {end:%Y-%m-%d}, before `lifetime.commissioned`. Correct that date.")
    return (end - commissioned).total_seconds()


def _assess(estimate: Estimate, turbine: tables.Turbine, climate: Climate) -> tables.Assessed:
    history = estimate.history
    timeline = turbine.timeline
    if estimate.method == "generic":  # the class's wind is absolute, so here the anemometer's gain does not cancel
        climate = replace(climate, speed_sd=float(np.hypot(climate.speed_sd, ANEMOMETER_SD)))
    known = history.known
    future = plan_future(timeline, known, climate, turbine.availability, estimate.trend)
    load_sd = history.sd(np.flatnonzero(known), timeline.days, estimate.measure.m, estimate.is_trained_on)
    lack = _lack(known, timeline)
    limits = [] if lack else estimate.limits
    lives = [life.assess(history, limit, future, timeline, turbine.age_s, load_sd) for limit in limits]
    return tables.Assessed(estimate, future, load_sd, lives, lack or "no design DEL or S–N damage to compare with")


def _lack(known: np.ndarray, timeline: Timeline) -> str:
    """Why these windows can give no life, if they cannot."""
    if known.sum() < LEAST_WINDOWS:
        return "too few windows for a life"
    ran = timeline.has_wind & ~timeline.idle
    return "no load is known from while it ran" if ran.any() and not (known & ~timeline.idle).any() else ""


def _standing(own: tables.Assessed, timeline: Timeline, hour_of: np.ndarray) -> ranking.Standing:
    history = own.estimate.history
    damage = history.damage[:, POWER]
    typical = (recurring(timeline, history.known) > 0) & ~timeline.outage
    hourly = ranking.hourly_means(np.where(typical, damage, np.nan), hour_of)
    rate = life.long_term_rate(damage, own.estimate.measure.m, own.future, timeline)
    turbine_sd = own.load_sd if history.from_gauge.any() else history.turbine_sd
    ran = typical & timeline.has_wind & ~timeline.idle & (damage > 0)
    about_trend = np.log(own.estimate.measure.load_of(damage[ran]) / own.estimate.trend(timeline.wind_ms[ran]))
    weights = damage[ran] ** (1 / own.estimate.measure.m)  # calm windows scatter most, and matter least
    seen = np.average(about_trend**2, weights=weights) if ran.any() else 0.0
    scatter = float(np.sqrt(np.average([seen, _USUAL_SCATTER**2], weights=[ran.sum(), _PRIOR_WINDOWS])))
    return ranking.Standing(hourly, rate, scatter, turbine_sd)


def _stiffness(own: tables.Assessed, turbine: tables.Turbine, settings: Settings) -> tables.StiffnessTables | None:
    estimate = own.estimate
    if estimate.method not in ("measured", "surrogate") or not settings.channels[estimate.channel].stiffness_loss:
        return None
    any_limit = life.Limit("stiffness_loss", POWER, 1.0, estimate.measure.m)
    doubt = life.assess(estimate.history, any_limit, own.future, turbine.timeline, turbine.age_s, own.load_sd)
    return tables.stiffness_tables(own, doubt, turbine, settings)


def _capture(estimator: Estimator, assessed: Sequence[tables.Assessed]) -> pd.DataFrame:
    timeline = estimator.timeline
    sigma = column(estimator.windows.features, "wind_speed_std")
    usual = ~timeline.outage & ~(timeline.stopped & timeline.windy_bins[timeline.bins])
    matrices = []
    for own in assessed:
        history = own.estimate.history
        if own.estimate.method == "measured" and timeline.has_wind.any():
            damages = own.future.damages(history.damage[:, POWER], own.estimate.measure.m)
            matrix = capture.capture_matrix(timeline.wind_ms, sigma, history.from_gauge & usual, own.future, damages)
            matrices.append(matrix.assign(channel=own.estimate.channel))
    return pd.concat(matrices or [pd.DataFrame()]).reindex(columns=["channel", *capture.COLUMNS])
