"""What direction and operation explain of a gauge's misses, ``log(measured / expected)``.

A wake, a ridge or a way of running comes back with the same conditions on other days, while the other conditions of
those days are as usual. A gauge's fault does neither.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..formats.catalogue import CURTAILED, PRODUCTION
from ..formats.units import DAY_NS
from ..scada.angles import sector_of
from ..scada.fleet import median_along
from ..scada.sensors.directions import Lead, leads_at
from ..scada.states import state_indices
from ..tables.records import column
from .sectors import FACING, SECTORS, heading_signal

# All assumed.
_HIGH_WIND_MS = 11.0  # about rated, above which wakes weaken
_LEVEL_DAYS = 7  # a day's misses are taken over the median of so many days up to it
_OTHER_SPEED = 0.1  # of the usual rotor speed, as in a noise mode
_OTHER_PITCH_DEG = 5.0
OPERATION_SIGNALS = ("rotor_speed_mean", "generator_speed_mean", "pitch_mean")
APART_DAYS = 1  # days that are so near may share a fault


class Conditions(NamedTuple):
    """Of one turbine's windows, in time order."""

    time: np.ndarray  # ns
    from_deg: np.ndarray  # with no step of the encoder; NaN where it is not known
    wind_ms: np.ndarray
    states: np.ndarray  # indices into `STATES`
    rotor_rpm: np.ndarray  # or the generator's; NaN where it is not known
    pitch_deg: np.ndarray

    def take(self, rows: np.ndarray) -> "Conditions":
        return Conditions(*(values[rows] for values in self))


def conditions_of(features: pd.DataFrame, time: np.ndarray, leads: Sequence[Lead] = (Lead(0, 0.0),)) -> Conditions:
    """`leads` are the sensor step's, for a table with no `FACING`."""
    from_deg = column(features, FACING, heading_signal(features) or "") - leads_at(leads, time)
    running = (column(features, "rotor_speed_mean", "generator_speed_mean"), column(features, "pitch_mean"))
    return Conditions(time, from_deg, column(features, "wind_speed_mean"), state_indices(features), *running)


def runs_otherwise(conditions: Conditions) -> np.ndarray:
    """The producing windows whose rotor speed or pitch is far from the record's usual one in that wind."""
    running = pd.DataFrame({"rpm": conditions.rotor_rpm, "pitch": conditions.pitch_deg})
    running = running.where(pd.Series(np.isin(conditions.states, (PRODUCTION, CURTAILED))))
    usual = running.groupby(np.nan_to_num(conditions.wind_ms).round()).transform("median")
    off = (running - usual).abs()
    return ((off.rpm > _OTHER_SPEED * usual.rpm.abs()) | (off.pitch > _OTHER_PITCH_DEG)).to_numpy()


@dataclass(frozen=True)
class Pattern:
    """Like windows share a cell: a sector of 10°, a state, and wind above or below about rated."""

    cells: np.ndarray  # of each window
    days: np.ndarray  # of each window, counted from 0
    medians: np.ndarray  # by day and cell, over that day's level; NaN where it has no window

    def usual(self, rows: np.ndarray | slice, days: np.ndarray | slice, least_days: int = 1) -> np.ndarray:
        """For each of these windows, the median miss of its like on these `days`; NaN if too few of them show it."""
        cells, cell_of = np.unique(self.cells[rows], return_inverse=True)
        medians = self.medians[:, cells][days]
        return np.where(np.isfinite(medians).sum(axis=0) >= least_days, median_along(medians), np.nan)[cell_of]

    def on_other_days(self, rows: slice, spell: slice) -> np.ndarray:
        """`usual`, from all days that are well apart from a `spell` of windows."""
        first, last = self.days[spell][[0, -1]]
        days = np.arange(len(self.medians))
        return self.usual(rows, (days < first - APART_DAYS) | (days > last + APART_DAYS))

    def from_the_past(self) -> np.ndarray:
        """`usual` for every window, from at least two days well before its own."""
        usual = np.full(len(self.days), np.nan)
        for day in np.unique(self.days[self.days > APART_DAYS]).tolist():
            rows = slice(*np.searchsorted(self.days, [day, day + 1]))
            usual[rows] = self.usual(rows, slice(day - APART_DAYS), least_days=2)
        return usual


def pattern_of(misses: np.ndarray, conditions: Conditions) -> Pattern:
    """`misses` may be NaN."""
    sectors = np.where(np.isfinite(conditions.from_deg), sector_of(conditions.from_deg, SECTORS), SECTORS)
    cells = pd.factorize((conditions.states * (SECTORS + 1) + sectors) * 2 + (conditions.wind_ms > _HIGH_WIND_MS))[0]
    days = conditions.time // DAY_NS - conditions.time[0] // DAY_NS
    by_day_and_cell = pd.Series(misses).groupby([days, cells]).median()
    medians = np.full((days[-1] + 1, cells.max() + 1), np.nan)
    medians[tuple(by_day_and_cell.index.get_level_values(level) for level in (0, 1))] = by_day_and_cell
    levels = [median_along(medians[max(day + 1 - _LEVEL_DAYS, 0) : day + 1].ravel()) for day in range(len(medians))]
    return Pattern(cells, days, medians - np.array(levels)[:, None])
