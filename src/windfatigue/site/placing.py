"""The layout at work: true north, and each window's wake, as further columns of the features."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa

from ..errors import listed
from ..formats.catalogue import HEADINGS, IDLE
from ..scada.angles import bearing, mean_direction, wrap
from ..scada.fleet import median_direction, read_grid
from ..scada.power_curve import at_partial_load
from ..scada.sensors.checking import Sensors
from ..scada.sensors.directions import Lead, leads_at, leads_within
from ..tables.columns import table_of
from ..tables.records import FarmMonth, Month, column, farm_months, first_time
from ..tables.tasks import Fleet, Months, Output, Runner, TaskResult, among, as_fleet, by_key, read_frame
from ..tables.time_grid import nanoseconds, timestamps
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
_SIGNALS = ("wind_speed_mean", "power_mean", "pitch_mean")
Idling = np.ndarray | dict[int, np.ndarray]  # by turbine, the windows in which it stands
_NEARLY_ALWAYS = 0.8  # assumed: of the windows; calms stop a turbine in under half
_GOLDEN_DEG = 180 * (3 - 5**0.5)  # turns by this angle fill the compass evenly, in any run of them


def best_direction(features: Months[Month]) -> list[str]:
    """The first of `WIND_DIRECTIONS` that a turbine has, if any, so that the others need not be read."""
    return among(WIND_DIRECTIONS, next(iter(features.values())).schema().names if features else [])[:1]


@dataclass(frozen=True)
class FarmWind:
    """One month of the whole farm."""

    time: np.ndarray  # ns
    direction_deg: np.ndarray  # in the farm's own frame, which is off true north by one constant
    standing: np.ndarray  # by turbine and window
    power_by_direction: np.ndarray  # as the function of that name gives it


@dataclass(frozen=True)
class Surroundings:
    """One turbine's neighbours, with each one's row in `FarmWind`; None for a neighbour with no SCADA."""

    neighbours: list[Neighbour]
    rows: list[int | None]  # indices
    is_spread: bool = False  # the directions cannot be trusted, so the wakes are spread over all of them

    def upwind_deg(self, from_deg: np.ndarray, time: np.ndarray, window: int) -> np.ndarray:
        """The direction in which to look for wakes. `time` and `window` are in ns."""
        return time // window * _GOLDEN_DEG % 360 if self.is_spread else from_deg

    def running(self, standing: Idling, time: np.ndarray) -> np.ndarray:
        """By neighbour and window. Once it is built, one that does not report is taken to run."""
        built = (time >= neighbour.built for neighbour in self.neighbours)
        each = zip(built, self.rows, strict=True)
        return np.array([is_built if row is None else is_built & ~standing[row] for is_built, row in each])


@dataclass(frozen=True)
class Sited:
    columns: dict[tuple[str, str], TaskResult[None]]  # `SITE_COLUMNS`, by turbine and month
    north: pd.DataFrame
    positions: Positions
    surroundings: dict[str, Surroundings]
    cautions: list[str]
    true_offsets: dict[str, list[Lead]]  # by which the truth leads each turbine's direction; empty with north unknown

    @property
    def is_spread(self) -> bool:
        return any(around.is_spread for around in self.surroundings.values())

    @property
    def neighbours(self) -> pd.DataFrame:
        """``neighbours.csv``. Where wakes are spread over the compass, none has a direction."""
        rows = (
            {"turbine": name, "neighbour": one.name, "from_deg": one.bearing_deg, "diameters": one.diameters}
            for name, around in self.surroundings.items()
            for one in around.neighbours
        )
        table = table_of("neighbours", rows)
        return table.assign(from_deg=np.nan) if self.is_spread else table

    def beside(self, features: Fleet[Month]) -> Fleet[Month]:
        return as_fleet({key: WithSite(part, self.columns[key]) for key, part in by_key(features).items()})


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


def place_fleet(
    runner: Runner,
    recorded: Fleet[Month],
    corrected: Fleet[Month],
    sensors: Sensors,
    ratings: Sequence[Ratings],
    positions: Positions,
    rivals: Mapping[str, Positions],
    window: int,
) -> Sited:
    """`ratings` are in the order of the fleet's turbines. `rivals` are what the layout may have been meant as."""
    leads = {name: turbine.leads for name, turbine in sensors.turbines.items()}
    tasks = {
        ("", month): (farm_month, sensors.direction, [leads_within(steps, month) for steps in leads.values()], ratings)
        for month, farm_month in farm_months(corrected).items()
    }
    farm = {month: result for (_, month), result in runner.each("Finding north", _farm_wind, tasks).items()}
    found = _north([result.summary for result in farm.values()], list(leads), positions, rivals)
    zeros_deg = np.array([steps[0].degrees for steps in leads.values()])
    usual_zero = float(median_direction(zeros_deg))
    zeros_agree = np.mean(np.abs(wrap(zeros_deg - usual_zero)) <= wakes.HALF_WIDTH_DEG) > 0.5
    is_spread = found.offset_deg is None and bool(found.better_layout or not (sensors.direction and zeros_agree))

    surroundings = {name: _surroundings(positions, name, list(leads), is_spread) for name in leads}
    offsets = {name: _offsets(steps, found.offset_deg) for name, steps in leads.items()}
    shared = (usual_zero if found.offset_deg is None else found.offset_deg, window)
    site_tasks = {
        (name, month): (result, farm[month], leads_within(offsets[name], month), surroundings[name], *shared)
        for (name, month), result in by_key(recorded).items()
    }
    columns = runner.each("Placing wakes", _site_columns, site_tasks)
    table = _north_table(offsets, recorded, found.offset_deg is not None)
    cautions = list(_cautions(found, is_spread, sensors.direction, list(farm)))
    return Sited(columns, table, positions, surroundings, cautions, {} if found.offset_deg is None else offsets)


def _north(
    months: Sequence[FarmWind], turbines: list[str], positions: Positions, rivals: Mapping[str, Positions]
) -> north.North:
    """A turbine that nearly always stands neither shows a dip nor casts one. Nor does one that is built so late."""
    stands = np.concatenate([month.standing for month in months], axis=1).mean(axis=1) > _NEARLY_ALWAYS
    if stands.all():
        return north.North(None)
    running = [name for name, is_standing in zip(turbines, stands, strict=True) if not is_standing]
    standing = set(turbines) - set(running)
    late = np.quantile(np.concatenate([month.time for month in months]), _NEARLY_ALWAYS)
    standing |= {name for name, built in zip(positions.names, positions.built, strict=True) if built > late}

    def layout_of(places: Positions) -> north.Layout:
        return [[one for one in places.neighbours(name) if one.name not in standing] for name in running]

    dips = [month.power_by_direction[:, ~stands] for month in months]
    return north.find_north(dips, layout_of(positions), {words: layout_of(rival) for words, rival in rivals.items()})


def _cautions(found: north.North, is_spread: bool, direction: str | None, months: list[str]) -> Iterator[str]:
    spread = (
        "Wakes are spread evenly over all directions, so the ranking misses who stands behind whom most often, and a "
        "model that takes wakes is right only over many windows."
    )
    if found.better_layout:
        yield f"North is unknown: the dips in power fit the layout only {found.better_layout}. {spread}"
    elif not direction:
        yield f"North is unknown, as no direction can be used. {spread}"
    elif is_spread:
        yield f"North is unknown: the dips in power do not settle it, and the turbines' zeros disagree. {spread}"
    elif found.offset_deg is None:
        yield (
            "North is unknown: the dips in power behind neighbours do not settle it, so the recorded directions are "
            "kept. If they are off, so are the wakes."
        )
    elif found.odd_months:
        yield (
            f"The dips in power give another north in {listed([months[month] for month in found.odd_months])}, so the "
            "wakes of that time are misplaced. If all yaw encoders were reset at once, export them with one zero."
        )


def _surroundings(positions: Positions, name: str, turbines: list[str], is_spread: bool) -> Surroundings:
    neighbours = positions.neighbours(name)
    rows = [turbines.index(neighbour.name) if neighbour.name in turbines else None for neighbour in neighbours]
    return Surroundings(neighbours, rows, is_spread)


def _farm_wind(
    month: FarmMonth, signal: str | None, leads: list[list[Lead]], ratings: Sequence[Ratings]
) -> Output[FarmWind]:
    """Its direction is the mean over the turbines that face the wind or, if none does, over all."""
    signals = [signal] if signal else []
    grid = read_grid(month, ratings, [*signals, *_SIGNALS])
    aligned = grid.get(*signals) - np.array([leads_at(steps, grid.time) for steps in leads])
    of_running = mean_direction(np.where(grid.faces_the_wind, aligned, np.nan))
    direction = np.where(np.isnan(of_running), mean_direction(aligned), of_running)
    power = grid.get("power_mean")
    partial = at_partial_load({"power_mean": power, **grid.signals}, grid.states, grid.rated_kw)
    dips = north.power_by_direction(np.where(partial, power / grid.rated_kw, np.nan), direction)
    return Output(FarmWind(grid.time, np.round(direction, 2), grid.states == IDLE, dips))


def _offsets(leads: list[Lead], common_deg: float | None) -> list[Lead]:
    """By how much the truth leads each piece. With north unknown, a turbine keeps its first zero."""
    frame = leads[0].degrees if common_deg is None else common_deg
    return [Lead(lead.start, float(wrap(frame - lead.degrees))) for lead in leads]


def _site_columns(
    recorded: TaskResult[Month],
    farm: TaskResult[FarmWind],
    offsets: list[Lead],
    around: Surroundings,
    farm_offset: float,
    window: int,
) -> Output[None]:
    """The wake, which models of every format take, hardly depends on the wind speed. So it has the recorded one."""
    scada = read_frame([recorded], ["time", "wind_speed_mean", *HEADINGS])
    time = nanoseconds(scada.time)
    wind = farm.summary
    windows = np.searchsorted(wind.time, time)
    from_deg = bearing(wind.direction_deg[windows] + farm_offset)
    upwind_deg = around.upwind_deg(from_deg, time, window)
    running = around.running(wind.standing[:, windows], time)
    columns = {
        WAKE: wakes.wake_turbulence(upwind_deg, column(scada, "wind_speed_mean"), around.neighbours, running),
        WAKE_DISTANCE: wakes.wake_distance(upwind_deg, around.neighbours, running),
        TRUE_WIND: from_deg,
        TRUE_HEADING: bearing(column(scada, *HEADINGS) + leads_at(offsets, time)),
    }
    return Output(None, pa.table(columns))


def _north_table(offsets: dict[str, list[Lead]], features: Fleet[Month], is_known: bool) -> pd.DataFrame:
    rows = []
    for name, steps in offsets.items():
        starts = [first_time(features[name]), *(step.start for step in steps[1:])]
        rows += [{"turbine": name, "start": at, "offset_deg": deg} for at, (_, deg) in zip(starts, steps, strict=True)]
    table = table_of("north", rows).assign(north="from wakes" if is_known else "unknown")
    return table.assign(start=timestamps(table.start))
