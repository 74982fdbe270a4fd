"""How far a turbine's wind has changed against its neighbours', from one piece of its record to another.

The ratio of two turbines' winds also depends on the direction, through wakes and terrain, and on the neighbour's own
anemometer. So like is compared with like: the same neighbour, in the same sector, on days when that neighbour's wind
for the power is the same. Such a set of hours is a cell. All ratios are logarithms.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...tables.time_grid import finite_median
from ..angles import SECTORS
from .power import WIND_FOR_POWER

NOTABLE = 0.03  # assumed: a smaller error in the wind is neither named nor doubted
_MOST_NEIGHBOURS = 12  # assumed: more make a median no surer
_STANDARD_ERRORS = 3.0  # at La Haute Borne, 98 % or more of the misses over 2 to 64 days are within that leeway


class Ratios(NamedTuple):
    """One turbine's wind over its neighbours', in one piece. The arrays have an entry for each cell that was seen."""

    cells: np.ndarray  # their numbers, in order; the remainder by `_MOST_NEIGHBOURS` is the neighbour
    medians: np.ndarray
    hours: np.ndarray
    overall: float  # the median over all hours and neighbours
    daily_sd: float  # of the turbine's wind over the others' from day to day


class Seen(NamedTuple):
    """What the neighbours see of a gain, or of a change in one."""

    size: float
    leeway: float = NOTABLE  # how far wakes and terrain alone may have moved that


def neighbours_of(turbine: int, turbines: int) -> np.ndarray:
    """The indices nearest to its own. No layout is needed, and turbines are mostly numbered along their rows."""
    return np.argsort(np.abs(np.arange(turbines) - turbine), kind="stable")[1 : _MOST_NEIGHBOURS + 1]


def in_cells(ratios: np.ndarray, sectors: np.ndarray, by_power: np.ndarray, daily_sd: float) -> Ratios:
    """The median in each cell.

    Parameters
    ----------
    ratios : array
        By day, neighbour and hour.
    sectors : array of int
        By day and hour.
    by_power : array
        Each neighbour's wind for the power, by day and neighbour.
    """
    bins = np.round(by_power / WIND_FOR_POWER.threshold)[:, :, None]
    numbers = (bins * SECTORS + sectors[:, None]) * _MOST_NEIGHBOURS + np.arange(ratios.shape[1])[:, None]
    is_known = np.isfinite(numbers + ratios)
    by_cell = pd.Series(ratios[is_known]).groupby(numbers[is_known].astype(int))
    hours = by_cell.size()
    overall = finite_median(ratios)
    return Ratios(hours.index.to_numpy(), by_cell.median().to_numpy(), hours.to_numpy(), overall, daily_sd)


def seen_between(before: Ratios, after: Ratios) -> Seen:
    """The weighted median of the change in each cell. Pieces that share none are compared over all their hours.

        weight = 1 / (1/hours₁ + 1/hours₂)
        leeway = 3·daily_sd·√(24 h / Σ weight), and at least `NOTABLE`

    The sum is that of the neighbour that has most, as all see the same weather. `daily_sd` is the larger of the two.
    """
    cells, in_before, in_after = np.intersect1d(before.cells, after.cells, assume_unique=True, return_indices=True)
    if not len(cells):
        return Seen(after.overall - before.overall)
    weights = 1 / (1 / before.hours[in_before] + 1 / after.hours[in_after])
    size = np.quantile(after.medians[in_after] - before.medians[in_before], 0.5, weights=weights, method="inverted_cdf")
    days = np.bincount(cells % _MOST_NEIGHBOURS, weights).max() / 24
    standard_error = np.fmax(before.daily_sd, after.daily_sd) / np.sqrt(days)
    return Seen(float(size), float(np.fmax(_STANDARD_ERRORS * standard_error, NOTABLE)))
