"""Each window's status, the fleet's events, and its weather."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..config.farm import Settings
from ..errors import InputError, log, nearest
from ..formats.units import DAY_NS
from ..scada.fleet import read_grid
from ..surrogate.scoring import Tally
from ..tables.columns import of_fleet
from ..tables.months import FarmMonth, Month, farm_months, signals_of
from ..tables.tasks import Fleet, Output, Runner, TaskResult, as_fleet, by_key
from ..turbine import Ratings, Turbine
from . import events, rules, weather
from .daily_checks import SIGNALS, DailyVerdicts, Days, check_days, join_days, summarise_days
from .judging import MonitoringModel, Setup, TurbineHealth, gather_month, judge_turbine
from .labelled_periods import Period, Score, fleet_score, within
from .reasons import Vocabulary
from .soderberg import CLASSES, Limits
from .status import Policy

_DAY = pd.Timedelta(days=1)


@dataclass(frozen=True)
class TurbineStatus:
    latest: str
    as_of: str | None  # where its data ends
    stale: bool  # over a day behind the fleet
    windows: dict[str, int]


@dataclass(frozen=True)
class Summary:
    """The content of ``monitoring.json``."""

    turbines: dict[str, TurbineStatus]
    agreement: dict[str, int]
    sensitivity: dict[str, dict[str, int]]
    no_soderberg_index: list[str]
    thresholds_sd: dict[str, float]
    known_periods: Score | None


@dataclass(frozen=True)
class FleetHealth:
    statuses: dict[str, TaskResult[TurbineHealth]]
    by_turbine: dict[str, list[events.Event]]
    events: pd.DataFrame
    weather: pd.DataFrame
    summary: Summary
    raised: set[str]  # the statuses that any turbine had in the last day of its data

    @property
    def fleet(self) -> Fleet[TurbineHealth]:
        return {turbine: {"all": piece} for turbine, piece in self.statuses.items()}


@dataclass(frozen=True, repr=False)
class Health:
    """What `assess_health` gives: tables like ``monitor.parquet``, ``events.csv`` and ``weather.csv``."""

    windows: pd.DataFrame
    events: pd.DataFrame
    weather: pd.DataFrame
    summary: Summary

    def __repr__(self) -> str:
        latest = Counter(own.latest for own in self.summary.turbines.values())
        return (
            f"Health of {len(self.summary.turbines)} turbines over {len(self.windows)} windows\n"
            f"  latest: {', '.join(f'{count} {status}' for status, count in latest.items())}\n"
            f"  {len(self.events)} events, {len(self.weather)} spells of weather"
        )


@dataclass(frozen=True)
class _FarmMonth:
    days: Days
    weather: list[weather.Weather]


def watch_fleet(
    runner: Runner,
    features: Fleet[Month],
    labels: Fleet[Month],
    scores: Fleet[Tally],
    turbines: Mapping[str, Turbine],
    model: Callable[[], MonitoringModel] | None,
    settings: Settings,
    numbered: bool,
) -> FleetHealth:
    """Evidence is gathered month by month. A turbine's status then follows from its whole record."""
    for period in settings.monitoring.periods:
        if period.turbine not in features:
            raise InputError(f"monitoring.periods names {period.turbine!r}. {nearest(period.turbine, features)}")
    setup = _setup(settings, model() if model else None)
    ratings = {name: turbines[name].ratings for name in features}
    verdicts, spells = _check_farm(
        runner, features, settings, list(ratings.values()), has_days=not (numbered or settings.simulations)
    )
    excused = [(own.start, own.end) for own in spells if own.reason == weather.ANEMOMETERS_OUT]

    gathered: Fleet = {}
    if model:
        shared = (model, soderberg_limits(settings), setup.policy.soderberg)
        tasks = {
            (turbine, month): (piece, scores[turbine][month], labels.get(turbine, {}).get(month), *shared)
            for (turbine, month), piece in by_key(features).items()
        }
        gathered = as_fleet(runner.each("Gathering evidence", gather_month, tasks))
    turbine_tasks = {}
    for name, months in features.items():
        evidence = (months, gathered.get(name), verdicts[name], excused, known_periods(settings, name))
        turbine_tasks[name] = (name, ratings[name].rated_power_kw, *evidence, model, setup)
    statuses = runner.each("Judging", judge_turbine, turbine_tasks)

    judged = {turbine: piece.summary for turbine, piece in statuses.items()}
    found = {turbine: own.events for turbine, own in judged.items()}
    table = of_fleet("events", {turbine: events.events_table(own) for turbine, own in found.items()})
    raised = {status for own in judged.values() for status in own.last_day}
    summary = _summary(judged, model, settings, numbered)
    return FleetHealth(statuses, found, table, weather.weather_table(spells), summary, raised)


def _setup(settings: Settings, model: MonitoringModel | None) -> Setup:
    monitoring = settings.monitoring
    policy = Policy(monitoring.false_events_per_year, (monitoring.soderberg_alert, monitoring.soderberg_alarm))
    words = Vocabulary({}, {}, [])
    if model:
        units = {name: channel.definition.unit for name, channel in model.channels.items()}
        words = Vocabulary(units, settings.roles, model.frontend.inputs.measured_signals)
    return Setup(settings.window_s, not settings.simulations, policy, words, list(settings.channels))


def _check_farm(
    runner: Runner, features: Fleet[Month], settings: Settings, ratings: list[Ratings], has_days: bool
) -> tuple[dict[str, DailyVerdicts], list[weather.Weather]]:
    """The checks over days, and the weather. Rows with no time have neither."""
    if not has_days:
        return dict.fromkeys(features, DailyVerdicts([], np.iinfo(np.int64).max)), []
    tasks = {("", month): (own, ratings, settings.window) for month, own in farm_months(features).items()}
    months = [piece.summary for piece in runner.each("Comparing turbines", _farm_month, tasks).values()]
    daily = join_days([month.days for month in months])
    noon = daily.numbers * DAY_NS + DAY_NS // 2
    healthy = np.column_stack([within(noon, known_periods(settings, name), faulty=False) for name in features])
    verdicts, common = check_days(daily, healthy, signals_of(features))
    spells = [spell for month in months for spell in month.weather]
    spells += weather.off_curve_days(daily.numbers, common, daily.cold, list(features))
    return dict(zip(features, verdicts, strict=True)), spells


def _farm_month(month: FarmMonth, ratings: list[Ratings], window: int) -> Output[_FarmMonth]:
    grid = read_grid(month, ratings, SIGNALS)
    return Output(_FarmMonth(summarise_days(grid), weather.find_weather(grid, window)))


def _summary(
    judged: dict[str, TurbineHealth], model: Callable[[], MonitoringModel] | None, settings: Settings, numbered: bool
) -> Summary:
    newest = max(own.end for own in judged.values())
    turbines = {}
    agreement: Counter[str] = Counter()
    sensitivity: dict[str, np.ndarray] = {}
    for turbine, own in judged.items():
        as_of = None if numbered else own.end.isoformat()
        turbines[turbine] = TurbineStatus(own.latest, as_of, not numbered and own.end < newest - _DAY, own.windows)
        agreement.update(own.agreement)
        for case, counts in own.sensitivity.items():
            sensitivity[case] = sensitivity.get(case, 0) + np.array(counts)
    without = []
    thresholds = {}
    if model:
        without = [name for name in settings.channels if name not in soderberg_limits(settings)]
        thresholds = rules.thresholds(model().monitor, settings.monitoring.false_events_per_year, settings.window_s)
        _warn_of_indices(without, model, settings)
    return Summary(
        turbines,
        dict(agreement),
        {case: dict(zip(CLASSES, counts.tolist(), strict=False)) for case, counts in sensitivity.items()},
        without,
        {check.name: threshold for check, threshold in thresholds.items()},
        fleet_score([own.known for own in judged.values()]) if settings.monitoring.periods else None,
    )


def _warn_of_indices(without: list[str], model: Callable[[], MonitoringModel], settings: Settings) -> None:
    if without:
        log.warning("No Soderberg index for %s: that needs endurance_limit_mpa and strength_mpa.", ", ".join(without))
    channels = model().channels
    if meanless := [name for name in soderberg_limits(settings) if "mean" not in channels[name].predictor.level_names]:
        names = ", ".join(meanless)
        log.warning("The Soderberg index of %s leaves out the mean stress: the labels have no mean_column.", names)


def soderberg_limits(settings: Settings) -> dict[str, Limits]:
    """For the channels that have both an endurance limit and a strength."""
    limits = {}
    for name, own in settings.channels.items():
        if own.endurance_limit_mpa and own.strength_mpa and own.mpa_per_unit:
            n_eq_ratio = (own.n_eq or settings.window_s) / (own.endurance_n_eq or settings.window_s)
            limits[name] = Limits(
                own.endurance_limit_mpa, own.strength_mpa, own.mpa_per_unit, own.m, n_eq_ratio, own.mean_stress
            )
    return limits


def known_periods(settings: Settings, turbine: str) -> list[Period]:
    return [
        Period(period.start, period.end, period.condition == "faulty", period.name, tuple(period.sensors))
        for period in settings.monitoring.periods
        if period.turbine == turbine
    ]
