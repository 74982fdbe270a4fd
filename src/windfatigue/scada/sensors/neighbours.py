"""How far a turbine's wind has changed against its neighbours', from one piece of its record to another.

Wakes and terrain make the ratio of two turbines' winds depend on the direction. So each pair is compared with itself,
sector by sector. All ratios are logarithms.
"""

from typing import NamedTuple

import numpy as np

from ..angles import SECTORS
from ..fleet import median_along

NOTABLE = 0.03  # assumed: a smaller error in the wind is neither named nor doubted
_MOST_NEIGHBOURS = 12  # assumed: more make a median no surer
_STANDARD_ERRORS = 3.0  # at La Haute Borne, 96 % or more of the misses over 2 to 64 days are within that leeway


class Ratios(NamedTuple):
    """One turbine's wind over each neighbour's, in one piece."""

    medians: np.ndarray  # by neighbour and sector; NaN where there is no hour
    hours: np.ndarray  # behind each median
    by_power: np.ndarray  # by neighbour, its own wind for the power
    daily_sd: float  # robust, of the turbine's wind over the others' from day to day
    days: int


class Seen(NamedTuple):
    """What the neighbours see of a gain, or of a change in one."""

    size: float
    leeway: float = NOTABLE  # how far wakes and terrain alone may have moved that


def neighbours_of(turbine: int, turbines: int) -> np.ndarray:
    """The indices nearest to its own. No layout is needed, and turbines are mostly numbered along their rows."""
    return np.argsort(np.abs(np.arange(turbines) - turbine), kind="stable")[1 : _MOST_NEIGHBOURS + 1]


def in_sectors(ratios: np.ndarray, sectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`Ratios.medians` and `Ratios.hours`, from `ratios` by hour and neighbour, and each hour's sector."""
    medians = np.full((ratios.shape[1], SECTORS), np.nan)
    hours = np.zeros(medians.shape)
    for sector in np.unique(sectors):
        its_ratios = ratios[sectors == sector]
        medians[:, sector] = median_along(its_ratios)
        hours[:, sector] = np.isfinite(its_ratios).sum(axis=0)
    return medians, hours


def seen_between(before: Ratios, after: Ratios) -> Seen:
    """The median change over neighbours and sectors; NaN if the two pieces share none.

        weight = 1 / (1/hours₁ + 1/hours₂)
        leeway = 3·daily_sd·√(1/days₁ + 1/days₂), with the larger `daily_sd`, and at least `NOTABLE`

    A neighbour whose own wind for the power has changed may have another gain too. It counts only if all have changed.
    """
    changes = after.medians - before.medians
    is_shared = np.isfinite(changes)
    is_witness = is_shared & (np.abs(after.by_power - before.by_power) < NOTABLE)[:, None]
    counted = is_witness if is_witness.any() else is_shared
    weights = 1 / (1 / before.hours[counted] + 1 / after.hours[counted])
    size = np.quantile(changes[counted], 0.5, weights=weights, method="inverted_cdf") if counted.any() else np.nan
    standard_error = np.fmax(before.daily_sd, after.daily_sd) * np.sqrt(1 / before.days + 1 / after.days)
    return Seen(float(size), float(np.fmax(_STANDARD_ERRORS * standard_error, NOTABLE)))
