"""The layout at work: true north, and each window's wake, as further columns of the features."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from ..config.farm import Settings
from ..config.site import LayoutSource
from ..errors import InputError
from ..scada.angles import bearing, mean_direction, wrap
from ..scada.catalogue import HEADINGS, WAKE
from ..scada.fleet import DAY_NS, Grid, daily_headings
from ..scada.power_curve import at_partial_load
from ..scada.states import IDLE
from ..site import north, wakes
from ..site.layout import Neighbour, Positions, checked_positions, to_metres
from .farm import FarmMonth, farm_months, rated_power_kw, read_grid, signals_of
from .features import Month
from .records import column, nanoseconds
from .rows import Wanted, unit_factor
from .sources import Inputs
from .tasks import Fleet, Output, Piece, Runner, among, as_fleet, by_key, read_frame

WAKE_DISTANCE = "wake_distance"
TRUE_WIND = "true_wind_deg"
TRUE_HEADING = "true_heading_deg"
SITE_COLUMNS = [WAKE, WAKE_DISTANCE, TRUE_WIND, TRUE_HEADING]
_DIRECTIONS = HEADINGS[::-1]  # the wind's own comes first
_SIGNALS = (*_DIRECTIONS, "wind_speed_mean", "power_mean", "pitch_mean")
Standing = np.ndarray | dict[int, np.ndarray]  # by turbine, the windows in which it stands


class Offset(NamedTuple):
    start: int  # ns
    degrees: float


@dataclass(frozen=True)
class FarmWind:
    """One month of the whole farm."""

    time: np.ndarray
    direction_deg: np.ndarray  # in the farm's own frame, which is off true north by one constant
    standing: np.ndarray  # by turbine and window; one that does not report is taken to run
    power_by_direction: np.ndarray


@dataclass(frozen=True)
class Surroundings:
    """One turbine's neighbours, with each one's row in `FarmWind`; None for a neighbour with no SCADA."""

    neighbours: list[Neighbour]
    rows: list[int | None]

    def wake_turbulence(self, from_deg: np.ndarray, wind_ms: np.ndarray, standing: Standing) -> np.ndarray:
        return wakes.wake_turbulence(from_deg, wind_ms, self.neighbours, self._running(standing, len(from_deg)))

    def wake_distance(self, from_deg: np.ndarray, standing: Standing) -> np.ndarray:
        return wakes.wake_distance(from_deg, self.neighbours, self._running(standing, len(from_deg)))

    def _running(self, standing: Standing, windows: int) -> np.ndarray:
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

    features: Piece[Month]
    site: Piece[None]

    @property
    def summary(self) -> Month:
        month = self.features.summary
        return replace(month, columns=list(dict.fromkeys([*month.columns, *SITE_COLUMNS])))

    def table(self, columns: Iterable[str] | None = None) -> pa.Table:
        wanted = None if columns is None else list(columns)
        own = self.features.table(wanted)
        found = dict(zip(own.schema.names, own.columns, strict=True))
        if of_site := SITE_COLUMNS if wanted is None else among(wanted, SITE_COLUMNS):
            found |= dict(zip(of_site, self.site.table(of_site).columns, strict=True))
        return pa.table(found)

    def schema(self) -> pa.Schema:
        return pa.unify_schemas([self.features.schema(), self.site.schema()])


def read_positions(inputs: Inputs, source: LayoutSource, rotor_diameter_m: float, needed: Iterable[str]) -> Positions:
    keys = [str(name) for name in ((source.x, source.y) if source.x else (source.latitude, source.longitude))]
    wanted = [Wanted(key, None, "m" if source.x else "deg") for key in keys]
    places: dict[str, tuple[float, ...]] = {}
    for found, block in inputs.blocks(source, keys, [], []):
        values = [block.columns[own.column] * unit_factor(own, block.units[own.column], found.path) for own in wanted]
        name = str(block.turbine)
        for place in zip(*(own.tolist() for own in values), strict=True):
            if not np.isfinite(place).all():
                raise InputError(f"{found.path}: turbine {name!r} has no position. Give both {keys[0]} and {keys[1]}.")
            if places.setdefault(name, place) != place:
                raise InputError(f"{found.path}: turbine {name!r} has two positions. Keep one.")
    first, second = np.array(list(places.values())).T
    if not source.x and 0 < (strays := np.abs(first) > 90).sum() < len(first) / 2:
        raise InputError(
            f"{source.files[0]}: {list(places)[strays.argmax()]!r} has no latitude of a turbine. Remove that row."
        )
    try:
        east_m, north_m = (first, second) if source.x else to_metres(first, second)
        return checked_positions(list(places), east_m, north_m, rotor_diameter_m, list(needed))
    except InputError as error:
        raise InputError(f"The layout in {', '.join(source.files)}: {error}") from None


def place_fleet(runner: Runner, features: Fleet[Month], settings: Settings, inputs: Inputs) -> Sited:
    assert settings.layout is not None and settings.turbine.rotor_diameter_m is not None
    if not set(_DIRECTIONS) & set(signals_of(features)):
        raise InputError("`layout` needs the signal wind_direction or nacelle_direction, to tell when a wake falls.")
    turbines = list(features)
    positions = read_positions(inputs, settings.layout, settings.turbine.rotor_diameter_m, turbines)
    surroundings = {name: _surroundings(positions, name, turbines) for name in turbines}
    months = farm_months(features)
    rated_kw = rated_power_kw(features, settings)

    leads = _leads(runner, months, turbines, rated_kw)
    tasks = {
        ("", month): (own, [_within(leads[name], month) for name in turbines], rated_kw)
        for month, own in months.items()
    }
    farm = {month: piece for (_, month), piece in runner.each("Finding north", _farm_wind, tasks).items()}
    dips = [piece.summary.power_by_direction for piece in farm.values()]
    found = north.common_offset(dips, [own.neighbours for own in surroundings.values()])
    offsets = {name: _offsets(own, found) for name, own in leads.items()}
    farm_offset = found if found is not None else float(np.median([own[0].degrees for own in leads.values()]))

    site_tasks = {
        (name, month): (piece, farm[month], farm_offset, _within(offsets[name], month), surroundings[name])
        for (name, month), piece in by_key(features).items()
    }
    pieces = runner.each("Placing wakes", _site_columns, site_tasks)
    sited: Fleet[Month] = as_fleet({key: WithSite(own, pieces[key]) for key, own in by_key(features).items()})
    cautions = []
    if found is None:
        cautions.append(
            "North is unknown: no dip in power behind a neighbour was found, so the recorded directions are kept. "
            "If they are off, so are the wakes."
        )
    return Sited(sited, _north_table(offsets, features, found is not None), positions, surroundings, cautions)


def _surroundings(positions: Positions, name: str, turbines: list[str]) -> Surroundings:
    neighbours = positions.neighbours(name)
    return Surroundings(neighbours, [turbines.index(own.name) if own.name in turbines else None for own in neighbours])


def _leads(
    runner: Runner, months: dict[str, FarmMonth], turbines: list[str], rated_kw: float
) -> dict[str, list[Offset]]:
    """By how much each turbine reads more than the farm, from each of its steps on."""
    tasks = {("", month): (own, rated_kw) for month, own in months.items()}
    daily = [piece.summary for piece in runner.each("Comparing directions", _daily_directions, tasks).values()]
    days = np.concatenate([own[0] for own in daily])
    segments = north.find_segments(np.concatenate([own[1] for own in daily]))
    return {
        name: [Offset(int(days[segment.first_day]) * DAY_NS, float(segment.lead_deg)) for segment in own]
        for name, own in zip(turbines, segments, strict=True)
    }


def _daily_directions(month: FarmMonth, rated_kw: float) -> Output[list[np.ndarray]]:
    grid = read_grid(month, _SIGNALS)
    recorded = np.where(grid.faces_the_wind(rated_kw), grid.get(*_DIRECTIONS), np.nan)
    return Output([grid.days, daily_headings(recorded, grid)])


def _within(offsets: list[Offset], month: str) -> list[Offset]:
    """Those that bear on a month, so that a step elsewhere does not make it be done again."""
    start = pd.Timestamp(month).value
    end = (pd.Timestamp(month) + pd.DateOffset(months=1)).value
    before = [own for own in offsets if own.start <= start] or offsets[:1]
    return [Offset(start, before[-1].degrees), *(own for own in offsets[1:] if start < own.start < end)]


def _at(offsets: list[Offset], time: np.ndarray) -> np.ndarray:
    starts = np.array([own.start for own in offsets])
    degrees = np.array([own.degrees for own in offsets])
    return degrees[(np.searchsorted(starts, time, side="right") - 1).clip(0)]


def _farm_wind(month: FarmMonth, leads: list[list[Offset]], rated_kw: float) -> Output[FarmWind]:
    grid = read_grid(month, _SIGNALS)
    direction = _farm_direction(grid, np.array([_at(own, grid.time) for own in leads]), rated_kw)
    power = grid.get("power_mean")
    partial = at_partial_load({"power_mean": power, **grid.signals}, grid.states, rated_kw)
    dips = north.power_by_direction(np.where(partial, power, np.nan), direction)
    return Output(FarmWind(grid.time, np.round(direction, 2), grid.states == IDLE, dips))


def _farm_direction(grid: Grid, leads_deg: np.ndarray, rated_kw: float) -> np.ndarray:
    """The mean over the turbines that face the wind or, if none does, over all."""
    aligned = grid.get(*_DIRECTIONS) - leads_deg
    of_running = mean_direction(np.where(grid.faces_the_wind(rated_kw), aligned, np.nan))
    return np.where(np.isnan(of_running), mean_direction(aligned), of_running)


def _offsets(leads: list[Offset], common_deg: float | None) -> list[Offset]:
    """With north unknown, a turbine keeps the direction that it first recorded, and only its steps are undone."""
    frame = leads[0].degrees if common_deg is None else common_deg
    return [Offset(own.start, float(wrap(frame - own.degrees))) for own in leads]


def _site_columns(
    features: Piece[Month], farm: Piece[FarmWind], farm_offset: float, offsets: list[Offset], around: Surroundings
) -> Output[None]:
    own = read_frame([features], ["time", "wind_speed_mean", *HEADINGS])
    time = nanoseconds(own.time)
    wind = farm.summary
    windows = np.searchsorted(wind.time, time)
    from_deg = bearing(wind.direction_deg[windows] + farm_offset)
    standing = wind.standing[:, windows]
    columns = {
        WAKE: around.wake_turbulence(from_deg, column(own, "wind_speed_mean"), standing),
        WAKE_DISTANCE: around.wake_distance(from_deg, standing),
        TRUE_WIND: from_deg,
        TRUE_HEADING: bearing(column(own, *HEADINGS) + _at(offsets, time)),
    }
    return Output(None, pa.table(columns))


def _north_table(offsets: dict[str, list[Offset]], features: Fleet[Month], is_known: bool) -> pd.DataFrame:
    rows = []
    for name, own in offsets.items():
        first = next(iter(features[name].values())).table(["time"])["time"][0].value
        starts = [first, *(offset.start for offset in own[1:])]
        rows += [(name, start, offset.degrees) for start, offset in zip(starts, own, strict=True)]
    table = pd.DataFrame(rows, columns=["turbine", "start", "offset_deg"])
    start = pd.to_datetime(table.start, unit="ns", utc=True)
    return table.assign(start=start, north="from wakes" if is_known else "unknown")
