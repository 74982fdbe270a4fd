"""The turbines of a farm side by side, window by window."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..formats.catalogue import CURTAILED, PRODUCTION, UNKNOWN
from ..formats.units import DAY_NS
from ..tables.records import FarmMonth
from ..tables.tasks import read_frame
from ..tables.time_grid import nanoseconds
from ..turbine import Ratings
from .angles import wrap
from .states import state_indices

_LEAST_DIRECTION_WINDOWS = 12  # in a day; assumed to be enough for a median
_YAWING_SHARE = 0.03  # of rated power; assumed: in less wind, nacelles and vanes wander


@dataclass(frozen=True)
class Grid:
    """Arrays with a row for each turbine and a column for each window. A window that a turbine lacks is NaN."""

    turbines: list[str]
    ratings: Sequence[Ratings]
    time: np.ndarray  # ns
    signals: dict[str, np.ndarray]  # in the units of the features
    states: np.ndarray  # indices into `STATES`
    present: np.ndarray  # whether the turbine has the window

    def get(self, *names: str) -> np.ndarray:
        """The first of these signals that the farm has, or else all NaN."""
        return next((self.signals[name] for name in names if name in self.signals), np.full(self.states.shape, np.nan))

    @cached_property
    def days(self) -> np.ndarray:
        """The days that have windows, counted from 1970."""
        return np.unique(self.time // DAY_NS)

    @cached_property
    def day_of(self) -> np.ndarray:
        """Each window's index into `days`."""
        return np.searchsorted(self.days, self.time // DAY_NS)

    @cached_property
    def producing(self) -> np.ndarray:
        return np.isin(self.states, (PRODUCTION, CURTAILED))

    @cached_property
    def rated_kw(self) -> np.ndarray:
        """As a column, to set against the signals."""
        return np.array([[ratings.rated_power_kw] for ratings in self.ratings])

    @cached_property
    def faces_the_wind(self) -> np.ndarray:
        """Where a turbine's direction can be trusted to follow the wind."""
        if "power_mean" in self.signals:
            return self.signals["power_mean"] > _YAWING_SHARE * self.rated_kw
        return self.get("wind_speed_mean") > 5


def read_grid(month: FarmMonth, ratings: Sequence[Ratings], signals: Sequence[str]) -> Grid:
    """From each turbine's features and ratings. Of `signals`, those that no turbine has are left out."""
    tables = {name: read_frame([part] if part else [], ["time", "state", *signals]) for name, part in month.items()}
    stamps = [nanoseconds(table.time) for table in tables.values()]
    time = np.unique(np.concatenate(stamps))
    shape = (len(tables), len(time))
    found = {name: np.full(shape, np.nan) for name in signals if any(name in table for table in tables.values())}
    states = np.full(shape, UNKNOWN, dtype=np.int8)
    present = np.zeros(shape, dtype=bool)
    for row, (table, its_time) in enumerate(zip(tables.values(), stamps, strict=True)):
        columns = np.searchsorted(time, its_time)
        present[row, columns] = True
        states[row, columns] = state_indices(table)
        for name in found.keys() & set(table):
            found[name][row, columns] = table[name].to_numpy(float)
    return Grid(list(tables), ratings, time, found, states, present)


def median_of_others(values: np.ndarray) -> np.ndarray:
    """For each entry, the median of the other finite ones along the first axis; NaN if there are none."""
    ordered = np.sort(values, axis=0)
    others = np.isfinite(values).sum(axis=0) - np.isfinite(values)
    middles = []
    for middle in ((others - 1) // 2, others // 2):
        at = np.take_along_axis(ordered, middle.clip(0), axis=0)
        following = np.take_along_axis(ordered, (middle + 1).clip(0, len(values) - 1), axis=0)
        middles.append(np.where(values <= at, following, at))  # one's own value is stepped over
    return np.where(others > 0, (middles[0] + middles[1]) / 2, np.nan)


def daily_medians(values: np.ndarray, grid: Grid, bins: np.ndarray | int = 0, count: int = 1) -> np.ndarray:
    """The median and the number of the finite `values`, by day, turbine and one of `count` bins. They are stacked."""
    shape = (len(grid.days), len(grid.turbines), count)
    known = np.isfinite(values)
    turbine, window = np.nonzero(known)
    cells = np.ravel_multi_index((grid.day_of[window], turbine, np.broadcast_to(bins, values.shape)[known]), shape)
    ordered = np.append(values[known][np.lexsort((values[known], cells))], np.nan)
    sizes = np.bincount(cells, minlength=np.prod(shape))
    starts = np.cumsum(sizes) - sizes
    medians = (ordered[starts + (sizes - 1).clip(0) // 2] + ordered[starts + sizes // 2]) / 2
    return np.stack([np.where(sizes > 0, medians, np.nan), sizes]).reshape(2, *shape)


def daily_angles(degrees: np.ndarray, grid: Grid) -> np.ndarray:
    """The circular median of each day and turbine; NaN where there are too few windows."""
    turned = np.where(np.isfinite(degrees), np.exp(1j * np.radians(np.nan_to_num(degrees))), 0)
    day_starts = np.searchsorted(grid.day_of, np.arange(len(grid.days)))
    means = np.degrees(np.angle(np.add.reduceat(turned, day_starts, axis=1)))
    medians, sizes = daily_medians(wrap(degrees - means[:, grid.day_of]), grid)[..., 0]
    return np.where(sizes >= _LEAST_DIRECTION_WINDOWS, wrap(means.T + medians), np.nan)


def daily_headings(heading_deg: np.ndarray, grid: Grid) -> np.ndarray:
    """By day and turbine, its direction less that of the turbine with the most windows on that day.

    Only differences between the turbines of one day mean anything. They do not depend on which others were running.
    """
    day_starts = np.searchsorted(grid.day_of, np.arange(len(grid.days)))
    anchors = np.add.reduceat(np.isfinite(heading_deg).astype(int), day_starts, axis=1).argmax(axis=0)
    anchor_deg = heading_deg[anchors[grid.day_of], np.arange(len(grid.time))]
    return daily_angles(heading_deg - anchor_deg, grid)
