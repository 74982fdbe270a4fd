"""Each window's status, the fleet's events, and its weather."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..config.farm import Settings
from ..errors import InputError, log, nearest
from ..monitoring import days, events, known, rules, weather
from ..monitoring.slow_findings import SlowVerdicts, check_days
from ..monitoring.soderberg import CLASSES
from ..scada.catalogue import Ratings
from ..scada.fleet import DAY_NS
from .definitions import known_periods, soderberg_limits
from .farm import FarmMonth, farm_months, rated_power_kw, read_grid, signals_of
from .features import Month
from .judging import Judged, Setup, gather_month, judge_turbine
from .model import OpenModel
from .scoring import Tally
from .tasks import Fleet, Output, Piece, Runner, as_fleet, by_key, stack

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
    known_periods: known.Score | None


@dataclass(frozen=True)
class Watched:
    statuses: dict[str, Piece[Judged]]
    by_turbine: dict[str, list[events.Event]]
    events: pd.DataFrame
    weather: pd.DataFrame
    summary: Summary
    raised: set[str]  # the statuses that any turbine had in the last day of its data

    @property
    def fleet(self) -> Fleet[Judged]:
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
    days: days.Days
    weather: list[weather.Weather]


def watch_fleet(
    runner: Runner,
    features: Fleet[Month],
    labels: Fleet[Month],
    scores: Fleet[Tally],
    model: OpenModel | None,
    settings: Settings,
    numbered: bool,
) -> Watched:
    """Evidence is gathered month by month. A turbine's status then follows from its whole record."""
    for period in settings.monitoring.periods:
        if period.turbine not in features:
            raise InputError(f"monitoring.periods names {period.turbine!r}. {nearest(period.turbine, features)}")
    rated_kw = rated_power_kw(features, settings)
    setup = Setup.of(settings, rated_kw, model)
    verdicts, spells = _check_farm(
        runner, features, settings, rated_kw, has_days=not (numbered or settings.simulations)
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
    turbine_tasks = {
        name: (name, months, gathered.get(name), verdicts[name], excused, known_periods(settings, name), model, setup)
        for name, months in features.items()
    }
    statuses = runner.each("Judging", judge_turbine, turbine_tasks)

    judged = {turbine: piece.summary for turbine, piece in statuses.items()}
    found = {turbine: own.events for turbine, own in judged.items()}
    table = stack({turbine: events.events_table(own) for turbine, own in found.items()})
    raised = {status for own in judged.values() for status in own.last_day}
    summary = _summary(judged, model, settings, numbered)
    return Watched(statuses, found, table, weather.weather_table(spells), summary, raised)


def _check_farm(
    runner: Runner, features: Fleet[Month], settings: Settings, rated_kw: float, has_days: bool
) -> tuple[dict[str, SlowVerdicts], list[weather.Weather]]:
    """The checks over days, and the weather. Rows with no time have neither."""
    if not has_days:
        return dict.fromkeys(features, SlowVerdicts([], np.iinfo(np.int64).max)), []
    shared = (settings.turbine.ratings, rated_kw, settings.window)
    tasks = {("", month): (own, *shared) for month, own in farm_months(features).items()}
    months = [piece.summary for piece in runner.each("Comparing turbines", _farm_month, tasks).values()]
    daily = days.join_days([month.days for month in months])
    noon = daily.numbers * DAY_NS + DAY_NS // 2
    healthy = np.column_stack([known.within(noon, known_periods(settings, name), faulty=False) for name in features])
    verdicts, common = check_days(daily, healthy, signals_of(features))
    spells = [spell for month in months for spell in month.weather]
    spells += weather.off_curve_days(daily.numbers, common, daily.cold, list(features))
    return dict(zip(features, verdicts, strict=True)), spells


def _farm_month(month: FarmMonth, ratings: Ratings, rated_kw: float, window: int) -> Output[_FarmMonth]:
    grid = read_grid(month, days.SIGNALS)
    return Output(
        _FarmMonth(days.summarise_days(grid, rated_kw), weather.find_weather(grid, ratings, rated_kw, window))
    )


def _summary(judged: dict[str, Judged], model: OpenModel | None, settings: Settings, numbered: bool) -> Summary:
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
        known.fleet_score([own.known for own in judged.values()]) if settings.monitoring.periods else None,
    )


def _warn_of_indices(without: list[str], model: OpenModel, settings: Settings) -> None:
    if without:
        log.warning("No Soderberg index for %s: that needs endurance_limit_mpa and strength_mpa.", ", ".join(without))
    channels = model().channels
    if meanless := [name for name in soderberg_limits(settings) if "mean" not in channels[name].predictor.level_names]:
        names = ", ".join(meanless)
        log.warning("The Soderberg index of %s leaves out the mean stress: the labels have no mean_column.", names)
