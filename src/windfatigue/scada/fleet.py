"""The turbines of a farm side by side, window by window."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..fatigue.jit import compiled
from ..formats.catalogue import CURTAILED, PRODUCTION, UNKNOWN
from ..formats.units import DAY_NS
from ..tables.records import FarmMonth
from ..tables.tasks import read_frame
from ..tables.time_grid import nanoseconds
from ..turbine import Ratings
from .states import state_indices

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


def median_along(values: np.ndarray) -> np.ndarray:
    """The median of the finite values along the first axis; NaN if there are none. It is quicker than NumPy's."""
    return _along_first_axis(values, is_angle=False)


def median_direction(degrees: np.ndarray) -> np.ndarray:
    """The same for angles, taken around their mean direction. From −180° to 180°."""
    return _along_first_axis(degrees, is_angle=True)


def _along_first_axis(values: np.ndarray, is_angle: bool) -> np.ndarray:
    columns = np.array(values, dtype=float, order="C").reshape(len(values), math.prod(values.shape[1:]))
    return _medians(columns, is_angle).reshape(values.shape[1:])[()]


@compiled
def _medians(columns: np.ndarray, is_angle: bool) -> np.ndarray:
    """Compiled, as the sensor step takes some twenty for each day of a record."""
    medians = np.full(columns.shape[1], np.nan)
    finite = np.empty(len(columns))
    for column in range(columns.shape[1]):
        count = 0
        east = north = 0.0
        for value in columns[:, column]:
            if math.isfinite(value):
                finite[count] = value
                count += 1
                if is_angle:
                    east += math.sin(math.radians(value))
                    north += math.cos(math.radians(value))
        centre = math.degrees(math.atan2(east, north))
        for row in range(count if is_angle else 0):
            finite[row] = (finite[row] - centre + 180) % 360 - 180
        if count:
            median = _median(finite[:count])
            medians[column] = (centre + median + 180) % 360 - 180 if is_angle else median
    return medians


@compiled
def _median(values: np.ndarray) -> float:
    """It sorts them in place, by Shell's method, which is far quicker to compile than Numba's own."""
    gap = len(values)
    while gap > 1:
        gap = gap // 3 + 1 if gap > 2 else 1
        for row in range(gap, len(values)):
            while row >= gap and values[row - gap] > values[row]:
                values[row - gap], values[row] = values[row], values[row - gap]
                row -= gap
    return (values[(len(values) - 1) // 2] + values[len(values) // 2]) / 2
