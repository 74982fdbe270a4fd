"""The layout at work: true north, and each window's wake, as further columns of the features."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from ..formats.catalogue import HEADINGS, IDLE
from ..formats.units import DAY_NS
from ..scada.angles import bearing, mean_direction, wrap
from ..scada.fleet import Grid, daily_headings, read_grid
from ..scada.power_curve import at_partial_load
from ..tables.columns import table_of
from ..tables.records import FarmMonth, Month, column, farm_months
from ..tables.tasks import Fleet, Output, Runner, TaskResult, among, as_fleet, by_key, read_frame
from ..tables.time_grid import nanoseconds
from ..turbine import Ratings
from . import north, wakes
from .layout import Neighbour, Positions

WAKE = "wake_turbulence"  # the one model input that comes from the layout: the intensity that neighbours add
WAKE_DISTANCE = "wake_distance"
TRUE_WIND = "true_wind_deg"
TRUE_HEADING = "true_heading_deg"
SITE_COLUMNS = [WAKE, WAKE_DISTANCE, TRUE_WIND, TRUE_HEADING]
RECORDED_WINDS = HEADINGS[::-1]  # the columns that tell where the wind comes from, the best first
WIND_DIRECTIONS = (TRUE_WIND, *RECORDED_WINDS)
_SIGNALS = (*RECORDED_WINDS, "wind_speed_mean", "power_mean", "pitch_mean")
Idling = np.ndarray | dict[int, np.ndarray]  # by turbine, the windows in which it stands


class Offset(NamedTuple):
    start: int  # ns
    degrees: float  # clockwise


@dataclass(frozen=True)
class FarmWind:
    """One month of the whole farm."""

    time: np.ndarray  # ns
    direction_deg: np.ndarray  # in the farm's own frame, which is off true north by one constant
    standing: np.ndarray  # by turbine and window; one that does not report is taken to run
    power_by_direction: np.ndarray  # as the function of that name gives it


@dataclass(frozen=True)
class Surroundings:
    """One turbine's neighbours, with each one's row in `FarmWind`; None for a neighbour with no SCADA."""

    neighbours: list[Neighbour]
    rows: list[int | None]  # indices

    def wake_turbulence(self, from_deg: np.ndarray, wind_ms: np.ndarray, standing: Idling) -> np.ndarray:
        return wakes.wake_turbulence(from_deg, wind_ms, self.neighbours, self._running(standing, len(from_deg)))

    def wake_distance(self, from_deg: np.ndarray, standing: Idling) -> np.ndarray:
        return wakes.wake_distance(from_deg, self.neighbours, self._running(standing, len(from_deg)))

    def _running(self, standing: Idling, windows: int) -> np.ndarray:
        always = np.ones(windows, dtype=bool)
        return np.array([always if row is None else ~standing[row] for row in self.rows])


@dataclass(frozen=True)
class Sited:
    features: Fleet[Month]  # with `SITE_COLUMNS`
    north: pd.DataFrame
    positions: Positions
    surroundings: dict[str, Surroundings]
    cautions: list[str]


@dataclass(frozen=True)
class WithSite:
    """A month of features, with the site's columns beside them. Neither is copied."""

    features: TaskResult[Month]
    site: TaskResult[None]

    @property
    def summary(self) -> Month:
        month = self.features.summary
        return replace(month, columns=list(dict.fromkeys([*month.columns, *SITE_COLUMNS])))

    def table(self, columns: Iterable[str] | None = None) -> pa.Table:
        wanted = None if columns is None else list(columns)
        recorded = self.features.table(wanted)
        found = dict(zip(recorded.schema.names, recorded.columns, strict=True))
        if of_site := SITE_COLUMNS if wanted is None else among(wanted, SITE_COLUMNS):
            found |= dict(zip(of_site, self.site.table(of_site).columns, strict=True))
        return pa.table(found)

    def schema(self) -> pa.Schema:
        return pa.unify_schemas([self.features.schema(), self.site.schema()])


def place_fleet(runner: Runner, features: Fleet[Month], ratings: Sequence[Ratings], positions: Positions) -> Sited:
    """`ratings` are in the order of the fleet's turbines."""
    turbines = list(features)
    surroundings = {name: _surroundings(positions, name, turbines) for name in turbines}
    months = farm_months(features)

    leads = _leads(runner, months, turbines, ratings)
    tasks = {
        ("", month): (farm_month, [_within(leads[name], month) for name in turbines], ratings)
        for month, farm_month in months.items()
    }
    farm = {month: result for (_, month), result in runner.each("Finding north", _farm_wind, tasks).items()}
    dips = [result.summary.power_by_direction for result in farm.values()]
    found = north.common_offset(dips, [around.neighbours for around in surroundings.values()])
    offsets = {name: _offsets(steps, found) for name, steps in leads.items()}
    farm_offset = found if found is not None else float(np.median([steps[0].degrees for steps in leads.values()]))

    site_tasks = {
        (name, month): (result, farm[month], farm_offset, _within(offsets[name], month), surroundings[name])
        for (name, month), result in by_key(features).items()
    }
    results = runner.each("Placing wakes", _site_columns, site_tasks)
    sited: Fleet[Month] = as_fleet({key: WithSite(part, results[key]) for key, part in by_key(features).items()})
    cautions = []
    if found is None:
        cautions.append(
            "North is unknown: no dip in power behind a neighbour was found, so the recorded directions are kept. "
            "If they are off, so are the wakes."
        )
    return Sited(sited, _north_table(offsets, features, found is not None), positions, surroundings, cautions)


def _surroundings(positions: Positions, name: str, turbines: list[str]) -> Surroundings:
    neighbours = positions.neighbours(name)
    return Surroundings(
        neighbours, [turbines.index(neighbour.name) if neighbour.name in turbines else None for neighbour in neighbours]
    )


def _leads(
    runner: Runner, months: dict[str, FarmMonth], turbines: list[str], ratings: Sequence[Ratings]
) -> dict[str, list[Offset]]:
    """By how much each turbine reads more than the farm, from each of its steps on."""
    tasks = {("", month): (farm_month, ratings) for month, farm_month in months.items()}
    daily = [result.summary for result in runner.each("Comparing directions", _daily_directions, tasks).values()]
    days = np.concatenate([month[0] for month in daily])
    segments = north.find_segments(np.concatenate([month[1] for month in daily]))
    return {
        name: [Offset(int(days[segment.first_day]) * DAY_NS, float(segment.lead_deg)) for segment in of_turbine]
        for name, of_turbine in zip(turbines, segments, strict=True)
    }


def _daily_directions(month: FarmMonth, ratings: Sequence[Ratings]) -> Output[list[np.ndarray]]:
    grid = read_grid(month, ratings, _SIGNALS)
    recorded = np.where(grid.faces_the_wind, grid.get(*RECORDED_WINDS), np.nan)
    return Output([grid.days, daily_headings(recorded, grid)])


def _within(offsets: list[Offset], month: str) -> list[Offset]:
    """Those that bear on a month, so that a step elsewhere does not make it be done again."""
    start = pd.Timestamp(month).value
    end = (pd.Timestamp(month) + pd.DateOffset(months=1)).value
    before = [step for step in offsets if step.start <= start] or offsets[:1]
    return [Offset(start, before[-1].degrees), *(step for step in offsets[1:] if start < step.start < end)]


def _at(offsets: list[Offset], time: np.ndarray) -> np.ndarray:
    starts = np.array([step.start for step in offsets])
    degrees = np.array([step.degrees for step in offsets])
    return degrees[(np.searchsorted(starts, time, side="right") - 1).clip(0)]


def _farm_wind(month: FarmMonth, leads: list[list[Offset]], ratings: Sequence[Ratings]) -> Output[FarmWind]:
    grid = read_grid(month, ratings, _SIGNALS)
    direction = _farm_direction(grid, np.array([_at(steps, grid.time) for steps in leads]))
    power = grid.get("power_mean")
    partial = at_partial_load({"power_mean": power, **grid.signals}, grid.states, grid.rated_kw)
    dips = north.power_by_direction(np.where(partial, power, np.nan), direction)
    return Output(FarmWind(grid.time, np.round(direction, 2), grid.states == IDLE, dips))


def _farm_direction(grid: Grid, leads_deg: np.ndarray) -> np.ndarray:
    """The mean over the turbines that face the wind or, if none does, over all."""
    aligned = grid.get(*RECORDED_WINDS) - leads_deg
    of_running = mean_direction(np.where(grid.faces_the_wind, aligned, np.nan))
    return np.where(np.isnan(of_running), mean_direction(aligned), of_running)


def _offsets(leads: list[Offset], common_deg: float | None) -> list[Offset]:
    """With north unknown, a turbine keeps the direction that it first recorded, and only its steps are undone."""
    frame = leads[0].degrees if common_deg is None else common_deg
    return [Offset(lead.start, float(wrap(frame - lead.degrees))) for lead in leads]


def _site_columns(
    features: TaskResult[Month],
    farm: TaskResult[FarmWind],
    farm_offset: float,
    offsets: list[Offset],
    around: Surroundings,
) -> Output[None]:
    scada = read_frame([features], ["time", "wind_speed_mean", *HEADINGS])
    time = nanoseconds(scada.time)
    wind = farm.summary
    windows = np.searchsorted(wind.time, time)
    from_deg = bearing(wind.direction_deg[windows] + farm_offset)
    standing = wind.standing[:, windows]
    columns = {
        WAKE: around.wake_turbulence(from_deg, column(scada, "wind_speed_mean"), standing),
        WAKE_DISTANCE: around.wake_distance(from_deg, standing),
        TRUE_WIND: from_deg,
        TRUE_HEADING: bearing(column(scada, *HEADINGS) + _at(offsets, time)),
    }
    return Output(None, pa.table(columns))


def _north_table(offsets: dict[str, list[Offset]], features: Fleet[Month], is_known: bool) -> pd.DataFrame:
    rows = []
    for name, steps in offsets.items():
        first = next(iter(features[name].values())).table(["time"])["time"][0].value
        starts = [first, *(offset.start for offset in steps[1:])]
        rows += [{"turbine": name, "start": at, "offset_deg": deg} for at, (_, deg) in zip(starts, steps, strict=True)]
    table = table_of("north", rows).assign(north="from wakes" if is_known else "unknown")
    return table.assign(start=pd.to_datetime(table.start, unit="ns", utc=True))
